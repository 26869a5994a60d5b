"""Gompertz: hazard = rate * exp(growth * t). With a negative growth, some units never fail."""

import numpy as np
from scipy import special

from app.stats.estimation.likelihood_terms import Rows, Terms
from app.stats.estimation.models.base import Model
from app.stats.results import Array

STEEP_FALL = -2.0


class Gompertz(Model):
    """The level is minus the log hazard at age `unit`, where the data fix it best."""

    name = "gompertz"
    title = "Gompertz"
    parameters = ("rate", "growth")
    shape_limits = (-1e5, 1e5)
    start_shapes = (0.0, -1.0, 1.0, -8.0, 8.0, -60.0)
    concave = False

    def cumulative_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        grown = shape * np.exp(x)
        return np.asarray(np.exp(x - level - shape + np.maximum(grown, 0.0)) * special.exprel(-np.abs(grown)))

    def log_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        return np.asarray(shape * np.expm1(x) - level)

    def log_likelihood(self, terms: Terms, level: Array, shape: Array) -> Array:
        plain = super().log_likelihood(terms, level, shape)
        if not (shape < STEEP_FALL).any():
            return plain
        return np.where(shape < STEEP_FALL, self._from_the_tail(terms, level, np.minimum(shape, STEEP_FALL)), plain)

    def _from_the_tail(self, terms: Terms, level: Array, shape: Array) -> Array:
        """With the hazard still to come at each age. A steep fall leaves no digits in a difference of two sums."""

        def log_left(rows: Rows, x: Array) -> Array:
            return self.log_hazard(x, rows.spread(level), rows.spread(shape)) - np.log(-rows.spread(shape))

        survived, exact, interval = terms.survived, terms.exact, terms.interval
        from_new = survived.total(survived.weight).round(6)
        total = terms.constant - np.where(from_new > 0, from_new * np.exp(-shape - level) / -shape, 0.0)
        total = total + survived.total(survived.weight * np.exp(log_left(survived, survived.log_age)))
        total += exact.total(exact.weight * self.log_hazard(exact.log_age, exact.spread(level), exact.spread(shape)))
        start = log_left(interval, np.where(terms.starts_after_zero, terms.interval_start, -np.inf))
        log_within = start + np.log(-np.expm1(log_left(interval, interval.log_age) - start))
        chance = np.where(log_within < -30, log_within, np.log(-np.expm1(-np.exp(log_within))))
        return np.asarray(total + interval.total(interval.weight * chance))

    def log_age_at(self, cumulative: Array, level: Array, shape: Array) -> Array:
        flat = np.log(cumulative) + level + shape
        bend = flat + np.log(np.abs(shape))
        grown = np.where(shape > 0, np.logaddexp(0.0, bend), np.log1p(-np.exp(np.minimum(bend, 0.0))))
        return np.asarray(np.where(bend < -30, flat, np.log(grown / shape)))

    def mean(self, level: Array, shape: Array) -> Array:
        log_ratio = -level - shape - np.log(np.abs(shape))
        ratio = np.exp(np.clip(log_ratio, -30, 700))
        far = (1 - 1 / ratio + 2 / ratio**2) / ratio
        integral = np.where(ratio > 700, far, np.exp(ratio) * special.exp1(ratio))
        integral = np.where(log_ratio < -30, -log_ratio - np.euler_gamma, integral)
        return np.where(shape > 0, integral / shape, np.inf)

    def location(self, level: Array, shape: Array) -> Array:
        return np.asarray(level + shape)

    def level_at(self, location: Array, shape: Array) -> Array:
        return np.asarray(location - shape)

    def stretch(self, shape: Array) -> Array:
        return np.asarray(np.arcsinh(shape))

    def unstretch(self, stretched: Array) -> Array:
        return np.asarray(np.sinh(stretched))

    def report(self, location: Array, shape: Array, unit: float) -> tuple[Array, ...]:
        return np.exp(-location) / unit, shape / unit
