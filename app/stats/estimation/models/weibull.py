"""Weibull: H(t) = (t / scale) ** shape. Its derivatives are written out, as every simulation refits it."""

import numpy as np
from scipy import special

from app.stats.estimation.likelihood_terms import Terms
from app.stats.estimation.models.base import Model
from app.stats.results import Array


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
        level, shape = point
        rows = terms.survived
        hazard = rows.weight * np.exp(rows.spread(shape) * rows.log_age - rows.spread(level))
        total = rows.total(hazard)
        hazard *= rows.log_age
        first = rows.total(hazard)
        hazard *= rows.log_age
        state = np.array([terms.constant - total, total, -first, -total, first, -rows.total(hazard)], dtype=float)
        rows = terms.exact
        if rows.weight.size:
            failures, log_ages = rows.total(rows.weight), rows.total(rows.weight * rows.log_age)
            state[0] += failures * (np.log(shape) - level) + (shape - 1) * log_ages
            state[1] -= failures
            state[2] += failures / shape + log_ages
            state[5] -= failures / shape**2
        if terms.interval.weight.size:
            state += _interval_derivatives(terms, level, shape)
        return state


def _interval_derivatives(terms: Terms, level: Array, shape: Array) -> Array:
    """Of log(1 - exp(-D)), with D the cumulative hazard between the two ends."""
    rows, start, end = terms.interval, terms.interval_start, terms.interval.log_age
    level, shape = rows.spread(level), rows.spread(shape)
    at_start = np.exp(np.minimum(shape * start - level, 200.0)) * terms.starts_after_zero
    at_end = np.exp(np.minimum(shape * end - level, 250.0))
    within = at_end - at_start
    at_start *= start
    at_end *= end
    by_shape = at_end - at_start
    by_shape_twice = at_end * end - at_start * start
    probability = -np.expm1(-within)
    slope = rows.weight * (1 - probability) / probability
    level_part, shape_part = slope * within, slope * by_shape
    remainder = 1 - within / probability
    return np.array(
        [
            rows.total(rows.weight * np.log(probability)),
            -rows.total(level_part),
            rows.total(shape_part),
            rows.total(level_part * remainder),
            -rows.total(shape_part * remainder),
            rows.total(slope * by_shape_twice - shape_part * by_shape / probability),
        ]
    )
