"""A Weibull with a third parameter, which makes it a plain Weibull at zero."""

from abc import abstractmethod
from copy import copy
from typing import ClassVar, Self

import numpy as np

from app.stats.estimation.models.base import HAZARDS, WEIGHTS, Model
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array


class WiderModel(Model):
    """An instance holds values of the `third` parameter, measured against a `reference` that the data give."""

    # The values that a search tries first; the last one is the furthest that it goes.
    thirds: ClassVar[tuple[float, ...]]
    # Whether the likelihood can grow without end towards the last of them.
    unbounded: ClassVar[bool] = False
    third: Array = np.zeros(())
    reference = 1.0

    def at(self, third: Array) -> Self:
        other = copy(self)
        other.third = third
        return other

    def for_data(self, data: LifetimeData, unit: float) -> Self:
        other = copy(self)
        other.reference = self.reference_of(data, unit)
        return other

    def reference_of(self, data: LifetimeData, unit: float) -> float:
        return 1.0

    def is_spike(self, third: Array, failures: int) -> Array:
        """Whether a fit with the steepest shape rests on a single lifetime."""
        return np.ones(third.shape, dtype=bool)

    @abstractmethod
    def third_value(self, unit: float) -> Array:
        """As it is reported."""

    def mean(self, level: Array, shape: Array) -> Array:
        ages = np.exp(self.log_age_at(HAZARDS, level, shape))
        return np.asarray((ages * WEIGHTS).sum(axis=-1, keepdims=np.ndim(level) > 0))

    def report(self, location: Array, shape: Array, unit: float) -> tuple[Array, ...]:
        return unit * np.exp(location), shape, self.third_value(unit)
