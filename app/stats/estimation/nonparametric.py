"""Step curves that assume no model: Nelson-Aalen and Kaplan-Meier, with intervals at their midpoints."""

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


def normal_quantile(confidence: float) -> float:
    return float(special.ndtri((1 + confidence) / 2))


def points(times: Array, values: Array, lower: Array, upper: Array) -> list[Point]:
    rows = zip(times.tolist(), values.tolist(), lower.tolist(), upper.tolist(), strict=True)
    return [Point(time, value, finite(low), finite(high)) for time, value, low, high in rows]


@np.errstate(all="ignore")
def log_bounds(values: Array, variance: Array, confidence: float) -> tuple[Array, Array]:
    """Normal on the log scale, so that they stay above zero."""
    factor = np.exp(normal_quantile(confidence) * np.sqrt(variance) / values)
    return values / factor, values * factor


def survival_points(times: Array, cumulative: Array, variance: Array, confidence: float) -> list[Point]:
    """Log-log bounds, which stay inside [0, 1]. Where the curve has reached zero there are none."""
    lower, upper = log_bounds(cumulative, variance, confidence)
    return points(times, np.exp(-cumulative), np.exp(-upper), np.exp(-lower))


def nelson_aalen(data: LifetimeData, confidence: float) -> list[Point]:
    table = risk_table(data)
    cumulative = np.cumsum(table.hazard)
    return points(table.age, cumulative, *log_bounds(cumulative, np.cumsum(table.hazard / table.at_risk), confidence))


@np.errstate(all="ignore")
def kaplan_meier(data: LifetimeData, confidence: float) -> list[Point]:
    table = risk_table(data)
    greenwood = np.cumsum(table.hazard / (table.at_risk - table.failures))
    return survival_points(table.age, np.cumsum(-np.log1p(-table.hazard)), greenwood, confidence)
