"""Pieces of a failure history with a steady rate each. They describe; they do not test."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from scipy import optimize

from app.stats.results import Array, Notice
from app.stats.trends.change_point import ChangePoint
from app.stats.trends.events import Events, System
from app.stats.trends.trend import Finding, TrendSettings, examine, find_change
from app.stats.trends.trend_tests import FEWEST_FAILURES
from app.warning_codes import WarningCode

PIECES = range(2, 6)
MOST_POINTS = 300
DESCRIPTIVE = Notice(
    WarningCode.SEGMENTS_ARE_DESCRIPTIVE,
    "This method finds pieces in pure noise too, and p-values inside a piece are not valid. `change_point` is a test.",
)


@dataclass(frozen=True, kw_only=True)
class Segment(Finding):
    """Its tests and models measure time from its first failure, which is not counted in them."""

    start: float
    end: float
    failures_in_segment: int


@dataclass(frozen=True, kw_only=True)
class Segments:
    """`consistent`: all pieces share one trend."""

    method: Literal["piecewise_linear", "gaps", "none"]
    breakpoints: list[float]
    segments: list[Segment]
    consistent: bool | None
    change_point: ChangePoint | None
    warnings: list[Notice]


def find_segments(events: Events, settings: TrendSettings, longest_gap: float | None) -> Segments:
    shares = events.shares(settings.seed)
    every = np.array([events.time_at_share(share) for share in shares.tolist()])
    times = np.unique(every)
    method: Literal["piecewise_linear", "gaps", "none"] = "none"
    breaks: list[float] = []
    pieces: list[Array] = []
    if times.size >= FEWEST_FAILURES:
        third = (times[-1] - times[0]) / 3
        method, breaks = "piecewise_linear", _breakpoints(times, settings.seed)
        pieces = np.split(times, np.searchsorted(times, breaks, side="right")) if breaks else []
        pieces = [piece for piece in pieces if piece.size >= FEWEST_FAILURES and np.diff(piece).max() <= third]
        if not pieces:
            cuts = np.flatnonzero(np.diff(times) > min(third, longest_gap or third)) + 1
            method, breaks = "gaps", times[cuts].tolist()
            pieces = [piece for piece in np.split(times, cuts) if piece.size >= FEWEST_FAILURES]
    segments = [_segment(every[(every >= piece[0]) & (every <= piece[-1])], settings) for piece in pieces]
    trends = {segment.direction for segment in segments if segment.process != "insufficient_data"}
    too_few = Notice(
        WarningCode.INSUFFICIENT_DATA, f"No stretch has the {FEWEST_FAILURES} failures that a segment needs."
    )
    return Segments(
        method=method,
        breakpoints=breaks,
        segments=segments,
        consistent=len(trends) == 1 if trends else None,
        change_point=find_change(events, shares, settings),
        warnings=[*events.warnings, DESCRIPTIVE if segments else too_few],
    )


def _segment(times: Array, settings: TrendSettings) -> Segment:
    piece = Events.of_systems([System((times[1:] - times[0]).tolist())], keep_ties=True)
    finding = examine(piece, piece.shares(settings.seed), settings)
    return Segment(**vars(finding), start=float(times[0]), end=float(times[-1]), failures_in_segment=times.size)


def _breakpoints(times: Array, seed: int) -> list[float]:
    """Of the continuous broken line through (time, count) with the lowest BIC."""
    chosen = np.unique(np.linspace(0, times.size - 1, MOST_POINTS).round().astype(int))
    span = times[-1] - times[0]
    x, y = (times[chosen] - times[0]) / span, chosen + 1.0

    def squares(knots: Array) -> Array:
        hinges = np.maximum(x[None, :, None] - np.atleast_2d(knots.T)[:, None, :], 0.0)
        line = np.broadcast_to(np.stack([np.ones(x.size), x], axis=1), (len(hinges), x.size, 2))
        design = np.concatenate([line, hinges], axis=2)
        flipped = design.transpose(0, 2, 1)
        slopes = np.linalg.solve(flipped @ design + 1e-12 * np.eye(design.shape[2]), flipped @ y[:, None])
        return np.asarray((((design @ slopes)[..., 0] - y) ** 2).sum(axis=1))

    scored = []
    for pieces in PIECES:
        if 2 * pieces <= x.size:
            found = optimize.differential_evolution(
                squares,  # type: ignore[arg-type]
                optimize.Bounds(np.zeros(pieces - 1), np.ones(pieces - 1)),
                rng=seed,
                maxiter=80,
                polish=False,
                vectorized=True,
                updating="deferred",
            )
            bic = x.size * np.log(found.fun / x.size + 1e-10) + 2 * pieces * np.log(x.size)
            scored.append((bic, sorted((times[0] + span * found.x).tolist())))
    best: list[float] = min(scored)[1]
    return [one for one, following in pairwise([*best, np.inf]) if one < following]
