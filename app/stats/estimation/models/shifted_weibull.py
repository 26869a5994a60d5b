"""A Weibull that begins after a failure-free threshold."""

import numpy as np

from app.stats.estimation.models.three_parameter import WiderModel
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array


class ShiftedWeibull(WiderModel):
    """The threshold nears the first failure as the third parameter grows, by the share 1 - exp(-third)."""

    name = "shifted_weibull"
    title = "Shifted Weibull"
    parameters = ("scale", "shape", "threshold")
    start_shapes = (1.0,)
    thirds = (0.0, 0.01, 0.05, *np.arange(0.1, 1, 0.15).tolist(), *np.geomspace(1.1, 14, 26).tolist())
    unbounded = True

    def reference_of(self, data: LifetimeData, unit: float) -> float:
        return float(data.upper.min()) / unit

    def third_value(self, unit: float) -> Array:
        return np.asarray(-np.expm1(-self.third) * self.reference * unit)

    def _log_beyond(self, x: Array) -> Array:
        return np.asarray(np.log(np.maximum(np.exp(x) - self.third_value(1.0), 0.0)))

    def cumulative_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        return np.asarray(np.exp(shape * self._log_beyond(x) - level))

    def log_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        beyond = self._log_beyond(x)
        return np.where(np.isfinite(beyond), np.log(shape) + (shape - 1) * beyond - level, -np.inf)

    def log_age_at(self, cumulative: Array, level: Array, shape: Array) -> Array:
        return np.asarray(np.logaddexp(np.log(self.third_value(1.0)), (np.log(cumulative) + level) / shape))
