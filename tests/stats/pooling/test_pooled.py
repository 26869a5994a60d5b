import numpy as np
import pytest
from pytest import approx

from app.stats.bootstrap.bare_simulators import bare_simulator
from app.stats.pooling.pooled import PoolSettings, describe_shares, pool
from tests.support.survreg import lifetimes, sets_of, survreg_fit


def pooled(sets):
    return pool(sets, [bare_simulator(data) for data in sets], PoolSettings(replicates=199))


@pytest.mark.parametrize(("name", "by"), [("capacitors", "voltage"), ("motors", "temp")])
def test_the_pooled_fit_is_that_of_survreg(name, by):
    pooling = pooled(list(sets_of(name, by).values()))
    expected = survreg_fit(f"{name}-by-{by}")
    assert pooling.result.log_likelihood == approx(expected.log_likelihood, abs=1e-5)
    assert pooling.result.shape.value == approx(expected.shape, rel=1e-4)
    scales = [expected.scale * ratio ** (-1 / expected.shape) for ratio in (1, *expected.hazard_ratios)]
    assert [scale.value for scale in pooling.scales if scale] == approx(scales, rel=1e-3)
    assert (pooling.result.verdict, pooling.result.standing) == ("increasing", "firm")


def test_a_rising_and_a_falling_rate_are_told_apart():
    random = np.random.default_rng(0)
    result = pooled([lifetimes(random.weibull(shape, 40), True) for shape in (0.6, 3)]).result
    assert [warning.code for warning in result.warnings] == ["shapes_differ"]


def test_a_set_without_failures_says_nothing():
    sets = [lifetimes(np.array([5.0, 6.0]), False)]
    pooling = pooled(sets)
    assert (pooling.result.verdict, pooling.scales) == ("insufficient_data", [None])
    (share,) = describe_shares(sets, pooling.scales, 0.95)
    assert share.reason.startswith("Without failures")
