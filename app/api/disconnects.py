"""Notices that nobody waits for an answer any more: its client left, or the service was told to stop."""

import asyncio
import math
import signal
import threading
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from types import FrameType

from fastapi import Request

from app.cancellation import is_cancelled

SECONDS_OF_GRACE = 3


class Shutdown:
    """Passes a signal on to the server's own handler, and gives running work a moment to finish."""

    def __init__(self) -> None:
        self._deadline = math.inf
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if callable(before := signal.getsignal(number)):
                    self._watch(number, before)

    def _watch(self, number: int, before: Callable[[int, FrameType | None], object]) -> None:
        def handle(caught: int, frame: FrameType | None) -> None:
            self._deadline = min(self._deadline, time.monotonic() + SECONDS_OF_GRACE)
            before(caught, frame)

        signal.signal(number, handle)

    def is_due(self) -> bool:
        return time.monotonic() > self._deadline


async def _departure(request: Request) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass


@asynccontextmanager
async def while_wanted(request: Request, *, by_client: bool) -> AsyncIterator[None]:
    """For after the body has been read. Work in a thread ends at its next checkpoint."""
    shutdown: Shutdown = request.app.state.shutdown
    watcher = asyncio.create_task(_departure(request) if by_client else asyncio.Event().wait())
    is_cancelled.set(lambda: watcher.done() or shutdown.is_due())
    try:
        yield
    finally:
        watcher.cancel()
        is_cancelled.set(None)
