"""The log-likelihood of censored lifetimes, and the data arranged into the three sums that make it up.

With hazard h, cumulative hazard H and survival S = exp(-H), a unit that entered at age e contributes:

    survived to l       ln(S(l) / S(e))             = -(H(l) - H(e))
    failed at l         ln(h(l) S(l) / S(e))        = -(H(l) - H(e)) + ln h(l)
    failed in (l, u]    ln((S(l) - S(u)) / S(e))    = -(H(l) - H(e)) + ln(1 - exp(-(H(u) - H(l))))

The first term is common to all rows. `Terms` holds the ages for each of the three terms, and
`models.base.Model.log_likelihood` adds them up.

A "problem" is one maximisation. Many are solved at once: the replicates of a bootstrap, several data sets, or several
starting points for one data set.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array

# An interval up to this width, relative to its age, counts as an exact failure with the probability density * width.
# Subtracting two survival values would lose more digits than that does.
MAX_EXACT_WIDTH = 1e-5
# Batching saves Python's overhead. With more rows than this the arithmetic outweighs it, and a batch gains nothing.
MAX_ROWS_TO_BATCH = 300


@dataclass(frozen=True)
class Rows:
    """The rows of one of the sums: x = ln(age / unit) and a weight for each.

    `replicate` gives the index of each row's problem, out of `size`. Without it, all problems share all rows.
    """

    log_age: Array
    weight: Array
    replicate: Array | None
    size: int

    def per_row(self, parameter: Array) -> Array:
        """Line up a parameter of the shape (..., problems) with the rows, so that it broadcasts with `log_age`."""
        if self.replicate is None:
            return parameter[..., None]
        return parameter.take(self.replicate, axis=-1)

    def total(self, weighted: Array) -> Array:
        """Sum values that are lined up with the rows within each problem, which gives the shape (..., problems)."""
        if self.replicate is None:
            return np.asarray(np.add.reduce(weighted, axis=-1))
        if weighted.ndim == 1:
            # `bincount` returns integers if there are no rows.
            return np.bincount(self.replicate, weighted, self.size).astype(float, copy=False)
        # `bincount` is one-dimensional, so each layer of the leading axes gets its own range of bins.
        leading_shape = weighted.shape[:-1]
        layers = math.prod(leading_shape)
        bins = self.replicate + self.size * np.arange(layers)[:, None]
        sums = np.bincount(bins.ravel(), weighted.ravel(), layers * self.size).astype(float, copy=False)
        return sums.reshape(*leading_shape, self.size)

    @classmethod
    def joined(cls, parts: Sequence["Rows"]) -> Self:
        """Return a batch with one problem for each part."""
        return cls(
            log_age=np.concatenate([part.log_age for part in parts]),
            weight=np.concatenate([part.weight for part in parts]),
            replicate=np.repeat(np.arange(len(parts)), [part.weight.size for part in parts]),
            size=len(parts),
        )

    def select(self, keep: Array) -> tuple["Rows", Array]:
        """Return the rows of the problems where `keep` is true, and the indexes that those rows had."""
        assert self.replicate is not None
        rows = np.flatnonzero(keep[self.replicate])
        new_index = np.cumsum(keep) - 1
        selected = Rows(
            log_age=self.log_age[rows],
            weight=self.weight[rows],
            replicate=new_index[self.replicate[rows]],
            size=int(keep.sum()),
        )
        return selected, rows


@dataclass(frozen=True)
class Terms:
    """Lifetimes arranged for the log-likelihood. With w for a row's weight:

        ln L = constant - sum over `survived` of w H
                        + sum over `exact` of w ln h
                        + sum over `interval` of w ln(1 - exp(-(H(end) - H(start))))

    Attributes:
        survived: The last age at which each unit is known to have worked, and entry ages with a negative weight.
        exact: The ages of exact failures.
        interval: The ends of the intervals.
        interval_start: ln(age / unit) of each interval's start; a placeholder of 0 if it starts at age zero.
        starts_after_zero: False for those placeholders, where H(start) is 0.
        constant: For each problem, the part that no parameter changes; see `log_widths`.
        unit: The time in which ages are measured. NaN after `joined`, where each problem has its own.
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
        def rows(indexes: Array, ages: Array, weight: Array) -> Rows:
            replicate = None if data.replicate is None else data.replicate[indexes]
            return Rows(log_age=np.log(ages / unit), weight=weight, replicate=replicate, size=data.size)

        width = data.upper - data.lower
        is_exact = counts_as_exact(data)
        lower = np.where(is_exact, data.lower + width / 2, data.lower)

        # Where lower == entry, H(lower) - H(entry) is zero; and so is H(entry) at age zero.
        aged = np.flatnonzero(lower > data.entry)
        entered_late = aged[data.entry[aged] > 0]
        survived_rows = rows(
            indexes=np.concatenate([aged, entered_late]),
            ages=np.concatenate([lower[aged], data.entry[entered_late]]),
            weight=np.concatenate([data.count[aged], -data.count[entered_late]]),
        )
        exact = np.flatnonzero(is_exact)
        exact_rows = rows(exact, lower[exact], data.count[exact])
        interval = np.flatnonzero(data.failed & ~is_exact)
        starts = lower[interval]
        return cls(
            survived=survived_rows,
            exact=exact_rows,
            interval=rows(interval, data.upper[interval], data.count[interval]),
            interval_start=np.log(np.where(starts > 0, starts / unit, 1.0)),
            starts_after_zero=starts > 0,
            constant=exact_rows.total(exact_rows.weight * log_widths(data, exact, unit)),
            unit=unit,
        )

    @property
    def is_small(self) -> bool:
        """Whether it pays to solve this data set in a batch with others."""
        return self.survived.weight.size + self.interval.weight.size <= MAX_ROWS_TO_BATCH

    @classmethod
    def joined(cls, parts: Sequence["Terms"]) -> "Terms":
        """Return a batch with one problem for each part. The parts must come from one of the `batches`.

        If the first part is large, all parts are therefore that same data set, and the problems share its rows.
        A small one gets the layout of a batch even when it is alone, so that its results agree to the last digit.
        """
        if not parts[0].is_small:
            return parts[0]
        return cls(
            survived=Rows.joined([part.survived for part in parts]),
            exact=Rows.joined([part.exact for part in parts]),
            interval=Rows.joined([part.interval for part in parts]),
            interval_start=np.concatenate([part.interval_start for part in parts]),
            starts_after_zero=np.concatenate([part.starts_after_zero for part in parts]),
            constant=np.array([part.constant for part in parts], dtype=float).ravel(),
            unit=math.nan,
        )

    def select(self, keep: Array) -> Self:
        """Return the terms of the problems where `keep` is true."""
        if self.survived.replicate is None:
            return self
        survived, _ = self.survived.select(keep)
        exact, _ = self.exact.select(keep)
        interval, interval_rows = self.interval.select(keep)
        return replace(
            self,
            survived=survived,
            exact=exact,
            interval=interval,
            interval_start=self.interval_start[interval_rows],
            starts_after_zero=self.starts_after_zero[interval_rows],
            constant=self.constant[keep],
        )


