"""Gamma: density proportional to t ** (shape - 1) * exp(-t / scale). The level is shape * ln(mean)."""

import numpy as np
from scipy import special

from app.stats.estimation.models.base import Model
from app.stats.results import Array

# Below this ln(t / scale) only the first term of the series counts, and t / scale itself may underflow.
FAR_LEFT = -40.0


class Gamma(Model):
    name = "gamma"
    title = "Gamma"
    shape_limits = (1e-7, 1e7)
    start_shapes = (1.0, 0.1, 0.3, 5.0, 50.0)
    concave = False

    def cumulative_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        log_scaled, shape = np.broadcast_arrays(x - self.location(level, shape), shape)
        scaled = np.exp(log_scaled)
        first_term = np.exp(shape * log_scaled - special.gammaln(shape + 1))
        failed = np.where(log_scaled < FAR_LEFT, first_term, special.gammainc(shape, scaled))
        cumulative = np.asarray(-np.log1p(-failed))
        late = (failed > 0.9) & (log_scaled >= FAR_LEFT)
        cumulative[late] = -np.log(special.gammaincc(shape[late], scaled[late]))
        return cumulative

    def log_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        log_scaled = x - self.location(level, shape)
        log_density = shape * log_scaled - np.exp(log_scaled) - special.gammaln(shape) - x
        return np.asarray(log_density + self.cumulative_hazard(x, level, shape))

    def log_age_at(self, cumulative: Array, level: Array, shape: Array) -> Array:
        failed = -np.expm1(-cumulative)
        first_term = (np.log(failed) + special.gammaln(shape + 1)) / shape
        log_scaled = np.where(first_term < FAR_LEFT, first_term, np.log(special.gammaincinv(shape, failed)))
        return np.asarray(log_scaled + self.location(level, shape))

    def mean(self, level: Array, shape: Array) -> Array:
        return np.asarray(np.exp(level / shape))

    def location(self, level: Array, shape: Array) -> Array:
        return np.asarray(level / shape - np.log(shape))

    def level_at(self, location: Array, shape: Array) -> Array:
        return np.asarray(shape * (location + np.log(shape)))
