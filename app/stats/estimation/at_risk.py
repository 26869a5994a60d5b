"""Failures and units at risk at each age of failure: the basis of every step curve."""

from dataclasses import dataclass

import numpy as np

from app.stats.lifetime_data import Imputation, LifetimeData
from app.stats.results import Array

# Wider than the range of ln(age), so that one sort orders the replicates first and the ages within them.
REPLICATE_STRIDE = 2048.0
# Ages whose logarithms are this close are one age.
TIE_TOLERANCE = 1e-12


@dataclass(frozen=True)
class RiskTable:
    """One row per replicate and age at which something failed, sorted in that order.

    `last_age` is the exception: it has one value per replicate, the highest age at which a unit was at risk.
    """

    replicate: Array
    age: Array
    failures: Array
    at_risk: Array
    last_age: Array

    @property
    def hazard(self) -> Array:
        """The share of those at risk that failed at each age."""
        return np.asarray(self.failures / self.at_risk)


def risk_table(data: LifetimeData, impute: Imputation = "mid") -> RiskTable:
    """Count the units at risk: those after their entry age, up to and including their last age.

    at risk at t = (units that leave at t or later) - (units that enter at t or later)
    """
    replicate = np.zeros(data.count.size, dtype=np.intp) if data.replicate is None else data.replicate
    ages = data.ages(impute)
    leaving = data.count
    failing = data.count * data.failed
    if data.truncated:
        # An entry is a row in which a negative number of units leave.
        late = np.flatnonzero(data.entry)
        replicate = np.append(replicate, replicate[late])
        ages = np.append(ages, data.entry[late])
        leaving = np.append(leaving, -leaving[late])
        failing = np.append(failing, np.zeros(late.size))
    if not ages.size:
        return RiskTable(replicate=replicate, age=ages, failures=ages, at_risk=ages, last_age=np.zeros(data.size))

    # Sort, and merge the rows of one replicate and age.
    key = replicate * REPLICATE_STRIDE + np.log(ages)
    order = np.argsort(key)
    group_starts = np.flatnonzero(np.diff(key[order], prepend=-np.inf) > TIE_TOLERANCE)
    leaving = np.add.reduceat(leaving[order], group_starts)
    failures = np.add.reduceat(failing[order], group_starts)
    replicate = replicate[order[group_starts]]
    ages = ages[order[group_starts]]

    last_of_replicate = np.flatnonzero(np.diff(replicate, append=-1))
    left_so_far = np.cumsum(leaving)
    rows = np.flatnonzero(failures)
    leaving_later = left_so_far[last_of_replicate][replicate[rows]] - left_so_far[rows]
    return RiskTable(
        replicate=replicate[rows],
        age=ages[rows],
        failures=failures[rows],
        # A unit that fails at the age at which it enters was at risk too.
        at_risk=np.maximum(leaving_later + leaving[rows], failures[rows]),
        last_age=ages[last_of_replicate],
    )
