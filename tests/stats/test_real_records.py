"""Short runs of the benchmark on flawed records, and the mechanisms behind it against known answers."""

import math
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from app.stats.bootstrap.exposure_simulator import ExposureSimulator
from app.stats.estimation.fitting import fit
from app.stats.estimation.models import EXPONENTIAL
from app.stats.exposure.records import Member, Population, Records, Report
from app.stats.exposure.renewals import Lifetimes
from app.stats.exposure.window import Scope
from app.stats.trends.events import Events
from app.stats.trends.patterns import clusters
from app.stats.verdict.rivals.weighing import weigh_rivals
from benchmarks.logbooks import Logbook, Writer
from benchmarks.real_records import RIVALS, rates_of

NOW = datetime(2030, 1, 1)


def day(number):
    return datetime(2020, 1, 1) + timedelta(days=number)


def failing(days, periods):
    members = [Member(f"P{n}", reports=[Report(str(n), day(one))]) for n, one in enumerate(days)]
    return Records("T", populations=[Population(day(a), day(b), size) for a, b, size in periods], members=members)


@pytest.mark.parametrize(
    "name", ["25 years old, only the failed dated", "15% reported again within 14 days", "Repeats and unlike objects"]
)
def test_rivals_catch_what_misleads_the_verdict(name):
    rates = rates_of(RIVALS[name], 40, 200)
    assert rates["verdict"] > 0.4 and rates["firm"] <= stats.binom.ppf(0.999, 40, 0.05) / 40


def test_with_one_failure_each_the_redraw_is_the_military_handbook_test():
    days = [30, 55, 70, 80, 90, 95]
    lifetimes = Lifetimes(failing(days, [(0, 100, 500)]), Scope(), NOW)
    (rival,) = weigh_rivals([lifetimes], "increasing", 0.05, 40_000, 1)
    exact = stats.chi2.cdf(2 * sum(math.log(100 / one) for one in days), 12)
    assert (rival.code, rival.p_value) == ("unlike_objects", approx(exact, rel=0.1))


def test_undated_objects_are_seated_in_proportion_whatever_their_order():
    records = failing([10, *range(51, 91)], [(0, 50, 1000), (50, 100, 4000)])
    found = [
        Lifetimes(replace(records, members=order), Scope(), NOW) for order in (records.members, records.members[::-1])
    ]
    assert found[0].items == found[1].items
    assert sum(one.position.start == day(50) for one in found[0].failures) == 30


def test_a_shrinking_population_loses_failed_and_unfailed_objects_alike():
    positions = Lifetimes(failing(range(1, 21), [(0, 50, 40), (50, 100, 20)]), Scope(), NOW).exposure.positions
    assert sum(one.count for one in positions if one.end == day(50) and one.member.reports) == 10


def test_replicates_are_watched_between_tests_like_the_records():
    book = Logbook(2000, years=3, failures=200, first_test=0.1)
    lifetimes = Lifetimes(Writer(book, np.random.default_rng(1)).write(), Scope(), NOW)
    batch = ExposureSimulator(lifetimes).draw(
        fit(EXPONENTIAL, lifetimes.data).distribution, 200, np.random.default_rng(2)
    )
    for measure in (lambda data: data.failed, lambda data: data.ages() - data.entry, lambda data: data.entry == 0):
        own, simulated = ((data.count * measure(data)).sum() / data.size for data in (lifetimes.data, batch))
        assert simulated == approx(own, rel=0.03)


def test_a_rate_that_really_falls_is_seldom_taken_for_a_common_cause():
    random, fired = np.random.default_rng(1), 0
    for _ in range(100):
        lifetimes = Lifetimes(Writer(Logbook(992, 6, 15, 0.4, hidden=1), random).write(), Scope(), NOW)
        fired += bool(clusters(Events.of_records(lifetimes.records, lifetimes.exposure), 0.05))
    assert fired <= 10
