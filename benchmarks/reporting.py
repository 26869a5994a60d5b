"""Timing, and tables as the docs show them."""

import statistics
import time
from collections.abc import Callable, Iterable, Sequence


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n| {' | '.join(headers)} |\n|{' --- |' * len(headers)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def medians(*works: Callable[[], object], repeats: int) -> list[float]:
    """They take turns, after one round to warm up, so that a busy moment strikes all alike."""
    rounds = [[seconds(work) for work in works] for _ in range(repeats + 1)][1:]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def duration(spent: float) -> str:
    return f"{spent:.3g} s" if spent >= 0.9995 else f"{1000 * spent:.3g} ms"
