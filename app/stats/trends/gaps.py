"""The gaps between the failures of all positions together, measured on the clock of exposure."""

from dataclasses import dataclass

import numpy as np

from app.stats.estimation.fit_summaries import ModelFit, describe_fits
from app.stats.estimation.fitting import fit
from app.stats.estimation.models import MODELS
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array
from app.stats.trends.events import Events

GAP_MODELS = ("exponential", "weibull", "gamma", "lognormal")
# Gaps are rounded to this many decimals, so that equal ones stay equal after division by the exposure.
GAP_DECIMALS = 13
# Gaps that are all this close to their mean only differ by rounding, and have no autocorrelation.
MIN_GAP_DEVIATION = 1e-12
# The standard normal's two-sided 5% point.
NORMAL_LIMIT = 1.96


@dataclass(frozen=True)
class Autocorrelation:
    """The autocorrelation of the gaps between failures. Beyond `limit` either way, they depend on each other."""

    lag_1: float
    lag_2: float
    limit: float
    dependent: bool


def gaps_of(shares: Array) -> Array:
    """Return the gap before each failure, as a share of the exposure. `shares` comes from `Events.shares`."""
    return np.diff(shares, prepend=0.0).round(GAP_DECIMALS)


def autocorrelation_of(gaps: Array) -> Autocorrelation | None:
    """Return the autocorrelation of n gaps x with mean m, or None if they are all equal.

        r(k) = sum((x[i] - m) (x[i + k] - m)) / sum((x[i] - m)^2)

    For independent gaps, r(k) lies within 1.96 / sqrt(n) of zero 95% of the time.
    """
    deviations = gaps - gaps.mean()
    if np.abs(deviations).max() < MIN_GAP_DEVIATION:
        return None

    def at_lag(lag: int) -> float:
        return float(deviations[:-lag] @ deviations[lag:] / (deviations @ deviations))

    lag_1 = at_lag(1)
    lag_2 = at_lag(2)
    limit = NORMAL_LIMIT / gaps.size**0.5
    return Autocorrelation(lag_1=lag_1, lag_2=lag_2, limit=limit, dependent=max(abs(lag_1), abs(lag_2)) > limit)


def gap_data(events: Events, shares: Array) -> LifetimeData:
    """Return the gaps as lifetimes, in the events' unit of time. The one after the last failure is right-censored."""
    span = events.time_at_share(1.0)
    # A row is (lower, upper, entry, count).
    closed_gaps = [(gap, gap, 0.0, 1.0) for gap in (gaps_of(shares) * span).tolist() if gap > 0]
    open_gap = (float(1 - shares[-1]) * span, None, 0.0, 1.0)
    return LifetimeData.from_rows([*closed_gaps, open_gap])


def fit_gap_models(events: Events, shares: Array, confidence: float) -> dict[str, ModelFit]:
    """Fit distributions to the gaps. That only makes sense if they are independent and have no trend."""
    data = gap_data(events, shares)
    return describe_fits((fit(MODELS[name], data) for name in GAP_MODELS), data, confidence)
