"""The analyses of one type-code: records -> exposure -> lifetimes -> fits -> test -> verdict.

The mathematics is in `app.stats`. This module feeds it the stored records, and adds provenance to what it returns.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Any, Literal

from app.db import records, subjects
from app.kinds.catalogue import TYPE_CODES
from app.kinds.codes import match_key
from app.services.cache import cached
from app.services.lifetime_answers import (
    AssessmentAnswer,
    CurvesAnswer,
    FitsAnswer,
    ForecastAnswer,
    GoodnessAnswer,
    ImputationAnswer,
    LifetimesAnswer,
    RateUpdateAnswer,
    ReplacementAnswer,
)
from app.services.provenance import (
    AnswerT,
    basis_of,
    build_answer,
    fingerprint,
    log_setting,
    provenance,
    scope_settings,
    window_fields,
)
from app.services.references import not_found
from app.services.site import Site
from app.stats.bootstrap.bare_simulators import Resampler
from app.stats.bootstrap.exposure_simulator import ExposureSimulator
from app.stats.bootstrap.hypothesis_tests import RESAMPLING_WARNING, SharedReplicates, Tester
from app.stats.defaults import DEFAULT_SEED, DEFAULT_SIGNIFICANCE
from app.stats.estimation.fit_summaries import describe_fit, describe_fits
from app.stats.estimation.fit_warnings import about_fits
from app.stats.estimation.fitting import Fit, fit, fit_each
from app.stats.estimation.models import EXPONENTIAL, WEIBULL, model_named
from app.stats.estimation.profile_likelihood import cache_confidence_limits
from app.stats.exposure.exposure import find_exposure
from app.stats.exposure.lifetimes import Lifetimes
from app.stats.exposure.notices import about_unknown_ages
from app.stats.exposure.records import Records, time_after
from app.stats.exposure.timeline import Timeline
from app.stats.exposure.window import Scope
from app.stats.lifetime_data import Imputation, LifetimeData
from app.stats.planning.curves import Curves, all_curves, model_curves
from app.stats.planning.forecast import Forecaster
from app.stats.planning.rate_update import stated_rate, update_rate
from app.stats.planning.replacement_age import replacement_as_old, replacement_under
from app.stats.planning.risk_model_check import RiskModelCheck, check_risk_model, raise_rate_action
from app.stats.results import HOURS_PER_YEAR, AnalysisError, Notice
from app.stats.trends.events import Events
from app.stats.trends.trend import doubts_about_lifetimes
from app.stats.verdict.assessment import BASIC_MODELS, assess
from app.stats.verdict.challenge import coding_flaws
from app.stats.verdict.conclusion import Diagnosis, diagnosis_of
from app.stats.verdict.diagnosis.findings import NO_FINDING, DiagnosisFindings, Levels
from app.stats.verdict.diagnosis.questions import ask_all
from app.stats.verdict.judgement import Judgement, judge
from app.stats.verdict.minimal_repair import MINIMAL_REPAIR_FIT, MinimalRepair
from app.stats.verdict.rivals.standing import Rival, doubt_text
from app.text import span_text
from app.warning_codes import WarningCode

# Where a test's replicates come from: simulation under the fitted model, or resampling of the observed lifetimes.
FitMethod = Literal["simulated", "resampling"]

_WEAR_OUT_NOT_SHOWN_WARNING = Notice(
    WarningCode.WEAR_OUT_NOT_SHOWN,
    "The records do not show wear-out, so replacing old components may not help. See the type-code's diagnosis.",
)
_NO_INTERVALS_WARNING = Notice(
    WarningCode.NO_INTERVALS, "No failure lies in an interval, so there are no midpoints to distort the fit."
)


@dataclass(frozen=True)
class Simulation:
    """The size and seed of a bootstrap. Without `replicates` there are 1,000, or fewer for very large data."""

    replicates: int | None = None
    seed: int = DEFAULT_SEED

    def settings_used_by(self, tester: Tester) -> dict[str, int]:
        """Return the settings for an answer, with the number of replicates that `tester` settled on."""
        return {"replicates": tester.replicates, "seed": self.seed}


def load_type_code(site: Site, code: str) -> tuple[Records, bool]:
    """Return the type-code's records, and whether they are demo data."""
    with site.database.snapshot() as connection:
        matches = subjects.type_codes(connection, [match_key(code)])
        if not matches:
            raise not_found(connection, TYPE_CODES, code)
        return matches[0], records.is_demo(connection)


