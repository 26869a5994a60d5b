"""What is shown of one type-code: on its own page, and in its section of the report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from app.services.lifetime_answers import AssessmentAnswer, ForecastAnswer
from app.services.overview import AssessmentItem
from app.services.trends import TrendAnswer
from app.services.type_code_view import Finding
from app.stats.bootstrap.constant_rate import FAILURES_TO_ACCEPT
from app.stats.results import VERDICTS_OF_CHANGE, Notice
from app.stats.verdict.rivals.standing import Rival
from app.web.views.diagnosis import QuestionRow, ReviewRow, RivalLists, question_rows, review_rows, rival_lists
from app.web.views.fits import FitRow
from app.web.views.options import Option, labelled_options
from app.web.views.verdicts import Badge, badge_of

DATE_LENGTH = len("yyyy-mm-dd")
ORIGIN_LABELS = {"auto": "installation, if known", "window": "the window's start", "installation": "installation"}


def further_explanations(rivals: Sequence[Rival]) -> list[Rival]:
    """Return the rivals that explain the records, except the first: the verdict's own sentence names that one."""
    return [rival for rival in rivals[1:] if rival.explains]


@dataclass(kw_only=True)
class TypeCodeResults:
    """Filled in step by step. `reason` says why the steps that are missing could not be worked out."""

    answer: AssessmentAnswer | None = None
    forecast: ForecastAnswer | None = None
    findings: Sequence[Finding] = ()
    fits: Sequence[FitRow] = field(default_factory=list)
    trend: TrendAnswer | None = None
    reason: str | None = None

    @property
    def badge(self) -> Badge:
        return badge_of(self.answer.verdict, self.answer.standing) if self.answer else badge_of(None)

    @property
    def failures(self) -> int:
        return self.answer.counts.exact + self.answer.counts.interval if self.answer else 0

    @property
    def is_doubtful(self) -> bool:
        return self.answer is not None and self.answer.standing == "doubtful"

    @property
    def has_real_ages(self) -> bool:
        return self.answer is not None and self.answer.origin == "installation"

    @property
    def questions(self) -> list[QuestionRow]:
        return question_rows(self.answer.diagnosis) if self.answer and self.answer.diagnosis else []

    @property
    def rivals(self) -> RivalLists:
        return rival_lists(self.answer.rivals if self.answer else [])

    @property
    def asks_about_conditions(self) -> bool:
        """Whether ruling out a change in use, loads or design would help to show wear-out."""
        if self.answer is None or self.answer.diagnosis is None:
            return False
        return self.answer.verdict == "increasing" and self.answer.diagnosis.wear_out != "shown"

    @property
    def trend_warnings(self) -> list[Notice]:
        """Those that the verdict has not given already."""
        if self.answer is None or self.trend is None:
            return []
        return [warning for warning in self.trend.warnings if warning not in self.answer.warnings]


def finding_queries(findings: Sequence[Finding], page_query: str) -> list[tuple[Finding, str]]:
    """Pair each finding with the query of its links: the page's window and components, then its own parameters."""
    return [(finding, "&".join(part for part in (page_query, finding.query) if part)) for finding in findings]


@dataclass(frozen=True, kw_only=True)
class WindowForm:
    """The form that changes the window and the components. `typed` has the text of each field, by name."""

    typed: Mapping[str, str]

    def input_type(self, name: str) -> str:
        """A browser's date field would drop a time of day."""
        return "text" if len(self.typed[name]) > DATE_LENGTH else "date"

    @property
    def origins(self) -> list[Option]:
        return labelled_options(ORIGIN_LABELS, self.typed["origin"])


def is_worth_plotting(item: AssessmentItem) -> bool:
    """Whether the report draws its cumulative hazard: it has enough failures for a verdict, or a changing rate."""
    return (item.failures or 0) >= FAILURES_TO_ACCEPT or item.verdict in VERDICTS_OF_CHANGE


@dataclass(frozen=True, kw_only=True)
class ReportSection:
    item: AssessmentItem
    badge: Badge
    remarks: Sequence[Rival | Notice]
    reviews: Sequence[ReviewRow]
    hazard_plot: str | None


def report_sections(items: Sequence[AssessmentItem], hazard_plots: Mapping[str, str]) -> list[ReportSection]:
    """Return a section for each type-code with failures or warnings. `hazard_plots` is by type-code."""
    return [
        ReportSection(
            item=item,
            badge=badge_of(item.verdict, item.standing),
            remarks=[*further_explanations(item.rivals), *rival_lists(item.rivals).untested, *item.warnings],
            reviews=review_rows(item.diagnosis.reviews if item.diagnosis else []),
            hazard_plot=hazard_plots.get(item.type_code),
        )
        for item in items
        if item.failures or item.warnings
    ]
