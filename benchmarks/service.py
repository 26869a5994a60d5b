"""A service of its own for a benchmark, on loopback and with a new embedded database."""

import json
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

import psutil

from tests.support.processes import ROOT, Service

FIRST_RELEASE = "c9742f4"
# A new seed for each request, so that no answer is a kept one.
SEEDS = count(1)


@contextmanager
def first_release() -> Iterator[str]:
    """A folder with the code of 1.0.0, from the repository's history."""
    with tempfile.TemporaryDirectory(prefix="barrierlife-release-") as folder:
        files = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=files, check=True)
        yield folder


@contextmanager
def running(*flags: object, **environment: object) -> Iterator[Service]:
    with tempfile.TemporaryDirectory(prefix="barrierlife-benchmark-") as folder:
        service = Service(
            Path(folder),
            ("--data-dir", folder, *flags),
            {"DATABASE_URL": "", "READ_KEYS": "", "WRITE_KEYS": ""} | environment,
        )
        try:
            yield service.ready()
        finally:
            service.stop()


def get(service: Service, path: str, **params: Any) -> Any:
    return service.http.get(f"/api/v1/{path}", params=params).raise_for_status().json()


def post(service: Service, path: str, **request: Any) -> Any:
    return service.http.post(f"/api/v1/{path}", **request).raise_for_status().json()


def fresh_answer(service: Service, path: str, body: Any) -> Any:
    return post(service, path, json=body, params={"seed": next(SEEDS)})


def peer_answer(python: str, script: str, question: Any) -> Any:
    command = [python, str(Path(__file__).with_name(script))]
    return json.loads(subprocess.check_output(command, input=json.dumps(question), text=True))


def megabytes(service: Service) -> float:
    """Resident, of the service and its workers; the database is not counted."""
    parent, total = psutil.Process(service.process.pid), 0
    for process in (parent, *parent.children()):
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total / 1e6


@contextmanager
def memory_samples(service: Service, interval: float = 0.05) -> Iterator[list[float]]:
    samples, done = [megabytes(service)], threading.Event()

    def watch() -> None:
        while not done.wait(interval):
            samples.append(megabytes(service))

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield samples
    finally:
        done.set()
        watcher.join()
