"""Are some objects just worse than others? The gamma frailty model.

Each object has the hazard Z * h(t), where h is a Weibull hazard and the frailty Z is the object's own factor. Z is
gamma-distributed with mean 1 and variance v = cv^2. After n failures and a cumulative hazard H over all its lifetimes,
an object's Z is gamma-distributed with the shape 1/v + n and the rate 1/v + H.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy import sparse, special

from app.stats.bootstrap.constant_rate import verdict_from
from app.stats.estimation.fitting import Fit, fit
from app.stats.estimation.likelihood_terms import counts_as_exact, log_widths
from app.stats.estimation.models import WEIBULL
from app.stats.estimation.starting_values import level_at_shape
from app.stats.estimation.three_parameter_likelihood import (
    LOG_SHAPE,
    MAX_ROWS,
    THIRD,
    TOO_MANY_ROWS,
    Surface,
    holding,
    weibull_point,
)
from app.stats.estimation.three_parameter_limits import Peak
from app.stats.repeats.histories import Histories
from app.stats.repeats.inference import likelihood_ratio_test, reason_without_weibull, scale_and_shape
from app.stats.results import Array, Estimate, Notice, TestResult, Verdict, finite
from app.text import counted, p_text, percent, range_text, rough
from app.warning_codes import WarningCode

MAX_LISTED_OBJECTS = 200

# The third parameter of the search is ln(1 + v). It starts at a cv of 0, about 1 and about 3.3, and ends at a cv of 20.
START_THIRDS = (0.0, 0.7, 2.5)
MAX_VARIANCE = 400.0
# Stands in for a variance of zero, so that 1 / v is finite.
MIN_VARIANCE = 1e-12
# The search that starts from identical objects wins a tie, by this margin in ln L.
NO_SPREAD_PREFERENCE = 1e-7

# A quadrature rule over ln Z: the trapezium rule in u, for nodes 2 sinh(u) standard deviations from the mode.
# The nodes reach further down than up, as ln Z has a long lower tail.
_U = np.linspace(-3.2, 2.0, 40)
NODES = 2 * np.sinh(_U)
LOG_WEIGHTS = np.log(np.cosh(_U))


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


@np.errstate(all="ignore")
def heterogeneity(histories: Histories, confidence: float, significance: float) -> Heterogeneity:
    """Fit the model. Test by likelihood ratios whether the objects differ (v > 0), and whether the shape is 1."""
    data = histories.data
    weibull = fit(WEIBULL, data)
    reason = _reason_not_to_fit(histories, weibull)
    if reason:
        return _not_estimable(reason)
    unit = weibull.distribution.unit
    likelihood = _Likelihood(histories, unit)
    peak = _find_peak(likelihood, weibull_point(weibull.distribution))
    if peak is None:
        return _not_estimable("The likelihood keeps rising as the objects grow more unlike, so it has no maximum.")

    limits, _ = peak.confidence_limits(confidence)
    scale, shape = scale_and_shape(peak.point, limits, unit)
    cv_value, cv_lower, cv_upper = np.sqrt(np.expm1([peak.point[THIRD], *limits[THIRD].clip(min=0)]))
    cv = Estimate(float(cv_value), float(cv_lower), finite(cv_upper))

    # At a shape of 1, the level is ln(scale).
    constant_rate_start = np.array([level_at_shape(data, unit, shape=1.0)[0], 0.0, 0.0])
    _, constant_rate_values = peak.surface.maximise(_starts(constant_rate_start), holding(LOG_SHAPE))
    constant_rate_test = likelihood_ratio_test(peak.top, float(constant_rate_values.max()))
    heterogeneity_test = likelihood_ratio_test(peak.top, weibull.log_likelihood, on_boundary=True)
    verdict = verdict_from(constant_rate_test, data.failures, shape.value, significance)

    expected, _ = likelihood.cumulative_hazards(peak.point[:, None])
    objects = _object_rates(histories, expected[:, 0], cv.value, confidence)
    return Heterogeneity(
        explanation=_explain(cv, heterogeneity_test, shape, verdict, confidence, significance),
        verdict=verdict,
        cv=cv,
        shape=shape,
        scale=scale,
        log_likelihood=peak.top,
        heterogeneity_test=heterogeneity_test,
        constant_rate_test=constant_rate_test,
        objects=objects[:MAX_LISTED_OBJECTS],
        warnings=_warnings(histories, len(objects)),
    )


def _reason_not_to_fit(histories: Histories, weibull: Fit) -> str | None:
    if histories.copies.sum() < 2:
        return "There is only one object."
    reason = reason_without_weibull(histories.data, weibull)
    if reason:
        return reason
    if histories.data.count.size > MAX_ROWS:
        return TOO_MANY_ROWS
    return None


def _not_estimable(reason: str) -> Heterogeneity:
    return Heterogeneity(status="not_estimable", reason=reason, explanation=reason)


class _Likelihood:
    """ln L (m,) at points (3, m), with each object's Z integrated out. An object with n exact failures adds

        sum of ln h(t) over its failures  +  sum over j < n of ln(1 + j v)  -  (1/v + n) ln(1 + v H)

    A failure in an interval, over which the cumulative hazard grows by D, has the probability

        1 - exp(-Z D) = Z D exp(-Z D / 2) * c(Z D),      where c(y) = exp(y / 2) (1 - exp(-y)) / y

    So it counts like an exact failure with D for h, and with half of D added to H. The factor c, which is near 1 for a
    narrow interval, is averaged over Z by `_interval_correction`.
    """

    def __init__(self, histories: Histories, unit: float) -> None:
        data = histories.data
        self.copies = histories.copies
        self.failures = histories.failures
        # (entry, lower, upper) by rows.
        self.log_ages = np.log(np.array([data.entry, data.lower, data.ages("end")]) / unit)
        # Multiplying by this matrix (objects, rows) sums the rows of one copy of each object.
        rows = np.arange(data.count.size)
        count_per_copy = data.count / self.copies[histories.owner]
        self.sum_by_object = sparse.csr_array((count_per_copy, (histories.owner, rows)), (self.copies.size, rows.size))

        is_exact = counts_as_exact(data)
        _, log_lower, _ = self.log_ages
        self.exact_failures = data.count[is_exact].sum()
        self.sum_of_exact_log_ages = data.count[is_exact] @ log_lower[is_exact]
        self.constant = float(data.count[is_exact] @ log_widths(data, is_exact, unit))

        self.interval_rows = np.flatnonzero(data.failed & ~is_exact)
        self.interval_count = data.count[self.interval_rows]
        # The objects that have an interval, and for each interval the index of its object among those.
        self.interval_objects, self.interval_owner = np.unique(histories.owner[self.interval_rows], return_inverse=True)
        self.sum_intervals_by_object = self.sum_by_object[self.interval_objects][:, self.interval_rows]

        # For j = 0, 1, ...: the number of objects with more than j failures. Each of them adds ln(1 + j v).
        with_exactly = np.bincount(self.failures.round().astype(int), self.copies)
        with_at_least = np.cumsum(with_exactly[::-1])[::-1]
        self.with_more_than = with_at_least[1:]
        self.numbers_per_point = self.log_ages.size + NODES.size * self.interval_rows.size

    def cumulative_hazards(self, points: Array) -> tuple[Array, Array]:
        """Return H of each object (objects, m), and D of each interval (intervals, m)."""
        log_scale, log_shape, _ = points
        at_entry, at_lower, at_upper = np.exp(np.exp(log_shape) * (self.log_ages[..., None] - log_scale))
        return self.sum_by_object @ ((at_lower + at_upper) / 2 - at_entry), (at_upper - at_lower)[self.interval_rows]

    def __call__(self, points: Array) -> Array:
        log_scale, log_shape, third = points
        shape = np.exp(log_shape)
        variance = np.maximum(np.expm1(third), MIN_VARIANCE)
        by_object, by_interval = self.cumulative_hazards(points)

        value = self.constant + self.exact_failures * (log_shape - shape * log_scale)
        value += (shape - 1) * self.sum_of_exact_log_ages
        j = np.arange(self.with_more_than.size)[:, None]
        value += self.with_more_than @ np.log1p(j * variance)
        value -= self.copies @ ((1 / variance + self.failures[:, None]) * np.log1p(variance * by_object))
        if self.interval_rows.size:
            correction = self._interval_correction(by_object, by_interval, variance)
            value += self.interval_count @ np.log(by_interval) + correction
        return np.asarray(value)

    def _interval_correction(self, by_object: Array, by_interval: Array, variance: Array) -> Array:
        """Return the sum over objects of ln E[product of c(Z D) over its intervals], for Z given the object's n and H.

        For that gamma distribution, of shape a, w = ln(Z / mean) has a density proportional to exp(a (w - exp(w) + 1)),
        and a standard deviation of about 1 / sqrt(a). The arrays have the shape (objects or intervals, m, nodes).
        """
        gamma_shape = (1 / variance + self.failures[self.interval_objects, None])[..., None]
        gamma_rate = (1 / variance + by_object[self.interval_objects])[..., None]
        w = NODES / np.sqrt(gamma_shape)
        log_weight = gamma_shape * (w - np.expm1(w)) + LOG_WEIGHTS
        frailty = gamma_shape / gamma_rate * np.exp(w)

        y = frailty[self.interval_owner] * by_interval[..., None]
        log_c = y / 2 + np.log(special.exprel(-y))
        log_product = (self.sum_intervals_by_object @ log_c.reshape(len(y), -1)).reshape(frailty.shape)

        # The largest term is taken out of the sum, so that exp() cannot overflow.
        log_terms = log_weight + log_product
        largest = log_terms.max(axis=-1)
        scaled_mean = np.exp(log_terms - largest[..., None]).sum(axis=-1) / np.exp(log_weight).sum(axis=-1)
        return np.asarray(self.copies[self.interval_objects] @ (largest + np.log(scaled_mean)))


def _starts(weibull: Array) -> Array:
    """Return points (3, starts) with the scale and shape of a plain Weibull's point, and each of the START_THIRDS."""
    starts = np.repeat(weibull[:, None], len(START_THIRDS), axis=1)
    starts[THIRD] = START_THIRDS
    return starts


