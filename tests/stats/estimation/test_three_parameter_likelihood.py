"""The search and the confidence limits in three parameters, on a normal likelihood, where both are known."""

import numpy as np
from pytest import approx
from scipy import stats

from app.stats.estimation.three_parameter_likelihood import THIRD, Surface, holding
from app.stats.estimation.three_parameter_limits import Peak

MEAN = np.array([1.0, 0.5, 2.0])
COVARIANCE = np.array([[0.04, 0.01, 0.0], [0.01, 0.09, -0.03], [0.0, -0.03, 0.16]])
NORMAL = stats.multivariate_normal(MEAN, COVARIANCE)
SURFACE = Surface.within(lambda points: np.atleast_1d(NORMAL.logpdf(points.T)), rows=1, third=10.0, log_shape=0.0)
PEAK = Peak(SURFACE, point=MEAN, top=NORMAL.logpdf(MEAN), others=MEAN[:, None])
WALD_LIMITS = MEAN[:, None] + np.outer(np.sqrt(np.diag(COVARIANCE)), stats.norm.interval(0.95))


def test_gradient_and_hessian():
    (gradient,), (hessian,) = SURFACE.gradient_and_hessian(MEAN[:, None] + 0.1)
    assert hessian == approx(-np.linalg.inv(COVARIANCE), abs=1e-5)
    assert gradient == approx(-np.linalg.solve(COVARIANCE, np.full(3, 0.1)))


def test_the_search_finds_the_mean_and_with_a_parameter_held_the_conditional_mean():
    start = np.array([[5.0], [-2.0], [3.0]])
    assert SURFACE.maximise(start)[0].ravel() == approx(MEAN, abs=1e-5)
    conditional = MEAN + COVARIANCE[THIRD] / COVARIANCE[THIRD, THIRD]
    assert SURFACE.maximise(start, holding(THIRD))[0].ravel() == approx(conditional, abs=1e-5)


def test_the_limits_are_the_wald_limits_and_the_region_spans_them():
    limits, _ = PEAK.confidence_limits(0.95)
    assert limits == approx(WALD_LIMITS, abs=1e-4)
    region = PEAK.region(0.95)
    assert np.c_[region.min(axis=1), region.max(axis=1)] == approx(WALD_LIMITS, abs=1e-3)


def test_a_limit_beyond_the_box_is_infinite():
    limits, _ = Peak(SURFACE.up_to_third(2.1), PEAK.point, PEAK.top, PEAK.others).confidence_limits(0.95)
    assert limits[THIRD] == approx([WALD_LIMITS[THIRD, 0], np.inf], abs=1e-4)
