"""The Gamma-Poisson update of a risk model's failure rate, per component-hour.

prior       Gamma(shape, hours), with the mean shape / hours
posterior   Gamma(shape + failures, hours + exposure)
"""

from dataclasses import dataclass
from typing import Literal

from scipy import special

from app.stats.exposure.records import Records
from app.stats.results import Estimate, Notice
from app.text import counted, percent, rough
from app.warning_codes import WarningCode

# Jeffreys' prior for a Poisson rate is Gamma(1/2, 0).
JEFFREYS_SHAPE = 0.5
# Below this prior predictive p-value, the records conflict with the prior.
PRIOR_CONFLICT_SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class GammaPrior:
    """As much as `shape` failures in `hours`. Jeffreys' prior has no hours, and so no value or bounds."""

    source: Literal["request", "population", "jeffreys"]
    value: float | None
    lower: float | None
    upper: float | None
    shape: float
    hours: float


@dataclass(frozen=True)
class GammaPosterior(Estimate):
    """The mean rate per hour, with equal-tailed bounds."""

    shape: float
    hours: float


@dataclass(frozen=True, kw_only=True)
class RateUpdate:
    explanation: str
    failures: int
    exposure_hours: float
    prior: GammaPrior
    posterior: GammaPosterior
    prior_predictive_p_value: float | None
    warnings: list[Notice]


def stated_rate(records: Records) -> float | None:
    """Return the risk model's rate in the latest population that gives one."""
    stated = [(period.start, period.failure_rate) for period in records.populations if period.failure_rate]
    if not stated:
        return None
    _, latest_rate = max(stated)
    return latest_rate


def update_rate(
    failures: int, exposure: float, asked: float | None, stated: float | None, shape: float, confidence: float
) -> RateUpdate:
    """Update a prior with `failures` in `exposure` component-hours.

    The prior's mean is the rate that the request `asked` for, or else the one `stated` in the records, and it weighs as
    much as `shape` failures. Without either rate it is Jeffreys' prior, and `shape` is not used.
    """
    prior_rate = asked or stated
    p_value = None
    warnings = []
    if prior_rate:
        prior_hours = shape / prior_rate
        mean, lower, upper = _gamma_mean_and_limits(shape, prior_hours, confidence)
        source: Literal["request", "population"] = "request" if asked else "population"
        prior = GammaPrior(source=source, value=mean, lower=lower, upper=upper, shape=shape, hours=prior_hours)
        prior_text = f"the prior rate of {rough(prior_rate)}"
        p_value = _prior_predictive_p_value(prior, failures, exposure)
        if p_value < PRIOR_CONFLICT_SIGNIFICANCE:
            message = (
                f"The prior expected {rough(prior_rate * exposure)} failures and there were {failures:,}"
                f" (p = {rough(p_value, 2)})."
                " Check the prior rate, the number of components and whether the records are complete."
            )
            warnings.append(Notice(WarningCode.PRIOR_CONFLICT, message))
    else:
        prior = GammaPrior(source="jeffreys", value=None, lower=None, upper=None, shape=JEFFREYS_SHAPE, hours=0.0)
        prior_text = "no prior rate (Jeffreys' prior)"

    posterior_shape = prior.shape + failures
    posterior_hours = prior.hours + exposure
    mean, lower, upper = _gamma_mean_and_limits(posterior_shape, posterior_hours, confidence)
    return RateUpdate(
        explanation=(
            f"From {prior_text} and {counted(failures, 'failure')} in {rough(exposure)} component-hours, use"
            f" {rough(mean)} per hour ({percent(confidence)} bounds {rough(lower)} to {rough(upper)})."
        ),
        failures=failures,
        exposure_hours=exposure,
        prior=prior,
        posterior=GammaPosterior(value=mean, lower=lower, upper=upper, shape=posterior_shape, hours=posterior_hours),
        prior_predictive_p_value=p_value,
        warnings=warnings,
    )


def _gamma_mean_and_limits(shape: float, hours: float, confidence: float) -> tuple[float, float, float]:
    lower, upper = special.gammaincinv(shape, [(1 - confidence) / 2, (1 + confidence) / 2]) / hours
    return shape / hours, float(lower), float(upper)


def _prior_predictive_p_value(prior: GammaPrior, failures: int, exposure: float) -> float:
    """Return twice the smaller tail of the number of failures, as the prior predicts it.

    That number is negative binomial, with the prior's shape as its size and the probability hours / (hours + exposure).
    """
    probability = prior.hours / (prior.hours + exposure)
    at_most = special.betainc(prior.shape, failures + 1, probability)
    at_least = special.betaincc(prior.shape, failures, probability) if failures else 1.0
    return min(2 * float(min(at_most, at_least)), 1.0)
