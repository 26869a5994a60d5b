"""Newton's method for the likelihood of a Weibull with a third parameter, inside a box.

A point is (ln(scale / unit), ln(shape), the third parameter), and m points make an array (3, m). There may be several
maxima, so many searches run at once. The models of `stats.repeats` use this too.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from app.cancellation import checkpoint
from app.stats.estimation.distribution import Distribution
from app.stats.estimation.limit_search import MAX_LOCATION
from app.stats.estimation.models.three_parameter import ThreeParameterModel
from app.stats.estimation.newton import TIGHT_TOLERANCE
from app.stats.results import Array

# The rows of an array of points.
LOG_SCALE = 0
LOG_SHAPE = 1
THIRD = 2

# The usual range of the box for ln(shape). A search that ends within the margin of either end has run into it.
LOG_SHAPE_RANGE = (float(np.log(0.02)), float(np.log(200.0)))
LOG_SHAPE_MARGIN = 0.1
# A fit evaluates every row at thousands of points, so larger data sets would take too long.
MAX_ROWS = 10_000
TOO_MANY_ROWS = f"The limit for this model is {MAX_ROWS:,} different lifetimes."
# Points are evaluated in chunks of about this many numbers, to limit the memory.
NUMBERS_PER_CHUNK = 300_000

MAX_ITERATIONS = 120
# Each iteration tries these multiples of the Newton step and of the scaled gradient, and takes the best.
NEWTON_STEP_LENGTHS = np.array([3.0, 1.0, 0.4, 0.1, 0.01])
GRADIENT_STEP_LENGTHS = np.array([1.0, 0.1])
# Before that, a step is shortened until it moves no parameter by more than 1 + this share of its size.
MAX_RELATIVE_STEP = 0.5
# Guards for a Hessian that is flat, singular or mere noise: on its diagonal, and after scaling that to 1.
MIN_CURVATURE = 1e-8
MAX_SCALED_CURVATURE = 1e6
MIN_EIGENVALUE = 1e-7

DIFFERENCE_WIDTH = 1e-4
PAIRS = list(combinations(range(3), 2))
# Six directions: each axis, then the diagonal of each pair of axes.
_DIRECTIONS = np.array([*np.eye(3), *(np.eye(3)[first] + np.eye(3)[second] for first, second in PAIRS)])
# Offsets (3, 13): the centre, then forwards in each direction, then backwards in each.
STENCIL = np.concatenate([np.zeros((1, 3)), _DIRECTIONS, -_DIRECTIONS]).T * DIFFERENCE_WIDTH


def weibull_point(weibull: Distribution) -> Array:
    """Return the point (3,) of a plain Weibull, whose third parameter is zero."""
    return np.array([weibull.level / weibull.shape, np.log(weibull.shape), 0.0])


def distribution_at(model: ThreeParameterModel, points: Array, unit: float) -> Distribution:
    """Return the distributions that `points` (3, ...) stand for."""
    shape = np.exp(points[LOG_SHAPE])
    return Distribution(model.at(points[THIRD]), level=points[LOG_SCALE] * shape, shape=shape, unit=unit)


def holding(*indexes: int) -> Array:
    """Return the mask with which `Surface.maximise` holds these parameters fixed."""
    return np.isin(np.arange(3), indexes)


@dataclass(frozen=True)
class Surface:
    """A log-likelihood over a box.

    Attributes:
        value: Maps points (3, m) to ln L (m,).
        lower: The corner (3,) of the box with the lowest values.
        upper: The opposite corner.
        rows: About how many numbers `value` computes per point, which sets the size of a chunk.
    """

    value: Callable[[Array], Array]
    lower: Array
    upper: Array
    rows: int

    @classmethod
    def within(cls, value: Callable[[Array], Array], rows: int, third: float, log_shape: float) -> "Surface":
        """Use the usual box, with the third parameter from 0 to `third`, and widened to hold `log_shape` +/- 1."""
        min_log_shape, max_log_shape = LOG_SHAPE_RANGE
        lower = np.array([-MAX_LOCATION, min(min_log_shape, log_shape - 1), 0.0])
        upper = np.array([MAX_LOCATION, max(max_log_shape, log_shape + 1), third])
        return cls(value=value, lower=lower, upper=upper, rows=rows)

    def up_to_third(self, third: float) -> "Surface":
        """Return the same surface with another upper limit for the third parameter."""
        upper = self.upper.copy()
        upper[THIRD] = third
        return replace(self, upper=upper)

    @np.errstate(all="ignore")
    def at(self, points: Array) -> Array:
        """Return ln L (...) at the points (3, ...), with minus infinity where it cannot be computed."""
        columns = points.reshape(3, -1)
        chunk = max(NUMBERS_PER_CHUNK // max(self.rows, 1), 1)
        starts = range(0, columns.shape[1], chunk)
        values = np.concatenate([self.value(columns[:, start : start + chunk]) for start in starts])
        return np.where(np.isfinite(values), values, -np.inf).reshape(points.shape[1:])

    def _clipped(self, points: Array, margin: float = 0.0) -> Array:
        return np.asarray(np.clip(points.T, self.lower + margin, self.upper - margin).T)

    def gradient_and_hessian(self, points: Array) -> tuple[Array, Array]:
        """Return the gradient (m, 3) and the Hessian (m, 3, 3) by central differences, or zero where they fail.

        The second difference along the diagonal of axes i and j is H_ii + 2 H_ij + H_jj, which gives H_ij.
        """
        centres = self._clipped(points, margin=DIFFERENCE_WIDTH)
        values = self.at(centres[:, None] + STENCIL[..., None])
        at_centre = values[0]
        forwards, backwards = values[1:].reshape(2, len(_DIRECTIONS), -1)
        second_differences = (forwards + backwards - 2 * at_centre) / DIFFERENCE_WIDTH**2
        along_axes = second_differences[:3]
        along_diagonals = second_differences[3:]

        hessian = np.zeros((points.shape[1], 3, 3))
        hessian[:, range(3), range(3)] = along_axes.T
        for (i, j), along_diagonal in zip(PAIRS, along_diagonals, strict=True):
            hessian[:, i, j] = hessian[:, j, i] = (along_diagonal - along_axes[i] - along_axes[j]) / 2
        gradient = ((forwards - backwards)[:3] / (2 * DIFFERENCE_WIDTH)).T
        return np.nan_to_num(gradient, posinf=0, neginf=0), np.nan_to_num(hessian, posinf=0, neginf=0)

    @np.errstate(all="ignore")
    def maximise(
        self, starts: Array, held: Array | None = None, tolerance: float = TIGHT_TOLERANCE
    ) -> tuple[Array, Array]:
        """Search from each of the `starts` (3, m), and return the points (3, m) where that ends and ln L (m,) there.

        `held`, a mask (3,) or (3, m), marks parameters that keep their starting value. A search ends when an iteration
        gains no more than `tolerance`.
        """
        points = self._clipped(starts.astype(float))
        if held is None:
            held = holding()
        held = np.broadcast_to(held.reshape(3, -1), points.shape)
        values = self.at(points)
        active = np.flatnonzero(np.isfinite(values))
        for _ in range(MAX_ITERATIONS):
            checkpoint()
            if not active.size:
                break
            trials = self._clipped(points[:, None, active] + self._trial_steps(points[:, active], held[:, active]))
            trial_values = self.at(trials)
            best = trial_values.argmax(axis=0)
            searches = np.arange(active.size)
            best_points = trials[:, best, searches]
            best_values = trial_values[best, searches]
            gain = best_values - values[active]
            improved = gain > 0
            points[:, active[improved]] = best_points[:, improved]
            values[active[improved]] = best_values[improved]
            active = active[gain > tolerance]
        return points, values

    def _trial_steps(self, points: Array, held: Array) -> Array:
        """Return steps (3, trials, m) of several lengths, in Newton's direction and in that of the gradient.

        The parameters are scaled so that the Hessian has +/-1 on its diagonal. With V and e for its eigenvectors and
        eigenvalues, the Newton step is V (V' gradient / |e|). The absolute value makes it go uphill everywhere.
        """
        gradient, hessian = self.gradient_and_hessian(points)
        leaves_box = ((self.lower >= points.T) & (gradient < 0)) | ((self.upper <= points.T) & (gradient > 0))
        is_free = ~(held.T | leaves_box)
        # A scale of zero takes a parameter out of the step.
        scale = is_free / np.sqrt(np.maximum(np.abs(hessian[:, range(3), range(3)]), MIN_CURVATURE))
        scaled_gradient = gradient * scale
        scaled_hessian = hessian * scale[:, None] * scale[..., None]

        eigenvalues, eigenvectors = np.linalg.eigh(np.clip(scaled_hessian, -MAX_SCALED_CURVATURE, MAX_SCALED_CURVATURE))
        curvatures = np.maximum(np.abs(eigenvalues), MIN_EIGENVALUE)
        along_eigenvectors = np.einsum("mij,mi->mj", eigenvectors, scaled_gradient) / curvatures
        newton_step = np.einsum("mij,mj->mi", eigenvectors, along_eigenvectors)

        max_step = 1 + MAX_RELATIVE_STEP * np.abs(points)
        trials = []
        for scaled_step, lengths in ((newton_step, NEWTON_STEP_LENGTHS), (scaled_gradient, GRADIENT_STEP_LENGTHS)):
            step = (scaled_step * scale).T
            step /= np.maximum((np.abs(step) / max_step).max(axis=0), 1.0)
            trials.append(step[:, None] * lengths[:, None])
        return np.concatenate(trials, axis=1)
