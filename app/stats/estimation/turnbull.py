"""Turnbull's (1976) survival curve for intervals (l, r], with Frydman's (1994) cells for delayed entry.

The likeliest curve falls only inside certain cells of the age axis. The unknowns are the jumps of the cumulative hazard
in those cells, in which the log-likelihood is concave:

    ln L = sum over failures of w ln(1 - exp(-D)) - sum over cells of survivors * jump

Here w is a failure's count, and D is the sum of the jumps in the cells that its interval covers.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse
from scipy.sparse.linalg import splu

from app.cancellation import checkpoint
from app.stats.estimation.nonparametric import Point, kaplan_meier, survival_points
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array

MAX_ITERATIONS = 3000
# The search ends when no cumulative hazard changes by more than this share of the last one.
TOLERANCE = 1e-10
# The shares of a convex-minorant step that are tried in turn.
STEP_LENGTHS = 0.5 ** np.arange(12)
# A jump below this share of all jumps is zero, and a curvature below this share of the largest is raised to it.
NEGLIGIBLE_SHARE = 1e-9
# Each variance takes a linear solve. A curve with more steps has the others interpolated.
MAX_VARIANCES = 600
# This share of its largest diagonal element is added to the information matrix, to keep it invertible.
REGULARISATION = 1e-13
# Counts are whole numbers up to rounding error, so less than this is none.
HALF_A_UNIT = 0.5

# The order of interval ends at one age: an exact failure's interval opens, then intervals close, then the others open.
OPENS_BEFORE = 0
CLOSES = 1
OPENS_AFTER = 2
KINDS_OF_END = 3


@dataclass(frozen=True)
class Cells:
    """The cells in which the curve can fall, and the failures that cover them.

    Attributes:
        end: For each cell, the age at which it ends.
        survivors: For each cell, the number of units that are known to have lived through it.
        first: For each failure, the index of the first cell that it covers.
        last: For each failure, one more than the index of the last.
        weight: For each failure, its count.
    """

    end: Array
    survivors: Array
    first: Array
    last: Array
    weight: Array

    def covering(self, values: Array) -> Array:
        """Return for each cell the sum of `values` over the failures that cover it."""
        return _sum_over_ranges(self.first, self.last, values, self.end.size)

    def within(self, jumps: Array) -> Array:
        """Return for each failure the sum D of the `jumps` in the cells that it covers."""
        cumulative = _totals_before(jumps)
        return np.asarray(cumulative[self.last] - cumulative[self.first])

    def log_likelihood(self, jumps: Array) -> float:
        return float(self.weight @ np.log(-np.expm1(-self.within(jumps))) - self.survivors @ jumps)


@np.errstate(all="ignore")
def turnbull(data: LifetimeData, confidence: float) -> list[Point]:
    """Return the survival curve. Each step stands at the end of its cell: inside a cell the curve is not determined."""
    if not data.counts.interval:
        return kaplan_meier(data, confidence)
    cells, zero_from = _cells_to_estimate(_all_cells(data))
    curve = []
    if cells.weight.size:
        jumps = _maximise(cells)
        has_jump = jumps > NEGLIGIBLE_SHARE * jumps.sum()
        cumulative = np.cumsum(jumps)[has_jump]
        curve = survival_points(cells.end[has_jump], cumulative, _variance(cells, jumps, has_jump), confidence)
    if zero_from is not None:
        curve.append(Point(time=zero_from, value=0.0, lower=None, upper=None))
    return curve


def _sum_over_ranges(first: Array, last: Array, values: Array, cells: int) -> Array:
    """Return for each cell the sum of the `values` whose range first <= cell < last holds it."""
    changes = np.bincount(first, values, cells + 1) - np.bincount(last, values, cells + 1)
    return np.cumsum(changes)[:-1]


def _totals_before(values: Array) -> Array:
    """Return the sum of the values before each index, from 0 up to and including their number."""
    return np.concatenate([[0], np.cumsum(values)])


def _all_cells(data: LifetimeData) -> Cells:
    """Find the cells. One runs from where an interval opens to the very next end, if that is a close or an entry."""
    ages = np.unique(np.concatenate([data.lower, data.upper, data.entry]))

    def rank(values: Array, kind: Array | int) -> Array:
        """Return whole numbers that sort interval ends by age first, and by kind within an age."""
        return np.asarray(KINDS_OF_END * np.searchsorted(ages, values) + kind)

    opens = rank(data.lower, np.where(data.lower == data.upper, OPENS_BEFORE, OPENS_AFTER))
    closes = rank(data.upper, CLOSES)
    enters = rank(data.entry, CLOSES)
    ranks = np.unique(np.concatenate([opens, closes, enters]))
    is_close = ranks % KINDS_OF_END == CLOSES
    cell_ends = ranks[1:][~is_close[:-1] & is_close[1:]]

    after_entry = np.searchsorted(cell_ends, enters, side="right")
    first = np.searchsorted(cell_ends, opens, side="right")
    last = np.searchsorted(cell_ends, closes, side="right")
    return Cells(
        end=ages[cell_ends // KINDS_OF_END],
        survivors=_sum_over_ranges(after_entry, first, data.count, cell_ends.size),
        first=first[data.failed],
        last=last[data.failed],
        weight=data.count[data.failed],
    )


def _cells_to_estimate(cells: Cells) -> tuple[Cells, float | None]:
    """Return the cells whose jump is unknown, and the age from which the curve is zero, if there is one.

    A cell that no failure covers has no jump. One that a failure covers and nobody survives has an infinite jump, so
    the curve ends at the first such cell, and the failures that reach it or lie beyond it say nothing more.
    """
    is_covered = cells.covering(cells.weight) > HALF_A_UNIT
    is_fatal = is_covered & (cells.survivors < HALF_A_UNIT)
    stop = cells.end.size
    zero_from = None
    if is_fatal.any():
        stop = int(np.argmax(is_fatal))
        zero_from = float(cells.end[stop])

    keep_cell = is_covered & (np.arange(cells.end.size) < stop)
    keep_failure = cells.last <= stop
    new_index = _totals_before(keep_cell)
    remaining = Cells(
        end=cells.end[keep_cell],
        survivors=cells.survivors[keep_cell],
        first=new_index[cells.first[keep_failure]],
        last=new_index[cells.last[keep_failure]],
        weight=cells.weight[keep_failure],
    )
    return remaining, zero_from


def _maximise(cells: Cells) -> Array:
    """Return the likeliest jumps, by EM and iterative convex minorant steps in turn (Wellner and Zhan, 1997)."""
    # Start with each failure spread evenly over its cells.
    failures_per_cell = cells.covering(cells.weight / (cells.last - cells.first)).clip(min=0)
    jumps: Array = np.log1p(failures_per_cell / cells.survivors)
    at_risk = cells.survivors + cells.covering(cells.weight)
    for _ in range(MAX_ITERATIONS):
        checkpoint()
        previous = np.cumsum(jumps)
        jumps = _convex_minorant_step(cells, _em_step(cells, jumps, at_risk))
        if np.abs(np.cumsum(jumps) - previous).max() < TOLERANCE * previous[-1]:
            break
    return jumps


def _em_step(cells: Cells, jumps: Array, at_risk: Array) -> Array:
    """Return the new jumps: jump * (sum of w / (1 - exp(-D)) over the failures that cover the cell) / at risk."""
    probability = -np.expm1(-cells.within(jumps))
    return np.asarray(jumps * cells.covering(cells.weight / probability).clip(min=0) / at_risk)


def _convex_minorant_step(cells: Cells, jumps: Array) -> Array:
    """Return the jumps after a Newton step in the cumulative hazards, which uses only the diagonal of the Hessian.

    Isotonic regression keeps the cumulative hazards rising. The step is halved until it does not lower ln L.
    """
    first_derivative, information = _failure_derivatives(cells, jumps)
    gradient_in_jumps = cells.covering(first_derivative) - cells.survivors
    # Raising one cumulative hazard raises its cell's jump and lowers the next.
    gradient = -np.diff(gradient_in_jumps, append=0.0)
    # Index 0 is the cumulative hazard before the first cell, which is fixed at zero.
    size = cells.end.size + 1
    curvature = (np.bincount(cells.first, information, size) + np.bincount(cells.last, information, size))[1:]
    curvature = np.maximum(curvature, NEGLIGIBLE_SHARE * curvature.max())

    target = optimize.isotonic_regression(np.cumsum(jumps) + gradient / curvature, weights=curvature).x.clip(min=0)
    step = np.diff(target, prepend=0.0) - jumps
    current = cells.log_likelihood(jumps)
    for length in STEP_LENGTHS:
        trial: Array = jumps + length * step
        if cells.log_likelihood(trial) >= current:
            return trial
    return jumps


def _failure_derivatives(cells: Cells, jumps: Array) -> tuple[Array, Array]:
    """Differentiate each failure's term w ln(1 - exp(-D)) by D. With odds = 1 / (exp(D) - 1), return:

    the first derivative, w * odds; and minus the second, w * odds * (1 + odds)
    """
    odds = 1 / np.expm1(cells.within(jumps))
    first_derivative = cells.weight * odds
    return first_derivative, first_derivative * (1 + odds)


def _variance(cells: Cells, jumps: Array, has_jump: Array) -> Array:
    """Return the variance of the cumulative hazard at each step: the diagonal of the inverse observed information.

    The information is A'A. A has a row for each failure, with the root of that failure's information in the column of
    the step at its end, and minus that at its start. For exact failures the result is Greenwood's formula.
    """
    steps = int(has_jump.sum())
    step_index = _totals_before(has_jump)
    _, failure_information = _failure_derivatives(cells, jumps)
    roots = np.sqrt(failure_information)
    entries = np.concatenate([roots, -roots])
    rows = np.tile(np.arange(roots.size), 2)
    columns = np.concatenate([step_index[cells.last], step_index[cells.first]])
    # Column 0 is the cumulative hazard before the first step, which is fixed at zero.
    factor = sparse.csc_array((entries, (rows, columns)), shape=(roots.size, steps + 1))[:, 1:]
    information = sparse.csc_array(factor.T @ factor)

    ridge = sparse.eye_array(steps) * REGULARISATION * information.diagonal().max()
    solver = splu(sparse.csc_array(information + ridge))
    solved = np.unique(np.linspace(0, steps - 1, MAX_VARIANCES).round().astype(int))
    variances = [solver.solve((np.arange(steps) == index).astype(float))[index] for index in solved]
    return np.asarray(np.interp(np.arange(steps), solved, variances))
