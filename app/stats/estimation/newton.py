"""Newton-Raphson with step halving, on many two-parameter problems at once.

A point is (level, shape), and m problems make an array (2, m). The derivatives of an objective L are an array (6, m),
whose rows are named by the constants below.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from app.cancellation import checkpoint
from app.stats.results import Array

# The rows of an array of derivatives.
VALUE = 0  # L
D_LEVEL = 1  # dL / d level
D_SHAPE = 2  # dL / d shape
D2_LEVEL = 3  # d2L / d level^2
D2_MIXED = 4  # d2L / d level d shape
D2_SHAPE = 5  # d2L / d shape^2
DERIVATIVE_ROWS = 6

# The decrement at which the search for a reported fit stops.
TIGHT_TOLERANCE = 1e-10
MAX_ITERATIONS = 150
# A well-behaved problem has converged by then. One that has not may take longer steps than Newton's.
ORDINARY_ITERATIONS = 6
# Progress is slow if a step promises more than this share of what the step before it promised.
SLOW_PROGRESS = 0.2
# Step lengths, as multiples of the Newton step. A problem that has halved its step to the minimum has stalled.
MIN_STEP_LENGTH = 1e-9
MAX_STEP_LENGTH = 64.0
# A problem that stalls short of a tight tolerance still counts as converged below this decrement.
CONVERGED_DECREMENT = 1e-7
# A step may lower the value by this share of it, which is rounding error.
RELATIVE_ROUNDING = 1e-14

# Far from the maximum the quadratic approximation is poor, so steps are capped: the level's at this size, the shape's
# at this multiple of 1 + |shape|, and at this share of its distance to a limit.
MAX_LEVEL_STEP = 4.0
MAX_RELATIVE_SHAPE_STEP = 4
MAX_SHARE_TO_LIMIT = 0.9
# Stands in for zero in a divisor.
TINY = 1e-290
# The curvature along the ridge is a difference of two terms. Below this share of them it is rounding error.
MIN_RELATIVE_CURVATURE = 1e-13

# The width of a central difference before any curvature is known, and afterwards as a share of a standard error.
FIRST_WIDTH = 1e-4
RELATIVE_WIDTH = 1e-3
# Offsets of (level, shape), in widths: the centre; level up, down; shape up, down; both up, both down.
STENCIL = np.array([[0, 1, -1, 0, 0, 1, -1], [0, 0, 0, 1, -1, 1, -1]], dtype=float)[..., None]


def stack_derivatives(
    *, value: Array, d_level: Array, d_shape: Array, d2_level: Array, d2_mixed: Array, d2_shape: Array
) -> Array:
    return np.array([value, d_level, d_shape, d2_level, d2_mixed, d2_shape], dtype=float)


class Objective(Protocol):
    def __call__(self, point: Array, curvature: Array | None) -> Array:
        """Return the derivatives (6, m) at the points (2, m).

        `curvature` holds the derivatives at the previous points, if any. Finite differences take their width from it.
        """

    def select(self, keep: Array) -> Self:
        """Return the same objective for the problems where `keep` is true."""


@dataclass(frozen=True)
class Maximum:
    """Where the searches ended: `point` (2, m), `value` (m,), `derivatives` (6, m) and `converged` (m,)."""

    point: Array
    value: Array
    derivatives: Array
    converged: Array


def maximise(objective: Objective, start: Array, limits: tuple[float, float] | None, tolerance: float) -> Maximum:
    """Maximise `objective` from each point of `start` (2, m). The shape stays inside `limits`, or is fixed if None.

    A problem has converged when its decrement (see `_newton_step`) is below `tolerance`. Where no maximum exists,
    the value approaches the supremum and the point drifts towards a limit.
    """
    size = start.shape[1]
    result = Maximum(
        point=np.empty((2, size)),
        value=np.empty(size),
        derivatives=np.empty((DERIVATIVE_ROWS, size)),
        converged=np.zeros(size, dtype=bool),
    )
    with np.errstate(all="ignore"):
        search = _Search(objective, start)
        for iteration in range(MAX_ITERATIONS + 1):
            checkpoint()
            step, decrement = _newton_step(search.point, search.derivatives, limits, search.step_length)
            active = (decrement >= tolerance) & (search.step_length > MIN_STEP_LENGTH) & (iteration < MAX_ITERATIONS)
            remaining = np.count_nonzero(active)
            # Dropping finished problems costs about one evaluation, so wait until half of them have finished.
            if remaining * 2 <= active.size:
                search.write_to(result, step, decrement, tolerance)
                if not remaining:
                    break
                search.keep_only(active)
                step = step[:, active]
                decrement = decrement[active]
                active = active[active]
            search.try_step(step, decrement, active, may_lengthen=iteration >= ORDINARY_ITERATIONS)
    return result


class _Search:
    """The state of the problems that are still being solved. `problems` holds their columns in the result."""

    def __init__(self, objective: Objective, start: Array) -> None:
        size = start.shape[1]
        self.objective = objective
        self.problems = np.arange(size)
        self.point = start.astype(float)
        self.derivatives = objective(self.point, None)
        self.step_length: Array = np.ones(size)
        self.last_decrement: Array = np.full(size, np.inf)

    def try_step(self, step: Array, decrement: Array, active: Array, may_lengthen: bool) -> None:
        """Take the step where it does not lower the value, and halve the next one where it does."""
        trial_point = self.point + step
        trial = self.objective(trial_point, self.derivatives)
        value = self.derivatives[VALUE]
        is_no_worse = trial[VALUE] >= value - RELATIVE_ROUNDING * np.abs(value)
        accepted = active & is_no_worse & np.isfinite(trial.sum(axis=0))
        self.point = np.where(accepted, trial_point, self.point)
        self.derivatives = np.where(accepted, trial, self.derivatives)

        length_if_accepted: Array | float = 1.0
        if may_lengthen:
            # Newton's method is slow on an exponential slope and near a supremum, so double the step there.
            is_slow = decrement > SLOW_PROGRESS * self.last_decrement
            length_if_accepted = np.where(is_slow, np.minimum(2 * self.step_length, MAX_STEP_LENGTH), 1.0)
        length_if_rejected = np.where(active, self.step_length / 2, self.step_length)
        self.step_length = np.where(accepted, length_if_accepted, length_if_rejected)
        self.last_decrement = np.where(accepted, decrement, 0.0)

    def write_to(self, result: Maximum, step: Array, decrement: Array, tolerance: float) -> None:
        # The last step of a converged problem is so small that it is taken without evaluating the objective.
        within_tolerance = decrement < tolerance
        result.point[:, self.problems] = self.point + np.where(within_tolerance, step, 0.0)
        result.value[self.problems] = self.derivatives[VALUE] + np.where(within_tolerance, decrement / 2, 0.0)
        result.derivatives[:, self.problems] = self.derivatives
        result.converged[self.problems] = decrement < max(tolerance, CONVERGED_DECREMENT)

    def keep_only(self, keep: Array) -> None:
        self.objective = self.objective.select(keep)
        self.problems = self.problems[keep]
        self.point = self.point[:, keep]
        self.derivatives = self.derivatives[:, keep]
        self.step_length = self.step_length[keep]
        self.last_decrement = self.last_decrement[keep]


def _newton_step(
    point: Array, derivatives: Array, limits: tuple[float, float] | None, step_length: Array
) -> tuple[Array, Array]:
    """Return the step (2, m), times `step_length`, and the decrement (m,): twice the gain that a full step promises.

    This solves the 2 x 2 Newton equations by eliminating the level. With a for the level and k for the shape:

        ridge slope   r = L_ak / |L_aa|                       how the best level moves with the shape
        shape step    dk = (L_k + r L_a) / |L_kk + r L_ak|    Newton's step along that ridge
        level step    da = L_a / |L_aa| + r dk

    The absolute values make the step go uphill also where L is not concave.
    """
    level_curvature = np.maximum(np.abs(derivatives[D2_LEVEL]), TINY)
    level_step = _clip(derivatives[D_LEVEL] / level_curvature, -MAX_LEVEL_STEP, MAX_LEVEL_STEP)
    level_decrement = derivatives[D_LEVEL] * level_step
    step = np.zeros_like(point)
    step[0] = level_step * step_length
    if limits is None:
        return step, level_decrement

    ridge_slope = derivatives[D2_MIXED] / level_curvature
    ridge_gradient = derivatives[D_SHAPE] + ridge_slope * derivatives[D_LEVEL]
    ridge_curvature = np.maximum(
        np.abs(derivatives[D2_SHAPE] + ridge_slope * derivatives[D2_MIXED]),
        MIN_RELATIVE_CURVATURE * np.abs(derivatives[D2_SHAPE]) + TINY,
    )
    min_step, max_step = _allowed_shape_steps(point[1], limits)
    shape_step = _clip(ridge_gradient / ridge_curvature, min_step, max_step)
    step[1] = _clip(shape_step * step_length, min_step, max_step)
    step[0] += ridge_slope * step[1]
    return step, level_decrement + ridge_gradient * shape_step


def _allowed_shape_steps(shape: Array, limits: tuple[float, float]) -> tuple[Array, Array]:
    min_shape, max_shape = limits
    max_size = MAX_RELATIVE_SHAPE_STEP * (1 + np.abs(shape))
    min_step = np.maximum(MAX_SHARE_TO_LIMIT * (min_shape - shape), -max_size)
    max_step = np.minimum(MAX_SHARE_TO_LIMIT * (max_shape - shape), max_size)
    return min_step, max_step


def _clip(values: Array, low: Array | float, high: Array | float) -> Array:
    """`np.clip` without its overhead, which counts on small arrays."""
    return np.asarray(np.minimum(np.maximum(values, low), high))


def central_differences(
    function: Callable[[Array, Array], Array], point: Array, curvature: Array | None, max_shape_width: Array | None
) -> Array:
    """Return the derivatives (6, m) of `function(level, shape)` at the points (2, m), by central differences.

    With widths u for the level and v for the shape, and s(d) = L(point + d) + L(point - d) - 2 L(point):

        L_a = (L(a + u) - L(a - u)) / 2u      L_aa = s(u, 0) / u^2      and likewise for the shape
        L_ak = (s(u, v) - s(u, 0) - s(0, v)) / 2uv

    `curvature` holds the derivatives at a point nearby. If `max_shape_width` is None, the shape is fixed and its
    derivatives are left at zero.
    """
    width = np.full_like(point, FIRST_WIDTH)
    if curvature is not None:
        # A standard error is 1 / sqrt(|second derivative|).
        by_standard_error = RELATIVE_WIDTH / np.sqrt(np.abs(curvature[[D2_LEVEL, D2_SHAPE]]) + TINY)
        width = np.minimum(by_standard_error, RELATIVE_WIDTH * (1 + np.abs(point)))
    level, shape = point
    level_width, shape_width = width
    derivatives = np.zeros((DERIVATIVE_ROWS, point.shape[1]))

    if max_shape_width is None:
        level_offsets, shape_offsets = STENCIL[:, :3]
        centre, level_up, level_down = function(level + level_offsets * level_width, shape + shape_offsets)
        level_difference = level_up + level_down - 2 * centre
    else:
        shape_width = np.minimum(shape_width, max_shape_width)
        level_offsets, shape_offsets = STENCIL
        values = function(level + level_offsets * level_width, shape + shape_offsets * shape_width)
        centre, level_up, level_down, shape_up, shape_down, both_up, both_down = values
        level_difference = level_up + level_down - 2 * centre
        shape_difference = shape_up + shape_down - 2 * centre
        both_difference = both_up + both_down - 2 * centre
        derivatives[D_SHAPE] = (shape_up - shape_down) / (2 * shape_width)
        derivatives[D2_SHAPE] = shape_difference / shape_width**2
        mixed_difference = both_difference - level_difference - shape_difference
        derivatives[D2_MIXED] = mixed_difference / (2 * level_width * shape_width)

    derivatives[VALUE] = centre
    derivatives[D_LEVEL] = (level_up - level_down) / (2 * level_width)
    derivatives[D2_LEVEL] = level_difference / level_width**2
    return derivatives
