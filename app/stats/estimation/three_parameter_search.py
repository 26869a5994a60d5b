"""Finds the highest proper maximum of a three-parameter model.

Such a likelihood can have several maxima, and can grow without bound in ways that describe one lifetime and not the
population. So the search starts from a grid of points, and leaves out the ends that are not proper maxima.
"""

import numpy as np

from app.stats.estimation.likelihood_terms import Terms
from app.stats.estimation.models.three_parameter import ThreeParameterModel
from app.stats.estimation.starting_values import level_at_shape
from app.stats.estimation.three_parameter_likelihood import (
    LOG_SCALE,
    LOG_SHAPE,
    LOG_SHAPE_MARGIN,
    THIRD,
    Surface,
    holding,
)
from app.stats.estimation.three_parameter_limits import Peak
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array

# The tolerances for the first two stages: fitting the scale alone, and then scale and shape.
SCALE_TOLERANCE = 1e-2
PROFILE_TOLERANCE = 1e-7
# So many of the best points go on to a search over all three parameters. Values of ln L closer than this are one point.
MAX_FULL_SEARCHES = 8
SAME_VALUE_WITHIN = 1e-4
# The plain Weibull wins a tie, by this margin in ln L.
WEIBULL_PREFERENCE = 1e-7
# So many of the highest maxima, told apart by ln L to this many decimals, are starting points for the profiles.
MAX_PROFILE_STARTS = 3
DISTINCT_DECIMALS = 3
# A smaller fall of the profile is rounding error.
MIN_FALL = 1e-9

UNBOUNDED = (
    "The likelihood keeps rising as the threshold nears the first failure, and has no proper maximum."
    " That is usual for shapes near or below 1, and for few failures."
)


@np.errstate(all="ignore")
def find_peak(model: ThreeParameterModel, data: LifetimeData, terms: Terms, weibull: Array) -> Peak | str:
    """Return the highest proper maximum, or the reason that there is none. `weibull` is the plain Weibull's point."""

    def log_likelihood(points: Array) -> Array:
        shape = np.exp(points[LOG_SHAPE])
        return model.at(points[THIRD][:, None]).log_likelihood(terms, points[LOG_SCALE] * shape, shape)

    surface = Surface.within(
        log_likelihood, rows=2 * data.count.size, third=model.thirds[-1], log_shape=float(weibull[LOG_SHAPE])
    )
    pairs = _starting_scales_and_shapes(model, data, terms.unit, weibull)
    starts = np.array([(log_scale, log_shape, third) for log_scale, log_shape in pairs for third in model.thirds]).T
    points, _ = surface.maximise(starts, holding(LOG_SHAPE, THIRD), SCALE_TOLERANCE)
    points, values = surface.maximise(points, holding(THIRD), PROFILE_TOLERANCE)
    if model.unbounded:
        return _highest_local_peak(surface, points.reshape(3, len(pairs), -1), values.reshape(len(pairs), -1))
    return _highest_proper_peak(model, data.failures, surface, weibull, points, values)


def _starting_scales_and_shapes(
    model: ThreeParameterModel, data: LifetimeData, unit: float, weibull: Array
) -> list[tuple[float, float]]:
    """Return pairs of (ln(scale / unit), ln(shape))."""
    pairs = [(weibull[LOG_SCALE], weibull[LOG_SHAPE])]
    for shape in model.start_shapes:
        pairs.append((level_at_shape(data, unit, shape)[0] / shape, np.log(shape)))
    # If few units can fail, the scale is near the ages of the failures themselves, which is near `unit`.
    weibull_shape = float(np.exp(weibull[LOG_SHAPE]))
    pairs.append((0.0, np.log(weibull_shape)))
    if not model.unbounded:
        pairs.append((0.0, np.log(model.start_shapes[0])))
    return pairs


def _highest_proper_peak(
    model: ThreeParameterModel, failures: int, surface: Surface, weibull: Array, starts: Array, start_values: Array
) -> Peak:
    """Search on from the best of the `starts` with all parameters free. The plain Weibull is always a candidate."""

    def is_no_spike(points: Array) -> Array:
        is_below_steepest = points[LOG_SHAPE] < surface.upper[LOG_SHAPE] - LOG_SHAPE_MARGIN
        return np.asarray(is_below_steepest | ~model.is_spike(points[THIRD], failures))

    best_first = np.argsort(-np.where(is_no_spike(starts), start_values, -np.inf))
    is_distinct = np.abs(np.diff(start_values[best_first], prepend=np.inf)) > SAME_VALUE_WITHIN
    points, values = surface.maximise(starts[:, best_first[is_distinct][:MAX_FULL_SEARCHES]])

    is_proper = is_no_spike(points) & (points[LOG_SHAPE] > surface.lower[LOG_SHAPE] + LOG_SHAPE_MARGIN)
    points = np.column_stack([weibull, points[:, is_proper]])
    values = np.append(surface.at(weibull[:, None]) + WEIBULL_PREFERENCE, values[is_proper])
    best = int(values.argmax())
    _, distinct_lowest_first = np.unique(values.round(DISTINCT_DECIMALS), return_index=True)
    return Peak(
        surface,
        point=points[:, best],
        top=float(surface.at(points[:, best : best + 1])[0]),
        others=points[:, distinct_lowest_first[-MAX_PROFILE_STARTS:]],
    )


def _highest_local_peak(surface: Surface, points: Array, values: Array) -> Peak | str:
    """Return the highest local maximum of the third parameter's profile, before that profile rises without bound.

    `points` is (3, starts, thirds) and `values` is (starts, thirds). The box of the result ends in the dip after the
    maximum, so that the search for confidence limits stays out of the unbounded part.
    """
    points = points[:, values.argmax(axis=0), np.arange(values.shape[1])]
    profile = values.max(axis=0)
    falls_after = np.diff(profile) < -MIN_FALL
    rises_before = np.append(True, ~falls_after[:-1])
    local_maxima = np.flatnonzero(falls_after & rises_before)
    if not local_maxima.size:
        return UNBOUNDED
    best = int(local_maxima[profile[local_maxima].argmax()])
    dip = best + int(profile[best:].argmin())
    thirds = points[THIRD]
    refined, value = surface.up_to_third(thirds[best + 1]).maximise(points[:, best : best + 1])
    return Peak(surface.up_to_third(thirds[dip]), point=refined[:, 0], top=float(value[0]), others=refined)
