"""What a lifetime model must say about itself. Fitting, bounds, simulation and plots follow from it."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from app.stats.estimation.likelihood_terms import Terms
from app.stats.estimation.newton import differences
from app.stats.results import Array

# E[f(X)] for a standard exponential X is the sum of f(HAZARDS) times WEIGHTS: the trapezium rule in ln X.
HAZARDS = np.exp(np.arange(-25.0, 6.5, 0.1))
WEIGHTS = 0.1 * HAZARDS * np.exp(-HAZARDS)


class Model(ABC):
    """A distribution in working parameters (level, shape), over x = ln(age / unit).

    The defaults suit a model of z = shape * x - level, whose log scale is level / shape.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    parameters: ClassVar[tuple[str, ...]] = ("scale", "shape")
    # Past these the model has collapsed into a step or a flat line. None: there is no shape to fit.
    shape_limits: ClassVar[tuple[float, float] | None] = (1e-7, 1e5)
    # The first is the usual start; the others guard against local maxima where concavity is not proven.
    start_shapes: tuple[float, ...] = (1.0, 0.1, 0.3, 3.0, 10.0)
    concave: ClassVar[bool] = True

    @abstractmethod
    def cumulative_hazard(self, x: Array, level: Array, shape: Array) -> Array: ...

    @abstractmethod
    def log_hazard(self, x: Array, level: Array, shape: Array) -> Array: ...

    @abstractmethod
    def log_age_at(self, cumulative: Array, level: Array, shape: Array) -> Array:
        """The inverse of `cumulative_hazard`."""

    @abstractmethod
    def mean(self, level: Array, shape: Array) -> Array: ...

    def start_level(self, log_rate: Array) -> Array:
        """The level that resembles a constant rate, at the first start shape."""
        return -log_rate

    def location(self, level: Array, shape: Array) -> Array:
        """The first reported parameter, on a scale without ends."""
        return np.asarray(level / shape)

    def level_at(self, location: Array, shape: Array) -> Array:
        return np.asarray(location * shape)

    def stretch(self, shape: Array) -> Array:
        """The shape on a scale without ends."""
        return np.asarray(np.log(shape))

    def unstretch(self, stretched: Array) -> Array:
        return np.asarray(np.exp(stretched))

    def report(self, location: Array, shape: Array, unit: float) -> tuple[Array, ...]:
        """The values of `parameters`, in the data's own time unit."""
        return unit * np.exp(location), shape

    def log_likelihood(self, terms: Terms, level: Array, shape: Array) -> Array:
        survived, exact, interval = terms.survived, terms.exact, terms.interval
        cumulative = self.cumulative_hazard(survived.log_age, survived.spread(level), survived.spread(shape))
        total = terms.constant - survived.total(survived.weight * cumulative)
        if exact.weight.size:
            log_hazard = self.log_hazard(exact.log_age, exact.spread(level), exact.spread(shape))
            total += exact.total(exact.weight * log_hazard)
        if interval.weight.size:
            point = interval.spread(level), interval.spread(shape)
            before = np.where(terms.starts_after_zero, self.cumulative_hazard(terms.interval_start, *point), 0.0)
            within = self.cumulative_hazard(interval.log_age, *point) - before
            total += interval.total(interval.weight * np.log(-np.expm1(-within)))
        return np.asarray(total)

    def derivatives(self, terms: Terms, point: Array, curvature: Array | None) -> Array:
        """Value, gradient and Hessian of the log-likelihood. A model may override this with formulas."""
        widest = None if self.shape_limits is None else 1e-3 * (point[1] - self.shape_limits[0]) + 1e-12
        return differences(lambda level, shape: self.log_likelihood(terms, level, shape), point, curvature, widest)
