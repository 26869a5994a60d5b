"""A Weibull that begins after a failure-free time: H(t) = ((t - threshold) / scale)^shape beyond the threshold."""

import numpy as np

from app.stats.estimation.models.three_parameter import ThreeParameterModel
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array


class ShiftedWeibull(ThreeParameterModel):
    """threshold = (1 - exp(-third)) * (age of the first failure), so it nears that age but never reaches it."""

    name = "shifted_weibull"
    title = "Shifted Weibull"
    parameters = ("scale", "shape", "threshold")
    start_shapes = (1.0,)
    thirds = (0.0, 0.01, 0.05, *np.arange(0.1, 1, 0.15).tolist(), *np.geomspace(1.1, 14, 26).tolist())
    # With a shape below 1, the density of the first failure grows without bound as the threshold nears it.
    unbounded = True

    def reference_of(self, data: LifetimeData, unit: float) -> float:
        return float(data.upper.min()) / unit

    def third_value(self, unit: float) -> Array:
        return np.asarray(-np.expm1(-self.third) * self.reference * unit)

    def _shifted(self, x: Array) -> Array:
        """Return ln(t - threshold), which is minus infinity up to the threshold."""
        threshold = self.third_value(unit=1.0)
        return np.asarray(np.log(np.maximum(np.exp(x) - threshold, 0.0)))

    def cumulative_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        return np.asarray(np.exp(shape * self._shifted(x) - level))

    def log_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        shifted = self._shifted(x)
        return np.where(np.isfinite(shifted), np.log(shape) + (shape - 1) * shifted - level, -np.inf)

    def log_age_at(self, cumulative: Array, level: Array, shape: Array) -> Array:
        log_threshold = np.log(self.third_value(unit=1.0))
        return np.asarray(np.logaddexp(log_threshold, (np.log(cumulative) + level) / shape))
