"""The routes of Epema's own service (2023), so that scripts written for it keep working."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Query, Response
from pydantic import Field

from app.api.bodies import Body, takes
from app.api.concurrency import Analysing, Author, Writing
from app.api.file_responses import gives, picture
from app.api.lifetimes import Method
from app.api.parameters import Components, DryRun, ReplicatesValue, Seed
from app.errors import RefusalError
from app.files.importer.column_mapping import TIME_SUFFIX
from app.kinds.catalogue import MAINTENANCE_GROUPS, MALFUNCTIONS, OBJECTS, TYPE_CODES
from app.kinds.fields import Kind
from app.services import charts
from app.services.lifetimes import Simulation, TypeCode, load_type_code
from app.services.records import upsert_renamed
from app.stats.bootstrap.hypothesis_tests import DEFAULT_REPLICATES
from app.stats.defaults import DEFAULT_SEED
from app.stats.estimation.fit_summaries import ModelFit
from app.stats.exposure.window import Scope
from app.stats.results import Notice
from app.stats.verdict.assessment import BASIC_MODELS

router = APIRouter(tags=["Epema's service"])
Endpoint = TypeVar("Endpoint", bound=Callable[..., Any])

STUDY_START, STUDY_END = datetime(2010, 5, 20), "2016-06-30"
MOST_LISTED = 1_000_000
EXACT, RIGHT, INTERVAL = 0, 1, 2
CODE_NAMES = {"code": "Code", "description": "Description"}
MALFUNCTION_NAMES = {
    "maintenance_group": "MaintenanceGroup",
    "number": "MalfunctionNumber",
    "object": "ObjectCode",
    "description": "Description",
    "detected_at": "EventDate",
    f"detected_at{TIME_SUFFIX}": "EventTime",
    "last_test_at": "LastTestDate",
    "observable": "Observable",
    "type_code": "FailureTypeCode",
}
GUESS = takes(Annotated[list[float], Field(description="A starting guess; it is not needed")], [1e6, 1], required=False)
PNG = gives("image/png")


@dataclass(frozen=True)
class CodeRow:
    Code: str
    Description: str | None = None


@dataclass(frozen=True)
class MalfunctionRow:
    """Dates are d/m/Y, d-m-Y or ISO."""

    MalfunctionNumber: int | str
    ObjectCode: str
    EventDate: str
    Observable: bool
    EventTime: str | None = None
    MaintenanceGroup: str | None = None
    Description: str | None = None
    LastTestDate: str | None = None
    FailureTypeCode: str | None = None


@dataclass(frozen=True)
class Message:
    message: str


@dataclass(frozen=True)
class CodedLifetime:
    """`censoring` is 0 for exact, 1 for right-censored and 2 for an interval."""

    lifetime: float | tuple[float, float]
    censoring: int


@dataclass(frozen=True)
class CodedLifetimes:
    lifetimes: list[CodedLifetime]


@dataclass(frozen=True)
class LifetimeCount:
    count: int


Numbers = dict[str, float | None]


def route(method: str, path: str, summary: str, **more: Any) -> Callable[[Endpoint], Endpoint]:
    """With and without the last slash."""

    def register(endpoint: Endpoint) -> Endpoint:
        other = path.removesuffix("/") if path.endswith("/") else f"{path}/"
        router.add_api_route(path, endpoint, methods=[method], summary=summary, **more)
        router.add_api_route(other, endpoint, methods=[method], include_in_schema=False, **more)
        return endpoint

    return register


def _add_upsert(path: str, kind: Kind, names: dict[str, str], shape: Any) -> None:
    example = {names[field]: value for field, value in kind.example.items() if field in names}

    @route("POST", f"/{path}/upsert/", f"Add or update {kind.name}", openapi_extra=takes(shape, [example]))
    def upsert(site: Writing, body: Body, author: Author, dry_run: DryRun = False) -> Message:
        done = upsert_renamed(site, kind, body.json(), names, author, dry_run)
        counts = f"{done.created} created, {done.updated} updated, {done.unchanged} unchanged."
        return Message(" ".join([counts, *(warning.message for warning in done.warnings)]))


_add_upsert("object", OBJECTS, CODE_NAMES, list[CodeRow])
_add_upsert("failure-type-code", TYPE_CODES, CODE_NAMES, list[CodeRow])
_add_upsert("maintenance-group", MAINTENANCE_GROUPS, CODE_NAMES, list[CodeRow])
_add_upsert("malfunction", MALFUNCTIONS, MALFUNCTION_NAMES, list[MalfunctionRow])


def _warn(response: Response, warnings: list[Notice]) -> None:
    """These answers have no field for warnings."""
    if warnings:
        response.headers["X-Warnings"] = ", ".join(warning.code for warning in warnings)


def _load(
    site: Analysing,
    response: Response,
    failure_type_code: Annotated[str, Query(openapi_examples={"demo": {"value": "LBQENM"}})],
    num_objects: Components = None,
    end_observation_period: str = STUDY_END,
) -> TypeCode:
    stored, demo = load_type_code(site, failure_type_code)
    end = site.read_time("end_observation_period", end_observation_period or STUDY_END, ends=True, order="day_first")
    scope = Scope(None if stored.populations else STUDY_START, end, num_objects, origin="window", edges="window")
    subject = TypeCode(stored, demo, scope, 0.95, site.now())
    _warn(response, subject.lifetimes.warnings)
    return subject


async def _simulation(
    number_of_bootstrap_samples: Annotated[ReplicatesValue, Query()] = DEFAULT_REPLICATES, seed: Seed = DEFAULT_SEED
) -> Simulation:
    return Simulation(number_of_bootstrap_samples, seed)


Subject = Annotated[TypeCode, Depends(_load)]
Samples = Annotated[Simulation, Depends(_simulation)]


def _value(fit: ModelFit, parameter: str) -> float | None:
    return fit.parameters[parameter].value if fit.parameters else None


@route("GET", "/calculate-lifetimes/", "The lifetimes, one each")
def calculate_lifetimes(subject: Subject) -> CodedLifetimes:
    if subject.data.counts.total > MOST_LISTED:
        raise RefusalError(f"The limit here is {MOST_LISTED:,} lifetimes. The `lifetimes` route pools equal ones.")
    listed = []
    for one in subject.lifetimes.items:
        if one.upper is None or one.upper == one.lower:
            listed += [CodedLifetime(one.lower, RIGHT if one.upper is None else EXACT)] * int(one.count)
        else:
            listed += [CodedLifetime((one.lower, one.upper), INTERVAL)] * int(one.count)
    return CodedLifetimes(listed)


@route("GET", "/calculate-lifetimes/count/", "The number of lifetimes")
def count_lifetimes(subject: Subject) -> LifetimeCount:
    return LifetimeCount(subject.data.counts.total)


@route("GET", "/distribution-model/fit/parameters/", "Both fits; null where there is no estimate")
def both_fits(subject: Subject) -> dict[str, Numbers]:
    fits = subject.fits().fits
    weibull, constant = fits["weibull"], fits["exponential"]
    return {
        "weibull": {"alpha": _value(weibull, "scale"), "beta": _value(weibull, "shape"), "aic": weibull.aic},
        "exponential": {"lambda_": _value(constant, "rate"), "aic": constant.aic},
    }


@route("GET", "/distribution-model/fit/parameters/exponential/", "The exponential fit")
def exponential_fit(subject: Subject) -> Numbers:
    fit = subject.fits(["exponential"]).fits["exponential"]
    return {"lambda": _value(fit, "rate"), "AIC": fit.aic}


@route("POST", "/distribution-model/fit/parameters/weibull/initial-guess", "The Weibull fit", openapi_extra=GUESS)
def weibull_fit(subject: Subject) -> Numbers:
    fit = subject.fits(["weibull"]).fits["weibull"]
    if fit.reason:
        raise RefusalError(f"There is no Weibull fit. {fit.reason}")
    return {"alpha": _value(fit, "scale"), "beta": _value(fit, "shape"), "AIC": fit.aic}


@route("POST", "/distribution-model/goodness-of-fit/test", "Kolmogorov-Smirnov tests", openapi_extra=GUESS)
def goodness_of_fit(
    subject: Subject, samples: Samples, response: Response, method: Method = "simulated"
) -> dict[str, dict[str, int | float | None]]:
    answer = subject.goodness_of_fit(samples, BASIC_MODELS, method, "mid")
    _warn(response, answer.warnings)
    tests = answer.goodness_of_fit.items()
    return {
        **{model: {"KS_test_statistic": test.statistic, "p_value": test.p_value} for model, test in tests},
        "general_information": {"number_of_samples": samples.replicates},
    }


@route("POST", "/distribution-model/fit/parameters/test", "Do interval midpoints distort the fit?", openapi_extra=GUESS)
def imputation_check(subject: Subject, samples: Samples) -> dict[str, dict[str, int | float | Numbers | None]]:
    checks = subject.imputation_check(samples, BASIC_MODELS).models
    rate = checks["exponential"].parameters.get("rate")
    shape, scale = map(checks["weibull"].parameters.get, ("shape", "scale"))
    spread = (scale.replicate_lower, scale.value, scale.replicate_upper) if scale else (None, None, None)
    return {
        "exponential": {"p_value": rate.p_value if rate else None},
        "weibull": {
            "p_value_shape": shape.p_value if shape else None,
            "p_value_scale": dict(zip(("lower_bound", "original_value", "upper_bound"), spread, strict=True)),
        },
        "general_information": {"number_of_samples": samples.replicates},
    }


@route("GET", "/distribution-model/exponential/plot/", "Exponential probability plot", **PNG)
def exponential_plot(subject: Subject) -> Response:
    return picture(charts.probability(subject, "exponential"), "png")


@route("POST", "/distribution-model/weibull/plot/", "Weibull probability plot", openapi_extra=GUESS, **PNG)
def weibull_plot(subject: Subject) -> Response:
    return picture(charts.probability(subject, "weibull"), "png")


@route("POST", "/distribution-model/plot/hazard-function/", "Cumulative hazard plot", openapi_extra=GUESS, **PNG)
def hazard_plot(subject: Subject) -> Response:
    return picture(charts.cumulative_hazard(subject, BASIC_MODELS), "png")
