"""The Gamma-Poisson update of a risk model's failure rate."""

from dataclasses import dataclass
from typing import Literal

from scipy import special

from app.stats.exposure.records import Records
from app.stats.results import Estimate, Notice
from app.text import counted, percent, rough
from app.warning_codes import WarningCode

JEFFREYS_SHAPE = 0.5
IMPROBABLE = 0.05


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
    """The risk model's rate in the latest population that gives one."""
    stated = [(one.start, one.failure_rate) for one in records.populations if one.failure_rate]
    return max(stated)[1] if stated else None


def _gamma(shape: float, hours: float, confidence: float) -> tuple[float, float, float]:
    lower, upper = special.gammaincinv(shape, [(1 - confidence) / 2, (1 + confidence) / 2]) / hours
    return shape / hours, float(lower), float(upper)


def update_rate(
    failures: int, exposure: float, asked: float | None, stated: float | None, shape: float, confidence: float
) -> RateUpdate:
    """The prior's mean is the `asked` rate, else the `stated` one."""
    rate, p, warnings = asked or stated, None, []
    if rate:
        source: Literal["request", "population"] = "request" if asked else "population"
        prior = GammaPrior(source, *_gamma(shape, shape / rate, confidence), shape, shape / rate)
        # Before the data, the number of failures is negative binomial.
        share = prior.hours / (prior.hours + exposure)
        at_most = special.betainc(shape, failures + 1, share)
        at_least = special.betaincc(shape, failures, share) if failures else 1.0
        p = min(2 * float(min(at_most, at_least)), 1.0)
        if p < IMPROBABLE:
            message = (
                f"The prior expected {rough(rate * exposure)} failures and there were {failures:,} (p = {rough(p, 2)})."
                " Check the prior rate, the number of components and whether the records are complete."
            )
            warnings.append(Notice(WarningCode.PRIOR_CONFLICT, message))
    else:
        prior = GammaPrior("jeffreys", None, None, None, JEFFREYS_SHAPE, 0.0)
    total = prior.shape + failures, prior.hours + exposure
    value, lower, upper = _gamma(*total, confidence)
    before = f"the prior rate of {rough(rate)}" if rate else "no prior rate (Jeffreys' prior)"
    return RateUpdate(
        explanation=(
            f"From {before} and {counted(failures, 'failure')} in {rough(exposure)} component-hours, use"
            f" {rough(value)} per hour ({percent(confidence)} bounds {rough(lower)} to {rough(upper)})."
        ),
        failures=failures,
        exposure_hours=exposure,
        prior=prior,
        posterior=GammaPosterior(value, lower, upper, *total),
        prior_predictive_p_value=p,
        warnings=warnings,
    )
