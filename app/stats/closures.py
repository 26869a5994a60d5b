"""The probability p that a barrier fails to close, from k failures in n closures, after Epema (2023).

rule of three   p <= -ln(1 - confidence) / n, if k = 0; at 95% that is about 3 / n
exact bound     p <= the quantile of Beta(k + 1, n - k) at the confidence (Clopper and Pearson, 1934)
posterior       Beta(a + k, b + n - k), from the prior Beta(a, b); its mean and equal-tailed bounds are given
"""

import math
from bisect import bisect_left
from dataclasses import dataclass

from scipy import special

from app.stats.results import Estimate, Notice, one_in
from app.text import counted, percent, rough
from app.warning_codes import WarningCode

# From this many closures on, the rule of three at 95% is within 2% of the exact bound.
MIN_CLOSURES_FOR_RULE_OF_THREE = 100
# The end of the search for the closures that are needed: the highest power of 2 that a range can have as its length.
MAX_CLOSURES_NEEDED = 2**62


@dataclass(frozen=True)
class BetaPrior:
    """The prior Beta(a, b) of the probability of failure."""

    a: float
    b: float


@dataclass(frozen=True)
class OneIn:
    """The same probabilities read as "1 in N"."""

    rule_of_three: float | None
    exact_upper: float | None
    posterior: Estimate


@dataclass(frozen=True)
class Requirement:
    """`probability_met` is the posterior probability that the barrier meets the required `probability`.

    `closures_needed` is the number of further closures without a failure until the exact upper bound meets it.
    `closures_needed_posterior` is the same until `probability_met` reaches the confidence.
    """

    probability: float
    one_in: float
    probability_met: float
    demonstrated: bool
    closures_needed: int
    closures_needed_posterior: int


@dataclass(frozen=True, kw_only=True)
class Reliability:
    """Probabilities of failure per closure."""

    explanation: str
    closures: int
    failures: int
    aborted: int
    rule_of_three: float | None
    exact_upper: float
    prior: BetaPrior
    posterior: Estimate
    one_in: OneIn
    requirement: Requirement | None
    warnings: list[Notice]


def rule_of_three(closures: int, failures: int, confidence: float) -> float | None:
    """Return the approximate upper bound, or None where it does not apply: after a failure, or without closures."""
    if failures or not closures:
        return None
    return min(-math.log1p(-confidence) / closures, 1.0)


def exact_upper(closures: int, failures: int, confidence: float) -> float:
    """Return the one-sided upper confidence limit of Clopper and Pearson (1934)."""
    if failures >= closures:
        return 1.0
    return float(special.betaincinv(failures + 1, closures - failures, confidence))


def closure_reliability(
    closures: int,
    failures: int,
    confidence: float,
    *,
    aborted: int = 0,
    prior_probability: float | None = None,
    required: float | None = None,
) -> Reliability:
    """Return the bounds and the posterior, and how they compare with the `required` probability of failure.

    The prior is uniform, or has `prior_probability` as its mean. `aborted` is only reported: the caller has already
    decided whether those closures count.
    """
    approximate_bound = rule_of_three(closures, failures, confidence)
    exact_bound = exact_upper(closures, failures, confidence)

    prior = BetaPrior(a=1.0, b=1 / prior_probability - 1 if prior_probability else 1.0)
    a = prior.a + failures
    b = prior.b + closures - failures
    lower, upper = special.betaincinv(a, b, [(1 - confidence) / 2, (1 + confidence) / 2]).tolist()

    requirement = None
    if required:
        closures_needed = _clean_closures_needed(failures + 1, closures - failures, required, confidence)
        requirement = Requirement(
            probability=required,
            one_in=1 / required,
            probability_met=float(special.betainc(a, b, required)),
            demonstrated=closures_needed == 0,
            closures_needed=closures_needed,
            closures_needed_posterior=_clean_closures_needed(a, b, required, confidence),
        )
    prior_is_requirement = prior_probability is not None and prior_probability == required
    return Reliability(
        explanation=_explain(closures, failures, exact_bound, confidence, requirement),
        closures=closures,
        failures=failures,
        aborted=aborted,
        rule_of_three=approximate_bound,
        exact_upper=exact_bound,
        prior=prior,
        posterior=Estimate(value=a / (a + b), lower=lower, upper=upper),
        one_in=OneIn(
            rule_of_three=one_in(approximate_bound),
            exact_upper=one_in(exact_bound),
            posterior=Estimate(value=(a + b) / a, lower=one_in(lower), upper=one_in(upper)),
        ),
        requirement=requirement,
        warnings=_warnings(closures, failures, prior_is_requirement),
    )


def _clean_closures_needed(a: float, b: float, required: float, confidence: float) -> int:
    """Return the lowest m for which Beta(a, b + m) has at least `confidence` of its mass below `required`."""

    def is_enough(extra_closures: int) -> bool:
        return b + extra_closures > 0 and bool(special.betainc(a, b + extra_closures, required) >= confidence)

    return bisect_left(range(MAX_CLOSURES_NEEDED), True, key=is_enough)


def _warnings(closures: int, failures: int, prior_is_requirement: bool) -> list[Notice]:
    warnings = []
    if not closures:
        message = "There are no closures, so the posterior only repeats the prior."
        warnings.append(Notice(WarningCode.NO_CLOSURES, message))
    elif not failures and closures < MIN_CLOSURES_FOR_RULE_OF_THREE:
        message = f"The rule of three is rough below {MIN_CLOSURES_FOR_RULE_OF_THREE} closures; prefer the exact bound."
        warnings.append(Notice(WarningCode.FEW_CLOSURES, message))
    if prior_is_requirement:
        message = "The requirement is used as the prior, which assumes what is to be shown."
        warnings.append(Notice(WarningCode.PRIOR_ASSUMES_REQUIREMENT, message))
    return warnings


def _explain(closures: int, failures: int, bound: float, confidence: float, requirement: Requirement | None) -> str:
    if not closures:
        text = "There are no closures on record, so the data set no bound on the chance of failing to close."
    elif failures == closures:
        text = f"Every one of {counted(closures, 'closure')} failed, so the data set no upper bound below 1."
    else:
        text = (
            f"With {counted(failures, 'failure')} in {counted(closures, 'closure')}, the chance of failing to close"
            f" is at most 1 in {rough(1 / bound)} ({percent(confidence)} confidence)."
        )
    if requirement is None:
        return text
    required = f"the required 1 in {rough(requirement.one_in, 4)}"
    if requirement.demonstrated:
        return f"{text} That demonstrates {required}."
    return f"{text} Showing {required} would take {counted(requirement.closures_needed, 'more clean closure')}."
