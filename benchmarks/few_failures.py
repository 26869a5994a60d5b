"""How often pooling, comparisons, the models of repeated failures and predictions mislead."""

import zlib
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime
from functools import partial

import numpy as np

from app.stats.bootstrap.exposure_simulator import ExposureSimulator
from app.stats.estimation.fitting import fit
from app.stats.estimation.models import EXPONENTIAL, WEIBULL
from app.stats.exposure.lifetimes import Lifetimes
from app.stats.exposure.records import Member, Population, Records, Report
from app.stats.exposure.window import Scope
from app.stats.planning.bands import bands_of
from app.stats.planning.curves import forecast
from app.stats.planning.repair_quality import RepairQuality, repair_quality
from app.stats.planning.risk_model_check import check_risk_model
from app.stats.pooling.comparison import compare_sets
from app.stats.pooling.pooled import Pooled, PoolSettings, pool
from app.stats.repeats.frailty import heterogeneity
from app.stats.repeats.histories import Histories
from app.stats.results import TestResult
from benchmarks.logbooks import START, YEAR, Logbook, Writer, moment
from benchmarks.reporting import print_table

Random = np.random.Generator
NOW = datetime(2030, 1, 1)
FIVE = Logbook(200, 6, 5, test_interval=1 / 12, first_test=1 / 12)
REPEATING = Logbook(40, failures=40, hidden=0)


def _lifetimes(book: Logbook, random: Random) -> Lifetimes:
    return Lifetimes(Writer(book, random).write(), Scope(), NOW)


def _rejects(test: TestResult | None) -> bool:
    return test is not None and test.p_value is not None and test.p_value <= 0.05


def _pooled(books: list[Logbook], random: Random, replicates: int) -> Pooled:
    parts = [_lifetimes(book, random) for book in books]
    settings = PoolSettings(replicates=replicates, seed=int(random.integers(10**9)))
    return pool([one.data for one in parts], [ExposureSimulator(one) for one in parts], settings).result


def pooling(books: list[Logbook], random: Random, replicates: int) -> dict[str, float]:
    found = _pooled(books, random, replicates)
    wanted = ("increasing",) if books[0].shape > 1 else ("increasing", "decreasing")
    return {"a changing rate": found.verdict in wanted, "unequal shapes": _rejects(found.equal_shapes_test)}


def comparing(books: list[Logbook], random: Random, _: int) -> dict[str, float]:
    sets = {str(index): _lifetimes(book, random).data for index, book in enumerate(books)}
    return {"a difference": _rejects(compare_sets("group", sets, "weibull", 0.95, 0.05, 1).test)}


def frailty(book: Logbook, random: Random, _: int) -> dict[str, float]:
    found = heterogeneity(Histories.of(_lifetimes(book, random)), 0.95, 0.05)
    return {"unlike objects": _rejects(found.heterogeneity_test), "a changing rate": _rejects(found.constant_rate_test)}


def _repaired(kept: float, random: Random) -> tuple[RepairQuality, float]:
    """Thirty components from new, with shape 2.5 and scale 8 years; also the next ten years' mean under as-old."""
    members, scale, shape, end = [], 8 * YEAR, 2.5, 10 * YEAR
    for index in range(30):
        times = [0.0]
        while times[-1] < end:
            age = kept * times[-1]
            times.append(times[-1] - age + scale * ((age / scale) ** shape + random.exponential()) ** (1 / shape))
        reports = [Report(f"{index}-{at}", moment(time)) for at, time in enumerate(times[1:-1])]
        members.append(Member(f"P{index}", in_service_from=START, reports=reports))
    records = Records("SIMULATED", populations=[Population(START, moment(end), 30)], members=members)
    found = repair_quality(Histories.of(Lifetimes(records, Scope(), NOW)), end, 0.95, 0.05)
    return found, 30 * ((2 * end / scale) ** shape - (end / scale) ** shape)


