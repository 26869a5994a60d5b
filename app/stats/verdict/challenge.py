"""The rule for firm or doubtful: a verdict is doubtful if any rival explains the records.

1. A rival explains the records if too little evidence is left under it.
2. So does a change in the log's coding that points the verdict's way, and a diagnosis that contradicts the verdict.
3. A rival that could not be tested is listed as such, and changes nothing.
4. No rival counts if a comparison at the same dates bears out the verdict, since none of them can imitate that.
5. A rival that an engineer has ruled out does not count.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from app.stats.exposure.coding_changes import typing_change
from app.stats.exposure.lifetimes import Lifetimes
from app.stats.exposure.records import Review, start_of_day
from app.stats.results import Verdict
from app.stats.verdict.diagnosis.findings import DiagnosisFindings
from app.stats.verdict.rivals.catalogue import (
    CODE_RENAMED,
    DIAGNOSIS_DISAGREES,
    REPEAT_REPORTS,
    REPORTING_CHANGED,
    RIVALS,
    TYPING_CHANGED,
    RivalDefinition,
    repeat_reports_within,
)
from app.stats.verdict.rivals.clock import MIN_OTHERS
from app.stats.verdict.rivals.standing import Rival
from app.stats.verdict.rivals.weighing import weigh_rivals

# A renaming among many pooled type-codes only matters if it concerns this share of their failures.
MIN_SHARE_OF_POOL = 0.2


@dataclass(frozen=True)
class CodingFlaw:
    """A change in the coding of the log. It makes a steady rate look like the verdict that it `imitates`."""

    definition: RivalDefinition
    imitates: Verdict
    fact: str

    @property
    def message(self) -> str:
        return f"{self.definition.cause}. {self.fact}. {self.definition.remedy}"


def shared_reviews(subjects: Sequence[Lifetimes]) -> dict[str, Review]:
    """Return the reviews by rival. In a pool, a rival must be ruled out for every type-code that has failures."""
    each = [{review.rival: review for review in subject.records.reviews} for subject in subjects if subject.failures]
    return {code: review for code, review in (each[0] if each else {}).items() if all(code in own for own in each)}


def coding_flaws(subjects: Sequence[Lifetimes]) -> list[CodingFlaw]:
    """Return the changes in the coding of the log that fall within the subjects' windows."""
    start = start_of_day(min(subject.exposure.start for subject in subjects))
    end = max(subject.exposure.end for subject in subjects)
    flaws = []
    log = [day for day in subjects[0].records.log if start <= day.day <= end]
    own = [report.detected_at for subject in subjects for report in subject.records.reports]
    if change := typing_change(log, [date for date in own if start <= date <= end]):
        imitates: Verdict = "increasing" if change.after > change.before else "decreasing"
        flaws.append(CodingFlaw(TYPING_CHANGED, imitates, change.text))

    codes = {subject.records.code for subject in subjects}
    failures = sum(len(subject.failures) for subject in subjects)
    for renaming in dict.fromkeys(renaming for subject in subjects for renaming in subject.records.renamings):
        concerned = [subject for subject in subjects if subject.records.code in (renaming.old, renaming.new)]
        is_large_part = sum(len(subject.failures) for subject in concerned) >= MIN_SHARE_OF_POOL * failures
        if is_large_part and start < renaming.date < end:
            if renaming.new in codes:
                flaws.append(CodingFlaw(CODE_RENAMED, "increasing", renaming.text))
            if renaming.old in codes:
                flaws.append(CodingFlaw(CODE_RENAMED, "decreasing", renaming.text))
    return flaws


def challenge(
    subjects: Sequence[Lifetimes],
    verdict: Verdict,
    *,
    findings: DiagnosisFindings,
    flaws: Sequence[CodingFlaw],
    reviews: Mapping[str, Review],
    repairs_renew: bool,
    significance: float,
    replicates: int,
    seed: int,
) -> list[Rival]:
    """Return all rivals of a verdict of `increasing` or `decreasing`, with those that explain the records first."""
    repeats = repeat_reports_within(findings.repeats.span_days) if findings.repeats.span_days else REPEAT_REPORTS
    weighed = weigh_rivals(
        subjects,
        verdict,
        significance,
        replicates,
        seed,
        definitions=[repeats if definition is REPEAT_REPORTS else definition for definition in RIVALS],
        repairs_renew=repairs_renew,
        ruled_out=reviews.keys(),
    )
    by_code = {
        flaw.definition.code: Rival(flaw.definition.code, p_value=None, explains=True, message=flaw.message)
        for flaw in flaws
        if flaw.imitates == verdict
    }
    by_code |= {rival.code: rival for rival in weighed}

    if verdict == "decreasing" and (findings.repeats.span_days or repeats.code in by_code):
        # Repeats beyond the span bunch the failures too. Only `years` allows for that, so it must show the fall.
        p_of_fall = findings.years.p_value if findings.years.answer in ("falling", "no_sign") else None
        p_merged = by_code[repeats.code].p_value if repeats.code in by_code else None
        by_code[repeats.code] = repeats.rival(max(p_merged or 0.0, p_of_fall or 1.0), significance)
    if contradiction := _contradiction(verdict, findings):
        message = f"{DIAGNOSIS_DISAGREES.cause}. {contradiction} {DIAGNOSIS_DISAGREES.remedy}"
        by_code[DIAGNOSIS_DISAGREES.code] = Rival(DIAGNOSIS_DISAGREES.code, None, explains=True, message=message)
    if REPORTING_CHANGED.code not in by_code:
        message = (
            f"{REPORTING_CHANGED.cause}. That cannot be tested: it takes {MIN_OTHERS} other malfunctions in the window"
            " to compare with."
        )
        by_code[REPORTING_CHANGED.code] = Rival(REPORTING_CHANGED.code, None, False, message, tested=False)

    support = _support(verdict, findings)
    rivals = [_settled(rival, support, reviews.get(rival.code)) for rival in by_code.values()]
    return sorted(rivals, key=lambda rival: not rival.explains)


def _support(verdict: Verdict, findings: DiagnosisFindings) -> str | None:
    """Return the comparison at the same dates that bears out the verdict, in words, if there is one."""
    if verdict == "decreasing":
        return "younger components fail more" if findings.age.answer == "younger_fail_more" else None
    if findings.age.answer == "older_fail_more":
        return "older components fail more"
    return "objects wear out between repairs" if findings.since_repair.answer == "wears_out" else None


def _contradiction(verdict: Verdict, findings: DiagnosisFindings) -> str | None:
    """Return the explanation of a finding that cannot go with the verdict.

    A rate that falls over the years can go with wear-out, since old components make way for new ones.
    """
    if verdict == "increasing":
        return findings.age.explanation if findings.age.answer == "younger_fail_more" else None
    if findings.age.answer == "older_fail_more":
        return findings.age.explanation
    if findings.since_repair.answer == "wears_out":
        return findings.since_repair.explanation
    has_risen = findings.years.answer in ("rising", "fell_then_rose", "rose_then_fell")
    return findings.years.explanation if has_risen else None


def _settled(rival: Rival, support: str | None, review: Review | None) -> Rival:
    cause = rival.message.partition(". ")[0]
    if review:
        message = f"{cause}. That was ruled out: {review.reason}" if rival.explains else rival.message
        return replace(rival, explains=False, ruled_out=review, message=message)
    if support and rival.explains:
        return replace(
            rival, explains=False, message=f"{cause}. But that cannot explain that {support} on the same dates."
        )
    return rival
