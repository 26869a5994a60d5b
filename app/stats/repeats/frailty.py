"""Are some objects just worse? Each has a Weibull hazard times a gamma-distributed factor of its own, with mean 1."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy import sparse, special

from app.stats.bootstrap.constant_rate import FAILURES_TO_ACCEPT, verdict_from
from app.stats.estimation.fitting import fit, point_of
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
from app.stats.repeats.histories import Histories
from app.stats.repeats.peaks import likelihood_ratio_test, weibull_estimates
from app.stats.results import Array, Estimate, Notice, TestResult, Verdict, finite
from app.text import counted, p_text, percent, range_text, rough
from app.warning_codes import WarningCode

MOST_LISTED, HIGHEST_VARIANCE = 200, 400.0
# The trapezium rule in t, for a log factor that lies 2 sinh(t) standard deviations from its likeliest value.
_T = np.linspace(-3.2, 2.0, 40)
NODES, LOG_WEIGHTS = 2 * np.sinh(_T), np.log(np.cosh(_T))


@dataclass(frozen=True)
class ObjectRate:
    """`multiplier` is how many times the usual rate it has, and `rate` its own average one, both after its failures.

    Without `object` it stands for `count` components that never failed.
    """

    object: str | None
    count: int
    failures: int
    expected: float
    multiplier: Estimate
    rate: Estimate


@dataclass(frozen=True, kw_only=True)
class Heterogeneity:
    """`cv` is the spread of the objects' rates over their mean. `verdict` is on the `shape` within one object."""

    status: Literal["ok", "not_estimable"] = "ok"
    reason: str | None = None
    explanation: str
    verdict: Verdict = "insufficient_data"
    cv: Estimate | None = None
    shape: Estimate | None = None
    scale: Estimate | None = None
    log_likelihood: float | None = None
    heterogeneity_test: TestResult | None = None
    constant_rate_test: TestResult | None = None
    objects: list[ObjectRate] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


class _Likelihood:
    """The third parameter is ln(1 + cv²)."""

    def __init__(self, histories: Histories, unit: float) -> None:
        data, self.copies, self.unit = histories.data, histories.copies, unit
        weight, size = data.count / self.copies[histories.owner], data.count.size
        # Sums rows by object, for many points at once.
        self.by_object = sparse.csr_array((weight, (histories.owner, np.arange(size))), (self.copies.size, size))
        width = data.upper - data.lower
        self.exact = width <= NARROW * data.lower
        self.interval = np.flatnonzero(data.failed & ~self.exact)
        self.ages = np.log(np.array([data.entry, data.lower, np.where(data.failed, data.upper, data.lower)]) / unit)
        self.constant = float(data.count[self.exact] @ np.log(np.where(width > 0, width, 1.0)[self.exact] / unit))
        self.count, self.failures = data.count, histories.failures
        self.waited, self.place = np.unique(histories.owner[self.interval], return_inverse=True)
        self.within = self.by_object[self.waited][:, self.interval]
        # ln of (1 + v)(1 + 2v)... takes, for each j, the objects with more than j failures.
        self.beyond = np.cumsum(np.bincount(self.failures.round().astype(int), self.copies)[::-1])[::-1][1:]

    def hazards(self, points: Array) -> tuple[Array, Array]:
        """Each object's cumulative hazard, with intervals by half; and that of each interval."""
        entry, lower, upper = np.exp(np.exp(points[1]) * (self.ages[..., None] - points[0]))
        return self.by_object @ ((lower + upper) / 2 - entry), (upper - lower)[self.interval]

    def __call__(self, points: Array) -> Array:
        shape, variance = np.exp(points[1]), np.maximum(np.expm1(points[2]), 1e-12)
        total, within = self.hazards(points)
        exact, ages = self.count[self.exact].sum(), self.count[self.exact] @ self.ages[1, self.exact]
        value = self.constant + exact * (points[1] - shape * points[0]) + (shape - 1) * ages
        value += self.beyond @ np.log1p(np.arange(self.beyond.size)[:, None] * variance)
        value -= self.copies @ ((1 / variance + self.failures[:, None]) * np.log1p(variance * total))
        if self.interval.size:
            value += self.count[self.interval] @ np.log(within) + self._wide_intervals(total, within, variance)
        return np.asarray(value)

    def _wide_intervals(self, total: Array, within: Array, variance: Array) -> Array:
        """What the chance of each interval differs from its middle's, averaged over the object's factor."""
        weight = (1 / variance + self.failures[self.waited, None])[..., None]
        log_factor = NODES / np.sqrt(weight)
        log_density = weight * (log_factor - np.expm1(log_factor)) + LOG_WEIGHTS
        factor = weight / (1 / variance + total[self.waited])[..., None] * np.exp(log_factor)
        hazard = factor[self.place] * within[..., None]
        gain = (self.within @ (hazard / 2 + np.log(special.exprel(-hazard))).reshape(len(hazard), -1)).reshape(
            factor.shape
        )
        top = (log_density + gain).max(axis=-1, keepdims=True)
        means = top[..., 0] + np.log(np.exp(log_density + gain - top).sum(axis=-1) / np.exp(log_density).sum(axis=-1))
        return np.asarray(self.copies[self.waited] @ means)


