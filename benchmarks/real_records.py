"""How often the verdict misleads on records with the flaws of real ones."""

import zlib
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np

from app.stats.bootstrap.exposure_simulator import ExposureSimulator
from app.stats.bootstrap.hypothesis_tests import Tester
from app.stats.estimation.fit_summaries import describe_fit
from app.stats.exposure.lifetimes import Lifetimes
from app.stats.exposure.window import Scope
from app.stats.verdict.judgement import judge
from benchmarks.logbooks import Logbook, Writer, moment
from benchmarks.reporting import print_table

SEED = 2612
REPORTING: dict[str, Any] = {"failures": 52, "reported_at_first": 0.3, "other_malfunctions": 300}
UNLIKE: dict[str, Any] = {"components": 40, "failures": 40, "unlike": 1}
HIDDEN: dict[str, Any] = {"years": 6, "hidden": 1}
FEW: dict[str, Any] = {"components": 992, "years": 6, "failures": 15, "test_interval": 1 / 12, "first_test": 1 / 12}
CORRECTIONS = {
    "Nothing wrong": Logbook(),
    "The population doubles halfway": Logbook(size_later=2),
    "It halves; 40 components, 60 failures": Logbook(40, failures=60, size_later=0.5),
    "30% of repairs also logged as a replacement": Logbook(repairs_as_replacements=0.3),
    "Six years, all hidden, opens 0.1 year before a test": Logbook(**HIDDEN, first_test=0.1),
    "The same, half hidden": Logbook(years=6, first_test=0.1),
    "The same, all hidden, only `last_test_at` stored": Logbook(**HIDDEN, first_test=0.1, tests_stored=False),
    "All hidden, ends 0.9 year after a test": Logbook(years=5.9, hidden=1),
    "50 components, each replaced every 3 years": Logbook(50, replaced_every=3),
    "Growth, repairs as replacements and both edges": Logbook(
        size_later=2, repairs_as_replacements=0.3, first_test=0.1
    ),
}
RIVALS = {
    "25 years old, only the failed dated": Logbook(age=25, dated="failed"),
    "The same, 10 to 40 years old": Logbook(age=25, age_spread=15, dated="failed"),
    "15% reported again within 14 days": Logbook(repeats=0.15),
    "40 components, 40 failures, rates with cv 1": Logbook(**UNLIKE),
    "60 components, 40 failures, 30 stated": Logbook(60, failures=40, stated_components=30),
    "15% take two others along": Logbook(take_others_along=0.15),
    "The same, all hidden": Logbook(take_others_along=0.15, hidden=1),
    "The same, monthly tests": Logbook(take_others_along=0.15, hidden=1, test_interval=1 / 12, first_test=1 / 12),
    "Reporting rises from 30% to 100%": Logbook(**REPORTING),
    "The same, with only 60 other malfunctions": Logbook(**REPORTING | {"other_malfunctions": 95}),
    "The log starts 25 years after the service dates": Logbook(age=25, dated="all", start_stored=False),
    "Opens 0.1 year before the first stored test": Logbook(**HIDDEN, first_test=0.1, earlier_test_stored=False),
    "Hidden failures reported up to 10 days after their test": Logbook(years=6.1, hidden=1, reported_days_late=10),
    "Bare dates; 5 components, 600 failures": Logbook(5, failures=600, hidden=0, bare_dates=True),
    "Repeats and unlike objects": Logbook(**UNLIKE, repeats=0.15),
    "Repeats and common causes": Logbook(repeats=0.15, take_others_along=0.15),
    "Repeats and rising reporting": Logbook(**REPORTING, repeats=0.15),
    "Unlike objects and common causes": Logbook(**UNLIKE, take_others_along=0.15),
    "Unlike objects and rising reporting": Logbook(**UNLIKE | REPORTING),
    "Too few components and rising reporting": Logbook(60, **REPORTING, stated_components=20),
    "Common causes and rising reporting": Logbook(**REPORTING, take_others_along=0.15),
    "Only the failed dated, and rising reporting": Logbook(**REPORTING, age=25, dated="failed"),
    "Growth and repeats": Logbook(size_later=2, repeats=0.15),
}
CHANGING = {
    "992 components, 15 failures, monthly tests, shape 0.4": Logbook(**FEW, hidden=1, shape=0.4),
    "The same, shape 2.5": Logbook(**FEW, hidden=1, shape=2.5),
    "Shape 0.4, all observable": Logbook(**FEW, hidden=0, shape=0.4),
    "Shape 0.4, yearly tests": Logbook(992, 6, 15, hidden=1, shape=0.4),
    "Shape 0.4, half hidden, 100 other malfunctions": Logbook(**FEW, shape=0.4, other_malfunctions=100),
    "Shape 2.5, half hidden, 100 other malfunctions": Logbook(**FEW, shape=2.5, other_malfunctions=100),
    "25 years old with stored ages, shape 4": Logbook(age=25, dated="all", shape=4),
    "10 to 40 years old with stored ages, shape 4": Logbook(age=25, age_spread=15, dated="all", shape=4),
}


def outcomes(book: Logbook, random: np.random.Generator, replicates: int, seed: int) -> list[str]:
    scope = Scope(origin="installation" if book.dated == "failed" else "auto")
    if not book.start_stored:
        scope = replace(scope, end=moment(book.hours))
    lifetimes = Lifetimes(Writer(book, random).write(), scope, datetime(2030, 1, 1))
    tester = Tester(lifetimes.data, ExposureSimulator(lifetimes), replicates, seed)
    judged = judge(lifetimes, tester)
    model, parameter, truth = (
        ("exponential", "rate", 1 / book.scale) if book.shape == 1 else ("weibull", "shape", book.shape)
    )
    bounds = describe_fit(tester.fit(model), lifetimes.data, 0.95).parameters.get(parameter)
    counts = book.shape == 1 or judged.verdict == ("increasing" if book.shape > 1 else "decreasing")
    found = {
        "verdict": counts and judged.standing is not None,
        "firm": counts and judged.standing == "firm",
        "covered": bounds is not None and (bounds.lower or 0) <= truth <= (bounds.upper or np.inf),
    }
    return [name for name, holds in found.items() if holds]


def rates_of(book: Logbook, data_sets: int, replicates: int) -> dict[str, float]:
    random = np.random.default_rng([SEED, zlib.crc32(repr(book).encode())])
    counts = Counter(name for seed in range(data_sets) for name in outcomes(book, random, replicates, seed))
    return {name: counts[name] / data_sets for name in ("verdict", "firm", "covered")}


def print_tables(spread: Callable[..., Iterable[dict[str, float]]], data_sets: int, replicates: int) -> None:
    """`spread` is a `map`, such as that of a pool of processes."""
    tables = (
        (CORRECTIONS, {"verdict": "Wrong", "firm": "Wrong and firm", "covered": "Bounds hold the rate"}),
        (RIVALS, {"verdict": "Wrong", "firm": "Wrong and firm"}),
        (CHANGING, {"verdict": "Right", "firm": "Right and firm", "covered": "Bounds hold the shape"}),
    )
    for books, columns in tables:
        rates = spread(partial(rates_of, data_sets=data_sets, replicates=replicates), books.values())
        rows = (
            [name, *(f"{100 * found[one]:.1f}" for one in columns)] for name, found in zip(books, rates, strict=True)
        )
        print_table(["Records", *columns.values()], rows)
