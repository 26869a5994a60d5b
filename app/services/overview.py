"""All type-codes side by side. One that cannot be analysed says why, and does not stop the rest."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from typing import Any, Literal, Self, TypeVar

from sqlalchemy import Connection

from app.cancellation import report_progress, with_progress
from app.db import records, subjects
from app.services.cache import is_cached
from app.services.lifetime_answers import TypeCodeAnswer
from app.services.lifetimes import Simulation, TypeCode
from app.services.provenance import (
    AnswerT,
    Provenance,
    WallClockTime,
    basis_of,
    build_answer,
    fingerprint,
    provenance,
    scope_settings,
)
from app.services.site import Site
from app.stats.bootstrap.hypothesis_tests import (
    DEFAULT_REPLICATES,
    MAX_WORK,
    MIN_REPLICATES,
    affordable_replicates,
    false_discovery_adjusted,
)
from app.stats.estimation.fit_summaries import ModelFit
from app.stats.exposure.records import Group, Records
from app.stats.exposure.window import Origin, Scope
from app.stats.lifetime_data import Counts
from app.stats.planning.rate_update import GammaPosterior, GammaPrior
from app.stats.planning.risk_model_check import RiskModelCheck
from app.stats.results import VERDICTS_OF_CHANGE, AnalysisError, Estimate, Notice, TestResult, Verdict
from app.stats.verdict.assessment import AicDifference
from app.stats.verdict.conclusion import Action, Diagnosis
from app.stats.verdict.minimal_repair import MINIMAL_REPAIR_FIT, Repairs
from app.stats.verdict.priorities import Priority, highest_p_to_act_on, priority_of
from app.stats.verdict.rivals.standing import Rival, Standing
from app.warning_codes import WarningCode

# Above any p-value, so that the type-codes without one sort last.
_SORTS_AFTER_ANY_P_VALUE = 2.0
_MAY_BE_CHANCE_WARNING = Notice(
    WarningCode.MAY_BE_CHANCE,
    "Among this many type-codes, a p-value as low as this one's can be chance. See `adjusted_p_value`.",
)


@dataclass(frozen=True, kw_only=True)
class OverviewItem:
    """One type-code in an overview. If its `status` is `not_assessable`, `reason` says why and it has no figures."""

    type_code: str
    description: str | None
    status: Literal["ok", "not_assessable"] = "ok"
    reason: str | None = None
    verdict: Verdict | None = None
    standing: Standing | None = None
    explanation: str
    failures: int | None = None
    components: int | None = None
    start: WallClockTime | None = None
    end: WallClockTime | None = None
    origin: Origin | None = None
    data_fingerprint: str
    warnings: list[Notice] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class AssessmentItem(OverviewItem):
    """The assessment of one type-code, or the `reason` why there is none.

    The verdict rests on `p_value`. `adjusted_p_value` allows for having tested all type-codes (Benjamini-Hochberg).
    So does `priority`: it is `act` if the evidence for the `action` stands out among them all, `watch` if that may be
    chance, and null if nothing calls for action.
    """

    p_value: float | None = None
    adjusted_p_value: float | None = None
    counts: Counts | None = None
    fits: dict[str, ModelFit] = field(default_factory=dict)
    constant_rate_test: TestResult | None = None
    goodness_of_fit: dict[str, TestResult] = field(default_factory=dict)
    aic_difference: AicDifference | None = None
    rivals: list[Rival] = field(default_factory=list)
    risk_model: RiskModelCheck | None = None
    repairs: Repairs | None = None
    diagnosis: Diagnosis | None = None
    priority: Priority | None = None
    action: Action | None = None

    @property
    def is_above_risk_model(self) -> bool:
        return self.risk_model is not None and self.risk_model.finding == "above"

    @property
    def weibull_of_verdict(self) -> str:
        """The name of the fit that the verdict rests on."""
        return MINIMAL_REPAIR_FIT if MINIMAL_REPAIR_FIT in self.fits else "weibull"

    @property
    def shape(self) -> Estimate | None:
        return self.estimate(self.weibull_of_verdict, "shape")

    def estimate(self, model: str, parameter: str) -> Estimate | None:
        return self.fits[model].estimate(parameter) if self.fits else None


@dataclass(frozen=True, kw_only=True)
class RateUpdateItem(OverviewItem):
    """The Bayesian update of one type-code's constant rate, per hour, or the `reason` why there is none."""

    exposure_hours: float | None = None
    prior: GammaPrior | None = None
    posterior: GammaPosterior | None = None


