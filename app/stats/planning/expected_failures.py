"""How many failures a lifetime distribution expects, when each failed unit is made as good as new.

The expected number M(t) within a time t solves the renewal equation

    M(t) = G(t) + integral from 0 to t of F(t - s) dM(s)

where F is the distribution function of a new unit, and G(t) is the expected number of first failures of today's units.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from app.stats.estimation.distribution import Distribution
from app.stats.estimation.models import EXPONENTIAL
from app.stats.results import Array

TIME_STEPS = 240
# More different ages than this are pooled with their neighbours.
MAX_AGE_CLASSES = 100
# After this many lifetimes, each unit fails at the long-run rate 1 / mean. A lifetime is taken as the mean, or as the
# age at this cumulative hazard (95% failed) if that is longer.
LIFETIMES_TO_SETTLE = 12
LONG_LIFE_HAZARD = 3.0


@np.errstate(all="ignore")
def expected_failures(distribution: Distribution, ages: Mapping[float, int], horizon: float) -> Array:
    """Return M(horizon) for the units in `ages`, which maps an age to a count.

    `distribution` may be a column of m distributions. The result has the shape (m,).
    """
    column = replace(distribution, level=distribution.level.reshape(-1, 1), shape=distribution.shape.reshape(-1, 1))
    units = sum(ages.values())
    if distribution.model is EXPONENTIAL or not units:
        # At a constant rate the ages do not matter: M = units * rate * horizon.
        return units * column.cumulative_hazard(np.array([horizon]))[:, 0]

    mean = column.mean()
    lifetime = np.fmax(mean, column.age_at(np.array([LONG_LIFE_HAZARD])))
    solved_until = np.fmin(horizon, LIFETIMES_TO_SETTLE * lifetime)
    times = solved_until * np.linspace(0, 1, TIME_STEPS + 1)
    until_settled = _solve_renewal_equation(column, times, _first_failures(column, ages, times))
    after_settling = np.where(solved_until < horizon, units * (horizon - solved_until) / mean, 0.0)[:, 0]
    return np.asarray(until_settled + after_settling)


@np.errstate(all="ignore")
def expected_failures_as_old(distribution: Distribution, ages: Mapping[float, int], horizon: float) -> Array:
    """Like `expected_failures`, if a repair leaves a unit as old as it was: sum of count * (H(age + t) - H(age))."""
    column = replace(distribution, level=distribution.level.reshape(-1, 1), shape=distribution.shape.reshape(-1, 1))
    now = np.array(list(ages), dtype=float)
    added_hazard = column.cumulative_hazard(now + horizon) - column.cumulative_hazard(now)
    return np.asarray(added_hazard @ np.array(list(ages.values()), dtype=float))


def _first_failures(column: Distribution, ages: Mapping[float, int], times: Array) -> Array:
    """Return G(t) = sum of count * (1 - S(age + t) / S(age)), at the `times` (m, TIME_STEPS + 1)."""
    failures = np.zeros(times.shape)
    for age, count in _age_classes(ages):
        added_hazard = column.cumulative_hazard(age + times) - column.cumulative_hazard(np.array([age]))
        # NaN is infinity less infinity: a unit that is already beyond its last possible age fails at once.
        failures += count * np.nan_to_num(-np.expm1(-added_hazard), nan=1.0)
    failures[:, 0] = 0
    return failures


def _solve_renewal_equation(column: Distribution, times: Array, first_failures: Array) -> Array:
    """Return M at the last of the even `times`, by the midpoint rule of Xie (1989).

    The failures dM_j of step j are put at its middle. Then M_i = G_i + sum over j <= i of F(t_i - middle_j) dM_j, so

        dM_i = (G_i + sum over j < i of F(t_i - middle_j) dM_j - M_(i-1)) / (1 - F(half a step))
    """
    # As the steps are even, t_i - middle_j is itself the middle of a step.
    middles = (times[:, 1:] + times[:, :-1]) / 2
    failed_by_middle = -np.expm1(-column.cumulative_hazard(middles))
    increments = np.zeros(middles.shape)
    total: Array = np.zeros(len(times))
    for step in range(TIME_STEPS):
        later_failures = np.einsum("ij,ij->i", increments[:, :step], failed_by_middle[:, step:0:-1])
        increments[:, step] = (first_failures[:, step + 1] + later_failures - total) / (1 - failed_by_middle[:, 0])
        total = total + increments[:, step]
    return total


def _age_classes(ages: Mapping[float, int]) -> list[tuple[float, float]]:
    """Return (mean age, count) for at most MAX_AGE_CLASSES groups of neighbouring ages."""
    table = np.array(sorted(ages.items()), dtype=float)
    classes = []
    for group in np.array_split(table, min(len(table), MAX_AGE_CLASSES)):
        group_ages, counts = group.T
        classes.append((float(np.average(group_ages, weights=counts)), float(counts.sum())))
    return classes
