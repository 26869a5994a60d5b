"""Random failures with wear-out beside them: hazard = rate + a Weibull's."""

import numpy as np

from app.stats.estimation.models.three_parameter import WiderModel
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array


class ConstantPlusWeibull(WiderModel):
    """The third parameter is the rate as a multiple of the failures over the exposure."""

    name = "constant_plus_weibull"
    title = "Constant plus Weibull"
    parameters = ("scale", "shape", "rate")
    start_shapes = (1.0, 0.3, 2.5, 6.0, 20.0)
    thirds = (0.0, 0.03, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 30.0)

    def reference_of(self, data: LifetimeData, unit: float) -> float:
        return data.failures * unit / data.exposure

    def is_spike(self, third: Array, failures: int) -> Array:
        return np.asarray((1 - third) * failures < 1.5)

    def third_value(self, unit: float) -> Array:
        return self.third * self.reference / unit

    def cumulative_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        return np.asarray(self.third_value(1.0) * np.exp(x) + np.exp(shape * x - level))

    def log_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        return np.asarray(np.logaddexp(np.log(self.third_value(1.0)), np.log(shape) + (shape - 1) * x - level))

    def log_age_at(self, cumulative: Array, level: Array, shape: Array) -> Array:
        """By Newton's method, which cannot overshoot here: the log of the cumulative hazard is convex in x."""
        wanted, log_rate = np.log(cumulative), np.log(self.third_value(1.0))
        x = np.fmin(wanted - log_rate, (wanted + level) / shape)
        for _ in range(20):
            reached = np.logaddexp(log_rate + x, shape * x - level)
            slope = shape + (1 - shape) * np.exp(log_rate + x - reached)
            x = x - np.nan_to_num((reached - wanted) / slope)
        return np.asarray(x)
