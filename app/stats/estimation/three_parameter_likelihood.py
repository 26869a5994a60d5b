"""Maximum likelihood and profile bounds for a Weibull with one more parameter, where several maxima may exist.

Points are columns of (log scale, log shape, the third parameter), inside a box. Many are climbed at once.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from app.cancellation import checkpoint
from app.stats.lifetime_data import LifetimeData
from app.stats.likelihood_limits import chi_square_cutoff
from app.stats.results import Array

STEP, MOST_STEPS, NUMBERS_PER_CHUNK = 1e-4, 120, 300_000
LENGTHS = np.array([3.0, 1.0, 0.4, 0.1, 0.01])
PAIRS = list(combinations(range(3), 2))
_DIRECTIONS = np.array([*np.eye(3), *(np.eye(3)[one] + np.eye(3)[other] for one, other in PAIRS)])
STENCIL = np.concatenate([np.zeros((1, 3)), _DIRECTIONS, -_DIRECTIONS]).T * STEP
# exp() of a log scale further out than this is no longer a number.
FARTHEST_LOCATION = 700.0
LOG_SHAPES = (float(np.log(0.02)), float(np.log(200.0)))
MOST_ROWS = 10_000
TOO_MANY_ROWS = f"The limit for this model is {MOST_ROWS:,} different lifetimes."


@np.errstate(all="ignore")
def level_at_shape(data: LifetimeData, unit: float, shape: float) -> Array:
    """For each data set, the Weibull level at which it expects its own number of failures, or one if it has none."""
    ages = data.ages()
    oldest = max(float(ages.max(initial=0.0)), 1e-300)
    total = data.totals(data.count * ((ages / oldest) ** shape - (data.entry / oldest) ** shape))
    failures = np.maximum(data.totals(data.count * data.failed), 1.0)
    return np.asarray(np.log(np.maximum(total, 1e-300) / failures) + shape * np.log(oldest / unit))


@dataclass(frozen=True)
class Surface:
    """A log-likelihood that costs about `rows` numbers for each point."""

    value: Callable[[Array], Array]
    lower: Array
    upper: Array
    rows: int

    @classmethod
    def within(cls, value: Callable[[Array], Array], rows: int, third: float, log_shape: float) -> "Surface":
        """The third parameter runs from 0 to `third`, and the box has room for `log_shape`."""
        lower = [-FARTHEST_LOCATION, min(LOG_SHAPES[0], log_shape - 1), 0.0]
        return cls(
            value, np.array(lower), np.array([FARTHEST_LOCATION, max(LOG_SHAPES[1], log_shape + 1), third]), rows
        )

    @np.errstate(all="ignore")
    def at(self, points: Array) -> Array:
        flat, size = points.reshape(3, -1), max(NUMBERS_PER_CHUNK // max(self.rows, 1), 1)
        values = np.concatenate([self.value(flat[:, done : done + size]) for done in range(0, flat.shape[1], size)])
        return np.where(np.isfinite(values), values, -np.inf).reshape(points.shape[1:])

    def _inside(self, points: Array, margin: float = 0.0) -> Array:
        return np.asarray(np.clip(points.T, self.lower + margin, self.upper - margin).T)

    def slopes(self, points: Array) -> tuple[Array, Array]:
        """Gradient (m, 3) and Hessian (m, 3, 3), by central differences."""
        centre = self._inside(points, STEP)
        values = self.at(centre[:, None] + STENCIL[..., None])
        up, down = values[1:7], values[7:]
        bends = (up + down - 2 * values[0]) / STEP**2
        hessian = np.zeros((points.shape[1], 3, 3))
        hessian[:, range(3), range(3)] = bends[:3].T
        for (one, other), bend in zip(PAIRS, bends[3:], strict=True):
            hessian[:, one, other] = hessian[:, other, one] = (bend - bends[one] - bends[other]) / 2
        gradient = ((up - down)[:3] / (2 * STEP)).T
        return np.nan_to_num(gradient, posinf=0, neginf=0), np.nan_to_num(hessian, posinf=0, neginf=0)

    @np.errstate(all="ignore")
    def climb(self, starts: Array, held: Array | None = None, tolerance: float = 1e-10) -> tuple[Array, Array]:
        """Newton's method from each start, with the parameters that are `held` left as they are."""
        points = self._inside(starts.astype(float))
        fixed = np.broadcast_to(np.zeros((3, 1), dtype=bool) if held is None else held.reshape(3, -1), points.shape)
        values = self.at(points)
        active = np.flatnonzero(np.isfinite(values))
        for _ in range(MOST_STEPS):
            checkpoint()
            if not active.size:
                break
            trials = self._inside(points[:, None, active] + self._steps(points[:, active], fixed[:, active]))
            reached = self.at(trials)
            best, each = reached.argmax(axis=0), np.arange(active.size)
            gain = reached[best, each] - values[active]
            better = gain > 0
            points[:, active[better]], values[active[better]] = (
                trials[:, best, each][:, better],
                reached[best, each][better],
            )
            active = active[gain > tolerance]
        return points, values

    def _steps(self, points: Array, fixed: Array) -> Array:
        """Some lengths of the Newton step, made uphill where the surface is not concave, and of the gradient's."""
        gradient, hessian = self.slopes(points)
        pressed = ((self.lower >= points.T) & (gradient < 0)) | ((self.upper <= points.T) & (gradient > 0))
        scale = ~(fixed.T | pressed) / np.sqrt(np.maximum(np.abs(hessian[:, range(3), range(3)]), 1e-8))
        bends, axes = np.linalg.eigh(np.clip(hessian * scale[:, None] * scale[..., None], -1e6, 1e6))
        along = np.einsum("mij,mi->mj", axes, gradient * scale) / np.maximum(np.abs(bends), 1e-7)
        steps = []
        for step, lengths in ((np.einsum("mij,mj->mi", axes, along), LENGTHS), (gradient * scale, LENGTHS[1::2])):
            full = (step * scale).T
            full /= np.maximum((np.abs(full) / (1 + 0.5 * np.abs(points))).max(axis=0), 1.0)
            steps.append(full[:, None] * lengths[:, None])
        return np.concatenate(steps, axis=1)


