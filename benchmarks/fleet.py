"""A fleet of 620 type-codes against the first release, and what keeping results saves."""

import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from benchmarks.reporting import duration, medians, print_table, seconds
from benchmarks.service import Service, first_release, get, post, running
from benchmarks.speed import store_fleet

CODES = [f"T{number}" for number in range(600)]


def _make_unlike(service: Service) -> None:
    """With a number of components of its own, no type-code can share its replicates."""
    sizes = [{"type_code": code, "start": "2010-05-20", "components": 100 + index} for index, code in enumerate(CODES)]
    post(service, "populations", json=sizes)


def _first_page(service: Service) -> float:
    return seconds(lambda: service.http.get("/").raise_for_status())


def _against_the_first_release() -> None:
    rows = []
    with first_release() as code, running("--demo", PYTHONPATH=code) as old, running("--demo", CACHE_MB=0) as new:
        fleets = {
            "Of one size": partial(store_fleet, codes=CODES, failures=1500, components=500),
            "Each of its own size": _make_unlike,
        }
        for name, store in fleets.items():
            store(old), store(new)
            before, now = medians(partial(get, old, "assessments"), partial(get, new, "assessments"), repeats=3)
            rows.append((name, duration(now), duration(before), f"{before / now:.1f}", 3))
    print_table(["620 type-codes", "Now", "1.0.0", "Times faster", "Target"], rows)


def _kept() -> None:
    rows = []
    with running("--demo") as service, ThreadPoolExecutor() as pool:
        for name, codes in (("The demo", []), ("620 type-codes", CODES)):
            if codes:
                store_fleet(service, codes, 1500, 500)
            # A page is kept until the minute turns.
            time.sleep(61 - time.time() % 60 if time.time() % 60 > 40 else 0)
            first, waits = pool.submit(_first_page, service), []
            while not first.done():
                waits.append(seconds(lambda: service.http.get("/health").raise_for_status()))
                time.sleep(0.1)
            again = _first_page(service)
            post(service, "objects", json=[{"code": name}])
            unrelated = _first_page(service)
            post(
                service,
                "populations",
                json=[{"type_code": "LBGC", "start": "2010-05-20", "components": 900 + len(codes)}],
            )
            times = first.result(), again, unrelated, _first_page(service), max(waits)
            rows.append((name, *map(duration, times)))
    print_table(
        ["First page", "First", "Repeated", "After another write", "After one type-code changed", "Slowest /health"],
        rows,
    )


def run() -> None:
    _against_the_first_release()
    _kept()
