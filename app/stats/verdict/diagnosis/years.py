"""Is the rate now what it was?

The failures per component-hour are fitted with log rate = level + b1 * x + b2 * x^2, where x runs from -1 at the
window's start to 1 at its end. Each type-code has a level of its own. The slope b1 and the bend b2 are tested by
their likelihood ratios. If the periods scatter around the curve more than chance gives, the tests are widened by that
scatter (quasi-likelihood; McCullagh and Nelder, 1989).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

import numpy as np
from scipy import special

from app.stats.exposure.records import hours
from app.stats.exposure.timeline import Timeline
from app.stats.results import HOURS_PER_YEAR, Array, Estimate
from app.stats.verdict.diagnosis.findings import MIN_FAILURES, Levels, YearsFinding
from app.stats.verdict.diagnosis.shuffle import normal_quantile
from app.text import p_text, range_text, rough

# The scatter is measured between periods. The curve is fitted to finer steps.
PERIODS = 10
STEPS_PER_PERIOD = 4
# Scatter that is this improbable by chance widens the tests.
SCATTER_LEVEL = 0.1
# The slope gets this share of the significance, and the bend the rest.
SLOPE_SHARE = 0.6
# How clearly each side of a turn must show its own slope. It takes more if the whole window has a slope too.
TURN_LEVEL = 0.15
TURN_LEVEL_WITH_SLOPE = 0.05
# Failures that waited for a test longer than this share of the window cannot be placed in it.
MAX_WAIT_SHARE = 0.6
# A weak normal prior on b1 and b2, which keeps them finite if all failures lie at one end.
PRIOR_VARIANCE = 25.0
MAX_ITERATIONS = 50
MAX_STEP = 2.0
TOLERANCE = 1e-7
# Within a shorter window, the seasons can pass for a trend.
MIN_HOURS_FOR_SEASONS = 2 * HOURS_PER_YEAR

Change = Literal["rising", "falling", "fell_then_rose", "rose_then_fell"]


@dataclass(frozen=True)
class _Steps:
    """`failures` and `exposure` have the shape (type-codes, steps). `x` is the middle of each step, from -1 to 1."""

    failures: Array
    exposure: Array
    x: Array

    def part(self, which: Array) -> "_Steps":
        return _Steps(failures=self.failures[:, which], exposure=self.exposure[:, which], x=self.x[which])


@dataclass(frozen=True)
class _Curve:
    """A fitted polynomial. `gain` is twice its log-likelihood above that of a constant rate."""

    coefficients: Array
    covariance: Array
    gain: float
    expected: Array


@dataclass(frozen=True)
class _Scatter:
    """The variance over that of Poisson counts, and the degrees of freedom with which it was estimated."""

    factor: float = 1.0
    freedom: float = np.inf

    def p_value(self, gain: float) -> float:
        """Return the two-sided p of one more coefficient that gives this `gain`."""
        z = np.sqrt(max(gain, 0.0) / self.factor)
        return float(2 * (special.ndtr(-z) if np.isinf(self.freedom) else special.stdtr(self.freedom, -z)))

    def quantile(self, confidence: float) -> float:
        if np.isinf(self.freedom):
            return normal_quantile(confidence)
        return float(special.stdtrit(self.freedom, (1 + confidence) / 2))


def ask_years(timelines: Sequence[Timeline], levels: Levels) -> YearsFinding:
    failed = [timeline for timeline in timelines if timeline.failures.size]
    if sum(timeline.failures.size for timeline in failed) < MIN_FAILURES:
        return YearsFinding(answer="cannot_tell", explanation=f"It takes {MIN_FAILURES} failures to tell.")
    steps, start, length = _steps_of(failed)
    waits = np.concatenate([timeline.failures.latest - timeline.failures.earliest for timeline in failed])
    if np.median(waits) > MAX_WAIT_SHARE * length:
        explanation = "The tests that find these failures are too far apart to tell when in the window they happened."
        return YearsFinding(answer="cannot_tell", explanation=explanation)

    line = _fit(steps, degree=1)
    parabola = _fit(steps, degree=2)
    scatter = _scatter_around(parabola, steps)
    p_slope = scatter.p_value(line.gain)
    p_bend = scatter.p_value(parabola.gain - line.gain)
    p = min(p_slope / SLOPE_SHARE, p_bend / (1 - SLOPE_SHARE), 1.0)
    turn = None
    if p_bend <= levels.significance:
        has_slope = p_slope / SLOPE_SHARE <= levels.significance
        turn = _turn(parabola, steps, scatter, TURN_LEVEL_WITH_SLOPE if has_slope else TURN_LEVEL)
    ratio = _end_over_start(line if turn is None else parabola, scatter, levels.confidence)

    if p > levels.significance:
        explanation = (
            "There is no sign that the rate has changed over time, though it could still be"
            f" {range_text(ratio, 2)} times what it was at the start."
        )
        return YearsFinding(answer="no_sign", p_value=p, explanation=explanation, ratio=ratio)

    answer: Change
    if turn is None:
        answer = "rising" if ratio.value > 1 else "falling"
        change = f"The rate has {'risen' if answer == 'rising' else 'fallen'} over time"
    else:
        answer = "fell_then_rose" if parabola.coefficients[1] > 0 else "rose_then_fell"
        when = _date_text(start + timedelta(hours=(turn + 1) / 2 * length), length)
        first, then = ("fell", "risen") if answer == "fell_then_rose" else ("rose", "fallen")
        change = f"The rate {first} until about {when}, and has {then} since"
    explanation = (
        f"{change}: at the end it is {rough(ratio.value, 2)} times what it was at the start"
        f" (bounds {range_text(ratio, 2)}, {p_text(p)})."
    )
    if length < MIN_HOURS_FOR_SEASONS:
        explanation += " In a window this short, that may be the seasons."
    return YearsFinding(answer=answer, p_value=p, explanation=explanation, ratio=ratio)


def _date_text(date: datetime, window_hours: float) -> str:
    return f"{date:%Y}" if window_hours > 2 * MIN_HOURS_FOR_SEASONS else f"{date:%B %Y}"


def _steps_of(timelines: Sequence[Timeline]) -> tuple[_Steps, datetime, float]:
    """Return the failures and exposure in equal steps of one common window, with its start and its length in hours."""
    zero = timelines[0].start
    shifts = [hours(zero, timeline.start) for timeline in timelines]
    spans = np.array([timeline.watched_span for timeline in timelines]) + np.array(shifts)[:, None]
    edges = np.linspace(spans.min(), spans.max(), PERIODS * STEPS_PER_PERIOD + 1)
    exposure = np.array([line.exposure_between(edges - shift) for line, shift in zip(timelines, shifts, strict=True)])
    failures = np.array([line.failures_between(edges - shift) for line, shift in zip(timelines, shifts, strict=True)])
    x = (2 * np.arange(edges.size - 1) + 1) / (edges.size - 1) - 1
    steps = _Steps(failures=np.where(exposure > 0, failures, 0.0), exposure=exposure, x=x)
    return steps, zero + timedelta(hours=edges[0]), float(edges[-1] - edges[0])


def _fit(steps: _Steps, degree: int) -> _Curve:
    """Fit the polynomial by Newton's method. Given its total, each type-code's failures are multinomial."""
    powers = steps.x[:, None] ** np.arange(1, degree + 1)
    totals = steps.failures.sum(axis=1, keepdims=True)

    def shares_at(coefficients: Array) -> Array:
        weights = steps.exposure * np.exp(powers @ coefficients)
        return np.asarray(weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300))

    coefficients = np.zeros(degree)
    constant = shares_at(coefficients)
    for _ in range(MAX_ITERATIONS):
        shares = shares_at(coefficients)
        expected = totals * shares
        means = shares @ powers
        information = powers.T @ (expected.sum(axis=0)[:, None] * powers) - means.T @ (totals * means)
        information += np.eye(degree) / PRIOR_VARIANCE
        gradient = (steps.failures - expected).sum(axis=0) @ powers - coefficients / PRIOR_VARIANCE
        step = np.linalg.solve(information, gradient)
        if np.abs(step).max() < TOLERANCE:
            break
        coefficients = coefficients + step * min(1.0, MAX_STEP / np.abs(step).max())
    gain = 2 * (special.xlogy(steps.failures, shares) - special.xlogy(steps.failures, constant)).sum()
    return _Curve(coefficients=coefficients, covariance=np.linalg.inv(information), gain=float(gain), expected=expected)


def _scatter_around(curve: _Curve, steps: _Steps) -> _Scatter:
    """Return the deviance of the periods per degree of freedom, if it is more than chance gives."""
    observed = steps.failures.sum(axis=0).reshape(PERIODS, -1).sum(axis=1)
    expected = curve.expected.sum(axis=0).reshape(PERIODS, -1).sum(axis=1)
    freedom = int(np.count_nonzero(expected)) - 1 - curve.coefficients.size
    deviance = 2 * float(special.kl_div(observed, expected).sum())
    if freedom < 1 or special.chdtrc(freedom, deviance) > SCATTER_LEVEL:
        return _Scatter()
    return _Scatter(factor=deviance / freedom, freedom=freedom)


def _turn(parabola: _Curve, steps: _Steps, scatter: _Scatter, level: float) -> float | None:
    """Return the x at which the rate turned, or None.

    A parabola also turns where a rising or falling rate only levels off. So each side must show its own slope,
    at the one-sided `level`.
    """
    slope, bend = parabola.coefficients
    turn = float(-slope / (2 * bend))
    for side, direction in ((steps.x < turn, -bend), (steps.x > turn, bend)):
        if np.count_nonzero(side) < STEPS_PER_PERIOD:
            return None
        line = _fit(steps.part(side), degree=1)
        if line.coefficients[0] * direction <= 0 or scatter.p_value(line.gain) / 2 > level:
            return None
    return turn


def _end_over_start(curve: _Curve, scatter: _Scatter, confidence: float) -> Estimate:
    """From x = -1 to 1, the log rate changes by 2 * b1, whatever the bend."""
    change = 2 * curve.coefficients[0]
    margin = 2 * scatter.quantile(confidence) * np.sqrt(scatter.factor * curve.covariance[0, 0])
    lower, value, upper = np.exp(np.clip([change - margin, change, change + margin], -700, 700))
    return Estimate(value=float(value), lower=float(lower), upper=float(upper))
