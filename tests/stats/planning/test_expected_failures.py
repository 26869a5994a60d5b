import numpy as np
import pytest
from pytest import approx

from app.stats.estimation.distribution import Distribution
from app.stats.estimation.models import MODELS, WEIBULL
from app.stats.planning.expected_failures import expected_failures


@pytest.mark.parametrize("shape", [0.6, 3.0])
def test_expected_failures_match_simulated_renewals(shape):
    random = np.random.default_rng(1)
    age = 0.7
    horizon = 2.0
    first = (age**shape + random.exponential(size=200_000)) ** (1 / shape) - age
    times = np.cumsum(np.c_[first, random.weibull(shape, (first.size, 25))], axis=1)
    life = Distribution(WEIBULL, np.array(0.0), np.array(shape), 1.0)
    assert expected_failures(life, {age: 10}, horizon)[0] == approx(10 * (times < horizon).sum(axis=1).mean(), rel=0.01)


@pytest.mark.parametrize("horizon", [0.5, 5.0, 500.0])
def test_the_renewal_function_of_a_gamma_of_shape_two_is_known(horizon):
    of_mean_one = Distribution(MODELS["gamma"], np.array(0.0), np.array(2.0), 1.0)
    assert expected_failures(of_mean_one, {0.0: 1}, horizon) == approx([horizon + np.expm1(-4 * horizon) / 4], rel=1e-3)
