"""Two failures among ten components in 100 days, which is 24,000 component-hours."""

import math
from datetime import datetime, timedelta

import numpy as np
from pytest import approx

from app.stats.exposure.records import Member, Population, Records, Report
from app.stats.fault_trees.definition import Event
from app.stats.fault_trees.outlook import by_calendar_year, outlook
from app.stats.fault_trees.rates import TypeCodeRates
from tests.support.trees import all_of, codes_of, tree_of

START = datetime(2020, 1, 1)


def rates_with(stated=None):
    members = [Member(f"P{day}", reports=[Report(str(day), START + timedelta(days=day))]) for day in (30, 70)]
    population = Population(START, START + timedelta(days=100), components=10, failure_rate=stated)
    return TypeCodeRates(Records("T", populations=[population], members=members), now=datetime(2030, 1, 1))


def test_each_source_of_a_rate():
    rates = rates_with(stated=1e-5)
    expected = {"stated": 1e-5, "fitted": 2 / 24_000, "updated": (0.5 + 2) / (0.5 / 1e-5 + 24_000)}
    for source, rate in expected.items():
        assert rates.rate_for(Event(type_code="T", mttr=1, rate_source=source)) == approx(rate, rel=1e-6)


def test_with_few_failures_the_outlook_stays_constant():
    tree = tree_of(all_of("a"), {"a": {"type_code": "T", "mission_time": 100}})
    expected = 1 - math.exp(-100 * 2.5 / 24_000)
    result = outlook(tree, {"T": rates_with()}, required=None, years=2, confidence=0.95)
    assert [(row.constant, row.weibull, row.firm) for row in result.years] == [approx((expected,) * 3)] * 2
    assert codes_of(result) == ["kept_constant"]
    by_year, _ = by_calendar_year(tree, {"T": rates_with()}, np.array([2019, 2025]))
    assert by_year == approx([expected] * 2)
