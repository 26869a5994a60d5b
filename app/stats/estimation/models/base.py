"""What a lifetime model must define. Fitting, confidence limits, simulation and plots follow from it.

Inside a model, time is t = age / unit (see `likelihood_terms.natural_unit`), and ages are passed as x = ln t.
The two parameters take three forms, shown here for the Weibull:

    used for            form                           Weibull
    the search          level, shape                   H = exp(shape * x - level)
    confidence limits   location, stretched shape      level / shape = ln(scale / unit), and ln(shape)
    the answer          as named in `parameters`       scale, shape

The first form makes the log-likelihood concave, so Newton's method needs no starting guess from the user. In the second
each parameter runs over the whole real line, and maps to one reported parameter.
"""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from app.stats.estimation.likelihood_terms import Terms
from app.stats.estimation.newton import central_differences
from app.stats.results import Array

# A quadrature rule for means over a lifetime T. Since H(T) is standard exponential under every model,
# E[f(H(T))] = sum of f(QUADRATURE_HAZARDS) * QUADRATURE_WEIGHTS. It is the trapezium rule in ln H.
QUADRATURE_STEP = 0.1
QUADRATURE_HAZARDS = np.exp(np.arange(-25.0, 6.5, QUADRATURE_STEP))
QUADRATURE_WEIGHTS = QUADRATURE_STEP * QUADRATURE_HAZARDS * np.exp(-QUADRATURE_HAZARDS)

# A finite difference in the shape spans at most this share of the distance to its lower limit, plus a minimum.
MAX_RELATIVE_SHAPE_WIDTH = 1e-3
MIN_SHAPE_WIDTH = 1e-12


class Model(ABC):
    """A family of lifetime distributions. All arguments of a method broadcast against each other.

    The defaults suit a model that depends on age only through z = shape * x - level, so that ln(scale) = level / shape.
    """

    # As in the API, and as on a page.
    name: ClassVar[str]
    title: ClassVar[str]
    # The names of the values that `report` returns.
    parameters: ClassVar[tuple[str, ...]] = ("scale", "shape")
    # Beyond these the survival curve is a flat line or a step. None means that the shape is fixed.
    shape_limits: ClassVar[tuple[float, float] | None] = (1e-7, 1e5)
    # The first is the usual start, or the fixed shape. The others are also tried where local maxima are possible.
    start_shapes: tuple[float, ...] = (1.0, 0.1, 0.3, 3.0, 10.0)
    # Whether the log-likelihood is known to be concave in (level, shape), for data without delayed entry.
    concave: ClassVar[bool] = True

    @abstractmethod
    def cumulative_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        """Return H(t) = -ln S(t), at x = ln t."""

    @abstractmethod
    def log_hazard(self, x: Array, level: Array, shape: Array) -> Array:
        """Return ln h(t), at x = ln t. The hazard h is dH/dt, not dH/dx."""

    @abstractmethod
    def log_age_at(self, cumulative: Array, level: Array, shape: Array) -> Array:
        """Return the x at which H equals `cumulative`: the inverse of `cumulative_hazard`."""

    @abstractmethod
    def mean(self, level: Array, shape: Array) -> Array:
        """Return the mean of t, which may be infinite."""

    def start_level(self, log_rate: Array) -> Array:
        """Return the level at which the model, with its first start shape, resembles this constant rate."""
        return -log_rate

    def location(self, level: Array, shape: Array) -> Array:
        """Return the first reported parameter, transformed to the whole real line."""
        return np.asarray(level / shape)

    def level_at(self, location: Array, shape: Array) -> Array:
        """Return the level: the inverse of `location`."""
        return np.asarray(location * shape)

    def stretch(self, shape: Array) -> Array:
        """Return the shape, transformed to the whole real line."""
        return np.asarray(np.log(shape))

    def unstretch(self, stretched: Array) -> Array:
        """Return the shape: the inverse of `stretch`."""
        return np.asarray(np.exp(stretched))

    def report(self, location: Array, shape: Array, unit: float) -> tuple[Array, ...]:
        """Return the values of `parameters`, in the data's own unit of time.

        The first must be monotone in `location` alone and the second in `shape` alone, so that limits carry over.
        """
        return unit * np.exp(location), shape

    def log_likelihood(self, terms: Terms, level: Array, shape: Array) -> Array:
        """Return ln L by the formula of `Terms`. The parameters and the result have the shape (..., problems)."""
        survived = terms.survived
        cumulative = self.cumulative_hazard(survived.log_age, survived.per_row(level), survived.per_row(shape))
        total = terms.constant - survived.total(survived.weight * cumulative)

        exact = terms.exact
        if exact.weight.size:
            log_hazard = self.log_hazard(exact.log_age, exact.per_row(level), exact.per_row(shape))
            total += exact.total(exact.weight * log_hazard)

        interval = terms.interval
        if interval.weight.size:
            row_level = interval.per_row(level)
            row_shape = interval.per_row(shape)
            at_start = self.cumulative_hazard(terms.interval_start, row_level, row_shape)
            at_end = self.cumulative_hazard(interval.log_age, row_level, row_shape)
            within = at_end - np.where(terms.starts_after_zero, at_start, 0.0)
            total += interval.total(interval.weight * np.log(-np.expm1(-within)))
        return np.asarray(total)

    def derivatives(self, terms: Terms, point: Array, curvature: Array | None) -> Array:
        """Return the value, gradient and Hessian of ln L, as `newton.Objective` describes them.

        These are central differences. A model may override them with formulas, as the Weibull does.
        """
        max_shape_width = None
        if self.shape_limits is not None:
            min_shape, _ = self.shape_limits
            _, shapes = point
            max_shape_width = MAX_RELATIVE_SHAPE_WIDTH * (shapes - min_shape) + MIN_SHAPE_WIDTH

        def log_likelihood(level: Array, shape: Array) -> Array:
            return self.log_likelihood(terms, level, shape)

        return central_differences(log_likelihood, point, curvature, max_shape_width)