def counts_as_exact(data: LifetimeData) -> Array:
    """Return for each row whether it is an exact failure, or an interval so narrow that it is treated as one."""
    return np.asarray(data.upper - data.lower <= MAX_EXACT_WIDTH * data.lower)


def log_widths(data: LifetimeData, exact: Array, unit: float) -> Array:
    """Return what each of the `exact` rows adds to ln h, given that a model's hazard is per `unit` of time.

    For a narrow interval that is ln(width / unit), which makes the density a probability. For an exact failure it is
    ln(1 / unit), which makes it a density in the data's own unit of time.
    """
    width = data.upper[exact] - data.lower[exact]
    return np.asarray(np.log(np.where(width > 0, width, 1.0) / unit))


def batches(parts: Sequence[Terms]) -> Iterator[list[int]]:
    """Yield lists of indexes of the parts to solve together: first all small ones, then each large one alone."""
    small = [index for index, part in enumerate(parts) if part.is_small]
    if small:
        yield small
    for index, part in enumerate(parts):
        if not part.is_small:
            yield [index]


def natural_unit(data: LifetimeData) -> float:
    """Return the geometric mean of the ages at failure, or without failures the longest lifetime.

    With ages measured in it, the arithmetic is the same for data in seconds and in years.
    """
    if not data.failures:
        return data.longest or 1.0
    weight = data.count[data.failed]
    return float(np.exp((weight * np.log(data.ages()[data.failed])).sum() / weight.sum()))
