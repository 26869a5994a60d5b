"""Gumbel and GEV fits to annual maxima, with profile-likelihood bounds on return levels (Coles, 2001)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy import optimize, special

from app.cancellation import checkpoint
from app.stats.likelihood_limits import chi_square_cutoff
from app.stats.results import AnalysisError, Array, Estimate, finite

FEWEST_MAXIMA, FEWEST_FOR_GEV, MOST_MAXIMA = 3, 10, 1000
RETURN_PERIODS = (2, 5, 10, 25, 50, 100, 300, 1000, 3000, 10_000)
# Below -1 the likelihood has no maximum, and above 1 the mean does not exist.
SHAPES = (-1.0, 1.5)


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


@np.errstate(all="ignore")
def _log_likelihood(values: Array, points: Array) -> Array:
    """Points are columns of location and log scale, and for a GEV its shape."""
    shape = np.where(points[2] == 0, 1e-12, points[2]) if len(points) > 2 else None
    reduced = (values[:, None] - points[0]) / np.exp(points[1])
    if shape is not None:
        reduced = np.log1p(shape * reduced) / shape
    total = -(points[1] + (1 if shape is None else 1 + shape) * reduced + np.exp(-reduced)).sum(axis=0)
    allowed = True if shape is None else (shape > SHAPES[0]) & (shape < SHAPES[1])
    return np.where(np.isfinite(total) & allowed, total, -np.inf)


def _levels(points: Array, periods: Array) -> Array:
    reduced = -np.log(-np.log1p(-1 / periods))[:, None]
    return np.asarray(
        points[0] + np.exp(points[1]) * reduced * (special.exprel(points[2] * reduced) if len(points) > 2 else 1)
    )


def _region(values: Array, best: Array, floor: float) -> Array:
    """Points on the edge of the likelihood-ratio region, along rays that are spread again as its form shows."""
    random, root = np.random.default_rng(1), np.eye(best.size) / values.size**0.5
    for count in (200, 1500 * (best.size - 1) ** 2):
        rays = random.standard_normal((best.size, count))
        rays, inside, outside = root @ (rays / np.linalg.norm(rays, axis=0)), np.zeros(count), np.full(count, 60.0)
        for _ in range(22):
            checkpoint()
            middle = (inside + outside) / 2
            holds = _log_likelihood(values, best[:, None] + rays * middle) >= floor
            inside, outside = np.where(holds, middle, inside), np.where(holds, outside, middle)
        edge = best[:, None] + rays * inside
        root = np.linalg.cholesky(np.cov(edge) + 1e-12 * np.eye(best.size))
    return np.asarray(edge)


def _fit(maxima: Array, name: str, start: Array, periods: Array, confidence: float) -> tuple[ExtremeFit, Array]:
    centre, spread = maxima.mean(), maxima.std()
    values, options = (maxima - centre) / spread, {"xatol": 1e-9, "fatol": 1e-12, "maxiter": 3000}
    simplex = np.vstack([start, start + 0.1 * np.eye(start.size)])
    found = optimize.minimize(  # type: ignore[call-overload]
        lambda point: min(-_log_likelihood(values, point[:, None])[0], 1e300),
        start,
        method="Nelder-Mead",
        options=options | {"initial_simplex": simplex},
    )
    best = found.x
    if best.size > 2 and not SHAPES[0] + 0.02 < best[2] < SHAPES[1] - 0.02:
        reason = "The likelihood keeps rising towards an extreme shape, so these maxima fix no GEV."
        return ExtremeFit(status="not_estimable", reason=reason), best
    points = np.column_stack([best, _region(values, best, float(-found.fun - chi_square_cutoff(confidence)))])
    # Where the region reaches the end of the shapes that are tried, that side has no bound.
    open_above = best.size > 2 and points[2].max() > SHAPES[1] - 0.01

    def estimate(figures: Array, bounded: bool = True) -> Estimate:
        return Estimate(float(figures[0]), finite(figures.min()), finite(figures.max()) if bounded else None)

    parameters = {"location": estimate(centre + spread * points[0]), "scale": estimate(spread * np.exp(points[1]))}
    parameters |= {"shape": estimate(points[2], not open_above)} if best.size > 2 else {}
    levels = zip(centre + spread * _levels(points, periods), periods.tolist(), strict=True)
    log_likelihood = float(-found.fun - maxima.size * np.log(spread))
    result = ExtremeFit(
        parameters=parameters,
        log_likelihood=log_likelihood,
        aic=2 * best.size - 2 * log_likelihood,
        load={"distribution": name, **{key: one.value for key, one in parameters.items()}},
        return_levels=[
            ReturnLevel(**vars(estimate(row, not open_above)), return_period=period) for row, period in levels
        ],
    )
    return result, best


def fit_extremes(maxima: Array, periods: Sequence[float], confidence: float) -> dict[str, ExtremeFit]:
    if not FEWEST_MAXIMA <= maxima.size <= MOST_MAXIMA:
        raise AnalysisError(
            f"A fit takes {FEWEST_MAXIMA} to {MOST_MAXIMA:,} annual maxima, and there are {maxima.size:,}."
        )
    if not maxima.std() > 1e-12 * abs(maxima.mean()):
        raise AnalysisError("The annual maxima are all the same, so no distribution can be fitted.")
    gumbel, best = _fit(maxima, "gumbel", np.array([-0.45, -0.25]), np.array(periods, dtype=float), confidence)
    gev = ExtremeFit(status="not_estimable", reason=f"A GEV takes at least {FEWEST_FOR_GEV} annual maxima.")
    if maxima.size >= FEWEST_FOR_GEV:
        gev = _fit(maxima, "gev", np.append(best, 0.0), np.array(periods, dtype=float), confidence)[0]
    return {"gumbel": gumbel, "gev": gev}
