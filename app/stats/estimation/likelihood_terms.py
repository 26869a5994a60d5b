"""Lifetimes rearranged into the three sums that make up any model's log-likelihood."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array

# Below this relative width, subtracting two survival values loses more digits than density times width does.
NARROW = 1e-5
# With more rows, the arithmetic outweighs the cost of calling it, and a data set gains nothing from company.
MOST_ROWS_IN_COMPANY = 300


@dataclass(frozen=True)
class Rows:
    """Log ages with weights. Without `replicate`, every problem in a batch shares all of them."""

    log_age: Array
    weight: Array
    replicate: Array | None
    size: int

    def spread(self, parameter: Array) -> Array:
        """One value per problem, lined up with the rows."""
        return parameter[..., None] if self.replicate is None else parameter.take(self.replicate, axis=-1)

    def total(self, weighted: Array) -> Array:
        """The sum over the rows of each problem."""
        if self.replicate is None:
            return np.asarray(np.add.reduce(weighted, axis=-1))
        if weighted.ndim == 1:
            # Of no rows at all, `bincount` gives integers.
            return np.bincount(self.replicate, weighted, self.size).astype(float, copy=False)
        layers = math.prod(weighted.shape[:-1])
        cells = self.replicate + self.size * np.arange(layers)[:, None]
        sums = np.bincount(cells.ravel(), weighted.ravel(), layers * self.size).astype(float, copy=False)
        return sums.reshape(*weighted.shape[:-1], self.size)

    @classmethod
    def joined(cls, parts: Sequence["Rows"]) -> Self:
        replicate = np.repeat(np.arange(len(parts)), [one.weight.size for one in parts])
        log_age, weight = np.concatenate([one.log_age for one in parts]), np.concatenate([one.weight for one in parts])
        return cls(log_age, weight, replicate, len(parts))

    def select(self, keep: Array) -> tuple["Rows", Array]:
        assert self.replicate is not None
        rows = np.flatnonzero(keep[self.replicate])
        renumbered = (np.cumsum(keep) - 1)[self.replicate[rows]]
        return Rows(self.log_age[rows], self.weight[rows], renumbered, int(keep.sum())), rows


@dataclass(frozen=True)
class Terms:
    """log L = constant - sum of H over `survived` + sum of log h over `exact` + sum of log(1 - S(u)/S(l)).

    Ages are logarithms of time / `unit`. Entry ages are in `survived` with a negative weight.
    """

    survived: Rows
    exact: Rows
    interval: Rows
    interval_start: Array
    starts_after_zero: Array
    constant: Array
    unit: float

    @classmethod
    def of(cls, data: LifetimeData, unit: float) -> Self:
        def rows(where: Array, ages: Array, weight: Array) -> Rows:
            replicate = None if data.replicate is None else data.replicate[where]
            return Rows(np.log(ages / unit), weight, replicate, data.size)

        count, width = data.count, data.upper - data.lower
        sharp = width <= NARROW * data.lower
        lower = np.where(sharp, data.lower + width / 2, data.lower)
        exact, interval = np.flatnonzero(sharp), np.flatnonzero(data.failed & ~sharp)
        aged = np.flatnonzero(lower > data.entry)
        entered = aged[data.entry[aged] > 0]
        survived = rows(
            np.concatenate([aged, entered]),
            np.concatenate([lower[aged], data.entry[entered]]),
            np.concatenate([count[aged], -count[entered]]),
        )
        exact_rows = rows(exact, lower[exact], count[exact])
        widths = np.where(width[exact] > 0, width[exact], 1.0)
        starts = lower[interval]
        return cls(
            survived,
            exact_rows,
            rows(interval, data.upper[interval], count[interval]),
            np.log(np.where(starts > 0, starts / unit, 1.0)),
            starts > 0,
            exact_rows.total(exact_rows.weight * np.log(widths / unit)),
            unit,
        )

    @property
    def is_small(self) -> bool:
        return self.survived.weight.size + self.interval.weight.size <= MOST_ROWS_IN_COMPANY

    @classmethod
    def joined(cls, parts: Sequence["Terms"]) -> "Terms":
        """One problem for each part, in its own unit. A large data set comes alone, and its problems share its rows.

        A small one is laid out the same way alone and in company, so that its results agree to the last digit.
        """
        if not parts[0].is_small:
            return parts[0]
        return cls(
            Rows.joined([one.survived for one in parts]),
            Rows.joined([one.exact for one in parts]),
            Rows.joined([one.interval for one in parts]),
            np.concatenate([one.interval_start for one in parts]),
            np.concatenate([one.starts_after_zero for one in parts]),
            np.array([one.constant for one in parts], dtype=float).ravel(),
            math.nan,
        )

    def select(self, keep: Array) -> Self:
        """The terms of some problems only."""
        if self.survived.replicate is None:
            return self
        interval, rows = self.interval.select(keep)
        return replace(
            self,
            survived=self.survived.select(keep)[0],
            exact=self.exact.select(keep)[0],
            interval=interval,
            interval_start=self.interval_start[rows],
            starts_after_zero=self.starts_after_zero[rows],
            constant=self.constant[keep],
        )


def companies(parts: Sequence[Terms]) -> Iterator[list[int]]:
    """The indexes of those that can be joined."""
    if small := [index for index, one in enumerate(parts) if one.is_small]:
        yield small
    yield from ([index] for index, one in enumerate(parts) if not one.is_small)


def natural_unit(data: LifetimeData) -> float:
    """A typical age at failure. Measured in it, the arithmetic is the same for seconds and for years."""
    if not data.failures:
        return data.longest or 1.0
    weight = data.count[data.failed]
    return float(np.exp((weight * np.log(data.ages()[data.failed])).sum() / weight.sum()))
