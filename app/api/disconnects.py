"""Cancels work that nobody waits for: its client has disconnected, or the service was told to stop."""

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

# Long enough for most requests to finish, and short enough that a supervisor need not kill the process.
SHUTDOWN_GRACE_SECONDS = 3


class Shutdown:
    """Notes when the service is told to stop, and passes the signal on to the server's own handler."""

    def __init__(self) -> None:
        self._deadline = math.inf
        # Python lets only the main thread set a signal handler.
        if threading.current_thread() is threading.main_thread():
            for signal_number in (signal.SIGINT, signal.SIGTERM):
                self._watch(signal_number)

    def _watch(self, signal_number: int) -> None:
        server_handler = signal.getsignal(signal_number)
        if not callable(server_handler):
            return
        pass_on: Callable[[int, FrameType | None], object] = server_handler

        def handle(caught: int, frame: FrameType | None) -> None:
            self._deadline = min(self._deadline, time.monotonic() + SHUTDOWN_GRACE_SECONDS)
            pass_on(caught, frame)

        signal.signal(signal_number, handle)

    def is_due(self) -> bool:
        """Whether the grace period after a signal to stop has run out."""
        return time.monotonic() > self._deadline


async def _wait_for_disconnect(request: Request) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass


async def _wait_forever() -> None:
    await asyncio.Event().wait()


@asynccontextmanager
async def cancellable(request: Request, *, on_disconnect: bool) -> AsyncIterator[None]:
    """End the work in the block at its next checkpoint on a shutdown and, if asked, when the client disconnects.

    Read the body first: watching for a disconnect discards what the client sends.
    """
    shutdown: Shutdown = request.app.state.shutdown
    watcher = asyncio.create_task(_wait_for_disconnect(request) if on_disconnect else _wait_forever())
    is_cancelled.set(lambda: watcher.done() or shutdown.is_due())
    try:
        yield
    finally:
        watcher.cancel()
        is_cancelled.set(None)
