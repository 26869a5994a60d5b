"""Weibulls with one shape and a scale each, fitted for one collection of data sets or for many at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.cancellation import checkpoint
from app.stats.estimation.fitting import Likelihood
from app.stats.estimation.likelihood_terms import Terms, natural_unit
from app.stats.estimation.models import WEIBULL
from app.stats.estimation.newton import MAX_ITERATIONS, MAX_LEVEL_STEP, TINY, maximise
from app.stats.estimation.three_parameter_likelihood import distance_to_drop, level_at_shape
from app.stats.lifetime_data import LifetimeData
from app.stats.likelihood_limits import chi_square_cutoff
from app.stats.results import Array, Estimate, finite

FLATTEST, STEEPEST = 1e-7, 1e5
SLICES = 15


def stacked(sets: Sequence[LifetimeData]) -> LifetimeData:
    """One batch, in which the data sets of each part follow those of the part before it."""
    firsts = np.cumsum([0, *(one.size for one in sets)])
    columns = (np.concatenate([getattr(one, name) for one in sets]) for name in ("lower", "upper", "entry", "count"))
    index = [
        first + (np.zeros(one.count.size, dtype=np.intp) if one.replicate is None else one.replicate)
        for first, one in zip(firsts, sets, strict=False)
    ]
    lower, upper, entry, count = columns
    return LifetimeData(lower, upper, entry, count, np.concatenate(index), int(firsts[-1]))


@np.errstate(all="ignore")
def fit_shared(terms: Terms, owner: Array, level: Array, shape: Array, tolerance: float) -> tuple[Array, Array]:
    """Each collection's shape and log-likelihood. `owner` says to which one each data set in `terms` belongs.

    Newton's method; the levels meet only through the shape, so a step costs no more than for separate fits.
    """
    size, left = shape.size, np.arange(shape.size)
    shapes, values, length = shape.copy(), np.zeros(size), np.ones(size)
    state = WEIBULL.derivatives(terms, np.array([level, shape[owner]]), None)
    for iteration in range(MAX_ITERATIONS + 1):
        checkpoint()
        value, level_slope, shape_slope, level_curve, cross, shape_curve = state
        bend = np.maximum(np.abs(level_curve), TINY)
        own, ridge = np.clip(level_slope / bend, -MAX_LEVEL_STEP, MAX_LEVEL_STEP), cross / bend
        value, slope, curve, gain = (
            np.bincount(owner, part, left.size).astype(float, copy=False)
            for part in (value, shape_slope + ridge * level_slope, shape_curve + ridge * cross, level_slope * own)
        )
        highest = np.minimum(4 * (1 + shape), 0.9 * (STEEPEST - shape))
        step = np.clip(slope / (np.abs(curve) + TINY), 0.9 * (FLATTEST - shape), highest)
        gain = gain + slope * step
        active = (gain >= tolerance) & (length > 1e-9) & (iteration < MAX_ITERATIONS)
        last = np.where(gain < tolerance, 1.0, 0.0)
        shapes[left], values[left] = shape + last * step, value + last * gain / 2
        if not active.any():
            break
        if 2 * active.sum() <= left.size:
            kept = active[owner]
            terms, owner, state = terms.select(kept), (np.cumsum(active) - 1)[owner[kept]], state[:, kept]
            level, own, ridge = level[kept], own[kept], ridge[kept]
            left, shape, step, length, value = left[active], shape[active], step[active], length[active], value[active]
        point = np.array([level + length[owner] * (own + ridge * step[owner]), (shape + length * step)[owner]])
        trial = WEIBULL.derivatives(terms, point, None)
        reached, sound = (np.bincount(owner, part, left.size) for part in (trial[0], trial.sum(axis=0)))
        accepted = (reached >= value - 1e-14 * np.abs(value)) & np.isfinite(sound)
        level, state = np.where(accepted[owner], point[0], level), np.where(accepted[owner], trial, state)
        shape, length = np.where(accepted, shape + length * step, shape), np.where(accepted, 1.0, length / 2)
    return shapes, values


@dataclass(frozen=True)
class SharedBounds:
    shape: Estimate
    scales: list[Estimate]


class SharedShape:
    """The fit to data sets that each have a failure."""

    def __init__(self, sets: Sequence[LifetimeData]) -> None:
        self.data = stacked(sets)
        self.unit = natural_unit(self.data)
        self.terms = Terms.of(self.data, self.unit)
        starts = WEIBULL.start_shapes if self.data.truncated else WEIBULL.start_shapes[:1]
        start = max(starts, key=lambda shape: np.nan_to_num(self.at(shape)[1].sum(), nan=-np.inf))
        owner = np.zeros(len(sets), dtype=np.intp)
        shape, value = fit_shared(self.terms, owner, self.at(start)[0], np.array([start]), 1e-10)
        self.shape, self.log_likelihood = float(shape[0]), float(value[0])

    def at(self, shape: float) -> tuple[Array, Array]:
        """Each data set's best level and log-likelihood."""
        levels = level_at_shape(self.data, self.unit, shape)
        found = maximise(Likelihood(WEIBULL, self.terms), np.array([levels, np.full(levels.size, shape)]), None, 1e-10)
        return found.point[0], found.value

    @property
    def is_proper(self) -> bool:
        if not 1e-4 < self.shape < STEEPEST / 2:
            return False
        return all(self.at(self.shape * factor)[1].sum() < self.log_likelihood - 1e-7 for factor in (0.6, 1.6))

    @np.errstate(all="ignore")
    def bounds(self, confidence: float) -> SharedBounds:
        """By the profile likelihood."""
        top, drop, sides = np.asarray(self.log_likelihood), chi_square_cutoff(confidence), np.array([-1.0, 1.0])
        last = np.abs(np.log(np.array([FLATTEST, STEEPEST]) / self.shape))

        def profile(away: Array) -> Array:
            return np.array([self.at(shape)[1].sum() for shape in self.shape * np.exp(sides * away)])

        away = distance_to_drop(profile, top, drop, np.full(2, min(np.sqrt(2 * drop / self.data.failures), 1)), last)
        lower, upper = (finite(end) for end in np.where(np.isfinite(away), self.shape * np.exp(sides * away), np.nan))
        shares = np.sin(np.linspace(-np.pi / 2, np.pi / 2, SLICES))
        shapes = self.shape * np.exp(shares * np.minimum(away, last)[(shares > 0).astype(int)])
        edges = np.concatenate([self._locations(shape, float(top - drop)) for shape in shapes])
        scales = self.unit * np.exp([self.at(self.shape)[0] / self.shape, np.nanmin(edges, 0), np.nanmax(edges, 0)])
        estimates = [
            Estimate(min(value, 1e300), finite(low) or None, finite(high)) for value, low, high in scales.T.tolist()
        ]
        return SharedBounds(Estimate(self.shape, lower, upper), estimates)

    def _locations(self, shape: float, floor: float) -> Array:
        """At this shape, the two log scales of each data set at which the whole likelihood is down to `floor`."""
        levels, values = self.at(shape)
        room, shapes = np.full(levels.size, max(values.sum() - floor, 1e-9)), np.full(levels.size, shape)
        first = np.sqrt(2 * room / self.data.totals(self.data.count * self.data.failed))

        def edge(side: int) -> Array:
            def height(away: Array) -> Array:
                return WEIBULL.log_likelihood(self.terms, levels + side * away, shapes)

            return np.asarray((levels + side * distance_to_drop(height, values, room, first, 1e3 + 0 * room)) / shape)

        return np.array([edge(-1), edge(1)])
