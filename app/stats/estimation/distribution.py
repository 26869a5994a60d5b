"""A lifetime model with values for its parameters, in the data's own unit of time."""

from dataclasses import dataclass

import numpy as np

from app.stats.estimation.models import Model
from app.stats.results import Array

# The hazard at age zero is taken at this multiple of the unit, which still has a logarithm.
MIN_RELATIVE_AGE = 1e-300


@dataclass(frozen=True)
class Distribution:
    """`level` and `shape` are the model's working parameters for ages measured in `unit` (see `models.base`).

    They may be arrays, which broadcast against the ages: a column (m, 1) of distributions and n ages give (m, n).
    """

    model: Model
    level: Array
    shape: Array
    unit: float

    @np.errstate(all="ignore")
    def cumulative_hazard(self, age: Array) -> Array:
        x = np.log(age / self.unit)
        return np.where(age > 0, self.model.cumulative_hazard(x, self.level, self.shape), 0.0)

    @np.errstate(all="ignore")
    def hazard(self, age: Array) -> Array:
        x = np.log(np.maximum(age / self.unit, MIN_RELATIVE_AGE))
        return np.asarray(np.exp(self.model.log_hazard(x, self.level, self.shape)) / self.unit)

    def survival(self, age: Array) -> Array:
        return np.asarray(np.exp(-self.cumulative_hazard(age)))

    @np.errstate(all="ignore")
    def age_at(self, cumulative: Array) -> Array:
        """Return the age at which the cumulative hazard reaches `cumulative`; infinite if it never does."""
        return np.asarray(self.unit * np.exp(self.model.log_age_at(cumulative, self.level, self.shape)))

    @np.errstate(all="ignore")
    def mean(self) -> Array:
        return self.unit * self.model.mean(self.level, self.shape)

    @np.errstate(all="ignore")
    def parameters(self) -> dict[str, Array]:
        """Return the parameters as they are reported, such as `scale` and `shape`."""
        location = self.model.location(self.level, self.shape)
        values = self.model.report(location, self.shape, self.unit)
        return dict(zip(self.model.parameters, values, strict=True))