def repairs(kept: float, random: Random, _: int) -> dict[str, float]:
    found, truth = _repaired(kept, random)
    tests = {"not as new": _rejects(found.as_new_test), "not as old": _rejects(found.as_old_test)}
    if kept < 1 or not found.forecasts:
        return dict(tests)
    return tests | {
        f"median {name} forecast": getattr(found.forecasts, name).value / truth for name in ("fitted", "as_new")
    }


def predicting(book: Logbook, random: Random, _: int) -> dict[str, float]:
    """The log is written a year further than is analysed."""
    longer = Writer(replace(book, years=book.years + 1), random)
    longer.scale = book.scale
    records, end = longer.write(), moment(book.hours)
    lifetimes = Lifetimes(records, Scope(end=end), NOW)
    data, count = lifetimes.data, sum(one.detected_at > end for one in records.reports)
    held = {}
    for model in (EXPONENTIAL, WEIBULL) if book.shape == 1 else (WEIBULL,):
        if bands := bands_of(fit(model, data), data, 0.95):
            with np.errstate(all="ignore"):
                found = forecast(bands, lifetimes.final_ages, YEAR, data.longest).prediction
            held[f"held by the {model.title}"] = bool(
                found and found.lower <= count <= (np.inf if found.upper is None else found.upper)
            )
    return dict(held)


def risk_model(book: Logbook, random: Random, _: int) -> dict[str, float]:
    records = Writer(book, random).write()
    stated = [replace(one, failure_rate=1 / book.scale) for one in records.populations]
    found = check_risk_model(Lifetimes(replace(records, populations=stated), Scope(), NOW), 0.95)
    return {"another rate": bool(found and found.finding != "consistent")}


SEEN = replace(FIVE, hidden=0)
CASES = {
    "Pool: five type-codes of five failures, constant": partial(pooling, [FIVE] * 5),
    "Pool: the same, shape 2": partial(pooling, [replace(FIVE, shape=2)] * 5),
    "Pool: ten of two failures, yearly tests, constant": partial(pooling, [Logbook(200, 6, 2, hidden=1)] * 10),
    "Comparison: two like sets of five failures": partial(comparing, [FIVE] * 2),
    "Comparison: like sets of 2, 2 and 20 failures": partial(comparing, [Logbook(20, failures=2)] * 2 + [Logbook()]),
    "Heterogeneity: 40 like objects, 40 failures": partial(frailty, REPEATING),
    "Heterogeneity: 200 like objects, 10 failures, half hidden": partial(frailty, Logbook(failures=10)),
    "Heterogeneity: 40 objects with cv 1, constant": partial(frailty, replace(REPEATING, unlike=1)),
    "Repairs as new": partial(repairs, 0.0),
    "Repairs as old": partial(repairs, 1.0),
    "Next year: 5 failures, constant": partial(predicting, SEEN),
    "Next year: 100 failures, constant": partial(predicting, replace(SEEN, failures=100)),
    "Next year: 20 failures, shape 2.5": partial(predicting, replace(SEEN, failures=20, shape=2.5)),
    "Next year: 20 failures, shape 0.5": partial(predicting, replace(SEEN, failures=20, shape=0.5)),
    "Risk model: right, 20 failures": partial(risk_model, Logbook()),
}


def rates_of(name: str, data_sets: int, replicates: int) -> dict[str, float]:
    random = np.random.default_rng(zlib.crc32(name.encode()))
    runs = [CASES[name](random, replicates) for _ in range(data_sets)]
    return {
        key: float((np.median if key.startswith("median") else np.mean)([run[key] for run in runs if key in run]))
        for key in dict.fromkeys(key for run in runs for key in run)
    }


def print_tables(spread: Callable[..., Iterable[dict[str, float]]], data_sets: int, replicates: int) -> None:
    rates = spread(partial(rates_of, data_sets=data_sets, replicates=replicates), CASES)
    rows = (
        [name, "; ".join(f"{key} {100 * rate:.1f}" for key, rate in found.items())]
        for name, found in zip(CASES, rates, strict=True)
    )
    print_table(["Truth", "Found, in %"], rows)
