"""Heavy work takes turns, so that it leaves threads, memory and connections for the rest."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Annotated

from fastapi import Depends, Request

from app.api.bodies import received
from app.api.disconnects import while_wanted
from app.cancellation import checkpoint
from app.errors import BusyError
from app.services.cache import current_store
from app.services.site import Site
from app.settings import Settings

WRITES_AT_ONCE, WRITES_WAITING = 2, 256


class Queue:
    def __init__(self, running: int, waiting: int, limit: str) -> None:
        self._turns, self._room, self._limit = asyncio.Semaphore(running), running + waiting, limit

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        if not self._room:
            raise BusyError(f"The limit of {self._limit} is reached. Try again in a moment.")
        self._room -= 1
        try:
            async with self._turns:
                yield
        finally:
            self._room += 1


class Queues:
    def __init__(self, settings: Settings) -> None:
        running, waiting = settings.max_analyses, settings.max_waiting
        limit = f"{running} simultaneous analyses (MAX_ANALYSES) with {waiting} waiting (MAX_WAITING)"
        self.analyses = Queue(running, waiting, limit)
        self.writes = Queue(WRITES_AT_ONCE, WRITES_WAITING, f"{WRITES_WAITING} waiting writes")


async def site_of(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


async def _analysing(request: Request) -> AsyncIterator[Site]:
    # The body first, so that a slow sender holds nobody up.
    async with received(request), while_wanted(request, by_client=True), request.app.state.queues.analyses.turn():
        checkpoint()
        # What is sent along is seldom sent twice, and would push out what is.
        current_store.set(request.app.state.kept if request.method == "GET" else None)
        yield await site_of(request)


async def _writing(request: Request) -> AsyncIterator[Site]:
    # A batch that has arrived whole is stored, also if a proxy has given up on the answer.
    async with received(request), while_wanted(request, by_client=False), request.app.state.queues.writes.turn():
        yield await site_of(request)


async def _author(request: Request) -> str | None:
    return request.scope.get("key")


Reading = Annotated[Site, Depends(site_of)]
Analysing = Annotated[Site, Depends(_analysing, scope="function")]
Writing = Annotated[Site, Depends(_writing, scope="function")]
Author = Annotated[str | None, Depends(_author)]