class TypeCode:
    """One type-code within one scope, with a method for each analysis. Times are in hours and rates per hour.

    Making one raises an AnalysisError if the records and the scope give no window or no number of components.

    Attributes:
        records: All stored records that bear on the type-code.
        demo: Whether they are demo data.
        scope: What the request says to overrule the records, such as another window.
        confidence: The level of all confidence limits.
        shape: The Weibull shape, if it is known from elsewhere. Set it before the first analysis.
    """

    shape: float | None = None

    def __init__(self, stored: Records, demo: bool, scope: Scope, confidence: float, now: datetime) -> None:
        self.records = stored
        self.demo = demo
        self.scope = scope
        self.confidence = confidence
        self._now = now
        self._exposure = find_exposure(stored, scope, now)
        self._fits: dict[str, Fit] = {}
        self._shared_replicates: SharedReplicates = {}

    @classmethod
    def load(cls, site: Site, code: str, scope: Scope, confidence: float) -> "TypeCode":
        stored, is_demo = load_type_code(site, code)
        return cls(stored, is_demo, scope, confidence, site.now())

    @cached_property
    def lifetimes(self) -> Lifetimes:
        return Lifetimes(self.records, self.scope, self._now, self._exposure)

    @property
    def data(self) -> LifetimeData:
        """The lifetimes as the arrays that the fitter takes."""
        return self.lifetimes.data

    @property
    def basis(self) -> tuple[object, ...]:
        """All that the cached analyses depend on, besides their arguments."""
        return basis_of(self.records, self.scope, self._now), self.demo, self.confidence, self.shape

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.records)

    @cached_property
    def judgement(self) -> Judgement:
        """The verdict and its rivals under the default settings, for analyses that only need to warn of them."""
        return judge(self.lifetimes, self.tester(Simulation()), DEFAULT_SIGNIFICANCE, confidence=self.confidence)

    def answer(
        self,
        answer: type[AnswerT],
        settings: dict[str, Any],
        *parts: Any,
        rivals: Sequence[Rival] = (),
        checked_coding: bool = False,
        **more: Any,
    ) -> AnswerT:
        """Build an answer of the type `answer` from `parts` and `more`, with all that a `TypeCodeAnswer` has.

        `rivals` are those that the answer rests on. They and `checked_coding` only decide whether the settings
        get a `log_fingerprint`.
        """
        all_settings = scope_settings(self.scope) | {"confidence": self.confidence} | settings
        all_settings |= log_setting(self.records, rivals, checked_coding)
        if self.shape:
            all_settings["shape"] = self.shape
        return build_answer(
            answer,
            provenance(self.fingerprint, self.demo, all_settings),
            window_fields(self.lifetimes.exposure, self.lifetimes.origin),
            {"warnings": self.lifetimes.warnings},
            *parts,
            type_code=self.records.code,
            description=self.records.description,
            counts=self.data.counts,
            **more,
        )

    def fit(self, model: str) -> Fit:
        """Return the maximum-likelihood fit of the model with this name, with the known `shape` if there is one."""
        if self.shape:
            # Not saved in `_fits`: the tests share those, and need the shape to be free.
            return fit(model_named(model, self.shape), self.data)
        if model not in self._fits:
            self._fits[model] = fit(model_named(model, None), self.data)
        return self._fits[model]

    @staticmethod
    def fit_in_batch(batch: Sequence["TypeCode"], replicates: SharedReplicates) -> None:
        """Fit the exponential and the Weibull, with confidence limits, to many type-codes at once.

        This gives the same figures as one at a time, but faster. The type-codes must have the same `confidence`. Their
        tests will share `replicates`.
        """
        if not batch:
            return
        confidence = batch[0].confidence
        for model in (EXPONENTIAL, WEIBULL):
            fits = fit_each(model, [subject.data for subject in batch])
            cache_confidence_limits([fitted for fitted in fits if fitted.reason is None], confidence)
            for subject, fitted in zip(batch, fits, strict=True):
                subject._fits[model.name] = fitted
                subject._shared_replicates = replicates

    def tester(self, simulation: Simulation, method: FitMethod = "simulated") -> Tester:
        """Return the runner of the bootstrap tests, which reuses the fits that are already made."""
        simulator = ExposureSimulator(self.lifetimes) if method == "simulated" else Resampler(self.data)
        tester = Tester(self.data, simulator, simulation.replicates, simulation.seed)
        return tester.sharing(self._fits, self._shared_replicates)

    def listing(self) -> LifetimesAnswer:
        """Return the lifetimes themselves."""
        return self.answer(LifetimesAnswer, {}, items=self.lifetimes.items)

    @cached
    def fits(self, models: Sequence[str] = BASIC_MODELS) -> FitsAnswer:
        fits = [self.fit(model) for model in models]
        summaries = describe_fits(fits, self.data, self.confidence)
        return self.answer(FitsAnswer, {"models": models}, fits=summaries, warnings=about_fits(fits, self.data))

    @cached
    def assessment(
        self, simulation: Simulation, significance: float, models: Sequence[str] = (), goodness_of_fit: bool = True
    ) -> AssessmentAnswer:
        """Test whether the rate is constant, diagnose the records, and check the risk model's rate.

        `models` are fitted besides the exponential and the Weibull.
        """
        tester = self.tester(simulation)
        judgement = judge(
            self.lifetimes, tester, significance, confidence=self.confidence, with_distances=goodness_of_fit
        )
        assessment = assess(
            tester,
            models,
            self.confidence,
            significance,
            goodness_of_fit=goodness_of_fit,
            by_real_age=self.lifetimes.exposure.by_real_age,
            judgement=judgement,
        )
        events = Events.of_records(self.records, self.lifetimes.exposure)
        calendar_time_warnings = doubts_about_lifetimes(events, assessment.verdict, significance)
        risk_model = check_risk_model(self.lifetimes, self.confidence)
        settings = {
            **simulation.settings_used_by(tester),
            "significance": significance,
            "models": sorted({*BASIC_MODELS, *models}),
        }
        return self.answer(
            AssessmentAnswer,
            settings,
            assessment,
            rivals=assessment.rivals,
            checked_coding=judgement.checked_coding,
            warnings=[warning for warning in calendar_time_warnings if not _is_overruled(warning, judgement)],
            risk_model=risk_model,
            repairs=judgement.repairs,
            diagnosis=self._diagnosis(judgement, risk_model, simulation.seed),
        )

    def _diagnosis(self, judgement: Judgement, risk_model: RiskModelCheck | None, seed: int) -> Diagnosis:
        """The forecast's rate goes into the actions, so it is only worked out if one of them needs it."""
        findings = judgement.findings
        assert findings is not None
        is_above_risk_model = risk_model is not None and risk_model.finding == "above"
        rate_now = None
        if self.lifetimes.final_ages and (is_above_risk_model or findings.years.answer not in NO_FINDING):
            forecaster = self.forecaster(seed, findings)
            rate_now = forecaster.forecast(HOURS_PER_YEAR, self.confidence, "a year", with_back_test=False).rate
        stated = stated_rate(self.records)
        raise_rate = raise_rate_action(risk_model, stated, rate_now) if risk_model and stated else None
        return diagnosis_of(judgement, self.data.failures, rate_now, raise_rate)

    def findings(self, seed: int) -> DiagnosisFindings:
        """Return the diagnosis's findings at the default significance, without a verdict."""
        levels = Levels(significance=DEFAULT_SIGNIFICANCE, confidence=self.confidence)
        return ask_all([Timeline.of(self.lifetimes, seed)], levels, seed)

    def forecaster(self, seed: int, findings: DiagnosisFindings) -> Forecaster:
        if not self.lifetimes.final_ages:
            raise AnalysisError(
                f"No component of {self.records.code} is in service at the window's end. Give an earlier `end`."
            )
        return Forecaster(Timeline.of(self.lifetimes, seed), older_fail_more=findings.age.answer == "older_fail_more")

    @cached
    def forecast(self, horizon: float = HOURS_PER_YEAR, seed: int = DEFAULT_SEED) -> ForecastAnswer:
        """Forecast the failures in the `horizon` hours after the window, and back-test that."""
        findings = self.findings(seed)
        period = "the next year" if horizon == HOURS_PER_YEAR else f"the next {span_text(horizon)}"
        forecast = self.forecaster(seed, findings).forecast(horizon, self.confidence, period)
        start = self.lifetimes.exposure.start
        back_test = [
            replace(test, start_date=time_after(start, test.start), end_date=time_after(start, test.end))
            for test in forecast.back_test
        ]
        has_changed = findings.years.answer not in NO_FINDING
        flaws = coding_flaws([self.lifetimes]) if has_changed else []
        ruled_out = {review.rival for review in self.records.reviews}
        return self.answer(
            ForecastAnswer,
            {"horizon": horizon, "seed": seed},
            forecast,
            checked_coding=has_changed,
            back_test=back_test,
            warnings=[
                Notice(WarningCode.CODING_CHANGED, flaw.message)
                for flaw in flaws
                if flaw.definition.code not in ruled_out
            ],
        )

    @cached
    def goodness_of_fit(
        self, simulation: Simulation, models: Sequence[str], method: FitMethod, impute: Imputation
    ) -> GoodnessAnswer:
        tester = self.tester(simulation, method)
        tests = {model: tester.goodness_of_fit(model, impute) for model in models}
        settings = simulation.settings_used_by(tester) | {"models": models, "method": method, "impute": impute}
        warnings = list(tester.warnings)
        if method == "resampling":
            warnings.append(RESAMPLING_WARNING)
        return self.answer(GoodnessAnswer, settings, goodness_of_fit=tests, warnings=warnings)

    @cached
    def imputation_check(self, simulation: Simulation, models: Sequence[str]) -> ImputationAnswer:
        """Show what it does to each fit to put hidden failures at the midpoints of their intervals."""
        tester = self.tester(simulation, "resampling")
        checks = {model: tester.imputation_check(model, self.confidence) for model in models}
        warnings = list(tester.warnings)
        if not self.data.counts.interval:
            warnings.append(_NO_INTERVALS_WARNING)
        settings = simulation.settings_used_by(tester) | {"models": models}
        return self.answer(ImputationAnswer, settings, models=checks, warnings=warnings)

    @cached
    def curves(self, models: Sequence[str], horizon: float, age: float | None = None) -> CurvesAnswer:
        """Return the fitted and non-parametric curves, and the failures to expect in the next `horizon` hours.

        With `age`, in hours, the answer also has the figures for one component of that age.
        """
        fits = [self.fit(model) for model in models]
        curves = all_curves(fits, self.data, self.lifetimes.final_ages, horizon, self.confidence, "hours", age)
        settings: dict[str, Any] = {"models": models, "horizon": horizon}
        if age is not None:
            settings["age"] = age
        # Rivals question a shape that was fitted to the records. They have no bearing on a given shape, or on none.
        if self.shape or list(models) == [EXPONENTIAL.name]:
            return self.answer(CurvesAnswer, settings, curves)
        judgement = self.judgement
        if judgement.minimal_repair and WEIBULL.name in models:
            curves = self._with_minimal_repair(curves, judgement.minimal_repair, horizon, age)
        return self.answer(
            CurvesAnswer, settings, curves, rivals=judgement.rivals, warnings=judgement.warnings_for_weibull
        )

    def _with_minimal_repair(self, curves: Curves, model: MinimalRepair, horizon: float, age: float | None) -> Curves:
        """Add the curves of the Weibull on the age since installation, and let the Weibull's forecast be that one's."""
        own = model_curves(
            model.weibull, model.data, model.final_ages, horizon, self.confidence, age, repairs_renew=False
        )
        weibull = replace(curves.models[WEIBULL.name], expected_failures=own.expected_failures)
        return replace(curves, models=curves.models | {WEIBULL.name: weibull, MINIMAL_REPAIR_FIT: own})

    @cached
    def rate_update(
        self, prior_rate: float | None, prior_shape: float, simulation: Simulation, significance: float
    ) -> RateUpdateAnswer:
        """Update a gamma prior on a constant rate with the failures and the exposure, and warn if it is not constant.

        The prior's mean is `prior_rate`, per hour, or else the rate that the populations give.
        """
        data = self.data
        tester = self.tester(simulation)
        if data.exposure <= 0:
            raise AnalysisError(f"No component of {self.records.code} was in service in this window.")
        update = update_rate(
            data.failures, data.exposure, prior_rate, stated_rate(self.records), prior_shape, self.confidence
        )
        judgement = judge(self.lifetimes, tester, significance)
        settings = {
            "prior_rate": prior_rate,
            "prior_shape": prior_shape,
            "significance": significance,
            **simulation.settings_used_by(tester),
        }
        return self.answer(
            RateUpdateAnswer,
            settings,
            update,
            verdict=judgement.verdict,
            standing=judgement.standing,
            rivals=judgement.rivals,
            checked_coding=judgement.checked_coding,
            warnings=self._warnings_against_constant_rate(judgement),
        )

    def _warnings_against_constant_rate(self, judgement: Judgement) -> list[Notice]:
        if judgement.standing == "firm":
            wears_out = judgement.wear_out == "shown" and self.lifetimes.exposure.by_real_age
            clock = "age" if wears_out and judgement.verdict == "increasing" else "time"
            message = f"The rate is {judgement.verdict} with {clock}, so one constant rate describes it poorly."
        elif judgement.unsteady:
            message = f"One constant rate describes these records poorly. {judgement.unsteady}"
        else:
            return judgement.doubts
        return [
            *judgement.doubts,
            Notice(WarningCode.RATE_NOT_CONSTANT, f"{message} The forecast has the rate of now."),
        ]

    @cached
    def replacement_age(self, preventive_cost: float, failure_cost: float) -> ReplacementAnswer:
        """Return the age of preventive replacement with the lowest cost per hour, under the verdict's Weibull.

        Unless wear-out is shown, the explanation is worded as a condition. A doubt about the verdict leads it.
        """
        judgement = self.judgement
        # A given shape is about the time since the last repair.
        minimal_repair = None if self.shape else judgement.minimal_repair
        if minimal_repair:
            weibull = describe_fit(minimal_repair.weibull, minimal_repair.data, self.confidence)
            longest = minimal_repair.data.longest
            replacement = replacement_as_old(weibull, preventive_cost, failure_cost, longest, minimal_repair.final_ages)
            warnings = []
        else:
            fitted = self.fit(WEIBULL.name)
            weibull = describe_fit(fitted, self.data, self.confidence)
            replacement = replacement_under(weibull, preventive_cost, failure_cost, self.data.longest)
            warnings = about_fits([fitted], self.data)

        doubts = [] if self.shape else judgement.doubts
        explanation = replacement.explanation
        if judgement.wear_out != "shown":
            warnings.insert(0, _WEAR_OUT_NOT_SHOWN_WARNING)
            if replacement.pays:
                model = "given shape" if self.shape else "fitted Weibull"
                explanation = (
                    f"Wear-out is not shown. Only if the components do wear out as the {model} says: {explanation}"
                )
        if doubts:
            lead = (
                ""
                if judgement.wear_out != "shown" and replacement.pays
                else " If the fitted Weibull holds all the same:"
            )
            explanation = f"{doubt_text(judgement.rivals)}{lead} {explanation}"
        return self.answer(
            ReplacementAnswer,
            {"preventive_cost": preventive_cost, "failure_cost": failure_cost},
            replace(replacement, explanation=explanation),
            weibull=weibull.parameters,
            verdict=judgement.verdict,
            standing=judgement.standing,
            wear_out=judgement.wear_out,
            repairs="as_bad_as_old" if minimal_repair else "as_good_as_new",
            rivals=judgement.rivals,
            warnings=doubts + warnings + about_unknown_ages(self.lifetimes.exposure),
        )


def _is_overruled(warning: Notice, judgement: Judgement) -> bool:
    """Return whether the diagnosis, which allows for more, has tested what a warning says and found no sign of it."""
    assert judgement.findings is not None
    answers: dict[str, str] = {
        WarningCode.CALENDAR_TREND: judgement.findings.years.answer,
        WarningCode.REPEAT_OFFENDERS: judgement.findings.objects.answer,
    }
    return answers.get(warning.code) == "no_sign"
