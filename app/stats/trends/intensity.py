"""The power-law (Crow) and log-linear (Cox-Lewis) intensities, by the likelihood pooled over all positions."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy import optimize, special

from app.stats.results import Array, finite
from app.stats.trends.events import Events

STEEPEST = 5000.0


@dataclass(frozen=True)
class IntensityFit:
    """Parameters and `intensity` (at the window's end) are per position; `forecast` is for all still in service."""

    status: Literal["ok", "not_estimable"]
    reason: str | None = None
    parameters: dict[str, float] = field(default_factory=dict)
    log_likelihood: float | None = None
    aic: float | None = None
    mse: float | None = None
    intensity: float | None = None
    forecast: float | None = None


@dataclass(frozen=True)
class Intensity:
    """Expected failures per position up to each time: `scale` times `growth` of the time as a share of `end`."""

    fit: IntensityFit
    growth: Callable[[Array], Array] | None = None
    scale: float = 0.0
    end: float = 1.0

    def cumulative(self, time: Array) -> Array:
        assert self.growth is not None
        return np.asarray(self.scale * (self.growth(time / self.end) - self.growth(np.zeros(1))))


NO_ESTIMATE = Intensity(IntensityFit("not_estimable", "The failures lie too close together for this model."))


def _spans(events: Events) -> tuple[Array, Array, Array]:
    """The different windows, as shares of the whole, with their numbers of positions."""
    spans, index = np.unique(events.windows[:, :2] / events.end, axis=0, return_inverse=True)
    return spans[:, 0], spans[:, 1], np.bincount(index.ravel(), events.windows[:, 2])


@np.errstate(all="ignore")
def power_law(events: Events, horizon: float) -> Intensity:
    (start, end, count), shares, whole = _spans(events), events.likeliest_times / events.end, events.end
    size, logs = shares.size, np.log(shares).sum()

    def score(log_beta: float) -> float:
        beta = math.exp(log_beta)
        moment = count @ (special.xlogy(end**beta, end) - special.xlogy(start**beta, start))
        return float(1 / beta + logs / size - moment / (count @ (end**beta - start**beta)))

    if not score(-12.0) > 0 > score(math.log(STEEPEST)):
        return NO_ESTIMATE
    beta = math.exp(optimize.brentq(score, -12.0, math.log(STEEPEST), xtol=1e-13))
    scale = size / float(count @ (end**beta - start**beta))
    alpha = float(np.exp(math.log(scale) - beta * math.log(whole)))
    if not 0 < alpha < math.inf:
        return NO_ESTIMATE
    log_likelihood = size * math.log(scale * beta / whole) + (beta - 1) * logs - size
    curve = Intensity(NO_ESTIMATE.fit, lambda share: share**beta, scale, whole)
    return _completed(curve, events, {"alpha": alpha, "beta": beta}, log_likelihood, scale * beta / whole, horizon)


@np.errstate(all="ignore")
def log_linear(events: Events, horizon: float) -> Intensity:
    (start, end, count), shares, whole = _spans(events), events.likeliest_times / events.end, events.end
    size, width = shares.size, end - start

    def log_weights(z: float) -> Array:
        return np.asarray(np.log(count * width * special.exprel(-abs(z) * width)) + z * (end if z > 0 else start))

    def score(z: float) -> float:
        own = z * width
        centre = np.where(np.abs(own) < 1e-4, 0.5 + own / 12, 1 / -np.expm1(-own) - 1 / own)
        return float(shares.mean() - special.softmax(log_weights(z)) @ (start + width * centre))

    if not score(-600.0) > 0 > score(600.0):
        return NO_ESTIMATE
    z = optimize.brentq(score, -600.0, 600.0, xtol=1e-13)
    log_scale = math.log(size) - float(special.logsumexp(log_weights(z)))
    b0 = log_scale - math.log(whole)
    curve = Intensity(NO_ESTIMATE.fit, lambda share: share * special.exprel(z * share), math.exp(log_scale), whole)
    log_likelihood = size * b0 + z * shares.sum() - size
    return _completed(curve, events, {"b0": b0, "b1": z / whole}, log_likelihood, float(np.exp(b0 + z)), horizon)


def _completed(
    curve: Intensity, events: Events, parameters: dict[str, float], log_likelihood: float, now: float, horizon: float
) -> Intensity:
    start, end, count = events.windows.T
    times = events.likeliest_times
    edges, index = np.unique(np.concatenate([start, end, times]), return_inverse=True)
    present = np.cumsum(np.bincount(index, np.concatenate([count, -count, 0 * times])))[:-1]
    expected = np.concatenate([[0.0], np.cumsum(present * np.diff(curve.cumulative(edges)))])
    mse = np.mean((expected[index[2 * count.size :]] - np.arange(1, times.size + 1)) ** 2)
    ahead = np.diff(curve.cumulative(np.array([events.end, events.end + horizon])))[0]
    fit = IntensityFit(
        "ok",
        None,
        parameters,
        float(log_likelihood),
        float(4 - 2 * log_likelihood),
        finite(mse),
        finite(now),
        finite(ahead * count[end == events.end].sum()),
    )
    return Intensity(fit, curve.growth, curve.scale, curve.end)
