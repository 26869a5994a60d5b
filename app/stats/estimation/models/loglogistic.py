"""The log-logistic distribution: S(t) = 1 / (1 + (t / scale)^shape).

With z = shape * x - level = shape * ln(t / scale):

    H(t) = ln(1 + exp(z))
    h(t) = (shape / t) / (1 + exp(-z))
    mean = scale * (pi / shape) / sin(pi / shape), which is infinite for a shape up to 1
"""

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
        # z = ln(exp(H) - 1), in a form that cannot overflow.
        z = cumulative + np.log(-np.expm1(-cumulative))
        return np.asarray((z + level) / shape)

    def mean(self, level: Array, shape: Array) -> Array:
        # NumPy's sinc(y) is sin(pi y) / (pi y).
        return np.where(shape > 1, np.exp(level / shape) / np.sinc(1 / shape), np.inf)
