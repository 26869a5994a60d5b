"""Profile-likelihood confidence limits, and the likelihood-ratio region, for a Weibull with a third parameter.

The definitions are those of `profile_likelihood` and `confidence_region`. The points are those of
`three_parameter_likelihood`.
"""

from dataclasses import dataclass

import numpy as np

from app.stats.estimation.limit_search import MAX_LOCATION, distance_to_cutoff
from app.stats.estimation.three_parameter_likelihood import (
    LOG_SCALE,
    LOG_SHAPE,
    LOG_SHAPE_MARGIN,
    THIRD,
    Surface,
    holding,
)
from app.stats.likelihood_limits import chi_square_cutoff
from app.stats.results import Array

# Six limits are searched at once. For each, the parameter that is held and the direction in which it moves.
HELD_PARAMETER = np.repeat([LOG_SCALE, LOG_SHAPE, THIRD], 2)
DIRECTION = np.tile([-1.0, 1.0], 3)
LIMITS = DIRECTION.size

# The first guess at a limit is the Wald limit with the other parameters fixed, but no further away than this.
MAX_FIRST_DISTANCE = 0.5
# Stands in for a curvature or a spread of zero in a divisor.
MIN_DIVISOR = 1e-9
# The tolerances for maximising over the parameters that are not held.
PROFILE_TOLERANCE = 1e-7
REGION_TOLERANCE = 1e-6
# A point this little below the cut-off still counts as inside the region: a limit may be approached from outside.
CUTOFF_SLACK = 1e-3
# The region is sampled on a grid of this many shapes by this many values of the third parameter.
REGION_SLICES = (21, 13)
# A grid point must be this far above the cut-off to have a lower and an upper scale of its own.
MIN_ROOM = 1e-6


