"""Short runs of the benchmark on flawed records, and the redraw behind the rivals against a known answer."""

import math

import pytest
from pytest import approx
from scipy import stats

from app.stats.verdict.rivals.weighing import weigh_rivals
from benchmarks.real_records import RIVALS, rates_of
from tests.support.small_logs import failing_once, lifetimes_of, log


@pytest.mark.parametrize(
    "name", ["25 years old, only the failed dated", "15% reported again within 14 days", "Repeats and unlike objects"]
)
def test_rivals_catch_what_misleads_the_verdict(name):
    rates = rates_of(RIVALS[name], 40, 200)
    assert rates["verdict"] > 0.4
    assert rates["firm"] <= stats.binom.ppf(0.999, 40, 0.05) / 40


def test_with_one_failure_each_the_redraw_is_the_military_handbook_test():
    days = [30, 55, 70, 80, 90, 95]
    lifetimes = lifetimes_of(log(*failing_once(days), components=500))
    (rival,) = weigh_rivals([lifetimes], "increasing", 0.05, 40_000, 1)
    exact = stats.chi2.cdf(2 * sum(math.log(100 / day) for day in days), 12)
    assert (rival.code, rival.p_value) == ("unlike_objects", approx(exact, rel=0.1))
