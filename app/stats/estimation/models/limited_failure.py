"""Only a share of the units can fail, as in a bad batch: S = 1 - share * F, with F a Weibull's (Meeker, 1987)."""

import numpy as np

from app.stats.estimation.models.three_parameter import WiderModel
from app.stats.results import Array


class LimitedFailure(WiderModel):
    """The third parameter is minus the log of the share."""

    name = "limited_failure"
    title = "Limited failure"
    parameters = ("scale", "shape", "share")
    start_shapes = (1.0, 3.0)
    thirds = (0.0, 0.02, 0.1, 0.25, 0.5, 0.8, 1.2, 1.7, *np.arange(2.3, 8, 0.7).tolist(), 9.0, 11.0, 14.0, 17.0, 30.0)

    def third_value(self, unit: float) -> Array:
        return np.asarray(np.exp(-self.third))

    def cumulative_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        own = np.exp(shape * x - level)
        failed = -np.expm1(-own) * np.exp(-self.third)
        late = -np.logaddexp(np.log(-np.expm1(-self.third)), -self.third - own)
        return np.asarray(np.where(failed < 0.5, -np.log1p(-failed), late))

    def log_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        log_density = np.log(shape) + (shape - 1) * x - level - np.exp(shape * x - level) - self.third
        return np.asarray(log_density + self.cumulative_hazard(x, level, shape))

    def log_age_at(self, cumulative: Array, level: Array, shape: Array) -> Array:
        of_the_weak = np.minimum(-np.expm1(-cumulative) * np.exp(self.third), 1.0)
        return np.asarray((np.log(np.where(self.third > 0, -np.log1p(-of_the_weak), cumulative)) + level) / shape)
