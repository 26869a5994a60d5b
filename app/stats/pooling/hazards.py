"""Weibull proportional hazards: H = exp(x'b) (t / unit) ** shape, with a column of ones first in x."""

from dataclasses import dataclass

import numpy as np

from app.cancellation import checkpoint
from app.stats.estimation.likelihood_terms import Terms, natural_unit
from app.stats.estimation.models import WEIBULL
from app.stats.estimation.three_parameter_likelihood import distance_to_drop, level_at_shape
from app.stats.lifetime_data import LifetimeData
from app.stats.likelihood_limits import chi_square_cutoff
from app.stats.results import Array

MOST_STEPS, LONGEST_STEP = 200, 4.0
# In standard deviations of a covariate, or as the log of a shape.
FARTHEST = 30.0


@dataclass(frozen=True)
class Solution:
    """`point` has the coefficients, and then the shape."""

    point: Array
    value: float
    information: Array


class Hazards:
    """Each row of `data` goes with a row of `design`."""

    def __init__(self, data: LifetimeData, design: Array, fits_shape: bool) -> None:
        self.data, self.design, self.unit = data, design, natural_unit(data)
        size = data.count.size
        self.terms = Terms.of(
            LifetimeData(data.lower, data.upper, data.entry, data.count, np.arange(size), size), self.unit
        )
        self.free = np.append(np.ones(design.shape[1], dtype=bool), fits_shape)
        shapes = WEIBULL.start_shapes if fits_shape and data.truncated else (1.0,)
        starts = [
            np.array([-level_at_shape(data, self.unit, one)[0], *[0.0] * (design.shape[1] - 1), one]) for one in shapes
        ]
        self.best = max((self.solve(start) for start in starts), key=lambda one: one.value)

    def _slopes(self, point: Array) -> tuple[float, Array, Array]:
        design = self.design
        rows = WEIBULL.derivatives(self.terms, np.array([-design @ point[:-1], np.full(len(design), point[-1])]), None)
        information = np.empty((point.size, point.size))
        information[:-1, :-1] = (design.T * -rows[3]) @ design
        information[-1, :-1] = information[:-1, -1] = rows[4] @ design
        information[-1, -1] = -rows[5].sum()
        return float(rows[0].sum()), np.append(-rows[1] @ design, rows[2].sum()), information

    @np.errstate(all="ignore")
    def solve(self, start: Array, held: Array | list[int] | None = None) -> Solution:
        """Newton's method with step halving. Where no maximum exists, a coefficient drifts off."""
        free = self.free.copy()
        free[held if held is not None else []] = False
        point, (value, gradient, information) = start, self._slopes(start)
        if not np.isfinite(value + information.sum()):
            return Solution(start, -np.inf, information)
        for _ in range(MOST_STEPS):
            checkpoint()
            scale = 1 / np.sqrt(np.abs(np.diagonal(information)[free]) + 1e-200)
            bends, axes = np.linalg.eigh(information[np.ix_(free, free)] * scale * scale[:, None])
            step = np.zeros(point.size)
            step[free] = scale * (axes @ (axes.T @ (scale * gradient[free]) / np.maximum(np.abs(bends), 1e-12)))
            if gradient @ step < 1e-10:
                break
            step /= max(np.abs(step).max() / (LONGEST_STEP * max(point[-1], 1.0)), -step[-1] / (0.9 * point[-1]), 1.0)
            for length in 0.5 ** np.arange(40):
                trial = self._slopes(point + length * step)
                if trial[0] >= value - 1e-14 * abs(value) and np.isfinite(trial[0] + trial[2].sum()):
                    break
            else:
                break
            point, (value, gradient, information) = point + length * step, trial
        return Solution(point, value, information)

    def covariance(self) -> Array:
        covariance, free = np.zeros_like(self.best.information), np.ix_(self.free, self.free)
        bends, axes = np.linalg.eigh(self.best.information[free])
        covariance[free] = (axes / np.maximum(np.abs(bends), 1e-14)) @ axes.T
        return covariance

    def without(self, columns: list[int]) -> Solution:
        start = self.best.point.copy()
        start[:-1] = 0.0
        start[0] = -level_at_shape(self.data, self.unit, start[-1])[0]
        return self.solve(start, columns)

    @np.errstate(all="ignore")
    def profile_bounds(self, index: int, confidence: float) -> Array:
        """Of a coefficient, or of the log of the shape; infinite where the likelihood never falls enough."""
        is_shape, drop, sides = index == self.free.size - 1, chi_square_cutoff(confidence), np.array([-1.0, 1.0])
        best, covariance = self.best.point, self.covariance()
        centre = np.log(best[index]) if is_shape else best[index]
        error = np.sqrt(covariance[index, index]) / (best[index] if is_shape else 1.0)
        path = [best, best]

        def height(away: Array) -> Array:
            values = []
            for side, moved in enumerate(centre + sides * away):
                start, wanted = path[side].copy(), np.exp(moved) if is_shape else moved
                start[0] *= wanted / start[index] if is_shape else 1.0
                start[index] = wanted
                found = self.solve(start, [index])
                path[side] = found.point if found.value > self.best.value - 2 * drop else path[side]
                values.append(found.value)
            return np.array(values)

        last = np.full(2, 9.0) if is_shape else np.maximum(FARTHEST - sides * centre, 1e-3)
        first = np.full(2, min(np.sqrt(2 * drop) * error, 2.0))
        return np.asarray(centre + sides * distance_to_drop(height, np.asarray(self.best.value), drop, first, last))

    def expected(self, solution: Solution) -> Array:
        """The failures that each row's exposure leads one to expect."""
        data, shape = self.data, solution.point[-1]
        risk = (data.ages() / self.unit) ** shape - (data.entry / self.unit) ** shape
        return np.asarray(data.count * np.exp(self.design @ solution.point[:-1]) * risk)
