import asyncio

import pytest

from app.api.concurrency import Queue
from app.errors import BusyError


def test_one_runs_one_waits_the_third_is_refused_and_the_places_come_free_again():
    async def scenario():
        queue = Queue(running=1, waiting=1, limit="1 test")
        finish = asyncio.Event()
        started = []

        async def work(name):
            async with queue.slot():
                started.append(name)
                await finish.wait()

        tasks = [asyncio.create_task(work(name)) for name in ("first", "second")]
        await asyncio.sleep(0)
        assert started == ["first"]
        with pytest.raises(BusyError, match="1 test"):
            await work("refused")
        finish.set()
        await asyncio.gather(*tasks)
        await work("later")
        assert started == ["first", "second", "later"]

    asyncio.run(scenario())
