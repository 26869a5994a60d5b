"""Turnbull's (1976) survival curve for intervals (l, r], with Frydman's (1994) cells for delayed entry.

It works on the cumulative hazard at each cell, in which the log-likelihood is concave.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse
from scipy.sparse.linalg import splu

from app.cancellation import checkpoint
from app.stats.estimation.nonparametric import Point, kaplan_meier, survival_points
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array

MOST_ITERATIONS = 3000
MOST_VARIANCES = 600
# At one age, an exact failure's interval opens first, then intervals close, then the others open.
OPENS_BEFORE, CLOSES, OPENS_AFTER = 0, 1, 2


@dataclass(frozen=True)
class Cells:
    """Where mass can lie. Failure i covers cells first[i] up to, not including, last[i]."""

    end: Array
    survivors: Array
    first: Array
    last: Array
    weight: Array

    def covering(self, values: Array) -> Array:
        size = self.end.size + 1
        return np.cumsum(np.bincount(self.first, values, size) - np.bincount(self.last, values, size))[:-1]

    def within(self, jumps: Array) -> Array:
        cumulative = np.concatenate([[0.0], np.cumsum(jumps)])
        return np.asarray(cumulative[self.last] - cumulative[self.first])

    def log_likelihood(self, jumps: Array) -> float:
        return float(self.weight @ np.log(-np.expm1(-self.within(jumps))) - self.survivors @ jumps)


@np.errstate(all="ignore")
def turnbull(data: LifetimeData, confidence: float) -> list[Point]:
    """Each step stands at the end of its cell; inside a cell the curve is not determined."""
    if not data.counts.interval:
        return kaplan_meier(data, confidence)
    cells, zero_at = _cells(data)
    steps = []
    if cells.weight.size:
        jumps = _maximise(cells)
        held = jumps > 1e-9 * jumps.sum()
        cumulative = np.cumsum(jumps)[held]
        steps = survival_points(cells.end[held], cumulative, _variance(cells, jumps, held), confidence)
    return steps + ([] if zero_at is None else [Point(zero_at, 0.0, None, None)])


def _cells(data: LifetimeData) -> tuple[Cells, float | None]:
    """Also the age at which the curve drops to zero, because nothing is known to outlive that cell."""
    ages = np.unique(np.concatenate([data.lower, data.upper, data.entry]))

    def rank(values: Array, order: Array | int) -> Array:
        return np.asarray(3 * np.searchsorted(ages, values) + order)

    opens = rank(data.lower, np.where(data.lower == data.upper, OPENS_BEFORE, OPENS_AFTER))
    closes, enters = rank(data.upper, CLOSES), rank(data.entry, CLOSES)
    marks = np.unique(np.concatenate([opens, closes, enters]))
    ends = marks[1:][(marks[:-1] % 3 != CLOSES) & (marks[1:] % 3 == CLOSES)]
    entered, first, last = (np.searchsorted(ends, mark, side="right") for mark in (enters, opens, closes))
    size, failed = ends.size + 1, data.failed
    survivors = np.cumsum(np.bincount(entered, data.count, size) - np.bincount(first, data.count, size))[:-1]
    every = Cells(ages[ends // 3], survivors, first[failed], last[failed], data.count[failed])
    covered = every.covering(every.weight) > 0.5
    fatal = covered & (survivors < 0.5)
    kept = np.concatenate([[0], np.cumsum(covered & ~fatal)])
    fatal_before = np.concatenate([[0], np.cumsum(fatal)])
    informative = fatal_before[every.last] == fatal_before[every.first]
    stop = int(np.argmax(fatal)) if fatal.any() else ends.size
    informative &= every.last <= stop
    usable = (covered & ~fatal) & (np.arange(ends.size) < stop)
    cells = Cells(
        every.end[usable],
        survivors[usable],
        kept[every.first[informative]],
        kept[every.last[informative]],
        every.weight[informative],
    )
    return cells, float(every.end[stop]) if fatal.any() else None


def _maximise(cells: Cells) -> Array:
    """EM steps in turn with those of the iterative convex minorant (Wellner and Zhan, 1997)."""
    size = cells.end.size + 1
    jumps = np.log1p(cells.covering(cells.weight / (cells.last - cells.first)).clip(0) / cells.survivors)
    at_risk = cells.survivors + cells.covering(cells.weight)
    for _ in range(MOST_ITERATIONS):
        checkpoint()
        before = np.cumsum(jumps)
        jumps = jumps * cells.covering(cells.weight / -np.expm1(-cells.within(jumps))).clip(0) / at_risk
        odds = 1 / np.expm1(cells.within(jumps))
        slope = -np.diff(cells.covering(cells.weight * odds) - cells.survivors, append=0.0)
        bend = cells.weight * odds * (1 + odds)
        bends = (np.bincount(cells.first, bend, size) + np.bincount(cells.last, bend, size))[1:]
        bends = np.maximum(bends, 1e-9 * bends.max())
        target = optimize.isotonic_regression(np.cumsum(jumps) + slope / bends, weights=bends).x.clip(0)
        step, height = np.diff(target, prepend=0.0) - jumps, cells.log_likelihood(jumps)
        for share in 0.5 ** np.arange(12):
            if cells.log_likelihood(jumps + share * step) >= height:
                jumps = jumps + share * step
                break
        if np.abs(np.cumsum(jumps) - before).max() < 1e-10 * before[-1]:
            break
    return np.asarray(jumps)


def _variance(cells: Cells, jumps: Array, held: Array) -> Array:
    """From the observed information at the cells that hold mass. For exact failures this is Greenwood's formula."""
    size, node = int(held.sum()), np.concatenate([[0], np.cumsum(held)])
    odds = 1 / np.expm1(cells.within(jumps))
    rows = np.tile(np.arange(odds.size), 2)
    signs = np.repeat([1.0, -1.0], odds.size) * np.tile(np.sqrt(cells.weight * odds * (1 + odds)), 2)
    columns = np.concatenate([node[cells.last], node[cells.first]])
    root = sparse.csc_array((signs, (rows, columns)), shape=(odds.size, size + 1))[:, 1:]
    information = sparse.csc_array(root.T @ root)
    solver = splu(sparse.csc_array(information + sparse.eye_array(size) * 1e-13 * information.diagonal().max()))
    solved = np.unique(np.linspace(0, size - 1, MOST_VARIANCES).round().astype(int))
    variances = [solver.solve((np.arange(size) == index).astype(float))[index] for index in solved]
    return np.asarray(np.interp(np.arange(size), solved, variances))
