"""Gompertz: hazard = rate * exp(growth * t). With a negative growth, some units never fail."""

import numpy as np
from scipy import special

from app.stats.models.base import Model
from app.stats.results import Array


class Gompertz(Model):
    """The level is minus the log hazard at age `unit`, where the data fix it best."""

    name = "gompertz"
    title = "Gompertz"
    parameters = ("rate", "growth")
    shape_limits = (-1e5, 1e5)
    start_shapes = (0.0, -1.0, 1.0)
    concave = False

    def cumulative_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        grown = shape * np.exp(x)
        return np.asarray(np.exp(x - level - shape + np.maximum(grown, 0.0)) * special.exprel(-np.abs(grown)))

    def log_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        return np.asarray(shape * np.expm1(x) - level)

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
