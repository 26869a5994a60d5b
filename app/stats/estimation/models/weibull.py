"""The Weibull distribution. Its derivatives are written out, because every bootstrap replicate refits it.

With k for the shape, a = k ln(scale) for the level, and x = ln t:

    H(t) = (t / scale)^k = exp(k x - a)
    ln h(t) = ln k + (k - 1) x - a
    mean = scale * Gamma(1 + 1 / k)
"""

import numpy as np
from scipy import special

from app.stats.estimation.likelihood_terms import Rows, Terms
from app.stats.estimation.models.base import Model
from app.stats.estimation.newton import D2_SHAPE, D_LEVEL, D_SHAPE, VALUE, stack_derivatives
from app.stats.results import Array

# Caps on ln H at the ends of an interval, against overflow. They differ so that H(end) - H(start) stays positive.
MAX_LOG_HAZARD_AT_START = 200.0
MAX_LOG_HAZARD_AT_END = 250.0


class Weibull(Model):
    name = "weibull"
    title = "Weibull"

    def cumulative_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        return np.asarray(np.exp(shape * x - level))

    def log_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        return np.asarray(np.log(shape) + (shape - 1) * x - level)

    def log_age_at(self, cumulative: Array, level: Array, shape: Array) -> Array:
        return np.asarray((np.log(cumulative) + level) / shape)

    def mean(self, level: Array, shape: Array) -> Array:
        return np.asarray(np.exp(level / shape + special.gammaln(1 + 1 / shape)))

    def derivatives(self, terms: Terms, point: Array, curvature: Array | None) -> Array:
        """Return the value, gradient and Hessian of ln L (6, problems), added up over the three sums of `Terms`."""
        level, shape = point
        derivatives = _survival_derivatives(terms, level, shape)
        if terms.exact.weight.size:
            _add_exact_derivatives(derivatives, terms.exact, level, shape)
        if terms.interval.weight.size:
            derivatives += _interval_derivatives(terms, level, shape)
        return derivatives


def _survival_derivatives(terms: Terms, level: Array, shape: Array) -> Array:
    """Differentiate L = constant - sum(w H). Since dH/da = -H and dH/dk = H x:

    L_a = sum(w H)       L_k = -sum(w H x)
    L_aa = -sum(w H)     L_ak = sum(w H x)     L_kk = -sum(w H x^2)
    """
    rows = terms.survived
    # One array is multiplied in place, as this is the innermost loop of the bootstrap.
    summand = rows.weight * np.exp(rows.per_row(shape) * rows.log_age - rows.per_row(level))
    sum_h = rows.total(summand)
    summand *= rows.log_age
    sum_hx = rows.total(summand)
    summand *= rows.log_age
    sum_hxx = rows.total(summand)
    return stack_derivatives(
        value=terms.constant - sum_h,
        d_level=sum_h,
        d_shape=-sum_hx,
        d2_level=-sum_h,
        d2_mixed=sum_hx,
        d2_shape=-sum_hxx,
    )


def _add_exact_derivatives(derivatives: Array, rows: Rows, level: Array, shape: Array) -> None:
    """Add the derivatives of L = sum(w ln h) = n (ln k - a) + (k - 1) sum(w x), for n = sum(w) exact failures:

    L_a = -n     L_k = n / k + sum(w x)     L_kk = -n / k^2     L_aa = L_ak = 0
    """
    failures = rows.total(rows.weight)
    sum_x = rows.total(rows.weight * rows.log_age)
    derivatives[VALUE] += failures * (np.log(shape) - level) + (shape - 1) * sum_x
    derivatives[D_LEVEL] -= failures
    derivatives[D_SHAPE] += failures / shape + sum_x
    derivatives[D2_SHAPE] -= failures / shape**2


def _interval_derivatives(terms: Terms, level: Array, shape: Array) -> Array:
    """Differentiate L = sum(w ln P), where P = 1 - exp(-D) and D = H(end) - H(start).

    D has the derivatives D_a = -D, D_k = [H x] and D_kk = [H x^2], where [.] is the value at the end less that at the
    start. With g = w d(ln P)/dD = w (1 - P) / P, and dg/dD = -g / P:

        L_a = -sum(g D)                 L_k = sum(g D_k)
        L_aa = sum(g D (1 - D / P))     L_ak = -sum(g D_k (1 - D / P))     L_kk = sum(g D_kk - g D_k^2 / P)
    """
    rows = terms.interval
    x_start = terms.interval_start
    x_end = rows.log_age
    level = rows.per_row(level)
    shape = rows.per_row(shape)

    at_start = np.exp(np.minimum(shape * x_start - level, MAX_LOG_HAZARD_AT_START)) * terms.starts_after_zero
    at_end = np.exp(np.minimum(shape * x_end - level, MAX_LOG_HAZARD_AT_END))
    d = at_end - at_start
    # From here on the two arrays hold H x.
    at_start *= x_start
    at_end *= x_end
    d_k = at_end - at_start
    d_kk = at_end * x_end - at_start * x_start

    probability = -np.expm1(-d)
    g = rows.weight * (1 - probability) / probability
    g_d = g * d
    g_d_k = g * d_k
    remainder = 1 - d / probability
    return stack_derivatives(
        value=rows.total(rows.weight * np.log(probability)),
        d_level=-rows.total(g_d),
        d_shape=rows.total(g_d_k),
        d2_level=rows.total(g_d * remainder),
        d2_mixed=-rows.total(g_d_k * remainder),
        d2_shape=rows.total(g * d_kk - g_d_k * d_k / probability),
    )
