"""What a Weibull with a third parameter must define. With that parameter at zero, it is a plain Weibull."""

from abc import abstractmethod
from copy import copy
from typing import ClassVar, Self

import numpy as np

from app.stats.estimation.models.base import QUADRATURE_HAZARDS, QUADRATURE_WEIGHTS, Model
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array


class ThreeParameterModel(Model):
    """The methods of a `Model` take only level and shape, so an instance carries the third parameter itself.

    `third` is the form that the search uses: a pure number from zero up. `third_value` turns it into the reported
    parameter, for which it may use a `reference` value that is taken from the data.
    """

    # The values of `third` from which the search starts, in rising order. The last is also its upper limit.
    thirds: ClassVar[tuple[float, ...]]
    # Whether the likelihood can grow without bound as `third` does.
    unbounded: ClassVar[bool] = False
    third: Array = np.zeros(())
    reference = 1.0

    def at(self, third: Array) -> Self:
        """Return a copy with these values of the third parameter, which broadcast like level and shape."""
        model = copy(self)
        model.third = third
        return model

    def for_data(self, data: LifetimeData, unit: float) -> Self:
        """Return a copy with the `reference` of this data set."""
        model = copy(self)
        model.reference = self.reference_of(data, unit)
        return model

    def reference_of(self, data: LifetimeData, unit: float) -> float:
        """Return the value against which `third` is measured, with time in multiples of `unit`."""
        return 1.0

    def is_spike(self, third: Array, failures: int) -> Array:
        """Return whether a fit that ends at the steepest shape is only a spike of density on a single lifetime."""
        return np.ones(third.shape, dtype=bool)

    @abstractmethod
    def third_value(self, unit: float) -> Array:
        """Return the third parameter as it is reported. With a `unit` of 1 it is in the model's own time."""

    def mean(self, level: Array, shape: Array) -> Array:
        """Return the mean by quadrature. Level and shape are scalars or columns (m, 1), and so is the result."""
        ages = np.exp(self.log_age_at(QUADRATURE_HAZARDS, level, shape))
        return np.asarray((ages * QUADRATURE_WEIGHTS).sum(axis=-1, keepdims=np.ndim(level) > 0))

    def report(self, location: Array, shape: Array, unit: float) -> tuple[Array, ...]:
        return unit * np.exp(location), shape, self.third_value(unit)
