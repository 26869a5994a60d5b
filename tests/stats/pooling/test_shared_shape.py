"""The shared shape and its likelihood ratios, against the closed-form profile for data sets without censoring."""

import numpy as np
from pytest import approx
from scipy import optimize, stats

from app.stats.pooling.likelihood_ratios import compute_ratios
from app.stats.pooling.shared_shape import SharedShape, stack_into_batch
from tests.support.survreg import lifetimes

RANDOM = np.random.default_rng(2)
SAMPLES = [scale * RANDOM.weibull(shape, 12) for scale, shape in ((1, 1.5), (30, 2.5), (4, 0.8), (9, 1))]
SETS = [lifetimes(times, True) for times in SAMPLES]


def profile(samples, shape):
    return sum(
        stats.weibull_min.logpdf(times, shape, scale=np.mean(times**shape) ** (1 / shape)).sum() for times in samples
    )


def best_shape(samples):
    return optimize.minimize_scalar(lambda shape: -profile(samples, shape), bounds=(0.1, 10)).x


def maximum(samples):
    return profile(samples, best_shape(samples))


def test_the_shape_and_its_limits_are_those_of_the_profile():
    fit = SharedShape(SETS)
    assert (fit.shape, fit.log_likelihood) == approx((best_shape(SAMPLES), maximum(SAMPLES)), rel=1e-4)
    shape = fit.bounds(0.9).shape
    falls = [maximum(SAMPLES) - profile(SAMPLES, limit) for limit in (shape.lower, shape.upper)]
    assert falls == approx([stats.chi2.ppf(0.9, 1) / 2] * 2, abs=1e-3)


def test_failures_at_one_age_fix_no_shape():
    assert not SharedShape([lifetimes(np.array([age]), True) for age in (3.0, 5.0)]).is_proper


def test_each_pool_in_a_batch_gets_its_own_ratios():
    ratios = compute_ratios(stack_into_batch(SETS), np.array([0, 0, 0, 1]), unit=10.0, null_shape=1.0)
    pools = [SAMPLES[:3], SAMPLES[3:]]
    shared = [2 * (maximum(samples) - profile(samples, 1.0)) for samples in pools]
    separate = [2 * (sum(maximum([times]) for times in samples) - maximum(samples)) for samples in pools]
    assert ratios.shared == approx(shared, abs=1e-3)
    assert ratios.separate == approx(separate, abs=1e-3)
    assert ratios.freedom.tolist() == [2, 0]
