"""The search for design points: the points of failure that are locally nearest to the origin, and so likeliest.

Points are the columns of an array of independent normal scores, with shape (dimensions, points). Distances are in
standard deviations. A margin can have several design points, so the search starts from many places at once.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
from scipy import optimize, special

from app.cancellation import checkpoint
from app.stats.probability.variables import Margin
from app.stats.results import Array

# Limits the memory of one evaluation of the margin.
POINTS_PER_EVALUATION = 16_384
# Further out, a probability underflows.
MAX_DISTANCE = 37.0

# The starts lie on both sides of the origin along each axis; with more axes than this, along random directions.
MAX_AXES = 40
START_DISTANCE = 3
# Moves the starts off the axes, where a symmetric margin such as 3 - x1 * x2 has no gradient.
START_JITTER = 0.2

# Further starts come from random draws, with standard deviations in this range so that rare failures are hit.
SCATTERED_DRAWS = 2048
SCATTER_SPREADS = (1, 4)
MAX_SCATTERED_FAILURES = 64
MAX_SCATTERED_STARTS = 8
# Each pass moves a failing draw in to the smallest of these fractions of its distance at which it still fails.
SHRINK_PASSES = (np.linspace(0.1, 1, 10), np.linspace(0.8, 1, 9), np.linspace(0.97, 1, 7))

MAX_ITERATIONS = 30
# The finite differences start wide, which carries a start over kinks and steps, and narrow with each iteration.
FIRST_DIFFERENCE_WIDTH = 0.4
DIFFERENCE_WIDTH_DECAY = 0.6
MIN_DIFFERENCE_WIDTH = 0.01
# The linearised margin is not trusted further than this.
MAX_STEP = 4
# The line search tries these fractions of a step.
STEP_FRACTIONS = np.array([1.0, 0.5, 0.2, 0.05, 0.0])
# A point that moves less than this has converged. In the first iterations it must also be this near to the boundary,
# since narrower differences may yet get it moving.
CONVERGENCE_TOLERANCE = 0.01
PATIENT_ITERATIONS = 6
# A point that ends further than this from the boundary of failure is dropped.
BOUNDARY_TOLERANCE = 0.1

MAX_POINTS = 100
# Design points that are closer together count as one.
MIN_SEPARATION = 0.6
# Other points on the boundary only add to a sample's coverage if they are further apart.
BOUNDARY_SEPARATION = 1.5
# A point is dropped if its first-order probability is below this share of the likeliest point's.
NEGLIGIBLE_SHARE = 1e-4

# For `refine`, which starts near the answer and must be accurate.
REFINE_DIFFERENCE_WIDTH = 1e-6
REFINE_BOUNDARY_TOLERANCE = 1e-6
REFINE_OPTIONS = {"ftol": 1e-11, "maxiter": 60}


def search(margin: Margin, size: int, random: np.random.Generator, modes: Sequence[Margin] = ()) -> tuple[Array, Array]:
    """Return design points, and other points on the boundary of failure. Each array has `size` rows.

    The margin must not be below zero at the origin. If it is the least of several failure `modes`, each is also
    followed alone, since a nearer one can hide it.
    """
    origin = np.zeros((size, 1))
    scattered = _scattered_boundary_points(margin, size, random)
    boundary = distinct_points(scattered, MAX_SCATTERED_STARTS, BOUNDARY_SEPARATION)
    on_axes = _starts_on_axes(size, random)
    from_modes = [_descend(mode, origin) for mode in modes] if len(modes) > 1 else []
    from_starts = _descend(margin, np.hstack([origin, on_axes, -on_axes, boundary]))
    design_points = distinct_points(np.hstack([from_starts, *from_modes]), MAX_POINTS)

    candidates = distinct_points(np.hstack([design_points, boundary]), MAX_POINTS, BOUNDARY_SEPARATION)
    is_new = [not (design_points == point[:, None]).all(axis=0).any() for point in candidates.T]
    return design_points, candidates[:, is_new]


def distinct_points(points: Array, max_points: int, min_separation: float = MIN_SEPARATION) -> Array:
    """Return the points, nearest to the origin first, without near-duplicates and those that are negligible."""
    points = points[:, np.argsort(_norm(points))]
    log_probabilities = special.log_ndtr(-_norm(points))
    remaining = points[:, log_probabilities >= log_probabilities.max(initial=-np.inf) + np.log(NEGLIGIBLE_SHARE)]
    chosen: list[Array] = []
    while remaining.size and len(chosen) < max_points:
        nearest = remaining[:, 0]
        chosen.append(nearest)
        remaining = remaining[:, _norm(remaining - nearest[:, None]) > min_separation]
    return np.array(chosen).reshape(-1, len(points)).T


def _starts_on_axes(size: int, random: np.random.Generator) -> Array:
    axes = np.eye(size) if size <= MAX_AXES else random.standard_normal((size, MAX_AXES))
    # The last variable always keeps its axis: in a levee it is the load.
    axes[:, -1] = np.eye(size)[-1]
    jitter = START_JITTER * random.standard_normal(axes.shape) / size**0.5
    return np.asarray(START_DISTANCE * axes / _norm(axes) + jitter)


def _scattered_boundary_points(margin: Margin, size: int, random: np.random.Generator) -> Array:
    """Return widely scattered draws that fail, moved in to the boundary. These find what no gradient leads to."""

    def fails(points: Array) -> Array:
        # NaN counts as failure.
        return ~(_evaluate(margin, points) >= 0)

    draws = random.standard_normal((size, SCATTERED_DRAWS)) * random.uniform(*SCATTER_SPREADS, SCATTERED_DRAWS)
    points = draws[:, fails(draws)]
    points = points[:, np.argsort(_norm(points))[:MAX_SCATTERED_FAILURES]]
    if not points.size:
        return points
    for fractions in SHRINK_PASSES:
        first_failing = fails(points[:, None] * fractions[:, None]).argmax(axis=0)
        points = points * fractions[first_failing]
    return points


@np.errstate(all="ignore")
def _descend(margin: Margin, starts: Array) -> Array:
    """Move each start to a design point, and return those that reach the boundary of failure.

    This is the iteration of Hasofer, Lind, Rackwitz and Fiessler, with a line search (Zhang and Der Kiureghian, 1995).
    From u it aims at the point nearest to the origin at which the linearised margin Z is zero:

        target = n * (n . u - Z(u) / |gradient|),    n = gradient / |gradient|
    """
    points = starts.copy()
    boundary_distances = np.full(points.shape[1], np.inf)
    active = np.arange(points.shape[1])
    for iteration in range(MAX_ITERATIONS):
        checkpoint()
        current = points[:, active]
        width = max(FIRST_DIFFERENCE_WIDTH * DIFFERENCE_WIDTH_DECAY**iteration, MIN_DIFFERENCE_WIDTH)
        value, gradient = _value_and_gradient(margin, current, width)
        gradient_norm = _norm(gradient)
        normal = gradient / gradient_norm
        target = normal * ((normal * current).sum(axis=0) - value / gradient_norm)
        points[:, active], boundary_distances[active] = _line_search(margin, current, target, gradient_norm)

        goes_on = _norm(points[:, active] - current) > CONVERGENCE_TOLERANCE
        if iteration < PATIENT_ITERATIONS:
            goes_on |= (boundary_distances[active] > CONVERGENCE_TOLERANCE) & (gradient_norm > 0)
        active = active[goes_on]
        if not active.size:
            break
    return np.asarray(points[:, boundary_distances < BOUNDARY_TOLERANCE])


def _value_and_gradient(margin: Margin, points: Array, width: float) -> tuple[Array, Array]:
    """Return the margin at each point, and its gradient by central differences: 0 where that is not finite."""
    size = len(points)
    offsets = np.hstack([np.eye(size), -np.eye(size), np.zeros((size, 1))])[..., None]
    values = _evaluate(margin, points[:, None] + width * offsets)
    forward, backward, centre = values[:size], values[size:-1], values[-1]
    return centre, np.nan_to_num((forward - backward) / (2 * width), posinf=0, neginf=0)


def _line_search(margin: Margin, points: Array, targets: Array, gradient_norm: Array) -> tuple[Array, Array]:
    """Return the best point on the way from each point to its target, and its distance from the boundary.

    The best has the least merit |u|^2 / 2 + penalty * distance, where the distance is estimated as |Z| / |gradient|.
    The penalty must be above |u| for a step towards the target to lower the merit.
    """
    step = np.nan_to_num(targets - points, posinf=0, neginf=0)
    step = step / np.maximum(_norm(step) / MAX_STEP, 1)
    # Shape (dimensions, fractions, points).
    trials = points[:, None] + step[:, None] * STEP_FRACTIONS[:, None]
    distances = np.nan_to_num(np.abs(_evaluate(margin, trials)) / gradient_norm, nan=np.inf)
    penalty = 2 * np.minimum(np.fmax(_norm(points), _norm(targets)), MAX_DISTANCE) + 1
    merit = np.where(_norm(trials) < MAX_DISTANCE, _norm(trials) ** 2 / 2 + penalty * distances, np.inf)
    best = merit.argmin(axis=0)
    columns = np.arange(points.shape[1])
    return trials[:, best, columns], distances[best, columns]


@np.errstate(all="ignore")
def refine(margins: Callable[[Array], Array], start: Array) -> Array | None:
    """Return the point nearest to the origin at which all margins are at most zero, or None if it is not found.

    `margins` gives shape (margins, points), and `start` is one point near the answer. The method is SLSQP.
    """
    size = start.size
    offsets = REFINE_DIFFERENCE_WIDTH * np.hstack([np.eye(size), -np.eye(size)])

    def jacobian(point: Array) -> Array:
        values = margins(point[:, None] + offsets)
        return np.asarray((values[:, :size] - values[:, size:]) / (2 * REFINE_DIFFERENCE_WIDTH))

    # Dividing a margin by the length of its gradient makes it a distance, whatever its unit.
    scale = _norm(jacobian(start).T)
    if not np.isfinite(scale).all() or not scale.any():
        return None
    scale = np.where(scale > 0, scale, 1.0)

    def scaled_margins(point: Array) -> Array:
        return np.asarray(margins(point[:, None])[:, 0] / scale)

    with suppress(ValueError):
        result = optimize.minimize(  # type: ignore[call-overload]
            lambda point: point @ point / 2,
            start,
            jac=lambda point: point,
            method="SLSQP",
            constraints={
                "type": "ineq",
                "fun": lambda point: -scaled_margins(point),
                "jac": lambda point: -jacobian(point) / scale[:, None],
            },
            options=REFINE_OPTIONS,
        )
        if scaled_margins(result.x).max() < REFINE_BOUNDARY_TOLERANCE:
            return np.asarray(result.x)
    return None


def _evaluate(margin: Margin, points: Array) -> Array:
    """Return the margin for points of shape (dimensions, ...), with shape (...)."""
    flat = points.reshape(len(points), -1)
    firsts = range(0, flat.shape[1], POINTS_PER_EVALUATION)
    chunks = [margin(flat[:, first : first + POINTS_PER_EVALUATION]) for first in firsts]
    return np.concatenate(chunks).reshape(points.shape[1:])


def _norm(points: Array) -> Array:
    return np.asarray(np.sqrt((points**2).sum(axis=0)))
