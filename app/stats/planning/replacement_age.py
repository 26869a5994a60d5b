"""The best age for preventive replacement under a Weibull (Barlow and Hunter, 1960).

A unit is replaced at failure, at the cost Cf, or at age T, at the cost Cp. The long-run cost per unit of time is

    C(T) = (Cp S(T) + Cf F(T)) / (integral from 0 to T of S)

With shape k and H = (T / scale)^k, the integral is mean * P(1 / k, H), where P is the regularised incomplete gamma
function. Running to failure costs Cf / mean.

If a repair leaves a unit as old as it was, only the replacement at T makes it new, and C(T) = (Cp + Cf H) / T.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from scipy import optimize, special

from app.stats.estimation.fit_summaries import ModelFit
from app.stats.results import HOURS_PER_YEAR, AnalysisError, Estimate, Notice, finite
from app.text import percent, rough
from app.warning_codes import WarningCode

# The best age is looked for in ln H, from where exp() underflows to where no unit is left to replace.
MIN_LOG_CUMULATIVE_HAZARD = -700
MAX_CUMULATIVE_HAZARD = 30.0
LOG_HAZARD_TOLERANCE = 1e-13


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


def replacement_under(
    weibull: ModelFit, preventive_cost: float, failure_cost: float, longest: float, in_hours: bool = True
) -> Replacement:
    """Return the `best_replacement` under a fitted Weibull, or under the lower bound of its scale if nothing failed."""
    if weibull.reason is not None:
        raise AnalysisError(f"A replacement age needs a Weibull fit, and there is none. {weibull.reason}")
    scale = weibull.parameters["scale"]
    usable_scale = scale.value or scale.lower
    shape = weibull.estimate("shape")
    if shape is None or not usable_scale:
        raise AnalysisError("A replacement age needs a Weibull scale, and this one is beyond what a number can hold.")
    best = best_replacement(usable_scale, shape, preventive_cost, failure_cost, longest, in_hours)
    if scale.value is None:
        return replace(best, explanation=f"Nothing failed, so this takes the scale's lower bound. {best.explanation}")
    return best


def best_replacement(
    scale: float, shape: Estimate, preventive_cost: float, failure_cost: float, longest: float, in_hours: bool = True
) -> Replacement:
    """Return the age T that minimises C(T), or why replacement does not pay.

    `longest` is the longest lifetime in the data. Unless they are `in_hours`, the answer names no unit of time.
    """
    policy = _AgeReplacement(scale, shape.value, preventive_cost, failure_cost)
    run_to_failure = failure_cost / policy.mean
    warnings = _about_shape(shape)
    why_not = policy.why_it_does_not_pay()
    if why_not:
        return Replacement(
            pays=False,
            explanation=f"Preventive replacement does not pay: {why_not}.",
            age=None,
            age_years=None,
            cost_rate=finite(run_to_failure),
            run_to_failure_cost_rate=finite(run_to_failure),
            saving=0.0,
            warnings=warnings,
        )

    cumulative_hazard = policy.best_cumulative_hazard()
    age = scale * cumulative_hazard ** (1 / shape.value)
    cost_rate = policy.cost_rate(cumulative_hazard)
    saving = max(1 - cost_rate / run_to_failure, 0.0)
    if age > longest:
        unit = " hours" if in_hours else ""
        message = f"This age lies beyond the longest lifetime in the data ({rough(longest)}{unit})."
        warnings.append(Notice(WarningCode.EXTRAPOLATION, message))
    when = f"{rough(age)} hours ({rough(age / HOURS_PER_YEAR)} years)" if in_hours else f"an age of {rough(age)}"
    rounded_saving = float(f"{saving:.3g}")
    return Replacement(
        pays=True,
        explanation=f"Replacing at {when} saves {percent(rounded_saving)} over running to failure.",
        age=age,
        age_years=age / HOURS_PER_YEAR if in_hours else None,
        cost_rate=cost_rate,
        run_to_failure_cost_rate=run_to_failure,
        saving=saving,
        warnings=warnings,
    )


def replacement_as_old(
    weibull: ModelFit, preventive_cost: float, failure_cost: float, longest: float, ages: Mapping[float, int]
) -> Replacement:
    """Return the best age since installation at which to replace, if repairs do not reset it: H(T) = Cp / (Cf (k - 1)).

    The shape k must be above 1. Without replacement the cost then rises for ever, so the saving is over the cost rate
    that the components have now, at their `ages`.
    """
    scale = weibull.estimate("scale")
    shape = weibull.estimate("shape")
    if scale is None or shape is None:
        raise AnalysisError("A replacement age needs a Weibull scale, and this one is beyond what a number can hold.")
    k = shape.value
    cumulative_hazard = preventive_cost / (failure_cost * (k - 1))
    age = scale.value * cumulative_hazard ** (1 / k)
    cost_rate = (preventive_cost + failure_cost * cumulative_hazard) / age
    ages = ages or {longest: 1}
    hazard_now = sum(count * k / scale.value * (own / scale.value) ** (k - 1) for own, count in ages.items())
    cost_rate_now = failure_cost * hazard_now / sum(ages.values())
    saving = max(1 - cost_rate / cost_rate_now, 0.0) if cost_rate_now else 0.0

    when = f"{rough(age)} hours ({rough(age / HOURS_PER_YEAR)} years) after installation"
    if saving:
        explanation = f"Replacing {when} saves {percent(float(f'{saving:.3g}'))} over what repairs cost now."
    else:
        explanation = f"Replacing {when} costs least in the long run. The components are not that old yet."
    warnings = []
    if age > longest:
        message = f"This age lies beyond the highest in the data ({rough(longest)} hours)."
        warnings.append(Notice(WarningCode.EXTRAPOLATION, message))
    return Replacement(
        pays=True,
        explanation=explanation,
        age=age,
        age_years=age / HOURS_PER_YEAR,
        cost_rate=cost_rate,
        run_to_failure_cost_rate=finite(cost_rate_now),
        saving=saving,
        warnings=warnings,
    )


class _AgeReplacement:
    """The cost rate C, with the replacement age given by its cumulative hazard H, so that S = exp(-H)."""

    def __init__(self, scale: float, shape: float, preventive_cost: float, failure_cost: float) -> None:
        self.scale = scale
        self.shape = shape
        self.preventive_cost = preventive_cost
        self.failure_cost = failure_cost
        self.mean = scale * float(special.gamma(1 + 1 / shape))

    def cost_rate(self, cumulative_hazard: float) -> float:
        survived = math.exp(-cumulative_hazard)
        failed = -math.expm1(-cumulative_hazard)
        cost_per_cycle = self.preventive_cost * survived + self.failure_cost * failed
        cycle_length = self.mean * float(special.gammainc(1 / self.shape, cumulative_hazard))
        return cost_per_cycle / cycle_length

    def optimality_condition(self, log_cumulative_hazard: float) -> float:
        """Return h(T) * (integral from 0 to T of S) - F(T) - Cp / (Cf - Cp), which has the sign of dC/dT.

        The hazard is h(T) = k H^(1 - 1/k) / scale.
        """
        k = self.shape
        cumulative = math.exp(log_cumulative_hazard)
        hazard_by_length = k * cumulative ** (1 - 1 / k) * self.mean / self.scale * special.gammainc(1 / k, cumulative)
        failed = -math.expm1(-cumulative)
        return float(hazard_by_length - failed - self.preventive_cost / (self.failure_cost - self.preventive_cost))

    def why_it_does_not_pay(self) -> str | None:
        if self.shape <= 1:
            return f"with a Weibull shape of {rough(self.shape, 2)} an old component is no worse than a new one"
        if self.preventive_cost >= self.failure_cost:
            return "it costs at least as much as a failure"
        if self.optimality_condition(math.log(MAX_CUMULATIVE_HAZARD)) <= 0:
            return "the wear-out is too mild for these costs"
        return None

    def best_cumulative_hazard(self) -> float:
        bracket = (MIN_LOG_CUMULATIVE_HAZARD, math.log(MAX_CUMULATIVE_HAZARD))
        return math.exp(optimize.brentq(self.optimality_condition, *bracket, xtol=LOG_HAZARD_TOLERANCE))


def _about_shape(shape: Estimate) -> list[Notice]:
    includes_one = (shape.lower or 0) <= 1 <= (shape.upper or math.inf)
    is_given = shape.lower == shape.value
    if includes_one and not is_given:
        message = "The bounds of the Weibull shape include 1, so the data do not settle whether there is wear-out."
        return [Notice(WarningCode.SHAPE_INCLUDES_ONE, message)]
    return []
