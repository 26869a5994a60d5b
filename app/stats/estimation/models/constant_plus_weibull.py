"""Random failures with wear-out beside them: H(t) = rate * t + (t / scale)^shape."""

import numpy as np

from app.stats.estimation.models.three_parameter import ThreeParameterModel
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array

# A Weibull part that accounts for fewer failures than this describes a single lifetime, not wear-out.
MIN_WEAR_OUT_FAILURES = 1.5
# Newton's method for the inverse of H has converged well within this many steps.
INVERSE_ITERATIONS = 20


class ConstantPlusWeibull(ThreeParameterModel):
    """`third` is rate / (failures / exposure): the share of the failures for which the constant part accounts."""

    name = "constant_plus_weibull"
    title = "Constant plus Weibull"
    parameters = ("scale", "shape", "rate")
    start_shapes = (1.0, 0.3, 2.5, 6.0, 20.0)
    thirds = (0.0, 0.03, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 30.0)

    def reference_of(self, data: LifetimeData, unit: float) -> float:
        return data.failures * unit / data.exposure

    def is_spike(self, third: Array, failures: int) -> Array:
        return np.asarray((1 - third) * failures < MIN_WEAR_OUT_FAILURES)

    def third_value(self, unit: float) -> Array:
        return self.third * self.reference / unit

    def cumulative_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        rate = self.third_value(unit=1.0)
        return np.asarray(rate * np.exp(x) + np.exp(shape * x - level))

    def log_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        log_rate = np.log(self.third_value(unit=1.0))
        log_weibull_hazard = np.log(shape) + (shape - 1) * x - level
        return np.asarray(np.logaddexp(log_rate, log_weibull_hazard))

    def log_age_at(self, cumulative: Array, level: Array, shape: Array) -> Array:
        """Solve ln H(x) = ln(cumulative) by Newton's method.

        It starts where either part alone reaches `cumulative`, which is beyond the root. From there it cannot
        overshoot, as ln H is convex in x. The slope of ln H is shape + (1 - shape) * (the constant part's share of H).
        """
        target = np.log(cumulative)
        log_rate = np.log(self.third_value(unit=1.0))
        x = np.fmin(target - log_rate, (target + level) / shape)
        for _ in range(INVERSE_ITERATIONS):
            log_cumulative = np.logaddexp(log_rate + x, shape * x - level)
            slope = shape + (1 - shape) * np.exp(log_rate + x - log_cumulative)
            x = x - np.nan_to_num((log_cumulative - target) / slope)
        return np.asarray(x)
