"""What a simulator is, and the parts that the simulators share.

A replicate is a data set that could have been seen in place of the real one. Many replicates are drawn at once, as one
`LifetimeData` whose `replicate` column says to which of them each row belongs.
"""

from typing import NamedTuple, Protocol

import numpy as np

from app.stats.estimation.distribution import Distribution
from app.stats.lifetime_data import LifetimeData
from app.stats.results import AnalysisError, Array

# No model allows a failure at age zero, so a drawn age is at least this.
MIN_AGE = 1e-200
# The relative difference below which two ages are the same but for rounding.
AGE_ROUNDING = 1e-12
# Failures are drawn one by one, so this bounds the memory of one batch.
MAX_EXPECTED_FAILURES = 2e7
TOO_MANY_FAILURES = "This model gives far more failures than were seen, so it cannot be simulated."


class RunawayError(AnalysisError):
    """A model that fits badly gives so many failures that it cannot be simulated."""


class Simulator(Protocol):
    """Draws replicates of one data set."""

    @property
    def method(self) -> str:
        """The name under which a test reports its use."""

    @property
    def rows(self) -> int:
        """About how many rows one replicate has."""

    def draw(self, distribution: Distribution, size: int, random: np.random.Generator) -> LifetimeData:
        """Return `size` replicates whose lifetimes follow `distribution`."""


class BatchBuilder:
    """Collects the rows of `size` replicates, in any order."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.rows = 0
        self._parts: list[list[Array]] = []

    def add(self, lower: Array, upper: Array | float, entry: Array, count: Array | float, replicate: Array) -> None:
        """Add one row for each element of `replicate`. A single number holds for all of them."""
        self._parts.append(list(np.broadcast_arrays(lower, upper, entry, count, replicate)))
        self.rows += replicate.size

    def data(self) -> LifetimeData:
        lower, upper, entry, count, replicate = (np.concatenate(column) for column in zip(*self._parts, strict=True))
        return LifetimeData(
            lower=lower, upper=upper, entry=entry, count=count.astype(float), replicate=replicate, size=self.size
        )


class FirstFailures(NamedTuple):
    """`survivors` has the shape (replicates, rows). The other arrays have one element for each failure."""

    survivors: Array
    replicate: Array
    row: Array
    age: Array


def just_after(ages: Array) -> Array:
    """Return the earliest ages at which a unit that enters at `ages` can fail."""
    return np.asarray(ages * (1 + AGE_ROUNDING) + MIN_AGE)


def draw_first_failures(
    distribution: Distribution,
    *,
    entry: Array,
    limit: Array,
    count: Array,
    size: int,
    random: np.random.Generator,
    backlog: Array | float = 0.0,
) -> FirstFailures:
    """Draw which units fail, and at what age, where each row has `count` units watched from age `entry` to `limit`.

    With the cumulative hazard H, a unit fails with chance q = 1 - exp(H(entry) - backlog - H(limit)). The number that
    fail is binomial, and only those get an age, by inversion: H(age) = H(entry) - ln(1 - q U) - backlog, with U
    uniform. So the cost follows the failures and not the units.

    `backlog` is the cumulative hazard of the time before `entry` in which a failure would still be undetected. A unit
    that failed in that time gets the age NaN.
    """
    hazard_at_entry = distribution.cumulative_hazard(entry)
    log_survival = hazard_at_entry - backlog - distribution.cumulative_hazard(limit)
    chance = np.nan_to_num(-np.expm1(log_survival), nan=1.0).clip(0, 1)
    if (count * chance).sum() * size > MAX_EXPECTED_FAILURES:
        raise RunawayError(TOO_MANY_FAILURES)

    failing = random.binomial(count.astype(np.int64), chance, (size, count.size))
    cell_of_failure = np.repeat(np.arange(failing.size), failing.ravel())
    replicate, row = np.divmod(cell_of_failure, count.size)

    drawn_hazard = -np.log1p(-chance[row] * random.random(row.size))
    hazard_since_entry = drawn_hazard - np.broadcast_to(backlog, count.shape)[row]
    ages = np.nan_to_num(distribution.age_at(hazard_at_entry[row] + hazard_since_entry))
    ages = np.clip(ages, just_after(entry[row]), limit[row])
    return FirstFailures(
        survivors=count - failing, replicate=replicate, row=row, age=np.where(hazard_since_entry < 0, np.nan, ages)
    )
