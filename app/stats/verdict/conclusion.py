"""The diagnosis in a sentence or two, and what to do about it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from app.stats.exposure.records import HOURS_PER_DAY, Review
from app.stats.results import HOURS_PER_YEAR, VERDICTS_OF_CHANGE, Estimate
from app.stats.verdict.diagnosis.findings import NO_FINDING, DiagnosisFindings, FailingObject
from app.stats.verdict.judgement import Judgement, WearOut
from app.stats.verdict.rivals.catalogue import CAUSES
from app.text import counted, rough, some_of, span_text, whole_percent

# In order of urgency.
ActionCode = Literal[
    "replace_by_age",
    "overhaul_by_time_since_repair",
    "use_forecast_rate",
    "raise_risk_model_rate",
    "look_into_repeats",
    "look_at_objects",
    "correct_records",
    "look_at_installation",
    "settle_wear_out",
    "settle_doubt",
    "keep_constant_rate",
    "keep_recording",
]
NO_ACTION = ("keep_constant_rate", "keep_recording")
OBJECTS_IN_ACTION = 3
# Repeats within a few days are mostly follow-up reports, and later ones mostly repairs that did not hold.
MAX_FOLLOW_UP_DAYS = 7


@dataclass(frozen=True)
class Action:
    """Something to do. `p_value` is that of the finding which it rests on, if it rests on one."""

    code: ActionCode
    message: str
    p_value: float | None = None


@dataclass(frozen=True, kw_only=True)
class Diagnosis:
    """What is going on, and what to do, with the most useful action first.

    Advice to replace by age may rest on `wear_out` only if that is `shown`. It is `possible` if the rate rises and the
    records cannot tell age from the calendar. `reviews` are the engineer's reviews that the result rests on.
    """

    explanation: str
    wear_out: WearOut
    actions: list[Action]
    findings: DiagnosisFindings
    reviews: list[Review]


def diagnosis_of(
    judgement: Judgement, failures: int, rate_now: Estimate | None = None, raise_rate: Action | None = None
) -> Diagnosis:
    """Word a judgement.

    `rate_now` is the forecast's rate per component and hour. `raise_rate` is the action for a risk model whose rate is
    too low, if it is.
    """
    findings = judgement.findings
    assert findings is not None
    actions = list(_actions(judgement, findings, rate_now, raise_rate))
    if not actions and findings.years.answer == "cannot_tell":
        message = "Keep the risk model's rate, and keep recording. Pooling with like type-codes may show more."
        actions = [Action("keep_recording", message)]
    elif not actions:
        actions = [Action("keep_constant_rate", "Keep using a constant rate. Nothing here calls for action.")]
    return Diagnosis(
        explanation=_explanation(judgement, findings, failures),
        wear_out=judgement.wear_out,
        actions=actions,
        findings=findings,
        reviews=judgement.reviews,
    )


def rate_text(rate: float) -> str:
    """Word a rate per component and hour."""
    return f"{rough(rate, 2)} per hour ({rough(rate * HOURS_PER_YEAR, 2)} a year for each component)"


def _explanation(judgement: Judgement, findings: DiagnosisFindings, failures: int) -> str:
    facts = list(_facts(judgement, findings))
    if not facts and findings.years.answer == "cannot_tell":
        return f"With {counted(failures, 'failure')}, the records cannot tell what is going on."
    if not facts:
        found = f"Nothing stands out in the {counted(failures, 'failure')}."
        if judgement.verdict == "consistent_with_constant":
            found = f"The {counted(failures, 'failure')} are consistent with a constant rate, and nothing stands out."
        return f"{found} {_about_wear_out(judgement, findings)}"
    listed = facts[0] if len(facts) == 1 else f"{', '.join(facts[:-1])}, and {facts[-1]}"
    found = f"{listed[0].upper()}{listed[1:]}."
    if judgement.flaws:
        return f"{found} A change over time may only be the coding of the log. {judgement.flaws[0].fact}."
    return f"{found} {_about_wear_out(judgement, findings)}"


def _facts(judgement: Judgement, findings: DiagnosisFindings) -> Iterator[str]:
    """Yield each finding as a clause, the weightiest first."""
    any_finding = any(finding.answer not in NO_FINDING for finding in findings.by_name().values())
    age_ratio = findings.age.ratio.value if findings.age.ratio else 1.0
    if findings.age.answer == "older_fail_more":
        yield f"older components fail {rough(age_ratio, 2)} times as often as younger ones"
    if findings.since_repair.answer == "wears_out":
        yield "objects wear out between repairs"
    years_ratio = findings.years.ratio.value if findings.years.ratio else 1.0
    if findings.years.answer == "rising":
        yield f"the rate has risen to {rough(years_ratio, 2)} times what it was"
    elif findings.years.answer == "falling":
        yield f"the rate has fallen to {whole_percent(years_ratio)} of what it was"
    elif findings.years.answer == "fell_then_rose":
        yield "the rate fell at first, and is now rising"
    elif findings.years.answer == "rose_then_fell":
        yield "the rate rose at first, and is now falling"
    elif judgement.verdict in VERDICTS_OF_CHANGE and not any_finding:
        change = "rise" if judgement.verdict == "increasing" else "fall"
        verb = f"{change}s" if judgement.standing == "firm" else f"seems to {change}"
        yield f"the rate {verb} with the time that a component has run"
    if findings.age.answer == "younger_fail_more":
        yield f"younger components fail {rough(1 / age_ratio, 2)} times as often as older ones"
    if findings.repeats.span_days:
        span = span_text(findings.repeats.span_days * HOURS_PER_DAY)
        yield f"{whole_percent(findings.repeats.share or 0.0)} of the failures recur within {span}"
    if findings.objects.answer == "differ":
        yield "some objects fail more than the others"


def _about_wear_out(judgement: Judgement, findings: DiagnosisFindings) -> str:
    if judgement.wear_out == "shown" and findings.show_wear_out:
        return "Wear-out is shown."
    if judgement.wear_out == "shown":
        return "Wear-out is shown, since an engineer has ruled out that use, loads or design changed."
    if judgement.wear_out == "possible" and judgement.standing == "doubtful":
        return f"That may be wear-out, but it is doubtful: {CAUSES[judgement.rivals[0].code].lower()}"
    if judgement.wear_out == "possible":
        return "That may be wear-out, but the records cannot tell it from a change in use or reporting."
    if findings.age.answer == findings.since_repair.answer == "cannot_tell":
        return "These records can say little about wear-out."
    return "There is no sign of wear-out."


def _actions(
    judgement: Judgement, findings: DiagnosisFindings, rate_now: Estimate | None, raise_rate: Action | None
) -> Iterator[Action]:
    """Yield what to do: first mend the records, then what lowers the risk, then what keeps the risk model true."""
    p_of_verdict = judgement.test.p_value if judgement.test and judgement.standing == "firm" else None
    p_of_years = None if findings.years.answer in NO_FINDING else findings.years.p_value
    p_of_change = min((p for p in (p_of_verdict, p_of_years) if p is not None), default=None)

    for fact, flaw in {flaw.fact: flaw for flaw in judgement.flaws}.items():
        yield Action("correct_records", f"{fact}. {flaw.definition.remedy}", p_of_change)
    yield from _against_wear_out(judgement, findings, p_of_change)

    rate = f", {rate_text(rate_now.value)}," if rate_now else ""
    message = f"Use the forecast's rate{rate} in the risk model, and find out what changed."
    use_forecast = Action("use_forecast_rate", message, p_of_change)
    has_risen = findings.years.answer in ("rising", "fell_then_rose")
    if has_risen and not judgement.flaws:
        yield use_forecast
    if raise_rate:
        yield raise_rate
    if findings.repeats.span_days:
        yield Action("look_into_repeats", _about_repeats(findings.repeats.span_days), findings.repeats.p_value)
    if findings.objects.answer == "differ":
        yield Action("look_at_objects", _about_objects(findings.objects.objects), findings.objects.p_value)
    if p_of_years is not None and not has_risen and not judgement.flaws:
        yield use_forecast

    fails_early = "Look at how new and repaired components are installed and run in. Replacing them early does harm."
    if findings.age.answer == "younger_fail_more":
        yield Action("look_at_installation", fails_early, findings.age.p_value)
    elif (judgement.verdict, judgement.standing) == ("decreasing", "firm") and p_of_years is None:
        yield Action("look_at_installation", fails_early, p_of_verdict)
    if judgement.wear_out == "possible":
        yield Action("settle_wear_out", _about_possible_wear_out(judgement), p_of_change)
    elif judgement.standing == "doubtful" and all(own.answer in NO_FINDING for own in findings.by_name().values()):
        yield Action("settle_doubt", judgement.rivals[0].message)


def _against_wear_out(judgement: Judgement, findings: DiagnosisFindings, p_of_change: float | None) -> Iterator[Action]:
    replace = "Replace by age, the oldest components first. The replacement age gives the best age for your costs."
    if findings.age.answer == "older_fail_more":
        yield Action("replace_by_age", replace, findings.age.p_value)
    if findings.since_repair.answer == "wears_out":
        message = (
            "Overhaul at a fixed time since the last repair. The replacement age gives the best time for your costs."
        )
        yield Action("overhaul_by_time_since_repair", message, findings.since_repair.p_value)
    if judgement.wear_out == "shown" and not findings.show_wear_out:
        yield Action("replace_by_age", replace, p_of_change)


def _about_repeats(span_days: float) -> str:
    span = span_text(span_days * HOURS_PER_DAY)
    merge = f"set the type-code's `repeat_days` to {span_days:g}"
    if span_days <= MAX_FOLLOW_UP_DAYS:
        return f"Read some reports that recur within {span}. If they are follow-ups, {merge}; if not, the repairs fail."
    return f"Find out why repairs do not hold for {span}. If the later reports are only follow-ups, {merge}."


def _about_objects(worst: Sequence[FailingObject]) -> str:
    if not worst:
        return "Check the number of components, and look at the objects that failed most."
    names = list(dict.fromkeys(failing.object for failing in worst))
    first = worst[0]
    which = (
        f"the object {names[0]}. It"
        if len(names) == 1
        else f"the objects {some_of(names, OBJECTS_IN_ACTION)}. {first.object}"
    )
    return (
        f"Look at the make, duty and repairs of {which} failed {counted(first.failures, 'time')}, against"
        f" {rough(first.expected, 2)} expected."
    )


def _about_possible_wear_out(judgement: Judgement) -> str:
    if judgement.standing == "doubtful":
        return f"{judgement.rivals[0].message} Until that is settled, replacing old components may not help."
    return (
        "Find out whether use, loads or design have changed. If not, record that as a review. Until then,"
        " replacing old components may not help."
    )
