"""Log-logistic: S(t) = 1 / (1 + (t / scale) ** shape)."""

import numpy as np

from app.stats.estimation.models.base import Model
from app.stats.results import Array


class Loglogistic(Model):
    name = "loglogistic"
    title = "Log-logistic"

    def cumulative_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        return np.asarray(np.logaddexp(0.0, shape * x - level))

    def log_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        return np.asarray(np.log(shape) - x - np.logaddexp(0.0, level - shape * x))

    def log_age_at(self, cumulative: Array, level: Array, shape: Array) -> Array:
        return np.asarray((cumulative + np.log(-np.expm1(-cumulative)) + level) / shape)

    def mean(self, level: Array, shape: Array) -> Array:
        return np.where(shape > 1, np.exp(level / shape) / np.sinc(1 / shape), np.inf)
