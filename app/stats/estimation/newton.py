"""Newton-Raphson with step halving, on many two-parameter problems at once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from app.cancellation import checkpoint
from app.stats.results import Array

MAX_ITERATIONS = 150
MAX_LEVEL_STEP = 4.0
ORDINARY_ITERATIONS = 6
TINY = 1e-290

# Offsets of (level, shape): the centre, each axis both ways, and the diagonal both ways.
STENCIL = np.array([[0, 1, -1, 0, 0, 1, -1], [0, 0, 0, 1, -1, 1, -1]], dtype=float)[..., None]


class Objective(Protocol):
    def __call__(self, point: Array, curvature: Array | None) -> Array:
        """For points (2, m) the rows: value, gradient (2), Hessian (00, 01, 11). `curvature` is the last answer."""

    def select(self, keep: Array) -> Self:
        """The same objective for some of the problems."""


@dataclass(frozen=True)
class Maximum:
    point: Array
    value: Array
    derivatives: Array
    converged: Array


def maximise(objective: Objective, start: Array, limits: tuple[float, float] | None, tolerance: float) -> Maximum:
    """Climb from `start`. The second parameter stays inside `limits`, or is held fixed without them.

    Where no maximum exists the value approaches the supremum and the point drifts towards a limit.
    """
    size = start.shape[1]
    best = Maximum(np.empty((2, size)), np.empty(size), np.empty((6, size)), np.zeros(size, dtype=bool))
    problems, point = np.arange(size), start.astype(float)
    with np.errstate(all="ignore"):
        state = objective(point, None)
        length, last_gain = np.ones(size), np.full(size, np.inf)
        for iteration in range(MAX_ITERATIONS + 1):
            checkpoint()
            step, gain = _step(point, state, limits, length)
            converged = gain < tolerance
            active = (gain >= tolerance) & (length > 1e-9) & (iteration < MAX_ITERATIONS)
            remaining = np.count_nonzero(active)
            # Dropping finished problems costs about one evaluation, so wait until half of them are.
            if remaining * 2 <= problems.size:
                # The last step is too small to need checking.
                best.point[:, problems] = point + np.where(converged, step, 0.0)
                best.value[problems] = state[0] + np.where(converged, gain / 2, 0.0)
                best.derivatives[:, problems] = state
                best.converged[problems] = gain < max(tolerance, 1e-7)
                if not remaining:
                    break
                objective, problems = objective.select(active), problems[active]
                point, state, step = point[:, active], state[:, active], step[:, active]
                length, gain, last_gain, active = length[active], gain[active], last_gain[active], active[active]
            trial = objective(point + step, state)
            accepted = active & (trial[0] >= state[0] - 1e-14 * np.abs(state[0])) & np.isfinite(trial.sum(axis=0))
            point, state = np.where(accepted, point + step, point), np.where(accepted, trial, state)
            onward: Array | float = 1.0
            if iteration >= ORDINARY_ITERATIONS:
                # Newton crawls down an exponential wall or towards a supremum: lengthen steps that keep paying.
                onward = np.where(gain > 0.2 * last_gain, np.minimum(2 * length, 64.0), 1.0)
            length = np.where(accepted, onward, np.where(active, length / 2, length))
            last_gain = np.where(accepted, gain, 0.0)
    return best


def _step(point: Array, state: Array, limits: tuple[float, float] | None, length: Array) -> tuple[Array, Array]:
    """The Newton step, uphill also where the surface is not concave, and twice the gain that it promises."""
    _, level_slope, shape_slope, level_curve, cross, shape_curve = state
    level_bend = np.maximum(np.abs(level_curve), TINY)
    level_step = np.minimum(np.maximum(level_slope / level_bend, -MAX_LEVEL_STEP), MAX_LEVEL_STEP)
    gain = level_slope * level_step
    step = np.zeros_like(point)
    step[0] = level_step * length
    if limits is None:
        return step, gain
    ridge = cross / level_bend
    ridge_slope = shape_slope + ridge * level_slope
    ridge_bend = np.maximum(np.abs(shape_curve + ridge * cross), 1e-13 * np.abs(shape_curve) + TINY)
    reach = 4 * (1 + np.abs(point[1]))
    down = np.maximum(0.9 * (limits[0] - point[1]), -reach)
    up = np.minimum(0.9 * (limits[1] - point[1]), reach)
    shape_step = np.minimum(np.maximum(ridge_slope / ridge_bend, down), up)
    step[1] = np.minimum(np.maximum(shape_step * length, down), up)
    step[0] += ridge * step[1]
    return step, gain + ridge_slope * shape_step


def differences(
    value: Callable[[Array, Array], Array], point: Array, curvature: Array | None, widest: Array | None
) -> Array:
    """Derivatives by central differences, each a thousandth of a standard error wide.

    `widest` caps the width for the second parameter; without it only the first is differentiated.
    """
    width = np.full_like(point, 1e-4)
    if curvature is not None:
        width = np.minimum(1e-3 / np.sqrt(np.abs(curvature[[3, 5]]) + TINY), 1e-3 * (1 + np.abs(point)))
    state = np.zeros((6, point.shape[1]))
    if widest is None:
        values = value(point[0] + STENCIL[0, :3] * width[0], point[1] + STENCIL[1, :3])
    else:
        width[1] = np.minimum(width[1], widest)
        values = value(*(point[:, None] + STENCIL * width[:, None]))
    bends = values[1::2] + values[2::2] - 2 * values[0]
    state[0], state[1], state[3] = values[0], (values[1] - values[2]) / (2 * width[0]), bends[0] / width[0] ** 2
    if widest is not None:
        state[2], state[5] = (values[3] - values[4]) / (2 * width[1]), bends[1] / width[1] ** 2
        state[4] = (bends[2] - bends[0] - bends[1]) / (2 * width[0] * width[1])
    return state
