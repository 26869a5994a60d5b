"""The verdict on stored records, with its standing and the diagnosis's findings. All that leans on it gets it here."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from app.stats.bootstrap.constant_rate import verdict_from
from app.stats.bootstrap.exposure_simulator import ExposureSimulator
from app.stats.bootstrap.hypothesis_tests import Tester
from app.stats.defaults import DEFAULT_CONFIDENCE, DEFAULT_SIGNIFICANCE
from app.stats.estimation.models import WEIBULL
from app.stats.exposure.lifetimes import Lifetimes
from app.stats.exposure.records import Review
from app.stats.exposure.timeline import Timeline
from app.stats.results import VERDICTS_OF_CHANGE, Notice, TestResult, Verdict
from app.stats.verdict.challenge import CodingFlaw, challenge, coding_flaws, shared_reviews
from app.stats.verdict.diagnosis.findings import NO_FINDING, DiagnosisFindings, Levels
from app.stats.verdict.diagnosis.questions import ask_all
from app.stats.verdict.minimal_repair import MinimalRepair, Repairs, minimal_repair_if_better
from app.stats.verdict.rivals.catalogue import CONDITIONS_CHANGED
from app.stats.verdict.rivals.standing import Rival, Standing, doubt_notice, standing_of
from app.stats.verdict.rivals.weighing import weigh_rivals
from app.warning_codes import WarningCode

WearOut = Literal["shown", "possible", "no_sign"]
# While older components may still fail this many times as often, age is not ruled out as the cause of a rise.
MIN_OPEN_AGE_RATIO = 2.0


@dataclass(frozen=True)
class Judgement:
    """A verdict with all that decides how far it can be trusted.

    Attributes:
        test: The test of a constant rate that the verdict rests on.
        repairs: What a repair does in the model that the verdict rests on.
        minimal_repair: For a single type-code, that model if repairs are as bad as old.
        checked_coding: Whether the site's log was checked for changes in coding. It is if something changes.
        flaws: The changes in coding that were found and are not ruled out.
        reviews: The engineer's reviews that the standing or `wear_out` rests on.
    """

    verdict: Verdict
    standing: Standing | None
    rivals: list[Rival]
    test: TestResult | None = None
    findings: DiagnosisFindings | None = None
    wear_out: WearOut = "no_sign"
    repairs: Repairs = "as_good_as_new"
    minimal_repair: MinimalRepair | None = None
    checked_coding: bool = False
    flaws: list[CodingFlaw] = field(default_factory=list)
    reviews: list[Review] = field(default_factory=list)

    @property
    def doubts(self) -> list[Notice]:
        """The warning for an answer that rests on this verdict, if the verdict is doubtful."""
        return doubt_notice(self.verdict, self.rivals)

    @property
    def warnings_for_weibull(self) -> list[Notice]:
        """The warnings for an answer that follows the verdict's Weibull into the future."""
        warnings = self.doubts
        if self.repairs == "as_bad_as_old":
            message = "Repairs leave these objects as old as they were, so this follows their age since installation."
            warnings.append(Notice(WarningCode.REPAIRS_AS_BAD_AS_OLD, message))
        if (self.verdict, self.standing) == ("increasing", "firm") and self.wear_out != "shown":
            message = "The rate rises, but wear-out is not shown. If a change in use is the cause, it need not go on."
            warnings.append(Notice(WarningCode.WEAR_OUT_NOT_SHOWN, message))
        if self.standing != "firm" and self.unsteady:
            message = f"Neither a constant rate nor this Weibull describes the records. {self.unsteady}"
            warnings.append(Notice(WarningCode.RATE_NOT_CONSTANT, message))
        return warnings

    @property
    def unsteady(self) -> str | None:
        """The explanation of a finding that one constant rate does not describe, if there is one."""
        if self.findings is None:
            return None
        candidates = (self.findings.age, self.findings.since_repair, self.findings.years)
        return next((finding.explanation for finding in candidates if finding.answer not in NO_FINDING), None)


def verdict_of(tester: Tester, test: TestResult, significance: float) -> Verdict:
    """Return the verdict on the tester's lifetimes, given its `test` of a constant rate."""
    shape = float(tester.fit(WEIBULL.name).distribution.shape)
    return verdict_from(test, tester.data.failures, shape, significance)


