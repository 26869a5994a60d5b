"""Does a repair make a component new? The finding from Kijima's model, and the forecast under each kind of repair.

The model and its fit are in `repeats.kijima`.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from app.stats.estimation.distribution import Distribution
from app.stats.estimation.fitting import Fit
from app.stats.estimation.models import WEIBULL
from app.stats.estimation.three_parameter_likelihood import LOG_SCALE, LOG_SHAPE, THIRD
from app.stats.planning.bands import Bands, Figure
from app.stats.planning.expected_failures import expected_failures
from app.stats.planning.prediction_intervals import simulated_counts
from app.stats.repeats.histories import Histories
from app.stats.repeats.inference import likelihood_ratio_test
from app.stats.repeats.kijima import AS_NEW, AS_OLD, KijimaFit, fit_kijima, q_at
from app.stats.results import Array, Estimate, Notice, TestResult, finite
from app.text import p_text, percent, range_text, rough
from app.warning_codes import WarningCode

Finding = Literal["as_new", "as_old", "in_between", "cannot_tell"]

# The forecast under the fitted q is simulated. Its limits take one simulation for each point of the confidence region,
# so they get fewer draws and a coarse grid of shapes by values of q.
DRAWS_FOR_ESTIMATE = 4000
DRAWS_FOR_LIMITS = 200
REGION_SLICES = (9, 7)

NO_AGEING = "The bounds of the shape include 1. With a constant rate, the quality of a repair makes no difference."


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


@np.errstate(all="ignore")
def repair_quality(histories: Histories, horizon: float, confidence: float, significance: float) -> RepairQuality:
    """Estimate q, test q = 0 and q = 1 by their likelihood ratios, and forecast the failures within `horizon`."""
    fitted = fit_kijima(histories, confidence)
    if isinstance(fitted, str):
        return RepairQuality(status="not_estimable", reason=fitted, explanation=fitted)

    as_new_test = likelihood_ratio_test(fitted.peak.top, fitted.log_likelihood_as_new)
    as_old_test = likelihood_ratio_test(fitted.peak.top, fitted.log_likelihood_as_old)
    p_as_new = as_new_test.p_value or 0.0
    p_as_old = as_old_test.p_value or 0.0
    finding = _finding(rejects_as_new=p_as_new <= significance, rejects_as_old=p_as_old <= significance)
    warnings = []
    if (fitted.shape.lower or 0) <= 1 <= (fitted.shape.upper or np.inf):
        warnings.append(Notice(WarningCode.SHAPE_INCLUDES_ONE, NO_AGEING))
    profile = zip(fitted.profile_q.tolist(), fitted.profile.tolist(), strict=True)
    return RepairQuality(
        explanation=_explain(finding, fitted.q, p_as_new, p_as_old, confidence),
        finding=finding,
        q=fitted.q,
        shape=fitted.shape,
        scale=fitted.scale,
        log_likelihood=fitted.peak.top,
        as_new_test=as_new_test,
        as_old_test=as_old_test,
        forecasts=_forecasts(histories, fitted, horizon, confidence),
        profile=[ProfilePoint(q, log_likelihood) for q, log_likelihood in profile if finite(log_likelihood)],
        warnings=warnings,
    )


def _finding(*, rejects_as_new: bool, rejects_as_old: bool) -> Finding:
    if rejects_as_new and rejects_as_old:
        return "in_between"
    if rejects_as_new:
        return "as_old"
    if rejects_as_old:
        return "as_new"
    return "cannot_tell"


def _explain(finding: Finding, q: Estimate, p_as_new: float, p_as_old: float, confidence: float) -> str:
    share = f"q = {rough(q.value, 2)}, {percent(confidence)} bounds {range_text(q, 2)}"
    new = p_text(p_as_new)
    old = p_text(p_as_old)
    sentences = {
        "as_new": f"Repairs may make a component as good as new; they do not leave it as it was ({share}; {old}).",
        "as_old": f"Repairs do not make a component new, and may leave it as old as it was ({share}; {new}).",
        "in_between": f"Repairs take away part of a component's age, but do not make it new ({share}; {new}).",
        "cannot_tell": f"The data cannot tell whether a repair makes a component new or leaves it old ({share}).",
    }
    return sentences[finding]


def _forecasts(histories: Histories, fitted: KijimaFit, horizon: float, confidence: float) -> RepairForecasts | None:
    """Return the three forecasts for the units still in service, or None if there are none."""
    in_service = histories.final
    if not in_service.size:
        return None
    age, served, _ = in_service.T
    longest = float((histories.data.ages("end") + histories.served).max())
    extrapolated = bool((age + served).max() + horizon > longest)
    as_new = _as_new_forecast(fitted.as_new, in_service, horizon, confidence, extrapolated)
    as_old = _as_old_forecast(fitted.as_old, in_service, horizon, confidence, extrapolated)

    # At either end of q the forecast is known without simulation.
    at_end = {AS_NEW: as_new, AS_OLD: as_old}.get(float(fitted.peak.point[THIRD]))
    unit = fitted.as_new.distribution.unit
    if at_end is not None:
        value = at_end.value
    else:
        value = finite(
            _simulated_forecast(fitted.peak.point[:, None], unit, in_service, horizon, DRAWS_FOR_ESTIMATE)[0]
        )
    region = fitted.peak.region(confidence, REGION_SLICES)
    over_region = np.append(_simulated_forecast(region, unit, in_service, horizon, DRAWS_FOR_LIMITS), value or np.nan)
    under_fitted_q = Figure(
        value=value,
        lower=finite(np.fmin.reduce(over_region)),
        upper=finite(np.fmax.reduce(over_region)),
        extrapolated=extrapolated,
    )
    return RepairForecasts(as_new=as_new, fitted=under_fitted_q, as_old=as_old)


def _as_new_forecast(fit: Fit, in_service: Array, horizon: float, confidence: float, extrapolated: bool) -> Figure:
    """Solve the renewal equation, from each unit's time since its last repair."""
    age, _, count = in_service.T
    ages = {float(distinct): count[age == distinct].sum() for distinct in np.unique(age)}
    (row,) = Bands(fit, confidence).rows(lambda weibull: expected_failures(weibull, ages, horizon))
    return row.figure(extrapolated)


def _as_old_forecast(
    fit: Fit, in_service: Array, horizon: float, confidence: float, extrapolated: bool
) -> Figure | None:
    """Under minimal repair, a unit that has served a time t in all expects H(t + horizon) - H(t) failures."""
    if fit.reason:
        return None
    age, served, count = in_service.T
    total_age = age + served

    def failures(weibull: Distribution) -> Array:
        per_unit = weibull.cumulative_hazard(total_age + horizon) - weibull.cumulative_hazard(total_age)
        return np.asarray(per_unit @ count)

    (row,) = Bands(fit, confidence).rows(failures)
    return row.figure(extrapolated)


def _simulated_forecast(points: Array, unit: float, in_service: Array, horizon: float, draws: int) -> Array:
    """Return the expected failures (m,) under the Weibull and the q of each of the points (3, m)."""
    columns = points[..., None]
    shape = np.exp(columns[LOG_SHAPE])
    weibulls = Distribution(WEIBULL, level=columns[LOG_SCALE] * shape, shape=shape, unit=unit)
    mean, _ = simulated_counts(weibulls, in_service, q_at(columns[THIRD]), horizon, draws)
    return mean
