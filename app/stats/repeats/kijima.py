"""Does a repair make it new? Kijima's first model (1989): it leaves the share q of the age gained since the last."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from app.stats.bootstrap.constant_rate import FAILURES_TO_ACCEPT
from app.stats.estimation.fitting import Distribution, Fit, fit, point_of
from app.stats.estimation.likelihood_terms import NARROW
from app.stats.estimation.models import WEIBULL
from app.stats.estimation.three_parameter_likelihood import (
    MOST_ROWS,
    TOO_MANY_ROWS,
    Peak,
    Surface,
    holding,
    level_at_shape,
)
from app.stats.likelihood_limits import chi_square_cutoff
from app.stats.planning.curves import Bands, Figure
from app.stats.planning.expected_failures import expected_failures
from app.stats.planning.prediction_intervals import simulated_counts
from app.stats.repeats.histories import Histories
from app.stats.repeats.peaks import likelihood_ratio_test, weibull_estimates
from app.stats.results import Array, Estimate, Notice, TestResult, finite
from app.text import p_text, percent, range_text, rough
from app.warning_codes import WarningCode

# The search runs over asinh of q times a large number, since with a falling rate a tiny q already matters.
AS_OLD, PROFILE_POINTS = 12.0, 25
Finding = Literal["as_new", "as_old", "in_between", "cannot_tell"]


@dataclass(frozen=True)
class ProfilePoint:
    q: float
    log_likelihood: float


@dataclass(frozen=True)
class RepairForecasts:
    """Expected failures within the horizon, each with the Weibull that fits best under that kind of repair."""

    as_new: Figure | None
    fitted: Figure | None
    as_old: Figure | None


@dataclass(frozen=True, kw_only=True)
class RepairQuality:
    """`q` is 0 if a repair makes a component as good as new, and 1 if it leaves it as old as it was."""

    status: Literal["ok", "not_estimable"] = "ok"
    reason: str | None = None
    explanation: str
    finding: Finding = "cannot_tell"
    q: Estimate | None = None
    shape: Estimate | None = None
    scale: Estimate | None = None
    log_likelihood: float | None = None
    as_new_test: TestResult | None = None
    as_old_test: TestResult | None = None
    forecasts: RepairForecasts | None = None
    profile: list[ProfilePoint] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


def _share(third: Array) -> Array:
    return np.asarray(np.sinh(np.clip(third, 0, AS_OLD)) / np.sinh(AS_OLD))


class _Likelihood:
    def __init__(self, histories: Histories, unit: float) -> None:
        data = histories.data
        width = data.upper - data.lower
        self.exact = width <= NARROW * data.lower
        self.interval, self.count = data.failed & ~self.exact, data.count
        self.ages = np.array([data.entry, data.lower, np.where(data.failed, data.upper, data.lower)])[..., None] / unit
        self.served = histories.served[:, None] / unit
        self.constant = float(data.count[self.exact] @ np.log(np.where(width > 0, width, 1.0)[self.exact] / unit))

    def __call__(self, points: Array) -> Array:
        shape, count = np.exp(points[1]), self.count
        ages = np.log(self.ages + _share(points[2]) * self.served)
        entry, lower, upper = np.exp(shape * (ages - points[0]))
        value = self.constant - count @ (lower - entry)
        value += count[self.exact] @ (points[1] + (shape - 1) * ages[1, self.exact] - shape * points[0])
        return np.asarray(value + count[self.interval] @ np.log(-np.expm1((lower - upper)[self.interval])))


@np.errstate(all="ignore")
def repair_quality(histories: Histories, horizon: float, confidence: float, significance: float) -> RepairQuality:
    data, served = histories.data, histories.served
    as_new = fit(WEIBULL, data)
    reason = as_new.reason if data.failures >= FAILURES_TO_ACCEPT else f"This takes {FAILURES_TO_ACCEPT} failures."
    if not reason and not served.any():
        reason = "No component was watched after a repair."
    if reason := reason or (TOO_MANY_ROWS if data.count.size > MOST_ROWS else None):
        return RepairQuality(status="not_estimable", reason=reason, explanation=reason)
    unit, point = as_new.distribution.unit, point_of(as_new.distribution)
    surface = Surface.within(_Likelihood(histories, unit), 3 * data.count.size, AS_OLD, float(point[1]))
    aged = replace(data, lower=data.lower + served, upper=data.upper + served, entry=data.entry + served)
    as_old = fit(WEIBULL, aged)
    old = float(np.clip(as_old.distribution.shape, 0.1, 30))
    ends = (point[:2], [level_at_shape(aged, unit, old)[0] / old, np.log(old)])
    evenly = np.arcsinh(np.linspace(0, 1, 11)[1:-1] * np.sinh(AS_OLD))
    thirds = np.sort(np.append(np.linspace(0, AS_OLD, PROFILE_POINTS - evenly.size), evenly))
    points, values = surface.climb(np.array([[*end, third] for end in ends for third in thirds]).T, holding(2))
    higher = values.reshape(2, -1).argmax(axis=0) * thirds.size + np.arange(thirds.size)
    points, profile = points[:, higher], values[higher]
    best, top = surface.climb(points[:, [profile.argmax()]])
    if not surface.lower[1] < best[1, 0] < surface.upper[1]:
        reason = "The likelihood keeps rising as the shape goes to an extreme, so it has no maximum."
        return RepairQuality(status="not_estimable", reason=reason, explanation=reason)
    peak = Peak(surface, best[:, 0], float(top[0]), points[:, [0, -1]])
    edges = peak.edges(confidence)[0]
    scale, shape = weibull_estimates(peak.point, edges, unit)
    # The profile can dip and rise again, so every share that fits counts.
    fitting = np.append(thirds[profile > peak.top - chi_square_cutoff(confidence)], edges[2])
    q = Estimate(*_share(np.array([peak.point[2], fitting.min(), fitting.max()])).tolist())
    new_test, old_test = (likelihood_ratio_test(peak.top, float(end)) for end in profile[[0, -1]])
    rejected = tuple((test.p_value or 0) <= significance for test in (new_test, old_test))
    findings: dict[tuple[bool, ...], Finding] = {
        (False, True): "as_new",
        (True, False): "as_old",
        (True, True): "in_between",
    }
    result = RepairQuality(
        explanation="",
        finding=findings.get(rejected, "cannot_tell"),
        q=q,
        shape=shape,
        scale=scale,
        log_likelihood=peak.top,
        as_new_test=new_test,
        as_old_test=old_test,
        forecasts=_forecasts(histories, (as_new, as_old), peak, horizon, confidence),
        profile=[
            ProfilePoint(*one) for one in zip(_share(thirds).tolist(), profile.tolist(), strict=True) if finite(one[1])
        ],
        warnings=[Notice(WarningCode.SHAPE_INCLUDES_ONE, NO_AGEING)]
        if (shape.lower or 0) <= 1 <= (shape.upper or np.inf)
        else [],
    )
    return replace(result, explanation=_explain(result, q, confidence))


NO_AGEING = "The bounds of the shape include 1. With a constant rate, the quality of a repair makes no difference."


def _forecasts(
    histories: Histories, ends: tuple[Fit, Fit], peak: Peak, horizon: float, confidence: float
) -> RepairForecasts | None:
    final, unit = histories.final, ends[0].distribution.unit
    if not final.size:
        return None
    (age, served, count), longest = final.T, float((histories.data.ages("end") + histories.served).max())
    ages = {float(one): count[age == one].sum() for one in np.unique(age)}

    def minimal(one: Distribution) -> Array:
        return np.asarray((one.cumulative_hazard(age + served + horizon) - one.cumulative_hazard(age + served)) @ count)

    def by_simulation(points: Array, draws: int) -> Array:
        shape = np.exp(points[1])[:, None]
        weibulls = Distribution(WEIBULL, points[0][:, None] * shape, shape, unit)
        return simulated_counts(weibulls, final, _share(points[2])[:, None], horizon, draws)[0]

    beyond = bool((age + served).max() + horizon > longest)
    new = Figure(*Bands(ends[0], confidence).rows(lambda one: expected_failures(one, ages, horizon))[0], beyond)
    old = None if ends[1].reason else Figure(*Bands(ends[1], confidence).rows(minimal)[0], beyond)
    at_end = {0.0: new, AS_OLD: old}.get(float(peak.point[2]))
    value = at_end.value if at_end else finite(by_simulation(peak.point[:, None], 4000)[0])
    edge = np.append(by_simulation(peak.region(confidence, (9, 7)), 200), value or np.nan)
    return RepairForecasts(new, Figure(value, finite(np.fmin.reduce(edge)), finite(np.fmax.reduce(edge)), beyond), old)


def _explain(result: RepairQuality, q: Estimate, confidence: float) -> str:
    new, old = (p_text((test and test.p_value) or 0.0) for test in (result.as_new_test, result.as_old_test))
    share = f"q = {rough(q.value, 2)}, {percent(confidence)} bounds {range_text(q, 2)}"
    return {
        "as_new": f"Repairs may make a component as good as new; they do not leave it as it was ({share}; {old}).",
        "as_old": f"Repairs do not make a component new, and may leave it as old as it was ({share}; {new}).",
        "in_between": f"Repairs take away part of a component's age, but do not make it new ({share}; {new}).",
        "cannot_tell": f"The data cannot tell whether a repair makes a component new or leaves it old ({share}).",
    }[result.finding]
