"""Failures and units at risk at each age of failure: the basis of every step curve."""

from dataclasses import dataclass

import numpy as np

from app.stats.lifetime_data import Imputation, LifetimeData
from app.stats.results import Array

# Wider than the range of ln(age), so that one sort orders replicates first and ages within them.
REPLICATE_STRIDE = 2048.0


@dataclass(frozen=True)
class RiskTable:
    """One row per replicate and age at which something failed, in that order."""

    replicate: Array
    age: Array
    failures: Array
    at_risk: Array
    last_age: Array

    @property
    def hazard(self) -> Array:
        return np.asarray(self.failures / self.at_risk)


def risk_table(data: LifetimeData, impute: Imputation = "mid") -> RiskTable:
    """A unit is at risk after its entry age, up to and including its last age."""
    replicate = np.zeros(data.count.size, dtype=np.intp) if data.replicate is None else data.replicate
    ages, leaving, failing = data.ages(impute), data.count, data.count * data.failed
    if data.truncated:
        late = np.flatnonzero(data.entry)
        replicate, ages = np.append(replicate, replicate[late]), np.append(ages, data.entry[late])
        leaving, failing = np.append(leaving, -leaving[late]), np.append(failing, np.zeros(late.size))
    if not ages.size:
        return RiskTable(replicate, ages, ages, ages, np.zeros(data.size))
    key = replicate * REPLICATE_STRIDE + np.log(ages)
    order = np.argsort(key)
    first = np.flatnonzero(np.diff(key[order], prepend=-np.inf) > 1e-12)
    leaving, failures = np.add.reduceat(leaving[order], first), np.add.reduceat(failing[order], first)
    replicate, ages = replicate[order[first]], ages[order[first]]
    last = np.flatnonzero(np.diff(replicate, append=-1))
    left = np.cumsum(leaving)
    rows = np.flatnonzero(failures)
    at_risk = left[last][replicate[rows]] - left[rows] + leaving[rows]
    return RiskTable(replicate[rows], ages[rows], failures[rows], np.maximum(at_risk, failures[rows]), ages[last])
