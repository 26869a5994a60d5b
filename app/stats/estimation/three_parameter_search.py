"""Finds the highest proper maximum of a model with three parameters."""

from dataclasses import replace

import numpy as np

from app.stats.estimation.likelihood_terms import Terms
from app.stats.estimation.models.three_parameter import WiderModel
from app.stats.estimation.three_parameter_likelihood import Peak, Surface, holding, level_at_shape
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array

STARTS_KEPT = 8
UNBOUNDED = (
    "The likelihood keeps rising as the threshold nears the first failure, and has no proper maximum."
    " That is usual for shapes near or below 1, and for few failures."
)


@np.errstate(all="ignore")
def find_peak(model: WiderModel, data: LifetimeData, terms: Terms, weibull: Array) -> Peak | str:
    """Or the reason that there is none. `weibull` is the point of the plain Weibull's fit."""

    def value(points: Array) -> Array:
        shape = np.exp(points[1])
        return model.at(points[2][:, None]).log_likelihood(terms, points[0] * shape, shape)

    surface = Surface.within(value, 2 * data.count.size, model.thirds[-1], float(weibull[1]))
    shapes = [float(np.exp(weibull[1])), *model.start_shapes]
    plain: list[Array | list[float]] = [
        weibull[:2],
        *([level_at_shape(data, terms.unit, one)[0] / one, np.log(one)] for one in shapes[1:]),
    ]
    # Where few units can fail, the scale is near the failures' own ages.
    plain += [[0.0, np.log(one)] for one in shapes[: 1 if model.unbounded else 2]]
    starts = np.array([[*start, third] for start in plain for third in model.thirds]).T
    points, values = surface.climb(surface.climb(starts, holding(1, 2), 1e-2)[0], holding(2), 1e-7)
    if model.unbounded:
        return _before_the_climb(surface, points.reshape(3, len(plain), -1), values.reshape(len(plain), -1))
    proper = (points[1] < surface.upper[1] - 0.1) | ~model.is_spike(points[2], data.failures)
    likeliest = np.argsort(-np.where(proper, values, -np.inf))
    different = likeliest[np.abs(np.diff(values[likeliest], prepend=np.inf)) > 1e-4][:STARTS_KEPT]
    points, values = surface.climb(points[:, different])
    # A spike on the longest lifetime is no proper maximum, and the plain Weibull always is a candidate.
    proper = (points[1] < surface.upper[1] - 0.1) | ~model.is_spike(points[2], data.failures)
    proper &= points[1] > surface.lower[1] + 0.1
    points = np.column_stack([weibull, points[:, proper]])
    values = np.append(surface.at(weibull[:, None]) + 1e-7, values[proper])
    best = int(values.argmax())
    others = points[:, np.unique(values.round(3), return_index=True)[1][-3:]]
    return Peak(surface, points[:, best], float(surface.at(points[:, best : best + 1])[0]), others)


def _before_the_climb(surface: Surface, points: Array, values: Array) -> Peak | str:
    """The highest local maximum along the third parameter. The box then ends in the dip that follows it."""
    points, profile = points[:, values.argmax(axis=0), np.arange(values.shape[1])], values.max(axis=0)
    falls = np.diff(profile) < -1e-9
    tops = np.flatnonzero(falls & np.append(True, ~falls[:-1]))
    if not tops.size:
        return UNBOUNDED
    best = int(tops[profile[tops].argmax()])
    dip = best + int(profile[best:].argmin())
    near = replace(surface, upper=np.append(surface.upper[:2], points[2, best + 1]))
    point, top = near.climb(points[:, best : best + 1])
    return Peak(replace(surface, upper=np.append(surface.upper[:2], points[2, dip])), point[:, 0], float(top[0]), point)