def _find_peak(likelihood: _Likelihood, weibull: Array) -> Peak | None:
    """Return the maximum, or None if the search runs into the largest variance or the steepest shape."""
    surface = Surface.within(
        likelihood,
        rows=likelihood.numbers_per_point,
        third=float(np.log1p(MAX_VARIANCE)),
        log_shape=float(weibull[LOG_SHAPE]),
    )
    points, values = surface.maximise(_starts(weibull))
    best = 0 if values[0] > values.max() - NO_SPREAD_PREFERENCE else int(values.argmax())
    point = points[:, best]
    if point[THIRD] >= surface.upper[THIRD] or point[LOG_SHAPE] >= surface.upper[LOG_SHAPE]:
        return None
    return Peak(surface, point=point, top=float(values[best]), others=weibull[:, None])


def _object_rates(histories: Histories, expected: Array, cv: float, confidence: float) -> list[ObjectRate]:
    """Return each object's Z with equal-tailed limits, and its rate Z * H / time watched. The worst comes first.

    `expected` is H of each object: the number of failures that an average object would have had in its place.
    """
    data = histories.data
    copies = histories.copies
    failures = histories.failures
    watched = np.bincount(histories.owner, data.count * (data.ages() - data.entry), copies.size) / copies

    inverse_variance = 1 / max(cv**2, MIN_VARIANCE)
    gamma_shape = inverse_variance + failures
    gamma_rate = inverse_variance + expected
    tails = np.array([[1 - confidence], [1 + confidence]]) / 2
    # Rows of mean, lower limit and upper limit, by objects.
    multipliers = np.vstack([gamma_shape, special.gammaincinv(gamma_shape, tails)]) / gamma_rate
    if not cv:
        multipliers = np.ones_like(multipliers)
    mean_multiplier, _, _ = multipliers

    def estimate(values: Array) -> Estimate:
        value, lower, upper = values.tolist()
        return Estimate(value, lower, upper)

    # The last key of `lexsort` is the main one.
    worst_first = np.lexsort((-failures, -mean_multiplier)).tolist()
    return [
        ObjectRate(
            object=histories.names[index],
            count=round(copies[index]),
            failures=round(failures[index]),
            expected=float(expected[index]),
            multiplier=estimate(multipliers[:, index]),
            rate=estimate(multipliers[:, index] * expected[index] / watched[index]),
        )
        for index in worst_first
        if watched[index] > 0
    ]


def _explain(
    cv: Estimate, test: TestResult, shape: Estimate, verdict: Verdict, confidence: float, significance: float
) -> str:
    p_value = 1.0 if test.p_value is None else test.p_value
    finding = "Some objects fail more than others" if p_value <= significance else "The objects are not shown to differ"
    change = {"increasing": "rises", "decreasing": "falls"}.get(verdict, "may be constant")
    return (
        f"{finding} (their rates have a coefficient of variation of {rough(cv.value, 2)}, {percent(confidence)} bounds"
        f" {range_text(cv, 2)}; {p_text(p_value)}). Within one object the rate {change}"
        f" (Weibull shape {rough(shape.value, 2)}, bounds {range_text(shape, 2)})."
    )


def _warnings(histories: Histories, objects: int) -> list[Notice]:
    warnings = []
    if histories.failures.max() < 2:
        message = "No object failed twice, so the data can hardly show that objects differ."
        warnings.append(Notice(WarningCode.NO_REPEATED_FAILURES, message))
    if objects > MAX_LISTED_OBJECTS:
        message = f"Of {counted(objects, 'object')} the worst {MAX_LISTED_OBJECTS} are listed."
        warnings.append(Notice(WarningCode.OBJECTS_CUT_OFF, message))
    return warnings
