"""The best age for preventive replacement under a Weibull (Barlow and Hunter, 1960)."""

import math
from dataclasses import dataclass, replace

from scipy import optimize, special

from app.stats.estimation.fit_summaries import ModelFit
from app.stats.results import HOURS_PER_YEAR, AnalysisError, Estimate, Notice, finite
from app.text import percent, rough
from app.warning_codes import WarningCode

# Beyond this cumulative hazard no unit is left to replace.
LAST_SURVIVOR = 30.0


@dataclass(frozen=True, kw_only=True)
class Replacement:
    """Cost rates are per component and hour. `age` is null if replacement does not pay."""

    pays: bool
    explanation: str
    age: float | None
    age_years: float | None
    cost_rate: float | None
    run_to_failure_cost_rate: float | None
    saving: float
    warnings: list[Notice]


def best_replacement(
    scale: float, shape: Estimate, preventive_cost: float, failure_cost: float, longest: float, in_hours: bool = True
) -> Replacement:
    k = shape.value
    mean = scale * float(special.gamma(1 + 1 / k))
    unplanned = failure_cost / mean
    warnings = []
    if (shape.lower or 0) <= 1 <= (shape.upper or math.inf) and (shape.lower != shape.value):
        message = "The bounds of the Weibull shape include 1, so the data do not settle whether there is wear-out."
        warnings.append(Notice(WarningCode.SHAPE_INCLUDES_ONE, message))

    def slope(log_hazard: float) -> float:
        """Has the sign of the cost rate's derivative, at the age with this log cumulative hazard."""
        hazard = math.exp(log_hazard)
        used = k * hazard ** (1 - 1 / k) * mean / scale * special.gammainc(1 / k, hazard)
        return float(used + math.expm1(-hazard) - preventive_cost / (failure_cost - preventive_cost))

    why_not = None
    if k <= 1:
        why_not = f"with a Weibull shape of {rough(k, 2)} an old component is no worse than a new one"
    elif preventive_cost >= failure_cost:
        why_not = "it costs at least as much as a failure"
    elif slope(math.log(LAST_SURVIVOR)) <= 0:
        why_not = "the wear-out is too mild for these costs"
    if why_not:
        return Replacement(
            pays=False,
            explanation=f"Preventive replacement does not pay: {why_not}.",
            age=None,
            age_years=None,
            cost_rate=finite(unplanned),
            run_to_failure_cost_rate=finite(unplanned),
            saving=0.0,
            warnings=warnings,
        )
    hazard = math.exp(optimize.brentq(slope, -700, math.log(LAST_SURVIVOR), xtol=1e-13))
    age = scale * hazard ** (1 / k)
    cost = preventive_cost * math.exp(-hazard) - failure_cost * math.expm1(-hazard)
    cost_rate = cost / (mean * float(special.gammainc(1 / k, hazard)))
    saving = max(1 - cost_rate / unplanned, 0.0)
    if age > longest:
        message = (
            f"This age lies beyond the longest lifetime in the data ({rough(longest)}{' hours' if in_hours else ''})."
        )
        warnings.append(Notice(WarningCode.EXTRAPOLATION, message))
    when = f"{rough(age)} hours ({rough(age / HOURS_PER_YEAR)} years)" if in_hours else f"an age of {rough(age)}"
    return Replacement(
        pays=True,
        explanation=f"Replacing at {when} saves {percent(float(f'{saving:.3g}'))} over running to failure.",
        age=age,
        age_years=age / HOURS_PER_YEAR if in_hours else None,
        cost_rate=cost_rate,
        run_to_failure_cost_rate=unplanned,
        saving=saving,
        warnings=warnings,
    )


def replacement_under(
    weibull: ModelFit, preventive_cost: float, failure_cost: float, longest: float, in_hours: bool = True
) -> Replacement:
    if weibull.reason is not None:
        raise AnalysisError(f"A replacement age needs a Weibull fit, and there is none. {weibull.reason}")
    scale, shape = weibull.parameters["scale"], weibull.estimate("shape")
    if shape is None or not (scale.value or scale.lower):
        raise AnalysisError("A replacement age needs a Weibull scale, and this one is beyond what a number can hold.")
    best = best_replacement(scale.value or scale.lower or 0.0, shape, preventive_cost, failure_cost, longest, in_hours)
    if scale.value is None:
        return replace(best, explanation=f"Nothing failed, so this takes the scale's lower bound. {best.explanation}")
    return best
