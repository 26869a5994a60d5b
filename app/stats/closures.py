"""The probability that a barrier fails to close, from its count of closures."""

import math
from bisect import bisect_left
from dataclasses import dataclass

from scipy import special

from app.stats.results import Estimate, Notice, one_in
from app.text import counted, percent, rough
from app.warning_codes import WarningCode

RULE_OF_THREE_IS_CLOSE = 100


@dataclass(frozen=True)
class BetaPrior:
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
    """`closures_needed`: further clean closures until the exact upper bound meets the requirement.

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


def exact_upper(closures: int, failures: int, confidence: float) -> float:
    """The one-sided bound of Clopper and Pearson (1934)."""
    return 1.0 if failures >= closures else float(special.betaincinv(failures + 1, closures - failures, confidence))


def closure_reliability(
    closures: int,
    failures: int,
    confidence: float,
    *,
    aborted: int = 0,
    prior_probability: float | None = None,
    required: float | None = None,
) -> Reliability:
    prior = BetaPrior(1.0, 1 / prior_probability - 1 if prior_probability else 1.0)
    a, b = prior.a + failures, prior.b + closures - failures
    lower, upper = special.betaincinv(a, b, [(1 - confidence) / 2, (1 + confidence) / 2]).tolist()
    posterior = Estimate(a / (a + b), lower, upper)
    rule = min(-math.log1p(-confidence) / closures, 1.0) if closures and not failures else None
    bound = exact_upper(closures, failures, confidence)
    requirement = None
    if required:
        needed = _clean_closures(failures + 1, closures - failures, required, confidence)
        met = float(special.betainc(a, b, required))
        more = _clean_closures(a, b, required, confidence)
        requirement = Requirement(required, 1 / required, met, needed == 0, needed, more)
    warnings = []
    if not closures:
        warnings.append(
            Notice(WarningCode.NO_CLOSURES, "There are no closures, so the posterior only repeats the prior.")
        )
    elif rule is not None and closures < RULE_OF_THREE_IS_CLOSE:
        message = f"The rule of three is rough below {RULE_OF_THREE_IS_CLOSE} closures; prefer the exact bound."
        warnings.append(Notice(WarningCode.FEW_CLOSURES, message))
    if prior_probability is not None and prior_probability == required:
        message = "The requirement is used as the prior, which assumes what is to be shown."
        warnings.append(Notice(WarningCode.PRIOR_ASSUMES_REQUIREMENT, message))
    return Reliability(
        explanation=_explain(closures, failures, bound, confidence, requirement),
        closures=closures,
        failures=failures,
        aborted=aborted,
        rule_of_three=rule,
        exact_upper=bound,
        prior=prior,
        posterior=posterior,
        one_in=OneIn(one_in(rule), one_in(bound), Estimate((a + b) / a, one_in(lower), one_in(upper))),
        requirement=requirement,
        warnings=warnings,
    )


def _clean_closures(a: float, b: float, required: float, confidence: float) -> int:
    def enough(more: int) -> bool:
        return b + more > 0 and bool(special.betainc(a, b + more, required) >= confidence)

    return bisect_left(range(2**62), True, key=enough)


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
