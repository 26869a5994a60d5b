"""The Gompertz distribution. With a negative growth, some units never fail.

    h(t) = rate * exp(growth * t)
    H(t) = rate * (exp(growth * t) - 1) / growth

The shape is the growth. The level is -ln h(1), the hazard at a typical age, where the data determine it best.
So ln(rate) = -(level + shape), and the location is -ln(rate).
"""

import numpy as np
from scipy import special

from app.stats.estimation.likelihood_terms import Rows, Terms
from app.stats.estimation.models.base import Model
from app.stats.results import Array

# Below this growth H levels off so soon that H(lower) - H(entry) loses its digits, and ln L takes another form.
STEEP_FALL = -2.0
# A quantity whose logarithm is below this is so small that only the first term of a series in it counts.
NEGLIGIBLE_LOG = -30
# exp() overflows a little above this.
MAX_EXPONENT = 700
# Weights that cancel are rounded to this many decimals, so that they add up to exactly zero.
WEIGHT_DECIMALS = 6


class Gompertz(Model):
    name = "gompertz"
    title = "Gompertz"
    parameters = ("rate", "growth")
    shape_limits = (-1e5, 1e5)
    start_shapes = (0.0, -1.0, 1.0, -8.0, 8.0, -60.0)
    concave = False

    def cumulative_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        """Return H = rate * t * exprel(g), where g = growth * t and exprel(g) = (exp(g) - 1) / g.

        For g > 0 it uses exprel(g) = exp(g) exprel(-g), so that a tiny rate and a huge exp(g) meet in one exponent.
        """
        g = shape * np.exp(x)
        return np.asarray(np.exp(x - level - shape + np.maximum(g, 0.0)) * special.exprel(-np.abs(g)))

    def log_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        """Return ln h = growth * (t - 1) - level."""
        return np.asarray(shape * np.expm1(x) - level)

    def log_likelihood(self, terms: Terms, level: Array, shape: Array) -> Array:
        usual = super().log_likelihood(terms, level, shape)
        is_steep = shape < STEEP_FALL
        if not is_steep.any():
            return usual
        return np.where(is_steep, self._steep_log_likelihood(terms, level, np.minimum(shape, STEEP_FALL)), usual)

    def _steep_log_likelihood(self, terms: Terms, level: Array, shape: Array) -> Array:
        """Return ln L for a negative growth, in terms of the hazard still to come: R(t) = H(infinity) - H(t).

        R(t) = h(t) / -growth, and H(t) = R(0) - R(t). The huge R(0) cancels for every unit that entered late, so

            sum of w H over `survived` = R(0) * (number of units watched from new) - sum of w R
            H(end) - H(start) = R(start) - R(end)
        """

        def log_remaining(rows: Rows, x: Array) -> Array:
            return self.log_hazard(x, rows.per_row(level), rows.per_row(shape)) - np.log(-rows.per_row(shape))

        survived = terms.survived
        from_new = survived.total(survived.weight).round(WEIGHT_DECIMALS)
        total = terms.constant - np.where(from_new > 0, from_new * np.exp(-shape - level) / -shape, 0.0)
        total = total + survived.total(survived.weight * np.exp(log_remaining(survived, survived.log_age)))

        exact = terms.exact
        total += exact.total(exact.weight * self.log_hazard(exact.log_age, exact.per_row(level), exact.per_row(shape)))

        interval = terms.interval
        at_start = log_remaining(interval, np.where(terms.starts_after_zero, terms.interval_start, -np.inf))
        at_end = log_remaining(interval, interval.log_age)
        log_within = at_start + np.log(-np.expm1(at_end - at_start))
        log_probability = np.where(log_within < NEGLIGIBLE_LOG, log_within, np.log(-np.expm1(-np.exp(log_within))))
        return np.asarray(total + interval.total(interval.weight * log_probability))

    def log_age_at(self, cumulative: Array, level: Array, shape: Array) -> Array:
        """Return ln t for t = ln(1 + growth * H / rate) / growth. It is infinite if a falling hazard never gives H."""
        without_growth = np.log(cumulative) + level + shape  # ln(H / rate)
        log_term = without_growth + np.log(np.abs(shape))  # ln |growth * H / rate|
        if_rising = np.logaddexp(0.0, log_term)
        if_falling = np.log1p(-np.exp(np.minimum(log_term, 0.0)))
        with_growth = np.log(np.where(shape > 0, if_rising, if_falling) / shape)
        return np.asarray(np.where(log_term < NEGLIGIBLE_LOG, without_growth, with_growth))

    def mean(self, level: Array, shape: Array) -> Array:
        """Return exp(r) E1(r) / growth, for r = rate / growth and the exponential integral E1; infinite if not rising.

        For a large r, exp(r) E1(r) = (1 - 1/r + 2/r^2) / r. For a small r it is -ln r - Euler's constant.
        """
        log_ratio = -level - shape - np.log(np.abs(shape))
        ratio = np.exp(np.clip(log_ratio, NEGLIGIBLE_LOG, MAX_EXPONENT))
        if_large = (1 - 1 / ratio + 2 / ratio**2) / ratio
        if_small = -log_ratio - np.euler_gamma
        integral = np.where(ratio > MAX_EXPONENT, if_large, np.exp(ratio) * special.exp1(ratio))
        integral = np.where(log_ratio < NEGLIGIBLE_LOG, if_small, integral)
        return np.where(shape > 0, integral / shape, np.inf)

    def location(self, level: Array, shape: Array) -> Array:
        return np.asarray(level + shape)

    def level_at(self, location: Array, shape: Array) -> Array:
        return np.asarray(location - shape)

    def stretch(self, shape: Array) -> Array:
        """Use asinh, which is like a logarithm for a growth of either sign."""
        return np.asarray(np.arcsinh(shape))

    def unstretch(self, stretched: Array) -> Array:
        return np.asarray(np.sinh(stretched))

    def report(self, location: Array, shape: Array, unit: float) -> tuple[Array, ...]:
        rate = np.exp(-location) / unit
        growth = shape / unit
        return rate, growth
