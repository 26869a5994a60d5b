"""The power-law (Crow) and log-linear (Cox-Lewis) models of the intensity: the failures per position and unit of time.

Both are fitted by maximum likelihood, pooled over all positions, also those that never failed:

    ln L = sum over the n failures of ln(intensity(t)) - sum over the windows of the failures expected in them

For any shape, the best scale makes the expected total equal to n. That leaves one equation, for the shape. It is solved
with time as a share u = t / T of the whole window, so that no power overflows. Below, a window runs from u = a to
u = b, and has c positions.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from scipy import optimize, special

from app.stats.results import Array, finite
from app.stats.trends.events import Events
from app.stats.trends.trend_tests import MIN_FAILURES

# The power law's beta is sought in this range. Beyond it, the failures all lie at one end of the window.
MIN_LOG_BETA = -12.0
MAX_BETA = 5000.0
# The log-linear z = b1 T is sought within this distance of zero. exp(z) overflows at about 709.
MAX_LOG_GROWTH = 600.0
ROOT_TOLERANCE = 1e-13
# Closer to zero than this, 1 / (1 - exp(-x)) - 1 / x loses its digits, and its series 1/2 + x/12 is used.
MAX_SERIES_ARGUMENT = 1e-4
PARAMETER_COUNT = 2


@dataclass(frozen=True)
class IntensityFit:
    """A fitted trend. Parameters and `intensity` (at the window's end) are per position.

    `forecast` is the number of failures expected within the horizon, for all positions still in service.
    `mse` is the mean squared difference between the expected and the observed cumulative number of failures.
    """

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
    """A fit with its curve. `growth` takes the time as a share of `end`, and is None if there is no fit."""

    fit: IntensityFit
    growth: Callable[[Array], Array] | None = None
    scale: float = 0.0
    end: float = 1.0

    def cumulative(self, time: Array) -> Array:
        """Return the expected failures per position from zero to each time."""
        assert self.growth is not None
        return np.asarray(self.scale * (self.growth(time / self.end) - self.growth(np.zeros(1))))


NO_ESTIMATE = Intensity(IntensityFit("not_estimable", reason="The failures lie too close together for this model."))


def intensities(events: Events, horizon: float) -> dict[str, Intensity]:
    """Fit both models, with a forecast for the `horizon` after the window's end."""
    if len(events.failures) < MIN_FAILURES:
        unfitted = Intensity(IntensityFit("not_estimable", reason=f"A model needs {MIN_FAILURES} failures."))
        return {"power_law": unfitted, "log_linear": unfitted}
    return {"power_law": power_law(events, horizon), "log_linear": log_linear(events, horizon)}


@np.errstate(all="ignore")
def power_law(events: Events, horizon: float) -> Intensity:
    """Fit intensity(t) = alpha beta t^(beta - 1). A beta above 1 is worsening.

    beta solves 1 / beta + mean(ln u) = sum(c (b^beta ln b - a^beta ln a)) / sum(c (b^beta - a^beta)).
    For one window from 0 to T, that gives beta = n / sum(ln(T / t)) and alpha = n / T^beta.
    """
    start, end, count = _distinct_windows(events)
    shares = events.likeliest_times / events.end
    failures = shares.size
    sum_of_logs = np.log(shares).sum()

    def score(log_beta: float) -> float:
        beta = math.exp(log_beta)
        derivative = count @ (special.xlogy(end**beta, end) - special.xlogy(start**beta, start))
        return float(1 / beta + sum_of_logs / failures - derivative / (count @ (end**beta - start**beta)))

    log_beta = _root(score, MIN_LOG_BETA, math.log(MAX_BETA))
    if log_beta is None:
        return NO_ESTIMATE
    beta = math.exp(log_beta)
    # The scale is alpha T^beta: the failures that one position expects in the whole window.
    scale = failures / float(count @ (end**beta - start**beta))
    alpha = float(np.exp(math.log(scale) - beta * math.log(events.end)))
    if not 0 < alpha < math.inf:
        return NO_ESTIMATE
    final_intensity = scale * beta / events.end
    log_likelihood = failures * math.log(final_intensity) + (beta - 1) * sum_of_logs - failures
    fit = _fit({"alpha": alpha, "beta": beta}, log_likelihood, final_intensity)
    curve = Intensity(fit, growth=lambda share: share**beta, scale=scale, end=events.end)
    return _with_error_and_forecast(curve, events, horizon)


@np.errstate(all="ignore")
def log_linear(events: Events, horizon: float) -> Intensity:
    """Fit intensity(t) = exp(b0 + b1 t). A b1 above 0 is worsening.

    z = b1 T makes the mean u that the model expects equal to the observed one. For one window from 0 to T, that is
    1 / (1 - exp(-z)) - 1 / z = mean(u), and b0 = ln(n b1 / (exp(z) - 1)).
    """
    start, end, count = _distinct_windows(events)
    width = end - start
    shares = events.likeliest_times / events.end
    failures = shares.size

    def log_weights(z: float) -> Array:
        """Return ln(c * integral of exp(z u) from a to b) for each window, taken from the end where that is highest."""
        highest_at = end if z > 0 else start
        # exprel(x) is (exp(x) - 1) / x.
        return np.asarray(np.log(count * width * special.exprel(-abs(z) * width)) + z * highest_at)

    def score(z: float) -> float:
        x = z * width
        mean_within_window = np.where(np.abs(x) < MAX_SERIES_ARGUMENT, 0.5 + x / 12, 1 / -np.expm1(-x) - 1 / x)
        expected_mean = special.softmax(log_weights(z)) @ (start + width * mean_within_window)
        return float(shares.mean() - expected_mean)

    z = _root(score, -MAX_LOG_GROWTH, MAX_LOG_GROWTH)
    if z is None:
        return NO_ESTIMATE
    # The scale is exp(b0) T.
    log_scale = math.log(failures) - float(special.logsumexp(log_weights(z)))
    b0 = log_scale - math.log(events.end)
    log_likelihood = failures * b0 + z * shares.sum() - failures
    fit = _fit({"b0": b0, "b1": z / events.end}, log_likelihood, final_intensity=float(np.exp(b0 + z)))
    curve = Intensity(
        fit, growth=lambda share: share * special.exprel(z * share), scale=math.exp(log_scale), end=events.end
    )
    return _with_error_and_forecast(curve, events, horizon)


def _distinct_windows(events: Events) -> tuple[Array, Array, Array]:
    """Return a, b and c: the start and end of each distinct window as shares of the whole, and its positions."""
    periods = np.column_stack([events.window_starts, events.window_ends]) / events.end
    distinct, index = np.unique(periods, axis=0, return_inverse=True)
    start, end = distinct.T
    return start, end, np.bincount(index.ravel(), events.window_counts)


def _root(score: Callable[[float], float], low: float, high: float) -> float | None:
    """Return where a falling score crosses zero, or None if it does not between `low` and `high`."""
    if not score(low) > 0 > score(high):
        return None
    return float(optimize.brentq(score, low, high, xtol=ROOT_TOLERANCE))


def _fit(parameters: dict[str, float], log_likelihood: float, final_intensity: float) -> IntensityFit:
    return IntensityFit(
        status="ok",
        parameters=parameters,
        log_likelihood=float(log_likelihood),
        aic=float(2 * PARAMETER_COUNT - 2 * log_likelihood),
        intensity=finite(final_intensity),
    )


def _with_error_and_forecast(curve: Intensity, events: Events, horizon: float) -> Intensity:
    at_end, at_horizon = curve.cumulative(np.array([events.end, events.end + horizon]))
    still_in_service = events.window_counts[events.window_ends == events.end].sum()
    forecast = (at_horizon - at_end) * still_in_service
    fit = replace(curve.fit, mse=finite(_mean_squared_error(curve, events)), forecast=finite(forecast))
    return replace(curve, fit=fit)


def _mean_squared_error(curve: Intensity, events: Events) -> float:
    """Return the mean of (failures expected by the time of the i-th failure - i)^2, over all positions together."""
    failure_times = events.likeliest_times
    counts = events.window_counts
    times, index = np.unique(
        np.concatenate([events.window_starts, events.window_ends, failure_times]), return_inverse=True
    )
    changes = np.concatenate([counts, -counts, np.zeros(failure_times.size)])
    in_service = np.cumsum(np.bincount(index, changes))[:-1]
    expected = np.concatenate([[0.0], np.cumsum(in_service * np.diff(curve.cumulative(times)))])
    expected_at_failures = expected[index[-failure_times.size :]]
    return float(np.mean((expected_at_failures - np.arange(1, failure_times.size + 1)) ** 2))
