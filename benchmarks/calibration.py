"""How often each test rejects, on simulated records whose truth is known."""

import argparse
import zlib
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime
from functools import partial

import numpy as np

from app.stats.bootstrap.bare_simulators import Resampler
from app.stats.bootstrap.exposure_simulator import ExposureSimulator
from app.stats.bootstrap.hypothesis_tests import Tester
from app.stats.exposure.lifetimes import Lifetimes
from app.stats.exposure.records import Records
from app.stats.exposure.window import Scope
from app.stats.trends.change_point import find_change
from app.stats.trends.common_cause import find_clusters
from app.stats.trends.events import Events
from app.stats.trends.finding import TrendSettings
from app.stats.trends.repeat_offenders import find_repeat_offenders
from app.stats.trends.trend_tests import classify
from app.stats.verdict.judgement import verdict_of
from benchmarks import diagnosis, few_failures, real_records, standard_errors
from benchmarks.histories import Design, Recording, simulate
from benchmarks.reporting import print_table

LEVEL = 0.05
RECORDINGS: tuple[Recording, ...] = ("observable", "monthly", "yearly")
SIZES = ((260, 3), (260, 9), (992, 15), (992, 50), (18, 20))
DESIGNS = [
    *(Design(recording, *size) for recording in RECORDINGS for size in SIZES),
    Design("mixed", 992, 15),
    *(Design(recording, 992, 15, shape) for shape in (0.4, 2.5) for recording in RECORDINGS),
    *(Design(recording, 992, 15, 1, "offender") for recording in RECORDINGS[:2]),
    *(Design(recording, 992, 15, 1, "cluster") for recording in RECORDINGS[:2]),
]
TESTS = (
    "Verdict",
    "KS exponential",
    "KS Weibull",
    "KS resampled",
    "Laplace",
    "Handbook",
    "Change point",
    "Offender",
    "Cluster",
)


def rejections(records: Records, replicates: int, seed: int) -> list[str]:
    lifetimes = Lifetimes(records, Scope(), datetime(2020, 1, 1))
    tester = Tester(lifetimes.data, ExposureSimulator(lifetimes), replicates, seed)
    verdict = verdict_of(tester, tester.constant_rate(with_distances=True), LEVEL)
    events = Events.of_records(records, lifetimes.exposure)
    shares = events.shares(seed)
    trend = classify(events, shares, LEVEL)[0]
    tests = (
        tester.goodness_of_fit("exponential"),
        tester.goodness_of_fit("weibull"),
        Tester(lifetimes.data, Resampler(lifetimes.data), replicates, seed).goodness_of_fit("exponential"),
        trend.laplace,
        trend.military_handbook,
        find_change(events, shares, TrendSettings(replicates=replicates, seed=seed)),
    )
    rejected = [
        verdict in ("increasing", "decreasing"),
        *(test is not None and test.p_value is not None and test.p_value <= LEVEL for test in tests),
        bool(find_repeat_offenders(events, LEVEL)),
        bool(find_clusters(events, LEVEL)),
    ]
    return [name for name, rejects in zip(TESTS, rejected, strict=True) if rejects]


def rejection_rates(design: Design, data_sets: int, replicates: int) -> dict[str, float]:
    random = np.random.default_rng(zlib.crc32(repr(design).encode()))
    counts = Counter(
        name for seed in range(data_sets) for name in rejections(simulate(design, random), replicates, seed)
    )
    return {name: counts[name] / data_sets for name in TESTS}


def _ideal(spread: Callable[..., Iterable[dict[str, float]]], data_sets: int, replicates: int) -> None:
    rates = spread(partial(rejection_rates, data_sets=data_sets, replicates=replicates), DESIGNS)
    print_table(
        ["Truth", "Recording", "Components, failures", *TESTS],
        (
            [
                design.planted or ("constant" if design.shape == 1 else f"shape {design.shape}"),
                design.recording,
                f"{design.components}, {design.failures}",
                *(f"{100 * rate:.1f}" for rate in found.values()),
            ]
            for design, found in zip(DESIGNS, rates, strict=True)
        ),
    )


PARTS = {
    "diagnosis": diagnosis.print_tables,
    "real": real_records.print_tables,
    "ideal": _ideal,
    "few": few_failures.print_tables,
    "errors": standard_errors.print_tables,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"Of {', '.join(PARTS)}; by default all")
    parser.add_argument("--data-sets", type=int, default=2000)
    parser.add_argument("--replicates", type=int, default=1000)
    asked = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        for part in asked.parts or PARTS:
            PARTS[part](pool.map, asked.data_sets, asked.replicates)


if __name__ == "__main__":
    main()
