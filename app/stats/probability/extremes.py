"""Gumbel and GEV fits to annual maxima, by maximum likelihood, with profile-likelihood limits (Coles, 2001).

The profile-likelihood limits of a parameter or a return level are its least and greatest value over the region of
parameters whose log-likelihood is within the chi-square cut-off of the maximum. So one set of points on the boundary
of that region gives all limits.

A point has the location, the log of the scale and, for a GEV, the shape, all for standardised maxima. Arrays of points
have shape (2 or 3, points).
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy import optimize, special

from app.cancellation import checkpoint
from app.stats.likelihood_limits import chi_square_cutoff
from app.stats.results import AnalysisError, Array, Estimate, finite

# A Gumbel needs more maxima than its two parameters, and the shape of a GEV needs many more.
MIN_MAXIMA = 3
MIN_MAXIMA_FOR_GEV = 10
# Limits the time of one fit.
MAX_MAXIMA = 1000
# Maxima whose standard deviation is below this share of their mean differ only by rounding.
MIN_RELATIVE_SD = 1e-12
# In years.
RETURN_PERIODS = (2, 5, 10, 25, 50, 100, 300, 1000, 3000, 10_000)

# The rows of an array of points.
LOCATION = 0
LOG_SCALE = 1
SHAPE = 2
# The shapes that are tried. Below -1 the likelihood has no maximum, and from 1 the mean does not exist.
SHAPE_RANGE = (-1.0, 1.5)
# An estimate or a confidence limit this close to the end of that range has run into it.
ESTIMATE_SHAPE_MARGIN = 0.02
LIMIT_SHAPE_MARGIN = 0.01
# Stands in for a shape of 0, by which the GEV's formula would divide.
TINY_SHAPE = 1e-12

# The location and log scale of the Gumbel with mean 0 and standard deviation 1.
GUMBEL_START = (-0.45, -0.25)
SIMPLEX_SIZE = 0.1
NELDER_MEAD_OPTIONS = {"xatol": 1e-9, "fatol": 1e-12, "maxiter": 3000}
# Stands in for an infinite cost, since Nelder-Mead takes differences of costs.
MAX_COST = 1e300

# The boundary of the region is found by bisection along rays from the maximum: first a few, to learn its form, and
# then many. Their number is by the number of parameters.
PILOT_RAYS = 200
RAYS = {2: 1500, 3: 6000}
# In about standard errors.
MAX_RAY_LENGTH = 60.0
BISECTIONS = 22
# Keeps the covariance of the boundary points from being singular.
COVARIANCE_JITTER = 1e-12


@dataclass(frozen=True)
class ReturnLevel(Estimate):
    """The level that a year's maximum exceeds with a chance of 1 in `return_period`."""

    return_period: float


@dataclass(frozen=True, kw_only=True)
class ExtremeFit:
    """`load` can be pasted into a levee or a station."""

    status: Literal["ok", "not_estimable"] = "ok"
    reason: str | None = None
    parameters: dict[str, Estimate] = field(default_factory=dict)
    log_likelihood: float | None = None
    aic: float | None = None
    load: dict[str, str | float] | None = None
    return_levels: list[ReturnLevel] = field(default_factory=list)


def fit_extremes(maxima: Array, periods: Sequence[float], confidence: float) -> dict[str, ExtremeFit]:
    """Return the fits "gumbel" and "gev", with return levels for the return `periods` in years."""
    if not MIN_MAXIMA <= maxima.size <= MAX_MAXIMA:
        raise AnalysisError(f"A fit takes {MIN_MAXIMA} to {MAX_MAXIMA:,} annual maxima, and there are {maxima.size:,}.")
    if not maxima.std() > MIN_RELATIVE_SD * abs(maxima.mean()):
        raise AnalysisError("The annual maxima are all the same, so no distribution can be fitted.")
    return_periods = np.array(periods, dtype=float)
    gumbel, gumbel_point = _fit(maxima, "gumbel", np.array(GUMBEL_START), return_periods, confidence)
    if maxima.size >= MIN_MAXIMA_FOR_GEV:
        gev, _ = _fit(maxima, "gev", np.append(gumbel_point, 0.0), return_periods, confidence)
    else:
        gev = ExtremeFit(status="not_estimable", reason=f"A GEV takes at least {MIN_MAXIMA_FOR_GEV} annual maxima.")
    return {"gumbel": gumbel, "gev": gev}