@dataclass(frozen=True, kw_only=True)
class Assessments(Provenance):
    """The assessment of every type-code. The strongest evidence against a constant rate comes first."""

    items: list[AssessmentItem]
    total: int


@dataclass(frozen=True, kw_only=True)
class RateUpdates(Provenance):
    """The Bayesian update of every type-code's constant rate."""

    items: list[RateUpdateItem]
    total: int


_ItemT = TypeVar("_ItemT", bound=OverviewItem)
# A cached method of TypeCode, such as TypeCode.assessment.
_Analysis = Callable[..., TypeCodeAnswer]


@dataclass(frozen=True)
class Overview:
    """The records of several type-codes, read in one snapshot, with the analyses of them all.

    Attributes:
        now: The site's time when they were read, which is where an open window ends.
        stored: The records of each type-code.
        demo: Whether they are demo data.
        scope: What the request says to overrule the records. It holds for every type-code.
        confidence: The level of all confidence limits.
        groups: The maintenance groups by code. Only pooling within some of them needs these.
    """

    now: datetime
    stored: list[Records]
    demo: bool
    scope: Scope
    confidence: float
    groups: Mapping[str, Group] = field(default_factory=dict)
    _subjects: dict[str, TypeCode] = field(default_factory=dict, init=False, repr=False, compare=False)

    @classmethod
    def load(cls, site: Site, scope: Scope, confidence: float) -> Self:
        """Read all type-codes in a snapshot of their own."""
        with site.database.snapshot() as connection:
            return cls.read(site, connection, scope, confidence)

    @classmethod
    def read(cls, site: Site, connection: Connection, scope: Scope, confidence: float) -> Self:
        """Read all type-codes in the caller's snapshot."""
        return cls(
            now=site.now(),
            stored=subjects.type_codes(connection, None),
            demo=records.is_demo(connection),
            scope=scope,
            confidence=confidence,
        )

    @property
    def basis(self) -> tuple[object, ...]:
        """All that a cached analysis of this overview depends on, besides its arguments."""
        type_code_bases = [basis_of(stored, self.scope, self.now) for stored in self.stored]
        return type_code_bases, self.scope, self.demo, self.confidence, self.groups

    def subject(self, stored: Records) -> TypeCode:
        """Return the `TypeCode` of these records. It is made once, so that analyses share its lifetimes and fits."""
        if stored.code not in self._subjects:
            self._subjects[stored.code] = TypeCode(stored, self.demo, self.scope, self.confidence, self.now)
        return self._subjects[stored.code]

    def affordable(self, simulation: Simulation) -> Simulation:
        """Apply the limit on replicates times failures to all type-codes together.

        Too many replicates are refused if the request asked for them. The default number is lowered to fit.
        """
        reports = sum(len(member.reports) for stored in self.stored for member in stored.members)
        if simulation.replicates is not None:
            # Called for the error that it raises.
            affordable_replicates(simulation.replicates, reports)
            return simulation
        if reports * DEFAULT_REPLICATES > MAX_WORK:
            return replace(simulation, replicates=max(MAX_WORK // reports, MIN_REPLICATES))
        return simulation

    def assessments(self, simulation: Simulation, significance: float, goodness_of_fit: bool = False) -> Assessments:
        """Assess every type-code, and adjust the p-values for the number of type-codes that were tested."""
        simulation = self.affordable(simulation)
        further_models = ()
        arguments = (simulation, significance, further_models, goodness_of_fit)
        items = [_with_p_value(item) for item in self._analyse_all(AssessmentItem, TypeCode.assessment, arguments)]
        items.sort(key=_strongest_evidence_first)
        items = _with_priorities(_with_adjusted_p_values(items, significance), significance)
        return self._answer(Assessments, items, simulation, {"significance": significance})

    def rate_updates(self, prior_shape: float, simulation: Simulation, significance: float) -> RateUpdates:
        """Update every type-code's constant rate, each from the prior rate that its own populations give."""
        simulation = self.affordable(simulation)
        prior_rate = None
        arguments = (prior_rate, prior_shape, simulation, significance)
        items = self._analyse_all(RateUpdateItem, TypeCode.rate_update, arguments)
        return self._answer(RateUpdates, items, simulation, {"prior_shape": prior_shape, "significance": significance})

    def _analyse_all(self, item_type: type[_ItemT], analysis: _Analysis, arguments: Sequence[object]) -> list[_ItemT]:
        """Run `analysis` on each type-code, and make an item of the fields that its answer shares with `item_type`."""
        report_progress("Fitting")
        self._fit_uncached(analysis, arguments)
        item_fields = {item_field.name for item_field in fields(item_type)}
        items = []
        for stored in with_progress("Assessing type-codes", self.stored):
            try:
                answer = analysis(self.subject(stored), *arguments)
            except AnalysisError as error:
                items.append(_not_assessable(item_type, stored, str(error)))
                continue
            values = {name: value for name, value in vars(answer).items() if name in item_fields}
            values["failures"] = answer.counts.exact + answer.counts.interval
            items.append(item_type(**values))
        return items

    def _fit_uncached(self, analysis: _Analysis, arguments: Sequence[object]) -> None:
        """Fit in one batch the type-codes that have failures and whose answer is not in the cache."""
        batch = []
        for stored in self.stored:
            # The analysis itself will raise the same error, and its item then reports it.
            with suppress(AnalysisError):
                subject = self.subject(stored)
                if not is_cached(analysis, subject, *arguments) and subject.data.failures:
                    batch.append(subject)
        TypeCode.fit_in_batch(batch, replicates={})

    def _answer(
        self,
        answer_type: type[AnswerT],
        items: Sequence[OverviewItem],
        simulation: Simulation,
        settings: dict[str, Any],
    ) -> AnswerT:
        all_settings = {
            **scope_settings(self.scope),
            "confidence": self.confidence,
            **settings,
            "replicates": simulation.replicates or DEFAULT_REPLICATES,
            "seed": simulation.seed,
        }
        # Sorted, so that the fingerprint does not depend on the order of the items.
        item_fingerprints = sorted(item.data_fingerprint for item in items)
        source = provenance(fingerprint(*item_fingerprints), self.demo, all_settings)
        return build_answer(answer_type, source, items=items, total=len(items))


def _not_assessable(item_type: type[_ItemT], stored: Records, reason: str) -> _ItemT:
    return item_type(
        type_code=stored.code,
        description=stored.description,
        status="not_assessable",
        reason=reason,
        explanation=reason,
        data_fingerprint=fingerprint(stored),
    )


def _with_p_value(item: AssessmentItem) -> AssessmentItem:
    if item.constant_rate_test is None:
        return item
    return replace(item, p_value=item.constant_rate_test.p_value)


def _strongest_evidence_first(item: AssessmentItem) -> tuple[float, float, bool]:
    """Return a sort key: the lowest p-value first, then the largest statistic, and the unassessable last."""
    p_value = _SORTS_AFTER_ANY_P_VALUE if item.p_value is None else item.p_value
    statistic = item.constant_rate_test.statistic if item.constant_rate_test else None
    return p_value, -(statistic or 0), item.status != "ok"


def _with_adjusted_p_values(items: list[AssessmentItem], significance: float) -> list[AssessmentItem]:
    """Add the p-values adjusted for the false discovery rate (Benjamini and Hochberg, 1995).

    A rising or falling rate whose adjusted p-value is not significant keeps its verdict, and gets a warning. The items
    without a p-value come last.
    """
    tested = [item for item in items if item.p_value is not None]
    untested = [item for item in items if item.p_value is None]
    adjusted_p_values = false_discovery_adjusted([item.p_value for item in items if item.p_value is not None])
    adjusted_items = []
    for item, adjusted_p_value in zip(tested, adjusted_p_values, strict=True):
        warnings = list(item.warnings)
        if item.verdict in VERDICTS_OF_CHANGE and adjusted_p_value > significance:
            warnings.append(_MAY_BE_CHANCE_WARNING)
        adjusted_items.append(replace(item, adjusted_p_value=adjusted_p_value, warnings=warnings))
    return adjusted_items + untested


def _with_priorities(items: list[AssessmentItem], significance: float) -> list[AssessmentItem]:
    p_values = []
    for item in items:
        findings = item.diagnosis.findings.by_name().values() if item.diagnosis else ()
        p_values += [finding.p_value for finding in findings]
        p_values += [item.p_value, item.risk_model.p_value if item.risk_model else None]
    highest_p = highest_p_to_act_on([p for p in p_values if p is not None], significance)

    prioritised = []
    for item in items:
        priority, action = priority_of(item.diagnosis.actions, highest_p) if item.diagnosis else (None, None)
        prioritised.append(replace(item, priority=priority, action=action))
    return prioritised
