"""One form for censored lifetimes, for a single data set and for a batch of replicates."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from app.stats.results import Array

# Where in its interval a failure is put, for methods that need one age per failure.
Imputation = Literal["start", "mid", "end"]

# A unit cannot fail at the age at which it enters, so "start" then means this share of the way into the interval.
JUST_INSIDE = 1e-3


@dataclass(frozen=True)
class Counts:
    """Lifetimes by what is known of their end."""

    exact: int
    interval: int
    right: int
    total: int


@dataclass(frozen=True)
class LifetimeData:
    """Rows of lifetimes, as arrays with one value per row. The ages are in any one unit of time.

    A row stands for `count` units that were watched from age `entry` on (left truncation), and then:

        lower == upper              failed at that age (exact)
        lower < upper < infinity    failed in (lower, upper] (interval-censored)
        upper is infinite           still worked at `lower` (right-censored)

    A batch holds `size` data sets, and `replicate` gives the index of each row's data set.
    """

    lower: Array
    upper: Array
    entry: Array
    count: Array
    replicate: Array | None = None
    size: int = 1

    @classmethod
    def from_rows(cls, rows: Iterable[tuple[float, float | None, float, float]]) -> Self:
        """Build one data set from rows of (lower, upper, entry, count), with None as a survivor's `upper`.

        Equal rows are merged and all are sorted, so that no result depends on their order or grouping.
        """
        merged: dict[tuple[float, float, float], float] = {}
        for lower, upper, entry, count in rows:
            is_informative = upper is not None or lower > entry
            if count > 0 and is_informative:
                ages = (lower, np.inf if upper is None else upper, entry)
                merged[ages] = merged.get(ages, 0) + count
        table = np.array([(*ages, merged[ages]) for ages in sorted(merged)], dtype=float).reshape(-1, 4)
        # The copy makes each column contiguous in memory.
        lowers, uppers, entries, counts = table.T.copy()
        return cls(lower=lowers, upper=uppers, entry=entries, count=counts)

    @cached_property
    def failed(self) -> Array:
        """For each row, whether it ends in a failure."""
        return np.isfinite(self.upper)

    @cached_property
    def counts(self) -> Counts:
        exact = round(self.count[self.lower == self.upper].sum())
        total = round(self.count.sum())
        return Counts(exact=exact, interval=self.failures - exact, right=total - self.failures, total=total)

    @cached_property
    def failures(self) -> int:
        return round(float(self.count[self.failed].sum()))

    @property
    def truncated(self) -> bool:
        """Whether any unit came under observation after age zero."""
        return bool(self.entry.any())

    @property
    def longest(self) -> float:
        """The highest age about which the data say anything."""
        return float(self.ages("end").max(initial=0.0))

    @property
    def exposure(self) -> float:
        """The total time at risk, with failures in intervals at their midpoints."""
        return float((self.count * (self.ages() - self.entry)).sum())

    def ages(self, impute: Imputation = "mid") -> Array:
        """Return the age at which each row ends. A failure in an interval is put at its start, middle or end."""
        upper = np.where(self.failed, self.upper, self.lower)
        if impute == "end":
            return upper
        if impute == "mid":
            return np.asarray((self.lower + upper) / 2)
        return np.where(self.lower > self.entry, self.lower, self.lower + (upper - self.lower) * JUST_INSIDE)

    def imputed(self, impute: Imputation = "mid") -> Self:
        """Return the data with an exact failure in place of each interval."""
        ages = self.ages(impute)
        return replace(self, lower=ages, upper=np.where(self.failed, ages, np.inf))

    def totals(self, values: Array) -> Array:
        """Sum `values`, one per row, within each data set. The result has the shape (size,)."""
        if self.replicate is None:
            return np.atleast_1d(values.sum())
        return np.bincount(self.replicate, weights=values, minlength=self.size)

    def with_failures(self) -> Self:
        """Return the batch without the replicates in which nothing failed. The others are numbered anew."""
        assert self.replicate is not None
        keep = self.totals(self.failed) > 0
        if keep.all():
            return self
        rows = np.flatnonzero(keep[self.replicate])
        new_index = np.cumsum(keep) - 1
        return type(self)(
            lower=self.lower[rows],
            upper=self.upper[rows],
            entry=self.entry[rows],
            count=self.count[rows],
            replicate=new_index[self.replicate[rows]],
            size=int(keep.sum()),
        )
