import numpy as np
import pytest
from pytest import approx
from scipy import stats

from app.stats.estimation.distribution import Distribution
from app.stats.estimation.models import WEIBULL
from app.stats.planning.prediction_intervals import prediction, simulated_counts


@pytest.mark.parametrize(
    ("dispersion", "count"), [(1.0, stats.poisson(20)), (2.0, stats.nbinom(20, 0.5)), (0.5, stats.binom(40, 0.5))]
)
def test_with_a_known_mean_the_interval_is_that_of_the_count(dispersion, count):
    predicted = prediction(20.0, (20.0, 20.0), dispersion, 0.9)
    assert (predicted.lower, predicted.upper) == count.interval(0.9)


def test_a_gamma_distributed_mean_gives_a_negative_binomial_count():
    mean = stats.gamma(10, scale=3)
    predicted = prediction(mean.median(), mean.interval(0.9), 1.0, 0.9)
    assert (predicted.lower, predicted.upper) == approx(stats.nbinom(10, 1 / 4).interval(0.9), abs=1)


def test_a_mean_without_an_upper_limit_gives_a_count_without_one():
    assert prediction(5.0, (2.0, None), 1.0, 0.95).upper is None


def test_under_minimal_repair_the_count_is_poisson():
    weibull = Distribution(WEIBULL, level=np.array(0.0), shape=np.array(2.0), unit=1.0)
    ten_units_of_total_age_one = np.array([[0.4, 0.6, 10]])
    mean, variance = simulated_counts(weibull, ten_units_of_total_age_one, kept=1.0, horizon=1.0, draws=20_000)
    assert mean == approx([10 * (2**2 - 1**2)], rel=0.02)
    assert variance == approx(mean, rel=0.05)
