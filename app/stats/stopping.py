"""Lets long work end when nobody waits for it any more."""

from collections.abc import Callable
from contextvars import ContextVar

is_unwanted: ContextVar[Callable[[], bool] | None] = ContextVar("is_unwanted", default=None)


class StoppedError(Exception):
    pass


def checkpoint() -> None:
    """For every loop that can run for seconds."""
    if (unwanted := is_unwanted.get()) and unwanted():
        raise StoppedError
