"""Only a share of the units can fail, as in a bad batch (Meeker, 1987).

With W(t) = (t / scale)^shape for the cumulative hazard of those that can:

    F(t) = share * (1 - exp(-W))
    f(t) = share * exp(-W) * dW/dt
"""

import numpy as np

from app.stats.estimation.models.three_parameter import ThreeParameterModel
from app.stats.results import Array

# From this F on, 1 - F loses digits, so the survival is added up from its two parts.
UPPER_TAIL_FROM = 0.5


class LimitedFailure(ThreeParameterModel):
    """`third` is -ln(share)."""

    name = "limited_failure"
    title = "Limited failure"
    parameters = ("scale", "shape", "share")
    start_shapes = (1.0, 3.0)
    thirds = (0.0, 0.02, 0.1, 0.25, 0.5, 0.8, 1.2, 1.7, *np.arange(2.3, 8, 0.7).tolist(), 9.0, 11.0, 14.0, 17.0, 30.0)

    def third_value(self, unit: float) -> Array:
        return np.asarray(np.exp(-self.third))

    def cumulative_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        log_share = -self.third
        weibull = np.exp(shape * x - level)
        failed = -np.expm1(-weibull) * np.exp(log_share)
        # S = (1 - share) + share * exp(-W)
        log_survival = np.logaddexp(np.log(-np.expm1(log_share)), log_share - weibull)
        return np.asarray(np.where(failed < UPPER_TAIL_FROM, -np.log1p(-failed), -log_survival))

    def log_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        """Return ln h = ln f + H."""
        log_density = np.log(shape) + (shape - 1) * x - level - np.exp(shape * x - level) - self.third
        return np.asarray(log_density + self.cumulative_hazard(x, level, shape))

    def log_age_at(self, cumulative: Array, level: Array, shape: Array) -> Array:
        """Invert W = -ln(1 - F / share). The age is infinite once F reaches the share."""
        failed_of_share = np.minimum(-np.expm1(-cumulative) * np.exp(self.third), 1.0)
        weibull = np.where(self.third > 0, -np.log1p(-failed_of_share), cumulative)
        return np.asarray((np.log(weibull) + level) / shape)
