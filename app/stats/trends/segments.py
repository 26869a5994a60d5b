"""Splits a failure history into pieces with a steady rate each, after Zhang (2023). They describe; they do not test.

1. Fit a continuous broken line to the cumulative number of failures, with the number of pieces that has the lowest BIC.
2. Keep the pieces that have enough failures and no long gap.
3. If none is left, split the history at its long gaps instead.
4. Test each piece for a trend of its own.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from scipy import optimize

from app.stats.results import Array, Notice
from app.stats.trends.change_point import ChangePoint, find_change
from app.stats.trends.events import Events, System
from app.stats.trends.finding import Finding, TrendSettings, examine
from app.stats.trends.trend_tests import MIN_FAILURES
from app.warning_codes import WarningCode

Method = Literal["piecewise_linear", "gaps", "none"]

# The numbers of pieces that are tried.
PIECES = range(2, 6)
# A slope and an intercept for the first piece, and a breakpoint and a slope for each further one.
PARAMETERS_PER_PIECE = 2
# A gap is long if it exceeds one of this many parts of the time from the first failure to the last.
LONG_GAP_PARTS = 3
# These bound the work of the search for breakpoints. A longer history is fitted by a regular sample of its failures.
MAX_POINTS = 300
MAX_GENERATIONS = 80
# Keeps the least-squares equations solvable when two breakpoints coincide.
RIDGE = 1e-12
# Keeps the BIC of a perfect fit finite.
MIN_MEAN_SQUARE = 1e-10

DESCRIPTIVE = Notice(
    WarningCode.SEGMENTS_ARE_DESCRIPTIVE,
    "This method finds pieces in pure noise too, and p-values inside a piece are not valid. `change_point` is a test.",
)
TOO_FEW_FAILURES = Notice(
    WarningCode.INSUFFICIENT_DATA, f"No stretch has the {MIN_FAILURES} failures that a segment needs."
)


@dataclass(frozen=True, kw_only=True)
class Segment(Finding):
    """One piece of a history. Its tests and models measure time from its first failure, and do not count that one."""

    start: float
    end: float
    failures_in_segment: int


@dataclass(frozen=True, kw_only=True)
class Segments:
    """The pieces of a history. They are `consistent` if all share one trend."""

    method: Method
    breakpoints: list[float]
    segments: list[Segment]
    consistent: bool | None
    change_point: ChangePoint | None
    warnings: list[Notice]


class _Split(NamedTuple):
    """`pieces` has the failure times of each piece that is kept."""

    method: Method
    breakpoints: list[float]
    pieces: list[Array]


def find_segments(events: Events, settings: TrendSettings, longest_gap: float | None) -> Segments:
    """Split the history, and examine each piece. In step 3, a gap over `longest_gap` counts as long too."""
    shares = events.shares(settings.seed)
    times = np.array([events.time_at_share(share) for share in shares.tolist()])
    split = _split(np.unique(times), settings.seed, longest_gap)
    # The split goes by distinct times, but a segment has all the failures at those times.
    segments = [_segment(times[(times >= piece[0]) & (times <= piece[-1])], settings) for piece in split.pieces]
    directions = {segment.direction for segment in segments if segment.process != "insufficient_data"}
    return Segments(
        method=split.method,
        breakpoints=split.breakpoints,
        segments=segments,
        consistent=len(directions) == 1 if directions else None,
        change_point=find_change(events, shares, settings),
        warnings=[*events.warnings, DESCRIPTIVE if segments else TOO_FEW_FAILURES],
    )


def _split(times: Array, seed: int, longest_gap: float | None) -> _Split:
    """Carry out steps 1 to 3 on sorted, distinct times."""
    if times.size < MIN_FAILURES:
        return _Split(method="none", breakpoints=[], pieces=[])
    long_gap = (times[-1] - times[0]) / LONG_GAP_PARTS

    breakpoints = _best_breakpoints(times, seed)
    pieces = np.split(times, np.searchsorted(times, breakpoints, side="right")) if breakpoints else []
    pieces = [piece for piece in pieces if piece.size >= MIN_FAILURES and np.diff(piece).max() <= long_gap]
    if pieces:
        return _Split(method="piecewise_linear", breakpoints=breakpoints, pieces=pieces)

    after_long_gap = np.flatnonzero(np.diff(times) > min(long_gap, longest_gap or long_gap)) + 1
    pieces = [piece for piece in np.split(times, after_long_gap) if piece.size >= MIN_FAILURES]
    return _Split(method="gaps", breakpoints=times[after_long_gap].tolist(), pieces=pieces)


def _segment(times: Array, settings: TrendSettings) -> Segment:
    since_first_failure = (times[1:] - times[0]).tolist()
    events = Events.of_systems([System(since_first_failure)], keep_ties=True)
    finding = examine(events, events.shares(settings.seed), settings)
    return Segment(**vars(finding), start=float(times[0]), end=float(times[-1]), failures_in_segment=times.size)


def _best_breakpoints(times: Array, seed: int) -> list[float]:
    """Return the breakpoints of the broken line through (time, number of failures so far) with the lowest BIC.

    For n points, p parameters and the residual sum of squares RSS, BIC = n ln(RSS / n) + p ln(n).
    """
    sample = np.unique(np.linspace(0, times.size - 1, MAX_POINTS).round().astype(int))
    span = times[-1] - times[0]
    x = (times[sample] - times[0]) / span
    y = sample + 1.0

    candidates = []
    for pieces in PIECES:
        parameters = PARAMETERS_PER_PIECE * pieces
        if parameters > x.size:
            continue
        best = optimize.differential_evolution(
            _residual_squares,  # type: ignore[arg-type]
            optimize.Bounds(np.zeros(pieces - 1), np.ones(pieces - 1)),
            args=(x, y),
            rng=seed,
            maxiter=MAX_GENERATIONS,
            polish=False,
            vectorized=True,
            updating="deferred",
        )
        bic = x.size * np.log(best.fun / x.size + MIN_MEAN_SQUARE) + parameters * np.log(x.size)
        candidates.append((bic, sorted((times[0] + span * best.x).tolist())))
    _, breakpoints = min(candidates)
    # Breakpoints that coincide are one.
    return [time for time, next_time in pairwise([*breakpoints, np.inf]) if time < next_time]


def _residual_squares(knots: Array, x: Array, y: Array) -> Array:
    """Return the RSS of the least-squares fit y = a + b x + sum(c[k] max(x - knots[k], 0)) for each trial.

    `knots` has the shape (breakpoints, trials).
    """
    # Shapes are (trials, points, terms).
    hinges = np.maximum(x[None, :, None] - np.atleast_2d(knots.T)[:, None, :], 0.0)
    line = np.broadcast_to(np.stack([np.ones(x.size), x], axis=1), (len(hinges), x.size, 2))
    design = np.concatenate([line, hinges], axis=2)
    transposed = design.transpose(0, 2, 1)
    coefficients = np.linalg.solve(transposed @ design + RIDGE * np.eye(design.shape[2]), transposed @ y[:, None])
    residuals = (design @ coefficients)[..., 0] - y
    return np.asarray((residuals**2).sum(axis=1))
