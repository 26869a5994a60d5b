import math

import pytest
from pytest import approx
from scipy import stats

from app.stats.probability.distribution_families import Constant
from app.stats.probability.distributions import Distribution, build_distribution
from app.stats.results import AnalysisError


def built(family, **parameters):
    return build_distribution(Distribution(distribution=family, **parameters), "'x'")


def test_a_mean_and_sd_give_a_distribution_with_those_moments():
    lognormal = built("lognormal", mean=3, sd=0.7)
    peer = stats.lognorm(lognormal.sigma, scale=math.exp(lognormal.mu))
    assert (peer.mean(), peer.std()) == approx((3, 0.7))
    gumbel = built("gumbel", mean=3, sd=0.7)
    peer = stats.gumbel_r(gumbel.location, gumbel.scale)
    assert (peer.mean(), peer.std()) == approx((3, 0.7))


def test_a_table_may_come_in_any_order_and_is_log_linear():
    table = built("table", values=[3, 1], exceedance_probabilities=[0.001, 0.1])
    assert table.exceedance(2) == approx(0.01)


def test_without_spread_it_is_a_constant():
    assert build_distribution(2, "'x'") == Constant(2)
    assert built("normal", mean=2, sd=0) == Constant(2)
    assert built("lognormal", mu=1, sigma=0) == Constant(math.e)
    assert built("uniform", lower=2, upper=2) == Constant(2)
    assert built("empirical", values=[2, 2]) == Constant(2)


@pytest.mark.parametrize(
    ("family", "parameters", "cause"),
    [
        ("normal", {"mean": 3}, "takes `mean` and `sd`, and has mean"),
        ("normal", {"mean": 3, "sd": 1, "rate": 2}, "has mean, rate, sd"),
        ("lognormal", {"mean": -1, "sd": 1}, "above 0"),
        ("gev", {"location": 0, "scale": 1, "shape": 6}, "from -5 to 5"),
        ("weibull", {"scale": 1, "shape": 0}, "at least 0.01"),
        ("uniform", {"lower": 2, "upper": 1}, "above its `upper`"),
        ("table", {"values": [1, 2, 3], "exceedance_probabilities": [0.2, 0.1]}, "3 values and 2"),
        ("table", {"values": [1, 2], "exceedance_probabilities": [0.1, 0.2]}, "lower exceedance"),
    ],
)
def test_a_bad_distribution_is_named(family, parameters, cause):
    with pytest.raises(AnalysisError, match=f"The {family} distribution of 'x' .*{cause}"):
        built(family, **parameters)
