import math

import pytest
from pytest import approx
from scipy import optimize, stats

from app.stats.estimation.models import MODELS
from tests.support.lifetime_samples import mixed_rows, peer_log_likelihood, summary_of, values_of

CHI_SQUARE_95 = stats.chi2.ppf(0.95, 1)


@pytest.mark.parametrize("model", [name for name in MODELS if name != "exponential"])
@pytest.mark.parametrize("held", [0, 1])
def test_bounds_lie_where_the_profile_likelihood_has_dropped_enough(model, held):
    rows = mixed_rows(5, delayed=True)
    summary = summary_of(model, rows)
    estimate = list(summary.parameters.values())[held]
    for bound in (estimate.lower, estimate.upper):

        def loss(factor, bound=bound):
            values = [value * factor for value in values_of(summary)]
            values[held] = bound
            return -peer_log_likelihood(model, values, rows)

        best = optimize.minimize_scalar(loss, bounds=(0.2, 3), options={"xatol": 1e-7})
        assert 2 * (summary.log_likelihood + best.fun) == approx(CHI_SQUARE_95, abs=1e-3)


def test_the_bounds_of_a_constant_rate_are_those_of_a_poisson_likelihood():
    rate = summary_of("exponential", [(10, 10, 0, 5), (50, None, 0, 19)]).parameters["rate"]
    assert rate.lower < rate.value == approx(5 / 1000)
    assert rate.upper > rate.value
    for bound in (rate.lower, rate.upper):
        expected = bound * 1000
        assert 2 * (5 * math.log(5 / expected) - 5 + expected) == approx(CHI_SQUARE_95, abs=1e-4)
