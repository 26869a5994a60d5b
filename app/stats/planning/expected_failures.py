"""How many failures a lifetime distribution expects, when each failed unit is made as good as new."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from app.stats.estimation.fitting import Distribution
from app.stats.estimation.models import EXPONENTIAL
from app.stats.results import Array

STEPS = 240
MOST_AGES = 100
# By this many mean lives the renewals come at their long-run rate.
SETTLED = 12


@np.errstate(all="ignore")
def expected_failures(distribution: Distribution, ages: Mapping[float, int], horizon: float) -> Array:
    """Within `horizon`, of the units that now have these ages. One value per distribution in a column of them."""
    column = replace(distribution, level=distribution.level.reshape(-1, 1), shape=distribution.shape.reshape(-1, 1))
    units = sum(ages.values())
    if distribution.model is EXPONENTIAL or not units:
        return units * column.cumulative_hazard(np.array([horizon]))[:, 0]
    mean = column.mean()
    reach = np.fmin(horizon, SETTLED * np.fmax(mean, column.age_at(np.array([3.0]))))
    grid = reach * np.linspace(0, 1, STEPS + 1)
    first = np.zeros(grid.shape)
    for age, count in _age_classes(ages):
        added = column.cumulative_hazard(age + grid) - column.cumulative_hazard(np.array([age]))
        first += count * np.nan_to_num(-np.expm1(-added), nan=1.0)
    first[:, 0] = 0
    # The renewal equation by the midpoint rule of Xie (1989).
    failed_by_middle = -np.expm1(-column.cumulative_hazard((grid[:, 1:] + grid[:, :-1]) / 2))
    increments = np.zeros((grid.shape[0], STEPS))
    total = np.zeros(grid.shape[0])
    for step in range(STEPS):
        again = np.einsum("ij,ij->i", increments[:, :step], failed_by_middle[:, step:0:-1])
        increments[:, step] = (first[:, step + 1] + again - total) / (1 - failed_by_middle[:, 0])
        total = total + increments[:, step]
    return np.asarray(total + np.where(reach < horizon, units * (horizon - reach) / mean, 0.0)[:, 0])


def _age_classes(ages: Mapping[float, int]) -> list[tuple[float, float]]:
    """Very many different ages are pooled with their neighbours."""
    table = np.array(sorted(ages.items()), dtype=float)
    parts = np.array_split(table, min(len(table), MOST_AGES))
    return [(float(np.average(part[:, 0], weights=part[:, 1])), float(part[:, 1].sum())) for part in parts]
