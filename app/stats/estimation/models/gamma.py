"""The gamma distribution. With k for the shape, y = t / scale, and P for the regularised incomplete gamma function:

    f(t) = y^k exp(-y) / (t Gamma(k))
    F(t) = P(k, y)
    mean = k * scale

The level is k ln(mean), and the location is ln(scale).
"""

import numpy as np
from scipy import special

from app.stats.estimation.models.base import Model
from app.stats.results import Array

# Below this ln y, y itself may underflow, and P(k, y) equals the first term of its series: y^k / Gamma(k + 1).
SERIES_BELOW = -40.0
# Above this F, 1 - F loses digits, so the survival is computed directly.
UPPER_TAIL_ABOVE = 0.9


class Gamma(Model):
    name = "gamma"
    title = "Gamma"
    shape_limits = (1e-7, 1e7)
    start_shapes = (1.0, 0.1, 0.3, 5.0, 50.0)
    concave = False

    def cumulative_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        log_y, shape = np.broadcast_arrays(x - self.location(level, shape), shape)
        y = np.exp(log_y)
        first_term = np.exp(shape * log_y - special.gammaln(shape + 1))
        failed = np.where(log_y < SERIES_BELOW, first_term, special.gammainc(shape, y))
        cumulative = np.asarray(-np.log1p(-failed))
        in_upper_tail = (failed > UPPER_TAIL_ABOVE) & (log_y >= SERIES_BELOW)
        cumulative[in_upper_tail] = -np.log(special.gammaincc(shape[in_upper_tail], y[in_upper_tail]))
        return cumulative

    def log_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        """Return ln h = ln f + H."""
        log_y = x - self.location(level, shape)
        log_density = shape * log_y - np.exp(log_y) - special.gammaln(shape) - x
        return np.asarray(log_density + self.cumulative_hazard(x, level, shape))

    def log_age_at(self, cumulative: Array, level: Array, shape: Array) -> Array:
        failed = -np.expm1(-cumulative)
        by_first_term = (np.log(failed) + special.gammaln(shape + 1)) / shape
        log_y = np.where(by_first_term < SERIES_BELOW, by_first_term, np.log(special.gammaincinv(shape, failed)))
        return np.asarray(log_y + self.location(level, shape))

    def mean(self, level: Array, shape: Array) -> Array:
        return np.asarray(np.exp(level / shape))

    def location(self, level: Array, shape: Array) -> Array:
        return np.asarray(level / shape - np.log(shape))

    def level_at(self, location: Array, shape: Array) -> Array:
        return np.asarray(shape * (location + np.log(shape)))
