"""The verdicts on all type-codes, as the overview and the report show them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from app.services.overview import AssessmentItem, Assessments
from app.services.pooling import PooledAnswer
from app.services.summary import Summary
from app.stats.results import Estimate, Verdict
from app.stats.verdict.rivals.catalogue import CAUSES
from app.stats.verdict.rivals.standing import Standing
from app.text import counted
from app.warning_codes import WarningCode
from app.web.views.excerpts import excerpt_of

# Of each of the two lists under "To act on", so that the section fits on a screen.
MAX_ACTIONS_SHOWN = 8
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


def pooled_verdict(answer: PooledAnswer) -> PooledVerdict:
    return PooledVerdict(
        badge=badge_of(answer.verdict, answer.standing),
        explanation=answer.explanation,
        shapes_differ=any(warning.code == WarningCode.SHAPES_DIFFER for warning in answer.warnings),
    )


@dataclass(frozen=True, kw_only=True)
class ChangingRate:
    """A type-code with a firm verdict of a rising or falling rate.

    It `may_be_chance` if its p-value is no longer significant once adjusted for having tested every type-code.
    """

    type_code: str
    badge: Badge
    failures: int | None
    shape: Estimate | None
    may_be_chance: bool


def changing_rate(item: AssessmentItem, significance: float) -> ChangingRate:
    return ChangingRate(
        type_code=item.type_code,
        badge=badge_of(item.verdict),
        failures=item.failures,
        shape=item.estimate("weibull", "shape"),
        may_be_chance=item.adjusted_p_value is not None and item.adjusted_p_value > significance,
    )


@dataclass(frozen=True, kw_only=True)
class Actions:
    """What to act on. `left_out` counts what the two lists have no room for."""

    changing_rates: Sequence[ChangingRate]
    above_risk_model: Sequence[AssessmentItem]
    left_out: int


def actions_of(firm: Sequence[AssessmentItem], above: Sequence[AssessmentItem], significance: float) -> Actions:
    """From the type-codes with a `firm` verdict, and those that fail at a rate `above` the risk model's."""
    firm_shown = excerpt_of(firm, MAX_ACTIONS_SHOWN)
    above_shown = excerpt_of(above, MAX_ACTIONS_SHOWN)
    return Actions(
        changing_rates=[changing_rate(item, significance) for item in firm_shown.items],
        above_risk_model=above_shown.items,
        left_out=firm_shown.left_out + above_shown.left_out,
    )


@dataclass(frozen=True, kw_only=True)
class TypeCodeRow:
    """A row of the table of type-codes.

    Attributes:
        is_brief: The row is set small, as there are too few failures for a verdict.
        verdict_key: What the column of verdicts sorts by.
        doubt: What else would give the same records, if the verdict is doubtful.
        remark: Why there is no verdict, or else how many warnings there are.
        rate: The constant failure rate, per component and hour.
        shape: The Weibull shape. Without a verdict it is left out, as it would be read as one.
    """

    item: AssessmentItem
    badge: Badge
    is_brief: bool
    verdict_key: str
    doubt: str | None
    remark: str
    rate: Estimate | None
    shape: Estimate | None
    is_above_risk_model: bool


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
        doubt=CAUSES[item.rivals[0].code] if is_doubtful else None,
        remark=_remark(item),
        rate=item.estimate("exponential", "rate"),
        shape=None if item.verdict in UNDECIDED else item.estimate("weibull", "shape"),
        is_above_risk_model=item.risk_model is not None and item.risk_model.finding == "above",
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
        actions=actions_of(summary.firm, summary.above_the_risk_model, settings["significance"]),
        tally=tally_of(items),
        table=type_code_table(items, settings["confidence"]),
        some_not_assessable=any(item.reason for item in items),
    )


def has_shapes_to_plot(assessments: Assessments) -> bool:
    """A type-code has a difference in AIC only if a Weibull could be fitted to it."""
    return any(item.aic_difference for item in assessments.items)
