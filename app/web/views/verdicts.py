"""The verdicts on all type-codes, as the overview and the report show them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

from app.services.overview import AssessmentItem, Assessments
from app.services.pooling import PooledAnswer
from app.services.summary import Summary
from app.stats.results import Estimate, Verdict
from app.stats.verdict.conclusion import ActionCode
from app.stats.verdict.priorities import Priority
from app.stats.verdict.rivals.catalogue import CAUSES
from app.stats.verdict.rivals.standing import Standing
from app.text import counted
from app.warning_codes import WarningCode
from app.web.views.diagnosis import ReviewRow, findings_in_brief, review_rows
from app.web.views.excerpts import Excerpt, excerpt_of

# Of each of the two lists of actions. The export of the assessments has all.
MAX_ACTIONS_SHOWN = 25
# A type-code that could not be assessed has the verdict None.
UNDECIDED: tuple[Verdict | None, ...] = ("insufficient_data", None)


@dataclass(frozen=True, kw_only=True)
class Badge:
    """A verdict in a few words. The sign is for readers who cannot tell the colours of `css_class` apart."""

    css_class: str
    sign: str
    words: str


BADGES: dict[Verdict | None, Badge] = {
    "increasing": Badge(css_class="increasing", sign="▲", words="Increasing"),
    "decreasing": Badge(css_class="decreasing", sign="▼", words="Decreasing"),
    "consistent_with_constant": Badge(css_class="consistent_with_constant", sign="●", words="Consistent with constant"),
    "insufficient_data": Badge(css_class="insufficient_data", sign="○", words="Insufficient data"),
    None: Badge(css_class="none", sign="–", words="Not assessable"),
}


def badge_of(verdict: Verdict | None, standing: Standing | None = None) -> Badge:
    if standing == "doubtful":
        return Badge(css_class="doubtful", sign="?", words=f"Doubtful: may be {verdict}")
    return BADGES[verdict]


@dataclass(frozen=True, kw_only=True)
class Tally:
    """Numbers of type-codes. A doubtful verdict counts as `doubtful` only, so the parts add up to `total`."""

    total: int
    increasing: int
    decreasing: int
    constant: int
    undecided: int
    doubtful: int


def tally_of(items: Sequence[AssessmentItem]) -> Tally:
    verdicts = Counter(item.verdict for item in items if item.standing != "doubtful")
    return Tally(
        total=len(items),
        increasing=verdicts["increasing"],
        decreasing=verdicts["decreasing"],
        constant=verdicts["consistent_with_constant"],
        undecided=sum(verdicts[verdict] for verdict in UNDECIDED),
        doubtful=len(items) - verdicts.total(),
    )


@dataclass(frozen=True, kw_only=True)
class PooledVerdict:
    """The verdict on all type-codes together. It does not hold for each of them if their `shapes_differ`."""

    badge: Badge
    explanation: str
    shapes_differ: bool
    diagnosis: str | None
    reviews: Sequence[ReviewRow]


def pooled_verdict(answer: PooledAnswer) -> PooledVerdict:
    return PooledVerdict(
        badge=badge_of(answer.verdict, answer.standing),
        explanation=answer.explanation,
        shapes_differ=any(warning.code == WarningCode.SHAPES_DIFFER for warning in answer.warnings),
        diagnosis=answer.diagnosis.explanation if answer.diagnosis else None,
        reviews=review_rows(answer.diagnosis.reviews if answer.diagnosis else []),
    )


@dataclass(frozen=True, kw_only=True)
class Actions:
    """The type-codes to act on, and those to watch. Each has the most useful kind of action first."""

    to_act_on: Excerpt[AssessmentItem]
    to_watch: Excerpt[AssessmentItem]


def _most_useful_first(item: AssessmentItem) -> tuple[int, int]:
    """Among type-codes with one kind of action, those with the most failures come first."""
    assert item.action is not None
    urgency = get_args(ActionCode).index(item.action.code)
    has_fallen = item.diagnosis is not None and item.diagnosis.findings.years.answer in ("falling", "rose_then_fell")
    if item.action.code == "use_forecast_rate" and has_fallen:
        # A risk model that is too gloomy can wait.
        urgency = len(get_args(ActionCode))
    return urgency, -(item.failures or 0)


def actions_of(items: Sequence[AssessmentItem]) -> Actions:
    def with_priority(priority: Priority) -> Excerpt[AssessmentItem]:
        chosen = [item for item in items if item.priority == priority]
        return excerpt_of(sorted(chosen, key=_most_useful_first), MAX_ACTIONS_SHOWN)

    return Actions(to_act_on=with_priority("act"), to_watch=with_priority("watch"))


@dataclass(frozen=True, kw_only=True)
class TypeCodeRow:
    """A row of the table of type-codes.

    Attributes:
        is_brief: The row is set small, as there are too few failures for a verdict.
        verdict_key: What the column of verdicts sorts by.
        findings: What the diagnosis found, in a few words.
        doubt: What else would give the same records, if the verdict is doubtful.
        remark: Why there is no verdict, or else how many warnings there are.
        rate: The constant failure rate, per component and hour.
        shape: The Weibull shape. Without a verdict it is left out, as it would be read as one.
    """

    item: AssessmentItem
    badge: Badge
    is_brief: bool
    verdict_key: str
    findings: str
    doubt: str | None
    remark: str
    rate: Estimate | None
    shape: Estimate | None


def _remark(item: AssessmentItem) -> str:
    if item.reason:
        return item.reason
    return counted(len(item.warnings), "warning") if item.warnings else ""


def type_code_row(item: AssessmentItem) -> TypeCodeRow:
    is_doubtful = item.standing == "doubtful"
    return TypeCodeRow(
        item=item,
        badge=badge_of(item.verdict, item.standing),
        is_brief=item.verdict == "insufficient_data",
        verdict_key="doubtful" if is_doubtful else item.verdict or "",
        findings=findings_in_brief(item.diagnosis),
        doubt=CAUSES[item.rivals[0].code] if is_doubtful else None,
        remark=_remark(item),
        rate=item.estimate("exponential", "rate"),
        shape=None if item.verdict in UNDECIDED else item.shape,
    )


@dataclass(frozen=True, kw_only=True)
class TypeCodeTable:
    rows: Sequence[TypeCodeRow]
    has_risk_model: bool
    confidence: float


def type_code_table(items: Sequence[AssessmentItem], confidence: float) -> TypeCodeTable:
    """Type-codes without a verdict go to the bottom. Otherwise the order stays: the strongest evidence first."""
    decided = [item for item in items if item.verdict not in UNDECIDED]
    undecided = [item for item in items if item.verdict in UNDECIDED]
    return TypeCodeTable(
        rows=[type_code_row(item) for item in decided + undecided],
        has_risk_model=any(item.risk_model for item in items),
        confidence=confidence,
    )


@dataclass(frozen=True, kw_only=True)
class Verdicts:
    pooled: PooledVerdict | None
    actions: Actions
    tally: Tally
    table: TypeCodeTable
    some_not_assessable: bool


def verdicts_of(summary: Summary) -> Verdicts:
    items = summary.assessments.items
    settings = summary.assessments.settings
    return Verdicts(
        pooled=pooled_verdict(summary.pooled) if summary.pooled else None,
        actions=actions_of(items),
        tally=tally_of(items),
        table=type_code_table(items, settings["confidence"]),
        some_not_assessable=any(item.reason for item in items),
    )


def has_shapes_to_plot(assessments: Assessments) -> bool:
    """A type-code has a difference in AIC only if a Weibull could be fitted to it."""
    return any(item.aic_difference for item in assessments.items)
