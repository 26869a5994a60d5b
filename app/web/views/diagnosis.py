"""A diagnosis as the pages and the report show it."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.stats.exposure.records import Review
from app.stats.verdict.conclusion import Diagnosis
from app.stats.verdict.diagnosis.findings import NO_FINDING
from app.stats.verdict.rivals.catalogue import CAUSES
from app.stats.verdict.rivals.standing import Rival

QUESTIONS = {
    "years": "Is the rate now what it was?",
    "age": "Do older components fail more?",
    "since_repair": "Do objects wear out between repairs?",
    "repeats": "Does an object fail again soon?",
    "objects": "Do some objects fail more than others?",
}
ANSWERS = {
    "rising": "Rising",
    "falling": "Falling",
    "fell_then_rose": "Fell, then rose",
    "rose_then_fell": "Rose, then fell",
    "older_fail_more": "Older ones fail more",
    "younger_fail_more": "Younger ones fail more",
    "wears_out": "Wears out",
    "fails_again_soon": "Fails again soon",
    "differ": "Objects differ",
    "no_sign": "No sign",
    "cannot_tell": "Cannot tell",
}


@dataclass(frozen=True, kw_only=True)
class QuestionRow:
    question: str
    answer: str
    explanation: str
    is_finding: bool


def question_rows(diagnosis: Diagnosis) -> list[QuestionRow]:
    findings = diagnosis.findings.by_name()
    return [
        QuestionRow(
            question=question,
            answer=ANSWERS[findings[name].answer],
            explanation=findings[name].explanation,
            is_finding=findings[name].answer not in NO_FINDING,
        )
        for name, question in QUESTIONS.items()
    ]


def findings_in_brief(diagnosis: Diagnosis | None) -> str:
    """Return the findings in a few words each: "Rising; fails again soon"."""
    rows = question_rows(diagnosis) if diagnosis else []
    return "; ".join(row.answer for row in rows if row.is_finding).capitalize()


@dataclass(frozen=True, kw_only=True)
class ReviewRow:
    """`cause` is what the review rules out."""

    cause: str
    review: Review


def review_rows(reviews: Sequence[Review]) -> list[ReviewRow]:
    return [ReviewRow(cause=CAUSES[review.rival], review=review) for review in reviews]


@dataclass(frozen=True, kw_only=True)
class RivalLists:
    """A verdict's rivals: those that make it doubtful, those that could not be tested, and the rest."""

    doubts: Sequence[Rival]
    untested: Sequence[Rival]
    do_not_explain: Sequence[Rival]


def rival_lists(rivals: Sequence[Rival]) -> RivalLists:
    """Those that an engineer has ruled out are left out, since they are shown with their review."""
    not_reviewed = [rival for rival in rivals if not rival.ruled_out]
    return RivalLists(
        doubts=[rival for rival in not_reviewed if rival.explains],
        untested=[rival for rival in not_reviewed if not rival.tested],
        do_not_explain=[rival for rival in not_reviewed if rival.tested and not rival.explains],
    )
