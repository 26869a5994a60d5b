"""All type-codes at once. One that cannot be analysed says why, and does not stop the rest."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from typing import Any, Literal, Self

from sqlalchemy import Connection

from app.cancellation import report_progress, with_progress
from app.db import records, subjects
from app.services.cache import is_kept
from app.services.lifetimes import Simulation, TypeCode
from app.services.provenance import (
    Built,
    Moment,
    Provenance,
    basis_of,
    combine,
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
from app.stats.results import AnalysisError, Estimate, Notice, TestResult, Verdict
from app.stats.verdict.assessment import AicDifference
from app.stats.verdict.rivals.standing import Rival, Standing
from app.warning_codes import WarningCode


@dataclass(frozen=True, kw_only=True)
class Item:
    type_code: str
    description: str | None
    status: Literal["ok", "not_assessable"] = "ok"
    reason: str | None = None
    verdict: Verdict | None = None
    standing: Standing | None = None
    explanation: str
    failures: int | None = None
    components: int | None = None
    start: Moment | None = None
    end: Moment | None = None
    origin: Origin | None = None
    data_fingerprint: str
    warnings: list[Notice] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class AssessmentItem(Item):
    """`adjusted_p_value` allows for having tested all type-codes; the verdict rests on the plain one."""

    p_value: float | None = None
    adjusted_p_value: float | None = None
    counts: Counts | None = None
    fits: dict[str, ModelFit] = field(default_factory=dict)
    constant_rate_test: TestResult | None = None
    goodness_of_fit: dict[str, TestResult] = field(default_factory=dict)
    aic_difference: AicDifference | None = None
    rivals: list[Rival] = field(default_factory=list)
    risk_model: RiskModelCheck | None = None

    def estimate(self, model: str, parameter: str) -> Estimate | None:
        return self.fits[model].estimate(parameter) if self.fits else None


@dataclass(frozen=True, kw_only=True)
class RateUpdateItem(Item):
    exposure_hours: float | None = None
    prior: GammaPrior | None = None
    posterior: GammaPosterior | None = None


@dataclass(frozen=True, kw_only=True)
class Assessments(Provenance):
    """The strongest evidence against a constant rate comes first."""

    items: list[AssessmentItem]
    total: int


@dataclass(frozen=True, kw_only=True)
class RateUpdates(Provenance):
    items: list[RateUpdateItem]
    total: int


@dataclass(frozen=True)
class Overview:
    now: datetime
    stored: list[Records]
    demo: bool
    scope: Scope
    confidence: float
    groups: Mapping[str, Group] = field(default_factory=dict)
    _subjects: dict[str, TypeCode] = field(default_factory=dict, init=False, repr=False, compare=False)

    @classmethod
    def load(cls, site: Site, scope: Scope, confidence: float) -> Self:
        with site.database.snapshot() as connection:
            return cls.read(site, connection, scope, confidence)

    @classmethod
    def read(cls, site: Site, connection: Connection, scope: Scope, confidence: float) -> Self:
        return cls(site.now(), subjects.type_codes(connection, None), records.is_demo(connection), scope, confidence)

    @property
    def basis(self) -> tuple[object, ...]:
        return (
            [basis_of(one, self.scope, self.now) for one in self.stored],
            self.scope,
            self.demo,
            self.confidence,
            self.groups,
        )

    def subject(self, stored: Records) -> TypeCode:
        if stored.code not in self._subjects:
            self._subjects[stored.code] = TypeCode(stored, self.demo, self.scope, self.confidence, self.now)
        return self._subjects[stored.code]

    def _prepare(self, analyse: Callable[..., Any], arguments: Sequence[object]) -> None:
        unknown = []
        for stored in self.stored:
            with suppress(AnalysisError):
                subject = self.subject(stored)
                if not is_kept(analyse, subject, *arguments) and subject.data.failures:
                    unknown.append(subject)
        TypeCode.prepare(unknown, {})

    def _each(self, kind: type[Built], analyse: Callable[..., Any], *arguments: object) -> list[Built]:
        """`analyse` is a method of a type-code."""
        report_progress("Fitting")
        self._prepare(analyse, arguments)
        names, items = {one.name for one in fields(kind)}, []  # type: ignore[arg-type]
        for stored in with_progress("Assessing type-codes", self.stored):
            values: dict[str, Any] = {"type_code": stored.code, "description": stored.description}
            try:
                answer = analyse(self.subject(stored), *arguments)
                values |= vars(answer) | {"failures": answer.counts.exact + answer.counts.interval}
            except AnalysisError as error:
                values |= {"status": "not_assessable", "reason": str(error), "explanation": str(error)}
                values["data_fingerprint"] = fingerprint(stored)
            items.append(kind(**{name: value for name, value in values.items() if name in names}))
        return items

    def affordable(self, simulation: Simulation) -> Simulation:
        """The limit on replicates times failures holds for the request as a whole."""
        reports = sum(len(member.reports) for stored in self.stored for member in stored.members)
        if simulation.replicates is not None:
            affordable_replicates(simulation.replicates, reports)
        elif reports * DEFAULT_REPLICATES > MAX_WORK:
            return replace(simulation, replicates=max(MAX_WORK // reports, MIN_REPLICATES))
        return simulation

    def _answer(self, answer: type[Built], items: list[Any], simulation: Simulation, settings: dict[str, Any]) -> Built:
        settings |= {"replicates": simulation.replicates or DEFAULT_REPLICATES, "seed": simulation.seed}
        parts = sorted(item.data_fingerprint for item in items)
        source = provenance(
            fingerprint(*parts), self.demo, scope_settings(self.scope) | {"confidence": self.confidence} | settings
        )
        return combine(answer, source, items=items, total=len(items))

    def assessments(self, simulation: Simulation, significance: float, goodness_of_fit: bool = False) -> Assessments:
        simulation = self.affordable(simulation)
        items = self._each(AssessmentItem, TypeCode.assessment, simulation, significance, (), goodness_of_fit)
        items = [
            replace(one, p_value=one.constant_rate_test.p_value) if one.constant_rate_test else one for one in items
        ]
        items.sort(key=_weakness)
        adjusted = false_discovery_adjusted([item.p_value for item in items if item.p_value is not None])
        items[: len(adjusted)] = [
            _with_adjusted(item, p, significance) for item, p in zip(items, adjusted, strict=False)
        ]
        return self._answer(Assessments, items, simulation, {"significance": significance})

    def rate_updates(self, prior_shape: float, simulation: Simulation, significance: float) -> RateUpdates:
        simulation = self.affordable(simulation)
        items = self._each(RateUpdateItem, TypeCode.rate_update, None, prior_shape, simulation, significance)
        return self._answer(RateUpdates, items, simulation, {"prior_shape": prior_shape, "significance": significance})


def _weakness(item: AssessmentItem) -> tuple[float, float, bool]:
    statistic = item.constant_rate_test.statistic if item.constant_rate_test else None
    return 2.0 if item.p_value is None else item.p_value, -(statistic or 0), item.status != "ok"


def _with_adjusted(item: AssessmentItem, p: float, significance: float) -> AssessmentItem:
    message = "Among this many type-codes, a p-value as low as this one's can be chance. See `adjusted_p_value`."
    doubtful = item.verdict in ("increasing", "decreasing") and p > significance
    return replace(
        item, adjusted_p_value=p, warnings=item.warnings + [Notice(WarningCode.MAY_BE_CHANCE, message)] * doubtful
    )