def holding(*indexes: int) -> Array:
    return np.isin(np.arange(3), indexes)


@dataclass(frozen=True)
class Peak:
    """The maximum of a surface. `others` are further points from which a profile may be higher."""

    surface: Surface
    point: Array
    top: float
    others: Array

    @np.errstate(all="ignore")
    def edges(self, confidence: float) -> tuple[Array, Array]:
        """Each parameter's two profile bounds, infinite where the box ends first; and the points found on the way."""
        surface, index, sides = self.surface, np.repeat(np.arange(3), 2), np.tile([-1.0, 1.0], 3)
        held, each, drop = np.eye(3, dtype=bool)[:, index], np.arange(6), chi_square_cutoff(confidence)
        last = np.abs(np.array([surface.lower, surface.upper]).T.ravel() - self.point[index])
        path, seen = np.repeat(self.point[:, None], 6, axis=1), [self.point[:, None]]

        def height(distance: Array) -> Array:
            wanted = self.point[index] + sides * distance
            gone = (path[index, each] - self.point[index]) * sides
            onward = self.point[:, None] + (path - self.point[:, None]) * np.where(gone > 0, distance / gone, 0.0)
            starts = np.stack(
                [path, onward, _same_level(path, index, wanted), *self.others.T[..., None].repeat(6, 2)], 1
            )
            starts = np.where(held[:, None], wanted, starts)
            points, values = surface.climb(starts.reshape(3, -1), np.tile(held, starts.shape[1]), 1e-7)
            points, values = points.reshape(starts.shape), values.reshape(-1, 6)
            best, inside = values.argmax(axis=0), values.max(axis=0) > self.top - drop - 1e-3
            path[:, inside] = points[:, best, each][:, inside]
            seen.append(path.copy())
            return np.asarray(values.max(axis=0))

        bend = np.abs(np.diagonal(surface.slopes(self.point[:, None])[1][0]))[index]
        first = np.minimum(np.sqrt(2 * drop / np.maximum(bend, 1e-9)), 0.5)
        away = distance_to_drop(height, np.asarray(self.top), drop, first, last)
        return (self.point[index] + sides * away).reshape(3, 2), np.unique(np.concatenate(seen, axis=1), axis=1)

    @np.errstate(all="ignore")
    def region(self, confidence: float, slices: tuple[int, int] = (21, 13)) -> Array:
        """Points along the edge of the likelihood-ratio region."""
        surface, (_, seen) = self.surface, self.edges(confidence)
        spans = [
            seen[index].min() + np.ptp(seen[index]) * (1 - np.cos(np.linspace(0, np.pi, count))) / 2
            for index, count in enumerate(slices, start=1)
        ]
        shapes, thirds = (np.append(grid, seen[index]) for index, grid in enumerate(np.meshgrid(*spans), start=1))
        nearest = np.abs((seen[1:, None] - np.array([shapes, thirds])[..., None]).T / (np.ptp(seen[1:], axis=1) + 1e-9))
        near = seen[:, nearest.sum(axis=-1).argmin(axis=0)]
        starts = np.array([near[0] * np.exp(near[1] - shapes), shapes, thirds])
        points, values = surface.climb(starts, holding(1, 2), 1e-6)
        room = values - self.top + chi_square_cutoff(confidence)
        points, values, room = (np.tile(one[..., room > 1e-6], 2) for one in (points, values, room))
        moved = np.eye(3)[:, :1] * np.repeat([-1.0, 1.0], room.size // 2)
        first, last = np.sqrt(room) * np.exp(-points[1]) / 4, np.full(room.size, FARTHEST_LOCATION)
        away = distance_to_drop(lambda away: surface.at(points + moved * away), values, room, first, last)
        return np.concatenate([points + moved * np.minimum(away, last), seen], axis=1)


def _same_level(points: Array, index: Array, wanted: Array) -> Array:
    """The data fix the hazard at a typical age far better than scale or shape, so a good start keeps that."""
    level = points[0] * np.exp(points[1])
    location = np.where(index == 1, level * np.exp(-wanted), points[0])
    log_shape = np.where((index == 0) & (level * wanted > 0), np.log(level / wanted), points[1])
    return np.array([location, log_shape, points[2]])


def distance_to_drop(height: Callable[[Array], Array], top: Array, drop: Array, first: Array, last: Array) -> Array:
    """How far each `height` goes before it is `drop` below `top`; infinite if not by `last`.

    The secant method on the square root of the fall, which is nearly straight, kept inside a bracket.
    """
    target = np.sqrt(drop)
    inside, outside = np.zeros(first.size), np.full(first.size, np.inf)
    previous, previous_miss = inside, inside - target
    distance = np.minimum(first, last)
    answer = np.full(first.size, np.nan)
    for iteration in range(80):
        checkpoint()
        miss = np.sqrt(np.maximum(np.nan_to_num(top - height(distance), nan=np.inf), 0.0)) - target
        inside, outside = np.where(miss < 0, distance, inside), np.where(miss < 0, outside, distance)
        secant = distance - miss * (distance - previous) / (miss - previous_miss)
        trusted = (secant > inside) & (secant < outside) & (iteration < 10 or iteration % 2 == 0)
        onward = np.where(trusted, secant, (inside + outside) / 2)
        onward = np.minimum(np.where(np.isinf(outside), np.minimum(onward, 4 * distance), onward), last)
        found = (np.abs(miss) < 1e-5) | (outside - inside < 1e-10 * inside)
        result = np.where(found, np.where(trusted, secant, distance), np.where(inside >= last, np.inf, np.nan))
        answer = np.where(np.isnan(answer), result, answer)
        if not np.isnan(answer).any():
            break
        previous, previous_miss = distance, miss
        distance = np.where(np.isnan(answer), onward, distance)
    return np.where(np.isnan(answer), np.inf, answer)
