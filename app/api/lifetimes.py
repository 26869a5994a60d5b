"""The analyses of a type-code's lifetimes, and their plots."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query

from app.api.concurrency import Analysing
from app.api.file_responses import plot_routes
from app.api.parameters import (
    Confidence,
    GivenAge,
    KnownShape,
    ModelName,
    Models,
    PositiveValue,
    PriorShape,
    Scoped,
    Seed,
    Significance,
    Simulated,
    in_path,
)
from app.api.paths import stored_path
from app.kinds.catalogue import TYPE_CODES
from app.plots.canvas import Chart
from app.services import charts, lifetime_answers
from app.services import lifetimes as service
from app.stats.defaults import DEFAULT_CONFIDENCE, DEFAULT_SEED, DEFAULT_SIGNIFICANCE
from app.stats.lifetime_data import Imputation
from app.stats.planning.rate_update import JEFFREYS_SHAPE
from app.stats.results import HOURS_PER_YEAR

PREFIX = stored_path(TYPE_CODES)
# Several routers, since /docs shows these routes in several sections.
verdict = APIRouter(prefix=PREFIX, tags=["Verdict"])
details = APIRouter(prefix=PREFIX, tags=["Lifetimes and fits"])
plots = APIRouter(prefix=f"{PREFIX}/plots", tags=["Lifetime plots"])
decisions = APIRouter(prefix=PREFIX)


def _load(
    code: Annotated[str, in_path("LBQENM")], site: Analysing, scope: Scoped, confidence: Confidence = DEFAULT_CONFIDENCE
) -> service.TypeCode:
    return service.TypeCode.load(site, code, scope, confidence)


TypeCode = Annotated[service.TypeCode, Depends(_load)]


def _with_shape(subject: TypeCode, shape: KnownShape = None) -> service.TypeCode:
    subject.shape = shape
    return subject


# For routes that accept a known Weibull shape.
Shaped = Annotated[service.TypeCode, Depends(_with_shape)]
Method = Annotated[service.FitMethod, Query(description="`resampling` cannot reject; it repeats published figures")]
# A century at most, so that the dates stay within the calendar.
Horizon = Annotated[float, Query(ge=1, le=100 * HOURS_PER_YEAR, description="Hours ahead")]
Impute = Annotated[Imputation, Query(description="Where in its interval a hidden failure is put")]


@verdict.get("/assessment", summary="Is the failure rate constant, what is going on, and what to do?")
def assessment(
    subject: TypeCode, simulation: Simulated, models: Models, significance: Significance = DEFAULT_SIGNIFICANCE
) -> lifetime_answers.AssessmentAnswer:
    """The `diagnosis` with its actions, the verdict, and the fits and tests behind it. Read the `warnings` too."""
    return subject.assessment(simulation, significance, models)


@verdict.get("/forecast", summary="Next year's failures, the rate to use now, and a back-test")
def forecast(
    subject: TypeCode, horizon: Horizon = HOURS_PER_YEAR, seed: Seed = DEFAULT_SEED
) -> lifetime_answers.ForecastAnswer:
    return subject.forecast(horizon, seed)


@plot_routes(verdict, "/plots/forecast", "Failures per period, the fitted rate, and next year")
def forecast_plot(subject: TypeCode, horizon: Horizon = HOURS_PER_YEAR, seed: Seed = DEFAULT_SEED) -> Chart:
    return charts.forecast(subject, horizon, seed)


@details.get("/lifetimes", summary="The censored lifetimes that follow from the records")
def lifetimes(subject: TypeCode) -> lifetime_answers.LifetimesAnswer:
    return subject.listing()


@verdict.get("/fits", summary="Fit lifetime models, ranked by AIC")
def fits(subject: Shaped, models: Models) -> lifetime_answers.FitsAnswer:
    return subject.fits(models)


@details.get("/goodness-of-fit", summary="Kolmogorov-Smirnov test of each model")
def goodness_of_fit(
    subject: TypeCode, simulation: Simulated, models: Models, method: Method = "simulated", impute: Impute = "mid"
) -> lifetime_answers.GoodnessAnswer:
    return subject.goodness_of_fit(simulation, models, method, impute)


@details.get("/imputation-check", summary="Do interval midpoints distort the fit?")
def imputation_check(subject: TypeCode, simulation: Simulated, models: Models) -> lifetime_answers.ImputationAnswer:
    return subject.imputation_check(simulation, models)


@details.get("/curves", summary="Survival, hazard, B-lives and expected failures")
def curves(
    subject: Shaped,
    models: Models,
    horizon: Annotated[PositiveValue, Query(description="Hours ahead, for the expected failures")] = HOURS_PER_YEAR,
    age: GivenAge = None,
) -> lifetime_answers.CurvesAnswer:
    return subject.curves(models, horizon, age)


@decisions.get("/rate-update", summary="The rate that the risk model should use now", tags=["Rate updates"])
def rate_update(
    subject: TypeCode,
    simulation: Simulated,
    prior_rate: Annotated[float | None, Query(ge=1e-20, le=1e3, description="Per hour; else the stored one")] = None,
    prior_shape: PriorShape = JEFFREYS_SHAPE,
    significance: Significance = DEFAULT_SIGNIFICANCE,
) -> lifetime_answers.RateUpdateAnswer:
    return subject.rate_update(prior_rate, prior_shape, simulation, significance)


@decisions.get("/replacement-age", summary="The best age for preventive replacement", tags=["Maintenance"])
def replacement_age(
    subject: Shaped,
    preventive_cost: Annotated[PositiveValue, Query(openapi_examples={"demo": {"value": 1000}})],
    failure_cost: Annotated[PositiveValue, Query(openapi_examples={"demo": {"value": 20000}})],
) -> lifetime_answers.ReplacementAnswer:
    return subject.replacement_age(preventive_cost, failure_cost)


@plot_routes(verdict, "/plots/cumulative-hazard", "Cumulative hazard: a constant rate is a straight line")
def cumulative_hazard_plot(subject: Shaped, models: Models) -> Chart:
    return charts.cumulative_hazard(subject, models)


@plot_routes(plots, "/lifetimes", "The lifetimes of each failed object")
def lifetimes_plot(subject: TypeCode) -> Chart:
    return charts.lifetimes(subject)


@plot_routes(plots, "/probability", "A model's probability paper")
def probability_plot(subject: Shaped, model: ModelName = ModelName("weibull")) -> Chart:  # noqa: B008
    return charts.probability(subject, str(model))


@plot_routes(plots, "/hazard", "Failure rate by age")
def hazard_plot(subject: Shaped, models: Models) -> Chart:
    return charts.hazard(subject, models)


@plot_routes(plots, "/survival", "Share still working by age")
def survival_plot(subject: Shaped, models: Models) -> Chart:
    return charts.survival(subject, models)


@plot_routes(plots, "/bootstrap", "The simulated test statistics, with the observed ones")
def bootstrap_plot(
    subject: TypeCode, simulation: Simulated, models: Models, method: Method = "simulated", impute: Impute = "mid"
) -> Chart:
    return charts.bootstrap(subject, simulation, models, method, impute)