@np.errstate(all="ignore")
def heterogeneity(histories: Histories, confidence: float, significance: float) -> Heterogeneity:
    data = histories.data
    plain = fit(WEIBULL, data)
    reason = plain.reason if data.failures >= FAILURES_TO_ACCEPT else f"This takes {FAILURES_TO_ACCEPT} failures."
    if histories.copies.sum() < 2:
        reason = "There is only one object."
    if reason := reason or (TOO_MANY_ROWS if data.count.size > MOST_ROWS else None):
        return Heterogeneity(status="not_estimable", reason=reason, explanation=reason)
    unit, point = plain.distribution.unit, point_of(plain.distribution)
    likelihood = _Likelihood(histories, unit)
    rows = 3 * data.count.size + NODES.size * likelihood.interval.size
    surface = Surface.within(likelihood, rows, float(np.log1p(HIGHEST_VARIANCE)), float(point[1]))
    spreads = np.outer([0.0, 0.0, 1.0], [0.0, 0.7, 2.5])
    points, values = surface.climb(point[:, None] + spreads)
    best = 0 if values[0] > values.max() - 1e-7 else int(values.argmax())
    if points[2, best] >= surface.upper[2] or points[1, best] >= surface.upper[1]:
        reason = "The likelihood keeps rising as the objects grow more unlike, so it has no maximum."
        return Heterogeneity(status="not_estimable", reason=reason, explanation=reason)
    peak = Peak(surface, points[:, best], float(values[best]), point[:, None])
    edges = peak.edges(confidence)[0]
    scale, shape = weibull_estimates(peak.point, edges, unit)
    cv, lower, upper = np.sqrt(np.expm1([peak.point[2], *edges[2].clip(0)]))
    constant = np.array([level_at_shape(data, unit, 1.0)[0], 0.0, 0.0])[:, None] + spreads
    within = likelihood_ratio_test(peak.top, float(surface.climb(constant, holding(1))[1].max()))
    unlike = likelihood_ratio_test(peak.top, plain.log_likelihood, on_boundary=True)
    verdict = verdict_from(within, data.failures, shape.value, significance)
    spread = Estimate(float(cv), float(lower), finite(upper))
    objects = _objects(histories, likelihood.hazards(peak.point[:, None])[0][:, 0], spread.value, confidence)
    return Heterogeneity(
        explanation=_explain(spread, unlike, shape, verdict, confidence, significance),
        verdict=verdict,
        cv=spread,
        shape=shape,
        scale=scale,
        log_likelihood=peak.top,
        heterogeneity_test=unlike,
        constant_rate_test=within,
        objects=objects[:MOST_LISTED],
        warnings=_cautions(histories, len(objects)),
    )


def _objects(histories: Histories, expected: Array, cv: float, confidence: float) -> list[ObjectRate]:
    """The worst first."""
    data, copies, failures = histories.data, histories.copies, histories.failures
    watched = np.bincount(histories.owner, data.count * (data.ages() - data.entry), copies.size) / copies
    weight, tails = 1 / max(cv**2, 1e-12), np.array([[1 - confidence], [1 + confidence]]) / 2
    factors = np.vstack([weight + failures, special.gammaincinv(weight + failures, tails)]) / (weight + expected)
    factors = factors if cv else np.ones_like(factors)
    return [
        ObjectRate(
            histories.names[index],
            round(copies[index]),
            round(failures[index]),
            float(expected[index]),
            Estimate(*factors[:, index].tolist()),
            Estimate(*(factors[:, index] * expected[index] / watched[index]).tolist()),
        )
        for index in np.lexsort((-failures, -factors[0])).tolist()
        if watched[index] > 0
    ]


def _explain(
    cv: Estimate, test: TestResult, shape: Estimate, verdict: Verdict, confidence: float, significance: float
) -> str:
    p, level = 1.0 if test.p_value is None else test.p_value, percent(confidence)
    found = "Some objects fail more than others" if p <= significance else "The objects are not shown to differ"
    within = {"increasing": "rises", "decreasing": "falls"}.get(verdict, "may be constant")
    return (
        f"{found} (their rates have a coefficient of variation of {rough(cv.value, 2)}, {level} bounds"
        f" {range_text(cv, 2)}; {p_text(p)}). Within one object the rate {within}"
        f" (Weibull shape {rough(shape.value, 2)}, bounds {range_text(shape, 2)})."
    )


def _cautions(histories: Histories, objects: int) -> list[Notice]:
    warnings = []
    if histories.failures.max() < 2:
        message = "No object failed twice, so the data can hardly show that objects differ."
        warnings.append(Notice(WarningCode.NO_REPEATED_FAILURES, message))
    if objects > MOST_LISTED:
        warnings.append(
            Notice(WarningCode.OBJECTS_CUT_OFF, f"Of {counted(objects, 'object')} the worst {MOST_LISTED} are listed.")
        )
    return warnings
