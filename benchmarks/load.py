"""Many clients at once that read, write, analyse and plot."""

import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import httpx2
import numpy as np

from benchmarks.reporting import duration, print_table
from benchmarks.service import Service, first_release, get, memory_samples, post, running

CLIENTS, SECONDS, BATCH = 32, 60, 10
MIX = {
    "malfunctions?limit=50": 30,
    "type-codes/LBQENM": 15,
    "write": 20,
    "type-codes/LBGC/fits": 15,
    "type-codes/LBQENM/assessment": 14,
    "barriers/SVKO/closure-reliability": 4,
    "type-codes/LBPRC/plots/survival.png": 2,
}


def client(url: str, number: int) -> list[tuple[str, int, float]]:
    """What it asked, the status (0 for no answer), and the seconds."""
    pick, done, end = random.Random(number), [], time.monotonic() + SECONDS
    with httpx2.Client(base_url=f"{url}/api/v1/", timeout=60, trust_env=False) as http:
        while (began := time.monotonic()) < end:
            (path,) = pick.choices(list(MIX), list(MIX.values()))
            batch = [{"code": f"LOAD-{number}-{len(done)}-{index}"} for index in range(BATCH)]
            try:
                status = (http.post("objects", json=batch) if path == "write" else http.get(path)).status_code
            except httpx2.TransportError:
                status = 0
            done.append((path, status, time.monotonic() - began))
    return done


def stale_answers(service: Service) -> tuple[int, int]:
    """Changes a type-code each second, and reads it back over a new connection, so through any worker."""
    stale, tries, end = 0, 0, time.monotonic() + SECONDS
    while time.monotonic() < end:
        tries += 1
        post(service, "populations", json=[{"type_code": "LBKLO", "start": "2010-05-20", "components": 100 + tries}])
        answer = httpx2.get(f"{service.url}/api/v1/type-codes/LBKLO/fits", timeout=60, trust_env=False)
        stale += answer.is_success and answer.json()["components"] != 100 + tries
        time.sleep(1)
    return stale, tries


def _measured(workers: int, **environment: str) -> list[object]:
    with running("--demo", "--workers", workers, **environment) as service, ThreadPoolExecutor(CLIENTS + 1) as pool:
        with memory_samples(service, 1) as memory:
            checking = pool.submit(stale_answers, service)
            done = [one for own in pool.map(partial(client, service.url), range(CLIENTS)) for one in own]
        stale, stored = checking.result(), get(service, "objects", search="LOAD-", limit=0)["total"]
    errors = Counter(status for _, status, _ in done if status != 200)
    written = BATCH * sum(path == "write" and status == 200 for path, status, _ in done)
    return [
        f"{len(done) / SECONDS:.0f}",
        *map(duration, np.quantile([spent for _, _, spent in done], [0.5, 0.99])),
        dict(errors) or 0,
        f"{written - stored} of {written:,}",
        "{} of {}".format(*stale),
        ", ".join(f"{part.mean():.0f}" for part in np.array_split(np.array(memory), 3)),
    ]


def run() -> None:
    with first_release() as code:
        releases = {"1.0.0": {"PYTHONPATH": code}, "Now": {}}
        print_table(
            [
                "Release",
                "Workers",
                "Requests per second",
                "p50",
                "p99",
                "Errors",
                "Lost writes",
                "Stale",
                "MB in each 20 s",
            ],
            ([name, workers, *_measured(workers, **own)] for workers in (1, 2) for name, own in releases.items()),
        )