def _fit(maxima: Array, family: str, start: Array, periods: Array, confidence: float) -> tuple[ExtremeFit, Array]:
    """Return the fit in the unit of the maxima, and the point of maximum likelihood."""
    mean = maxima.mean()
    sd = maxima.std()
    standardised = (maxima - mean) / sd
    best, max_log_likelihood = _maximise_likelihood(standardised, start)
    min_shape, max_shape = SHAPE_RANGE
    if _has_shape(best) and not min_shape + ESTIMATE_SHAPE_MARGIN < best[SHAPE] < max_shape - ESTIMATE_SHAPE_MARGIN:
        reason = "The likelihood keeps rising towards an extreme shape, so these maxima fix no GEV."
        return ExtremeFit(status="not_estimable", reason=reason), best

    boundary = _region_boundary(standardised, best, float(max_log_likelihood - chi_square_cutoff(confidence)))
    points = np.column_stack([best, boundary])
    # Where the region reaches the highest shape that is tried, the shape and the return levels have no upper limit.
    is_open_above = _has_shape(best) and points[SHAPE].max() > max_shape - LIMIT_SHAPE_MARGIN
    parameters = {
        "location": _estimate(mean + sd * points[LOCATION]),
        "scale": _estimate(sd * np.exp(points[LOG_SCALE])),
    }
    if _has_shape(best):
        parameters["shape"] = _estimate(points[SHAPE], is_open_above)
    return_levels = []
    for period, levels in zip(periods.tolist(), mean + sd * _return_levels(points, periods), strict=True):
        level = _estimate(levels, is_open_above)
        return_levels.append(ReturnLevel(value=level.value, lower=level.lower, upper=level.upper, return_period=period))

    # Standardising multiplied each density by sd.
    log_likelihood = float(max_log_likelihood - maxima.size * np.log(sd))
    fit = ExtremeFit(
        parameters=parameters,
        log_likelihood=log_likelihood,
        aic=2 * best.size - 2 * log_likelihood,
        load={"distribution": family, **{name: estimate.value for name, estimate in parameters.items()}},
        return_levels=return_levels,
    )
    return fit, best


def _has_shape(points: Array) -> bool:
    return len(points) > SHAPE


def _estimate(values: Array, is_open_above: bool = False) -> Estimate:
    """`values` has a figure at the maximum of the likelihood, followed by its values on the region's boundary."""
    upper = None if is_open_above else finite(values.max())
    return Estimate(value=float(values[0]), lower=finite(values.min()), upper=upper)


@np.errstate(all="ignore")
def _log_likelihood(maxima: Array, points: Array) -> Array:
    """Return the log-likelihood at each point, or minus infinity where the point is impossible or not tried.

        -sum over the maxima x of (ln(scale) + (1 + shape) * y + exp(-y))

    The reduced variate is y = ln(1 + shape * z) / shape, with z = (x - location) / scale. For a Gumbel, y = z.
    """
    reduced = (maxima[:, None] - points[LOCATION]) / np.exp(points[LOG_SCALE])
    if not _has_shape(points):
        total = -(points[LOG_SCALE] + reduced + np.exp(-reduced)).sum(axis=0)
        return np.where(np.isfinite(total), total, -np.inf)
    shape = np.where(points[SHAPE] == 0, TINY_SHAPE, points[SHAPE])
    reduced = np.log1p(shape * reduced) / shape
    total = -(points[LOG_SCALE] + (1 + shape) * reduced + np.exp(-reduced)).sum(axis=0)
    min_shape, max_shape = SHAPE_RANGE
    return np.where(np.isfinite(total) & (shape > min_shape) & (shape < max_shape), total, -np.inf)


def _maximise_likelihood(maxima: Array, start: Array) -> tuple[Array, float]:
    simplex = np.vstack([start, start + SIMPLEX_SIZE * np.eye(start.size)])
    result = optimize.minimize(  # type: ignore[call-overload]
        lambda point: min(-_log_likelihood(maxima, point[:, None])[0], MAX_COST),
        start,
        method="Nelder-Mead",
        options=NELDER_MEAD_OPTIONS | {"initial_simplex": simplex},
    )
    return result.x, -result.fun


def _return_levels(points: Array, periods: Array) -> Array:
    """Return the level that is exceeded with probability 1 / T a year, with shape (periods, points).

    level = location + scale * (exp(shape * y) - 1) / shape, where y = -ln(-ln(1 - 1 / T)).
    """
    reduced = -np.log(-np.log1p(-1 / periods))[:, None]
    # exprel(x) = (exp(x) - 1) / x, which is 1 at x = 0.
    tail_factor = special.exprel(points[SHAPE] * reduced) if _has_shape(points) else 1
    return np.asarray(points[LOCATION] + np.exp(points[LOG_SCALE]) * reduced * tail_factor)


def _region_boundary(maxima: Array, best: Array, min_log_likelihood: float) -> Array:
    """Return points around `best` at which the log-likelihood has fallen to `min_log_likelihood`."""
    # A fixed seed, so that the same maxima always give the same limits.
    random = np.random.default_rng(1)
    # Stretches the rays to the form of the region, so that they cover its boundary evenly.
    stretch = np.eye(best.size) / maxima.size**0.5
    for count in (PILOT_RAYS, RAYS[best.size]):
        directions = random.standard_normal((best.size, count))
        rays = stretch @ (directions / np.linalg.norm(directions, axis=0))
        inside = np.zeros(count)
        outside = np.full(count, MAX_RAY_LENGTH)
        for _ in range(BISECTIONS):
            checkpoint()
            middle = (inside + outside) / 2
            is_inside = _log_likelihood(maxima, best[:, None] + rays * middle) >= min_log_likelihood
            inside = np.where(is_inside, middle, inside)
            outside = np.where(is_inside, outside, middle)
        boundary = best[:, None] + rays * inside
        stretch = np.linalg.cholesky(np.cov(boundary) + COVARIANCE_JITTER * np.eye(best.size))
    return np.asarray(boundary)
