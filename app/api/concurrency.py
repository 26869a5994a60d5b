"""Limits how many analyses and writes run at once, so that threads, memory and connections are left for the rest.

A route says what it does by the type of its `site` parameter: `Reading`, `Analysing` or `Writing`.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Annotated

from fastapi import Depends, Request

from app.api.bodies import body_received
from app.api.disconnects import cancellable
from app.cancellation import checkpoint
from app.errors import BusyError
from app.services.cache import current_cache
from app.services.site import Site
from app.settings import Settings

# A running write holds a thread, a connection and its parsed batch. A waiting one holds only its body.
MAX_RUNNING_WRITES = 2
MAX_WAITING_WRITES = 256


class Queue:
    """Lets `running` requests work and `waiting` more wait, and refuses any others. `limit` words this for them."""

    def __init__(self, running: int, waiting: int, limit: str) -> None:
        self._slots = asyncio.Semaphore(running)
        self._free_places = running + waiting
        self._limit_text = limit

    @asynccontextmanager
    async def slot(self) -> AsyncIterator[None]:
        if not self._free_places:
            raise BusyError(f"The limit of {self._limit_text} is reached. Try again in a moment.")
        self._free_places -= 1
        try:
            async with self._slots:
                yield
        finally:
            self._free_places += 1


class Queues:
    def __init__(self, settings: Settings) -> None:
        running = settings.max_analyses
        waiting = settings.max_waiting
        limit = f"{running} simultaneous analyses (MAX_ANALYSES) with {waiting} waiting (MAX_WAITING)"
        self.analyses = Queue(running, waiting, limit)
        self.writes = Queue(MAX_RUNNING_WRITES, MAX_WAITING_WRITES, f"{MAX_WAITING_WRITES} waiting writes")


async def site_of(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


async def _analysing(request: Request) -> AsyncIterator[Site]:
    queues: Queues = request.app.state.queues
    # The body is received before a slot is taken, so that a slow sender holds nobody up.
    async with body_received(request), cancellable(request, on_disconnect=True), queues.analyses.slot():
        # The client may have left while it waited.
        checkpoint()
        # Cache only GET results: POST bodies rarely repeat, and would evict useful entries.
        current_cache.set(request.app.state.cache if request.method == "GET" else None)
        yield await site_of(request)


async def _writing(request: Request) -> AsyncIterator[Site]:
    queues: Queues = request.app.state.queues
    # A batch that has arrived whole is stored, even if a proxy has stopped waiting for the answer.
    async with body_received(request), cancellable(request, on_disconnect=False), queues.writes.slot():
        yield await site_of(request)


async def _author(request: Request) -> str | None:
    """The name of the request's key, for the history of changes."""
    return request.scope.get("key")


Reading = Annotated[Site, Depends(site_of)]
# scope="function" frees the slot when the route returns, before the answer is sent.
Analysing = Annotated[Site, Depends(_analysing, scope="function")]
Writing = Annotated[Site, Depends(_writing, scope="function")]
Author = Annotated[str | None, Depends(_author)]