@dataclass(frozen=True)
class Peak:
    """The maximum of a `surface`: ln L = `top`, at `point` (3,).

    `others` (3, n) are further starting points for a profile, such as lower maxima, near which it may be higher.
    """

    surface: Surface
    point: Array
    top: float
    others: Array

    @property
    def is_at_steepest_shape(self) -> bool:
        return bool(self.point[LOG_SHAPE] > self.surface.upper[LOG_SHAPE] - LOG_SHAPE_MARGIN)

    @np.errstate(all="ignore")
    def confidence_limits(self, confidence: float) -> tuple[Array, Array]:
        """Return the (lower, upper) limits of each parameter (3, 2), and the points (3, n) of the region that were met.

        A limit is infinite if the profile reaches the end of the box before it reaches the cut-off.
        """
        cutoff = chi_square_cutoff(confidence)
        estimates = self.point[HELD_PARAMETER]
        box_ends = np.where(DIRECTION < 0, self.surface.lower[HELD_PARAMETER], self.surface.upper[HELD_PARAMETER])
        _, (hessian,) = self.surface.gradient_and_hessian(self.point[:, None])
        curvature = np.abs(np.diagonal(hessian))[HELD_PARAMETER]
        profiles = _Profiles(self, cutoff)
        distance = distance_to_cutoff(
            profiles,
            maximum=np.asarray(self.top),
            cutoff=cutoff,
            first_guess=np.minimum(np.sqrt(2 * cutoff / np.maximum(curvature, MIN_DIVISOR)), MAX_FIRST_DISTANCE),
            max_distance=np.abs(box_ends - estimates),
        )
        limits = (estimates + DIRECTION * distance).reshape(3, 2)
        return limits, np.unique(np.concatenate(profiles.visited, axis=1), axis=1)

    @np.errstate(all="ignore")
    def region(self, confidence: float, slices: tuple[int, int] = REGION_SLICES) -> Array:
        """Return points (3, n) on the boundary of the likelihood-ratio region, and some inside it.

        On a grid of shapes and third parameters, it finds the best scale, and goes down and up from there.
        """
        _, visited = self.confidence_limits(confidence)
        starts = _grid_over(visited, slices)
        points, values = self.surface.maximise(starts, holding(LOG_SHAPE, THIRD), REGION_TOLERANCE)
        room = values - self.top + chi_square_cutoff(confidence)
        is_inside = room > MIN_ROOM
        points = np.tile(points[:, is_inside], 2)
        values = np.tile(values[is_inside], 2)
        room = np.tile(room[is_inside], 2)

        directions = np.eye(3)[:, [LOG_SCALE]] * np.repeat([-1.0, 1.0], room.size // 2)
        max_distance = np.full(room.size, MAX_LOCATION)
        distance = distance_to_cutoff(
            lambda distance: self.surface.at(points + directions * distance),
            maximum=values,
            cutoff=room,
            # With n failures ln L falls by about n (shape * distance)^2 / 2, so this guess suits some 30 failures.
            first_guess=np.sqrt(room) * np.exp(-points[LOG_SHAPE]) / 4,
            max_distance=max_distance,
        )
        boundary = points + directions * np.minimum(distance, max_distance)
        return np.concatenate([boundary, visited], axis=1)


class _Profiles:
    """The profile log-likelihood towards each of the six limits, as a function of the distance from the peak.

    `path` (3, 6) holds the last point of each profile that was inside the region, and `visited` all such points.
    """

    def __init__(self, peak: Peak, cutoff: Array) -> None:
        self.peak = peak
        self.cutoff = cutoff
        self.held = np.eye(3, dtype=bool)[:, HELD_PARAMETER]
        self.path = np.repeat(peak.point[:, None], LIMITS, axis=1)
        self.visited = [peak.point[:, None]]

    def __call__(self, distance: Array) -> Array:
        starts = self._starts(distance)
        held = np.tile(self.held, starts.shape[1])
        points, values = self.peak.surface.maximise(starts.reshape(3, -1), held, PROFILE_TOLERANCE)
        values = values.reshape(-1, LIMITS)
        best_points = points.reshape(starts.shape)[:, values.argmax(axis=0), np.arange(LIMITS)]
        profile = values.max(axis=0)

        is_inside = profile > self.peak.top - self.cutoff - CUTOFF_SLACK
        self.path[:, is_inside] = best_points[:, is_inside]
        self.visited.append(self.path.copy())
        return np.asarray(profile)

    def _starts(self, distance: Array) -> Array:
        """Return several starting points for each limit (3, starts, 6), with the held parameter at `distance`."""
        estimates = self.peak.point[HELD_PARAMETER]
        held_values = estimates + DIRECTION * distance
        centre = self.peak.point[:, None]
        path_distance = (self.path[HELD_PARAMETER, np.arange(LIMITS)] - estimates) * DIRECTION
        extrapolated = centre + (self.path - centre) * np.where(path_distance > 0, distance / path_distance, 0.0)
        others = [np.repeat(point[:, None], LIMITS, axis=1) for point in self.peak.others.T]
        starts = np.stack([self.path, extrapolated, _at_same_level(self.path, held_values), *others], axis=1)
        return np.where(self.held[:, None], held_values, starts)


def _at_same_level(points: Array, held_values: Array) -> Array:
    """Return the points (3, 6) changed so that level = shape * ln(scale) stays as it is when the held one moves.

    The data determine the level far better than the scale or the shape, so this is a good start.
    """
    level = points[LOG_SCALE] * np.exp(points[LOG_SHAPE])
    holds_shape = HELD_PARAMETER == LOG_SHAPE
    # A positive shape can keep the level only if ln(scale) has the level's sign.
    holds_scale = (HELD_PARAMETER == LOG_SCALE) & (level * held_values > 0)
    log_scale = np.where(holds_shape, level * np.exp(-held_values), points[LOG_SCALE])
    log_shape = np.where(holds_scale, np.log(level / held_values), points[LOG_SHAPE])
    return np.array([log_scale, log_shape, points[THIRD]])


def _grid_over(visited: Array, slices: tuple[int, int]) -> Array:
    """Return starting points (3, n): a grid over the shapes and third parameters of `visited`, and those points too.

    Each takes the level of the nearest visited point.
    """
    shape_slices, third_slices = slices
    shape_grid, third_grid = np.meshgrid(
        _cosine_spaced(visited[LOG_SHAPE], shape_slices), _cosine_spaced(visited[THIRD], third_slices)
    )
    log_shapes = np.append(shape_grid, visited[LOG_SHAPE])
    thirds = np.append(third_grid, visited[THIRD])

    def relative_gaps(visited_values: Array, grid_values: Array) -> Array:
        return np.asarray(np.abs((visited_values[:, None] - grid_values) / (np.ptp(visited_values) + MIN_DIVISOR)))

    gaps = relative_gaps(visited[LOG_SHAPE], log_shapes) + relative_gaps(visited[THIRD], thirds)
    nearest = visited[:, gaps.argmin(axis=0)]
    log_scales = nearest[LOG_SCALE] * np.exp(nearest[LOG_SHAPE] - log_shapes)
    return np.array([log_scales, log_shapes, thirds])


def _cosine_spaced(values: Array, count: int) -> Array:
    """Return `count` numbers over the range of `values`, closer together at both ends, where the boundary turns."""
    return np.asarray(values.min() + np.ptp(values) * (1 - np.cos(np.linspace(0, np.pi, count))) / 2)
