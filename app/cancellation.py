"""Lets long work say how far it is, and end when nobody waits for it any more."""

from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
is_unwanted: ContextVar[Callable[[], bool] | None] = ContextVar("is_unwanted", default=None)
# It gets a stage, and how many of how many are done.
on_progress: ContextVar[Callable[[str, int, int], None] | None] = ContextVar("on_progress", default=None)


class StoppedError(Exception):
    pass


def checkpoint() -> None:
    """For every loop that can run for seconds."""
    if (unwanted := is_unwanted.get()) and unwanted():
        raise StoppedError


def reached(stage: str, done: int = 0, total: int = 0) -> None:
    checkpoint()
    if tell := on_progress.get():
        tell(stage, done, total)


def counted_off(stage: str, items: Sequence[Item]) -> Iterator[Item]:
    for done, item in enumerate(items):
        reached(stage, done, len(items))
        yield item
