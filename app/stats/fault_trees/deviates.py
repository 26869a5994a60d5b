"""The random deviates of Open-PSA.

Each function takes `uniform` and then the deviate's own arguments. `uniform` has one number between 0 and 1 per draw,
and the result is the quantile at each. If it is None, the result is the mean. Arguments that are not valid give NaN.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from app.stats.results import Array


def _uniform(uniform: Array | None, low: Array, high: Array) -> Array:
    fraction = 0.5 if uniform is None else uniform
    return np.where(low <= high, low + (high - low) * fraction, np.nan)


def _normal(uniform: Array | None, mean: Array, standard_deviation: Array) -> Array:
    z = special.ndtri(0.5 if uniform is None else uniform)
    return np.where(standard_deviation >= 0, mean + standard_deviation * z, np.nan)


def _lognormal(uniform: Array | None, location: Array, spread: Array, level: Array | None = None) -> Array:
    """Without a `level`, `location` and `spread` are mu and sigma of the logarithm.

    With one, they are the mean and the error factor: the quantile at that level, divided by the median.
    """
    if level is None:
        sigma = spread
        mu = location
    else:
        sigma = np.log(spread) / special.ndtri(level)
        mu = np.log(location) - sigma**2 / 2
    above_mu = sigma**2 / 2 if uniform is None else sigma * special.ndtri(uniform)
    return np.where(sigma >= 0, np.exp(mu + above_mu), np.nan)


def _gamma(uniform: Array | None, shape: Array, scale: Array) -> Array:
    at_unit_scale = shape if uniform is None else special.gammaincinv(shape, uniform)
    return np.where(np.minimum(shape, scale) > 0, scale * at_unit_scale, np.nan)


def _beta(uniform: Array | None, alpha: Array, beta: Array) -> Array:
    value = alpha / (alpha + beta) if uniform is None else special.betaincinv(alpha, beta, uniform)
    return np.where(np.minimum(alpha, beta) > 0, value, np.nan)


def _histogram(uniform: Array | None, start: Array, *bins: Array) -> Array:
    """`bins` alternates between a bin's upper end and its weight. Any of them that is drawn counts as its mean."""
    upper_ends = bins[::2]
    edges = np.array([np.mean(edge) for edge in (start, *upper_ends)])
    weights = np.array([np.mean(weight) for weight in bins[1::2]])
    if not bins or len(bins) % 2 or (np.diff(edges) <= 0).any() or weights.min() < 0:
        return np.array(np.nan)
    if uniform is None:
        midpoints = (edges[1:] + edges[:-1]) / 2
        return np.asarray(midpoints @ weights / weights.sum())
    cumulative = np.append(0, weights.cumsum()) / weights.sum()
    return np.asarray(np.interp(uniform, cumulative, edges))


DEVIATES: dict[str, Callable[..., Array]] = {
    "uniform-deviate": _uniform,
    "normal-deviate": _normal,
    "lognormal-deviate": _lognormal,
    "gamma-deviate": _gamma,
    "beta-deviate": _beta,
    "histogram": _histogram,
}
