"""The verdict in a sentence or two, for an engineer who is no statistician."""

from collections.abc import Sequence

from app.stats.estimation.fit_summaries import ModelFit
from app.stats.estimation.models import EXPONENTIAL, WEIBULL
from app.stats.results import TestResult, Verdict
from app.stats.verdict.judgement import Judgement
from app.stats.verdict.minimal_repair import MINIMAL_REPAIR_FIT
from app.stats.verdict.rivals.standing import Rival, doubt_text, standing_of
from app.text import counted, p_text, percent, range_text, rough

SHAPE_DIGITS = 2


def explain_verdict(
    verdict: Verdict,
    *,
    failures: int,
    fits: dict[str, ModelFit],
    test: TestResult,
    rivals: Sequence[Rival],
    confidence: float,
    unit: str,
    by_real_age: bool,
    judgement: Judgement | None = None,
) -> str:
    """Return the explanation of an assessment. The arguments are those of `assessment.assess`, and its results."""
    rate = fits[EXPONENTIAL.name].estimate("rate")
    shape = fits.get(MINIMAL_REPAIR_FIT, fits[WEIBULL.name]).estimate("shape")
    level = percent(confidence)
    if not failures:
        bound = f"; with {level} confidence it is below {rough(rate.upper)} per {unit}" if rate and rate.upper else ""
        return f"There are no failures, so the data cannot tell whether the rate is constant{bound}."

    failures_text = counted(failures, "failure")
    rate_sentence = f" The rate is {rough(rate.value)} per {unit} ({level} bounds {range_text(rate)})." if rate else ""
    if verdict == "insufficient_data" or test.p_value is None:
        reason = f" {test.reason}" if test.reason else ""
        return f"With {failures_text} the data cannot tell whether the rate is constant.{reason}{rate_sentence}"

    p = p_text(test.p_value)
    if verdict == "consistent_with_constant" and judgement and judgement.unsteady:
        return unsteady_text(judgement.unsteady, p)
    if verdict == "consistent_with_constant":
        if shape:
            above_one = "wear-out" if by_real_age else "a rate that rises with the time since the window's start"
            caveat = (
                f"Weibull shapes of {range_text(shape, SHAPE_DIGITS)} are still possible"
                f" (1 is constant, above 1 is {above_one})"
            )
        else:
            caveat = "the data set no bounds on the Weibull shape"
        return f"The {failures_text} are consistent with a constant rate ({p}), but {caveat}.{rate_sentence}"

    evidence = [failures_text]
    if shape:
        evidence.append(
            f"Weibull shape {rough(shape.value, SHAPE_DIGITS)}, {level} bounds {range_text(shape, SHAPE_DIGITS)}"
        )
    evidence.append(p)
    return change_text(verdict, "; ".join(evidence), rivals, by_real_age, judgement)


def unsteady_text(finding: str, evidence: str) -> str:
    """Explain a verdict of `consistent_with_constant` beside a `finding` of the diagnosis that says more."""
    return f"A Weibull fits no better than a constant rate ({evidence}), but the diagnosis finds more. {finding}"


def change_text(
    verdict: Verdict, evidence: str, rivals: Sequence[Rival], by_real_age: bool, judgement: Judgement | None = None
) -> str:
    """Explain a verdict of `increasing` or `decreasing`, with the `evidence` in brackets. A doubt comes first.

    With a `judgement`, the explanation speaks of age only if wear-out is shown.
    """
    change = "rise" if verdict == "increasing" else "fall"
    wears_out = judgement is not None and judgement.wear_out == "shown" and verdict == "increasing"
    repairs_renew = judgement is None or judgement.repairs == "as_good_as_new"
    if by_real_age and (judgement is None or wears_out):
        time_scale = "age"
    elif by_real_age:
        time_scale = (
            "the time since installation or the last repair" if repairs_renew else "the time since installation"
        )
    else:
        time_scale = "the time since the window's start"
        time_scale += " or the last renewal" if repairs_renew else ""
    if standing_of(verdict, rivals) == "doubtful":
        return (
            f"{doubt_text(rivals)} Until that is settled, the rate only seems to {change} with {time_scale}"
            f" ({evidence})."
        )

    finding = f"The failure rate {change}s with {time_scale} ({evidence})"
    if not repairs_renew:
        finding += ", and a repair does not bring it down"
    if wears_out or (by_real_age and judgement is None):
        underrated = "old" if verdict == "increasing" else "new"
        return f"{finding}: a constant rate understates the risk of {underrated} components."
    if judgement and judgement.findings and judgement.findings.age.answer == "younger_fail_more":
        return f"{finding}: a constant rate understates the risk of new components."
    if not by_real_age:
        return f"{finding}. It is not known how long the components had served before, so the records do not say why."
    cause = "wear-out" if verdict == "increasing" else "early failures"
    return f"{finding}. The records do not say whether that is {cause} or a change over the years."