def rivals_of(lifetimes: Lifetimes, tester: Tester, verdict: Verdict, significance: float) -> list[Rival]:
    """Weigh the rivals of `verdict` by themselves, without the diagnosis or reviews that `judge` adds."""
    if verdict not in VERDICTS_OF_CHANGE:
        return []
    return weigh_rivals([lifetimes], verdict, significance, tester.replicates, tester.seed)


def judge(
    lifetimes: Lifetimes,
    tester: Tester | None = None,
    significance: float = DEFAULT_SIGNIFICANCE,
    *,
    confidence: float = DEFAULT_CONFIDENCE,
    with_distances: bool = False,
) -> Judgement:
    """Return what an assessment finds. Without a `tester`, that is at default settings.

    `with_distances` changes no result. It lets the tester's goodness-of-fit test use the same replicates.
    """
    if tester is None:
        tester = Tester(lifetimes.data, ExposureSimulator(lifetimes), replicates=None)
    minimal_repair = minimal_repair_if_better(lifetimes, tester, significance)
    test = minimal_repair.test if minimal_repair else tester.constant_rate(with_distances=with_distances)
    verdict = "increasing" if minimal_repair else verdict_of(tester, test, significance)
    levels = Levels(significance=significance, confidence=confidence)
    repairs: Repairs = "as_bad_as_old" if minimal_repair else "as_good_as_new"
    judgement = judge_verdict([lifetimes], verdict, test, repairs, levels, tester.replicates, tester.seed)
    return replace(judgement, minimal_repair=minimal_repair)


def judge_verdict(
    subjects: Sequence[Lifetimes],
    verdict: Verdict,
    test: TestResult,
    repairs: Repairs,
    levels: Levels,
    replicates: int,
    seed: int,
) -> Judgement:
    """Diagnose one type-code or a pool of them, and hold the `verdict` against that and against its rivals."""
    findings = ask_all([Timeline.of(subject, seed) for subject in subjects], levels, seed)
    reviews = shared_reviews(subjects)
    changes = verdict in VERDICTS_OF_CHANGE or findings.years.answer not in NO_FINDING
    flaws = coding_flaws(subjects) if changes else []
    rivals = []
    if verdict in VERDICTS_OF_CHANGE:
        rivals = challenge(
            subjects,
            verdict,
            findings=findings,
            flaws=flaws,
            reviews=reviews,
            repairs_renew=repairs == "as_good_as_new",
            significance=levels.significance,
            replicates=replicates,
            seed=seed,
        )
    standing = standing_of(verdict, rivals)
    open_flaws = [flaw for flaw in flaws if flaw.definition.code not in reviews]
    used_reviews = [rival.ruled_out for rival in rivals if rival.ruled_out]

    wear_out: WearOut = "no_sign"
    if findings.show_wear_out:
        wear_out = "shown"
    elif (verdict, standing) == ("increasing", "firm") and CONDITIONS_CHANGED.code in reviews:
        wear_out = "shown"
        used_reviews.append(reviews[CONDITIONS_CHANGED.code])
    elif _may_be_wear_out(verdict, findings, open_flaws):
        wear_out = "possible"
    return Judgement(
        verdict=verdict,
        standing=standing,
        rivals=rivals,
        test=test,
        findings=findings,
        wear_out=wear_out,
        repairs=repairs,
        checked_coding=changes,
        flaws=open_flaws,
        reviews=used_reviews,
    )


def _may_be_wear_out(verdict: Verdict, findings: DiagnosisFindings, flaws: Sequence[CodingFlaw]) -> bool:
    """Return whether the rate rises, and the records cannot tell age from the calendar."""
    rises = verdict == "increasing" or findings.years.answer in ("rising", "fell_then_rose")
    if not rises or any(flaw.imitates == "increasing" for flaw in flaws):
        return False
    age = findings.age
    if age.answer == "no_sign":
        return age.ratio is None or (age.ratio.upper or MIN_OPEN_AGE_RATIO) >= MIN_OPEN_AGE_RATIO
    return age.answer == "cannot_tell"
