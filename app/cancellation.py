"""Lets long work report its progress, and end early when its client has disconnected or the service stops.

Whoever starts the work sets the two context variables. Without them, the functions here do nothing.
"""

from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

is_cancelled: ContextVar[Callable[[], bool] | None] = ContextVar("is_cancelled", default=None)
# Called with the name of a stage, the number of steps done, and the number of steps in all (0 if unknown).
on_progress: ContextVar[Callable[[str, int, int], None] | None] = ContextVar("on_progress", default=None)


class StoppedError(Exception):
    """The work was cancelled."""


def checkpoint() -> None:
    """Raise `StoppedError` if the work was cancelled. Call it in every loop that can run for seconds."""
    check = is_cancelled.get()
    if check and check():
        raise StoppedError


def report_progress(stage: str, done: int = 0, total: int = 0) -> None:
    """Tell whoever listens how far the work is. This is also a checkpoint."""
    checkpoint()
    if listener := on_progress.get():
        listener(stage, done, total)


def with_progress(stage: str, items: Sequence[Item]) -> Iterator[Item]:
    """Yield the items, and report progress before each."""
    for done, item in enumerate(items):
        report_progress(stage, done, len(items))
        yield item
