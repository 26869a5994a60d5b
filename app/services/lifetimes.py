"""The analyses of one type-code's lifetimes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Any, Literal

from app.db import records, subjects
from app.kinds.catalogue import TYPE_CODES
from app.kinds.fields import match_key
from app.services.cache import kept
from app.services.provenance import (
    Built,
    Watched,
    basis_of,
    combine,
    fingerprint,
    log_setting,
    provenance,
    scope_settings,
    watched,
)
from app.services.references import not_found
from app.services.site import Site
from app.stats.bootstrap.bare_simulators import Resampler
from app.stats.bootstrap.exposure_simulator import ExposureSimulator
from app.stats.bootstrap.hypothesis_tests import RESAMPLING_WARNING, ImputationCheck, SharedReplicates, Tester
from app.stats.defaults import DEFAULT_SEED, DEFAULT_SIGNIFICANCE
from app.stats.estimation.fit_summaries import ModelFit, about_fits, describe_fit, describe_fits
from app.stats.estimation.fitting import Fit, fit, fit_each
from app.stats.estimation.models import EXPONENTIAL, WEIBULL, model_named
from app.stats.estimation.profile_likelihood import find_edges
from app.stats.exposure.notices import about_unknown_ages
from app.stats.exposure.positions import find_exposure
from app.stats.exposure.records import Records
from app.stats.exposure.renewals import Lifetime, Lifetimes
from app.stats.exposure.window import Scope
from app.stats.lifetime_data import Counts, Imputation, LifetimeData
from app.stats.planning.curves import Curves, all_curves
from app.stats.planning.rate_update import RateUpdate, stated_rate, update_rate
from app.stats.planning.replacement_age import Replacement, replacement_under
from app.stats.planning.risk_model_check import RiskModelCheck, check_risk_model
from app.stats.results import AnalysisError, Estimate, Notice, OpenEstimate, TestResult, Verdict
from app.stats.trends.events import Events
from app.stats.trends.trend import doubts_about_lifetimes
from app.stats.verdict.assessment import BASIC_MODELS, Assessment, assess
from app.stats.verdict.judgement import Judgement, judge, rivals_of
from app.stats.verdict.rivals.standing import Rival, Standing, doubt_text
from app.warning_codes import WarningCode

FitMethod = Literal["simulated", "resampling"]


@dataclass(frozen=True)
class Simulation:
    """Without `replicates`: 1,000, or fewer for very large data."""

    replicates: int | None = None
    seed: int = DEFAULT_SEED

    def used_by(self, tester: Tester) -> dict[str, int]:
        return {"replicates": tester.replicates, "seed": self.seed}


@dataclass(frozen=True, kw_only=True)
class TypeCodeAnswer(Watched):
    type_code: str
    description: str | None
    counts: Counts


@dataclass(frozen=True, kw_only=True)
class LifetimesAnswer(TypeCodeAnswer):
    items: list[Lifetime]


@dataclass(frozen=True, kw_only=True)
class FitsAnswer(TypeCodeAnswer):
    fits: dict[str, ModelFit]


@dataclass(frozen=True, kw_only=True)
class AssessmentAnswer(TypeCodeAnswer, Assessment):
    """Is the rate constant? Times are in hours and rates per hour."""

    risk_model: RiskModelCheck | None = None


@dataclass(frozen=True, kw_only=True)
class GoodnessAnswer(TypeCodeAnswer):
    goodness_of_fit: dict[str, TestResult]


@dataclass(frozen=True, kw_only=True)
class ImputationAnswer(TypeCodeAnswer):
    models: dict[str, ImputationCheck]


@dataclass(frozen=True, kw_only=True)
class CurvesAnswer(TypeCodeAnswer, Curves):
    """`nelson_aalen` is a cumulative hazard; `kaplan_meier` and `turnbull` are survival curves."""


@dataclass(frozen=True, kw_only=True)
class RateUpdateAnswer(TypeCodeAnswer, RateUpdate):
    verdict: Verdict
    standing: Standing | None = None


@dataclass(frozen=True, kw_only=True)
class ReplacementAnswer(TypeCodeAnswer, Replacement):
    weibull: Mapping[str, Estimate | OpenEstimate]
    verdict: Verdict | None = None
    standing: Standing | None = None


def load_type_code(site: Site, code: str) -> tuple[Records, bool]:
    """Also whether it is demo data."""
    with site.database.snapshot() as connection:
        found = subjects.type_codes(connection, [match_key(code)])
        if not found:
            raise not_found(connection, TYPE_CODES, code)
        return found[0], records.is_demo(connection)


class TypeCode:
    """One type-code within one scope. A `shape` is that of the Weibull, known from elsewhere."""

    shape: float | None = None

    def __init__(self, stored: Records, demo: bool, scope: Scope, confidence: float, now: datetime) -> None:
        self.records, self.demo, self.scope, self.confidence = stored, demo, scope, confidence
        self._now, self._exposure = now, find_exposure(stored, scope, now)
        self._fits: dict[str, Fit] = {}
        self._replicates: SharedReplicates = {}

    @cached_property
    def lifetimes(self) -> Lifetimes:
        return Lifetimes(self.records, self.scope, self._now, self._exposure)

    @property
    def data(self) -> LifetimeData:
        return self.lifetimes.data

    @property
    def basis(self) -> tuple[object, ...]:
        return basis_of(self.records, self.scope, self._now), self.demo, self.confidence, self.shape

    @classmethod
    def load(cls, site: Site, code: str, scope: Scope, confidence: float) -> "TypeCode":
        return cls(*load_type_code(site, code), scope, confidence, site.now())

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.records)

    @cached_property
    def judgement(self) -> Judgement:
        return judge(self.lifetimes, self.tester(Simulation()), DEFAULT_SIGNIFICANCE)

    def answer(
        self, answer: type[Built], settings: dict[str, Any], *parts: Any, rivals: Sequence[Rival] = (), **more: Any
    ) -> Built:
        settings = scope_settings(self.scope) | {"confidence": self.confidence} | settings
        settings |= log_setting(self.records, rivals) | ({"shape": self.shape} if self.shape else {})
        return combine(
            answer,
            provenance(self.fingerprint, self.demo, settings),
            watched(self.lifetimes.exposure, self.lifetimes.origin) | {"warnings": self.lifetimes.warnings},
            *parts,
            type_code=self.records.code,
            description=self.records.description,
            counts=self.data.counts,
            **more,
        )

    def fit(self, model: str) -> Fit:
        if self.shape:
            return fit(model_named(model, self.shape), self.data)
        if model not in self._fits:
            self._fits[model] = fit(model_named(model, None), self.data)
        return self._fits[model]

    @staticmethod
    def prepare(company: Sequence["TypeCode"], replicates: SharedReplicates) -> None:
        """Finds their basic fits with bounds in shared batches, and lets them share `replicates`."""
        for model in (EXPONENTIAL, WEIBULL) if company else ():
            fits = fit_each(model, [one.data for one in company])
            find_edges([one for one in fits if one.reason is None], company[0].confidence)
            for subject, own in zip(company, fits, strict=True):
                subject._fits[model.name], subject._replicates = own, replicates

    def tester(self, simulation: Simulation, method: FitMethod = "simulated") -> Tester:
        simulator = ExposureSimulator(self.lifetimes) if method == "simulated" else Resampler(self.data)
        return Tester(self.data, simulator, simulation.replicates, simulation.seed).sharing(
            self._fits, self._replicates
        )

    def listing(self) -> LifetimesAnswer:
        return self.answer(LifetimesAnswer, {}, items=self.lifetimes.items)

    @kept
    def fits(self, models: Sequence[str] = BASIC_MODELS) -> FitsAnswer:
        fits = list(map(self.fit, models))
        described, warnings = describe_fits(fits, self.data, self.confidence), about_fits(fits, self.data)
        return self.answer(FitsAnswer, {"models": models}, fits=described, warnings=warnings)

    @kept
    def assessment(
        self, simulation: Simulation, significance: float, models: Sequence[str] = (), goodness_of_fit: bool = True
    ) -> AssessmentAnswer:
        tester = self.tester(simulation)
        result = assess(
            tester,
            models,
            self.confidence,
            significance,
            goodness_of_fit=goodness_of_fit,
            rivals_of=lambda verdict: rivals_of(self.lifetimes, tester, verdict, significance),
            by_real_age=self.lifetimes.exposure.by_real_age,
        )
        events = Events.of_records(self.records, self.lifetimes.exposure)
        settings = simulation.used_by(tester) | {"significance": significance, "models": sorted(result.fits)}
        doubts = doubts_about_lifetimes(events, result.verdict, significance)
        risk_model = check_risk_model(self.lifetimes, self.confidence)
        return self.answer(
            AssessmentAnswer, settings, result, rivals=result.rivals, warnings=doubts, risk_model=risk_model
        )

    @kept
    def goodness_of_fit(
        self, simulation: Simulation, models: Sequence[str], method: FitMethod, impute: Imputation
    ) -> GoodnessAnswer:
        tester = self.tester(simulation, method)
        tests = {model: tester.goodness_of_fit(model, impute) for model in models}
        settings = simulation.used_by(tester) | {"models": models, "method": method, "impute": impute}
        warnings = tester.warnings + [RESAMPLING_WARNING] * (method == "resampling")
        return self.answer(GoodnessAnswer, settings, goodness_of_fit=tests, warnings=warnings)

    @kept
    def imputation_check(self, simulation: Simulation, models: Sequence[str]) -> ImputationAnswer:
        tester = self.tester(simulation, "resampling")
        checks = {model: tester.imputation_check(model, self.confidence) for model in models}
        idle = Notice(
            WarningCode.NO_INTERVALS, "No failure lies in an interval, so there are no midpoints to distort the fit."
        )
        warnings = tester.warnings + [idle] * (not self.data.counts.interval)
        settings = simulation.used_by(tester) | {"models": models}
        return self.answer(ImputationAnswer, settings, models=checks, warnings=warnings)

    @kept
    def curves(self, models: Sequence[str], horizon: float, age: float | None = None) -> CurvesAnswer:
        fits, ages = list(map(self.fit, models)), self.lifetimes.final_ages
        curves = all_curves(fits, self.data, ages, horizon, self.confidence, "hours", age)
        settings = {"models": models, "horizon": horizon} | ({} if age is None else {"age": age})
        if self.shape or list(models) == [EXPONENTIAL.name]:
            return self.answer(CurvesAnswer, settings, curves)
        judged = self.judgement
        return self.answer(CurvesAnswer, settings, curves, rivals=judged.rivals, warnings=judged.doubts)

    @kept
    def rate_update(
        self, prior_rate: float | None, prior_shape: float, simulation: Simulation, significance: float
    ) -> RateUpdateAnswer:
        data, tester = self.data, self.tester(simulation)
        if data.exposure <= 0:
            raise AnalysisError(f"No component of {self.records.code} was in service in this window.")
        update = update_rate(
            data.failures, data.exposure, prior_rate, stated_rate(self.records), prior_shape, self.confidence
        )
        judged = judge(self.lifetimes, tester, significance)
        warnings = judged.doubts
        if judged.standing == "firm":
            clock = "age" if self.lifetimes.exposure.by_real_age else "time"
            message = f"The rate is {judged.verdict} with {clock}, so one constant rate describes it poorly."
            warnings = [Notice(WarningCode.RATE_NOT_CONSTANT, message)]
        settings = {"prior_rate": prior_rate, "prior_shape": prior_shape, "significance": significance}
        return self.answer(
            RateUpdateAnswer,
            settings | simulation.used_by(tester),
            update,
            verdict=judged.verdict,
            standing=judged.standing,
            rivals=judged.rivals,
            warnings=warnings,
        )

    @kept
    def replacement_age(self, preventive_cost: float, failure_cost: float) -> ReplacementAnswer:
        fitted = self.fit(WEIBULL.name)
        weibull = describe_fit(fitted, self.data, self.confidence)
        best, judged = replacement_under(weibull, preventive_cost, failure_cost, self.data.longest), self.judgement
        doubts = [] if self.shape else judged.doubts
        if doubts:
            explanation = f"{doubt_text(judged.rivals)} If the fitted Weibull holds all the same: {best.explanation}"
            best = replace(best, explanation=explanation)
        return self.answer(
            ReplacementAnswer,
            {"preventive_cost": preventive_cost, "failure_cost": failure_cost},
            best,
            weibull=weibull.parameters,
            verdict=judged.verdict,
            standing=judged.standing,
            rivals=judged.rivals,
            warnings=doubts + about_fits([fitted], self.data) + about_unknown_ages(self.lifetimes.exposure),
        )
