"""The answers to the analyses of one type-code. API users read these docstrings."""

from collections.abc import Mapping
from dataclasses import dataclass

from app.services.provenance import WindowedAnswer
from app.stats.bootstrap.hypothesis_tests import ImputationCheck
from app.stats.estimation.fit_summaries import ModelFit
from app.stats.exposure.renewals import Lifetime
from app.stats.lifetime_data import Counts
from app.stats.planning.curves import Curves
from app.stats.planning.forecast import CountForecast
from app.stats.planning.rate_update import RateUpdate
from app.stats.planning.replacement_age import Replacement
from app.stats.planning.risk_model_check import RiskModelCheck
from app.stats.results import Estimate, OpenEstimate, TestResult, Verdict
from app.stats.verdict.assessment import Assessment
from app.stats.verdict.conclusion import Diagnosis
from app.stats.verdict.judgement import WearOut
from app.stats.verdict.minimal_repair import Repairs
from app.stats.verdict.rivals.standing import Standing


@dataclass(frozen=True, kw_only=True)
class TypeCodeAnswer(WindowedAnswer):
    """What every answer about a type-code has. `counts` counts its lifetimes by what is known of their end."""

    type_code: str
    description: str | None
    counts: Counts


@dataclass(frozen=True, kw_only=True)
class LifetimesAnswer(TypeCodeAnswer):
    """The censored lifetimes that follow from the type-code's records, in hours."""

    items: list[Lifetime]


@dataclass(frozen=True, kw_only=True)
class FitsAnswer(TypeCodeAnswer):
    """The maximum-likelihood fit of each model. Times are in hours and rates per hour."""

    fits: dict[str, ModelFit]


@dataclass(frozen=True, kw_only=True)
class AssessmentAnswer(TypeCodeAnswer, Assessment):
    """The verdict on whether the failure rate is constant. Times are in hours and rates per hour.

    Read the `diagnosis` first: it says what is going on and what to do. `risk_model` compares the failures with the
    rate in the risk model, if the populations give one. If `repairs` are `as_bad_as_old`, the verdict and its test rest
    on the fit `weibull_since_installation`.
    """

    risk_model: RiskModelCheck | None = None
    repairs: Repairs = "as_good_as_new"
    diagnosis: Diagnosis | None = None


@dataclass(frozen=True, kw_only=True)
class ForecastAnswer(TypeCodeAnswer, CountForecast):
    """The failures in the `horizon` hours after the window, for the components `in_service` at its end.

    The bounds of `failures` hold the actual number. `rate` is per component and hour, with the bounds of the mean: it
    is the rate to use now. `past_rate` is the plain mean over the window. `back_test` has what this forecast would have
    said of the last few periods, and what came.
    """


@dataclass(frozen=True, kw_only=True)
class GoodnessAnswer(TypeCodeAnswer):
    """A test of each model's goodness of fit. A low p-value means that the model fits poorly."""

    goodness_of_fit: dict[str, TestResult]


@dataclass(frozen=True, kw_only=True)
class ImputationAnswer(TypeCodeAnswer):
    """For each model, what it does to the fit to put hidden failures at the midpoints of their intervals."""

    models: dict[str, ImputationCheck]


@dataclass(frozen=True, kw_only=True)
class CurvesAnswer(TypeCodeAnswer, Curves):
    """Curves against age in hours.

    `nelson_aalen` is a cumulative hazard. `kaplan_meier` and `turnbull` are survival curves.
    """


@dataclass(frozen=True, kw_only=True)
class RateUpdateAnswer(TypeCodeAnswer, RateUpdate):
    """The Bayesian update of a constant failure rate, per hour. `verdict` says whether the rate is in fact constant."""

    verdict: Verdict
    standing: Standing | None = None


@dataclass(frozen=True, kw_only=True)
class ReplacementAnswer(TypeCodeAnswer, Replacement):
    """The age of preventive replacement with the lowest cost per hour, under the Weibull with these parameters.

    Unless `wear_out` is `shown`, it holds only on the condition that the components do wear out. If `repairs` are
    `as_bad_as_old`, the age counts from installation, and `run_to_failure_cost_rate` is what repairs cost now.
    """

    weibull: Mapping[str, Estimate | OpenEstimate]
    verdict: Verdict | None = None
    standing: Standing | None = None
    wear_out: WearOut | None = None
    repairs: Repairs = "as_good_as_new"
