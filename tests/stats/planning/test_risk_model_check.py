from datetime import datetime, timedelta

import pytest
from pytest import approx
from scipy import stats

from app.stats.exposure.lifetimes import Lifetimes
from app.stats.exposure.records import Member, Population, Records, Report
from app.stats.exposure.window import Scope
from app.stats.planning.risk_model_check import check_risk_model

FAILURES = 6
COMPONENT_HOURS = 100 * 1000


def hour(number):
    return datetime(2020, 1, 1) + timedelta(hours=number)


def checked(first_rate, second_rate):
    """Check 100 components that have one rate for 250 hours, and another for the next 750."""
    populations = [Population(hour(0), hour(250), 100, first_rate), Population(hour(250), hour(1000), 100, second_rate)]
    members = [Member(f"P{n}", reports=[Report(str(n), hour(100 * n + 50))]) for n in range(FAILURES)]
    records = Records("T", populations=populations, members=members)
    return check_risk_model(Lifetimes(records, Scope(), hour(9000)), 0.95)


@pytest.mark.parametrize(("expected", "finding"), [(1, "above"), (5, "consistent"), (20, "below")])
def test_the_limits_and_the_p_value_are_exact_for_a_poisson_count(expected, finding):
    check = checked(None, expected / COMPONENT_HOURS)
    assert check.finding == finding
    assert check.expected == approx(expected)
    assert stats.poisson.sf(FAILURES - 1, check.ratio.lower * expected) == approx(0.025)
    assert stats.poisson.cdf(FAILURES, check.ratio.upper * expected) == approx(0.025)
    count = stats.poisson(expected)
    assert check.p_value == approx(2 * min(count.cdf(FAILURES), count.sf(FAILURES - 1)))


def test_each_rate_counts_for_its_own_period():
    assert checked(1e-4, 2e-4).rate == approx(1.75e-4)


def test_without_a_rate_there_is_no_check():
    assert checked(None, None) is None
