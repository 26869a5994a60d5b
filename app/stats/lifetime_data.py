"""One form for censored lifetimes, for a single data set and for a batch of replicates."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from app.stats.results import Array

Imputation = Literal["start", "mid", "end"]


@dataclass(frozen=True)
class Counts:
    """Lifetimes by what is known of their end."""

    exact: int
    interval: int
    right: int
    total: int


@dataclass(frozen=True)
class LifetimeData:
    """`count` units watched from age `entry` that failed in (lower, upper]; upper is infinite for survivors.

    In a batch, `replicate` says to which of `size` data sets each row belongs.
    """

    lower: Array
    upper: Array
    entry: Array
    count: Array
    replicate: Array | None = None
    size: int = 1

    @classmethod
    def from_rows(cls, rows: Iterable[tuple[float, float | None, float, float]]) -> Self:
        """Rows of (lower, upper, entry, count), merged and sorted so that their order and grouping cannot matter."""
        merged: dict[tuple[float, float, float], float] = {}
        for lower, upper, entry, count in rows:
            if count > 0 and (upper is not None or lower > entry):
                key = (lower, np.inf if upper is None else upper, entry)
                merged[key] = merged.get(key, 0) + count
        table = np.array([(*key, merged[key]) for key in sorted(merged)], dtype=float).reshape(-1, 4)
        lowers, uppers, entries, counts = table.T.copy()
        return cls(lowers, uppers, entries, counts)

    @cached_property
    def failed(self) -> Array:
        return np.isfinite(self.upper)

    @cached_property
    def counts(self) -> Counts:
        exact = round(self.count[self.lower == self.upper].sum())
        total = round(self.count.sum())
        return Counts(exact, self.failures - exact, total - self.failures, total)

    @cached_property
    def failures(self) -> int:
        return round(float(self.count[self.failed].sum()))

    @property
    def truncated(self) -> bool:
        return bool(self.entry.any())

    @property
    def longest(self) -> float:
        """The highest age about which the data say anything."""
        return float(self.ages("end").max(initial=0.0))

    @property
    def exposure(self) -> float:
        """Time at risk, with intervals at their midpoints."""
        return float((self.count * (self.ages() - self.entry)).sum())

    def ages(self, impute: Imputation = "mid") -> Array:
        """One age per row: a failure in an interval is put at its start, middle or end."""
        upper = np.where(self.failed, self.upper, self.lower)
        if impute == "end":
            return upper
        if impute == "mid":
            return np.asarray((self.lower + upper) / 2)
        # No model allows a failure at age zero, so the start of such an interval is just inside it.
        return np.where(self.lower > self.entry, self.lower, self.lower + (upper - self.lower) * 1e-3)

    def imputed(self, impute: Imputation = "mid") -> Self:
        ages = self.ages(impute)
        return replace(self, lower=ages, upper=np.where(self.failed, ages, np.inf))

    def totals(self, values: Array) -> Array:
        """The sum of one value per row, for each data set."""
        if self.replicate is None:
            return np.atleast_1d(values.sum())
        return np.bincount(self.replicate, values, self.size)

    def with_failures(self) -> Self:
        """The batch without its replicates in which nothing failed."""
        assert self.replicate is not None
        keep = self.totals(self.failed) > 0
        if keep.all():
            return self
        rows = np.flatnonzero(keep[self.replicate])
        renumbered = (np.cumsum(keep) - 1)[self.replicate[rows]]
        columns = (self.lower[rows], self.upper[rows], self.entry[rows], self.count[rows])
        return type(self)(*columns, renumbered, int(keep.sum()))
