import math
from itertools import combinations

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from app.stats.trends.events import Events, System
from app.stats.trends.trend_tests import classify, laplace, mann_kendall, military_handbook
from tests.support.small_logs import events_of, hidden, log, member


def test_without_an_end_the_last_failure_is_the_end():
    assert laplace(Events.of_times([1, 3, 4, 8, 10], end=None)).statistic == approx(
        (16 - 4 * 5) / (10 * (4 / 12) ** 0.5)
    )


def test_each_failure_is_measured_in_its_own_window():
    events = Events.of_systems([System([2, 9], end=10), System([19], end=20)])
    assert laplace(events).statistic == approx((-3 + 4 + 9) / math.sqrt((100 + 100 + 400) / 12))
    test, direction = military_handbook(events)
    statistic = 2 * math.log(10 / 2 * 10 / 9 * 20 / 19)
    assert (test.statistic, test.p_value) == approx((statistic, 2 * stats.chi2.cdf(statistic, 6)))
    assert direction == "worsening"


@pytest.mark.parametrize(("lower", "upper"), [(0, 20), (20, 60)])
def test_a_hidden_failure_adds_its_mean_over_the_interval(lower, upper):
    events = events_of(log(member("A", hidden(upper)), tests=(0, 20, 60, 100)))
    integral, _ = integrate.quad(lambda time: math.log(100 / time), lower, upper)
    test, _ = military_handbook(events)
    assert test.statistic == approx(2 * integral / (upper - lower))
    assert laplace(events).statistic == approx(((lower + upper) / 2 - 50) / (100 / math.sqrt(12)))


@pytest.mark.parametrize(("gaps", "method"), [([5, 1, 4, 2, 8, 3], "exact"), ([5, 1, 5, 2, 1, 1], "normal")])
def test_mann_kendall_sums_the_signs_of_all_pairs(gaps, method):
    test = mann_kendall(np.array(gaps))
    assert (test.statistic, test.method) == (sum(np.sign(b - a) for a, b in combinations(gaps, 2)), method)


def test_four_shrinking_gaps_are_two_of_24_orders():
    assert mann_kendall(np.array([4, 3, 2, 1])).p_value == approx(2 / 24)


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ([20, 40, 60, 80], ("HPP", None)),
        ([90, 94, 97, 99], ("RP", "worsening")),
        ([1, 3, 6, 10, 15], ("NHPP", "improving")),
        ([90, 94, 97], ("insufficient_data", None)),
    ],
)
def test_the_class_of_process(times, expected):
    events = Events.of_times(times, end=100)
    _, process, direction = classify(events, events.shares(seed=1), significance=0.05)
    assert (process, direction) == expected
