"""Two groups with constant rates, for which the likelihood is known in closed form."""

import numpy as np
from pytest import approx
from scipy import stats

from app.stats.pooling.hazards import ProportionalHazards
from tests.support.survreg import lifetimes

# Group 0 has 2 failures in 100 hours, and group 1 has 3 in 30.
TIMES = np.array([40.0, 60.0, 5.0, 10.0, 15.0])
DESIGN = np.column_stack([np.ones(5), [0, 0, 1, 1, 1]])


def fitted():
    return ProportionalHazards(lifetimes(TIMES, True), DESIGN, fits_shape=False)


def profile_log_likelihood(log_ratio):
    base_rate = 5 / (100 + 30 * np.exp(log_ratio))
    return 5 * np.log(base_rate) + 3 * log_ratio - 5


def test_the_coefficient_is_the_log_of_the_ratio_of_the_rates():
    hazards = fitted()
    assert np.exp(hazards.best.coefficients[1]) == approx((3 / 30) / (2 / 100), rel=1e-4)
    assert hazards.covariance()[1, 1] == approx(1 / 2 + 1 / 3, rel=1e-4)


def test_at_its_limits_the_profile_has_fallen_by_half_the_chi_square_quantile():
    falls = profile_log_likelihood(np.log(5)) - profile_log_likelihood(fitted().profile_bounds(1, 0.95))
    assert falls == approx([stats.chi2.ppf(0.95, 1) / 2] * 2, abs=1e-3)


def test_without_the_effect_failures_are_expected_in_proportion_to_the_time():
    hazards = fitted()
    assert hazards.expected_failures(hazards.fit_without([1])) == approx(5 * TIMES / 130)
