"""Step curves that assume no model: Nelson-Aalen and Kaplan-Meier, with intervals at their midpoints.

In the formulas, d units fail out of n at risk, and sums and products run over the ages of failure up to t.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from app.stats.estimation.at_risk import risk_table
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array, finite


@dataclass(frozen=True)
class Point:
    """A curve's value from `time` on, with pointwise bounds."""

    time: float
    value: float
    lower: float | None
    upper: float | None


def nelson_aalen(data: LifetimeData, confidence: float) -> list[Point]:
    """Return the cumulative hazard H(t) = sum(d / n), with limits from its variance sum(d / n^2)."""
    table = risk_table(data)
    cumulative = np.cumsum(table.hazard)
    variance = np.cumsum(table.hazard / table.at_risk)
    lower, upper = log_bounds(cumulative, variance, confidence)
    return points(table.age, cumulative, lower, upper)


@np.errstate(all="ignore")
def kaplan_meier(data: LifetimeData, confidence: float) -> list[Point]:
    """Return the survival S(t) = product(1 - d / n), with limits from Greenwood's var(ln S) = sum(d / (n (n - d)))."""
    table = risk_table(data)
    minus_log_survival = np.cumsum(-np.log1p(-table.hazard))
    variance = np.cumsum(table.hazard / (table.at_risk - table.failures))
    return survival_points(table.age, minus_log_survival, variance, confidence)


def survival_points(times: Array, cumulative: Array, variance: Array, confidence: float) -> list[Point]:
    """Return S = exp(-H) from a cumulative hazard H and its variance.

    The limits are those of `log_bounds` for H (log-log limits), so they stay inside [0, 1]. There are none where S = 0.
    """
    lower_hazard, upper_hazard = log_bounds(cumulative, variance, confidence)
    return points(times, np.exp(-cumulative), lower=np.exp(-upper_hazard), upper=np.exp(-lower_hazard))


@np.errstate(all="ignore")
def log_bounds(values: Array, variance: Array, confidence: float) -> tuple[Array, Array]:
    """Return the limits value * exp(+/- z * sd / value), which are normal on the log scale and so stay positive."""
    factor = np.exp(normal_quantile(confidence) * np.sqrt(variance) / values)
    return values / factor, values * factor


def normal_quantile(confidence: float) -> float:
    """Return the z of a two-sided interval: 1.96 for 95%."""
    return float(special.ndtri((1 + confidence) / 2))


def points(times: Array, values: Array, lower: Array, upper: Array) -> list[Point]:
    rows = zip(times.tolist(), values.tolist(), lower.tolist(), upper.tolist(), strict=True)
    return [Point(time, value, finite(low), finite(high)) for time, value, low, high in rows]
