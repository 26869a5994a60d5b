"""The routes of Epema's own service (2023), so that scripts written for it keep working."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Query, Response
from pydantic import Field

from app.api.bodies import Body
from app.api.body_schemas import json_body
from app.api.concurrency import Analysing, Author, Writing
from app.api.file_responses import file_response, picture
from app.api.lifetimes import Method
from app.api.parameters import Components, DryRun, ReplicatesValue, Seed
from app.errors import RefusalError
from app.files.importer.header_matching import TIME_SUFFIX
from app.kinds.catalogue import MAINTENANCE_GROUPS, MALFUNCTIONS, OBJECTS, TYPE_CODES
from app.kinds.fields import Kind
from app.services import charts
from app.services.lifetimes import Simulation, TypeCode, load_type_code
from app.services.records import upsert_renamed
from app.stats.bootstrap.hypothesis_tests import DEFAULT_REPLICATES
from app.stats.defaults import DEFAULT_CONFIDENCE, DEFAULT_SEED
from app.stats.estimation.fit_summaries import ModelFit
from app.stats.exposure.window import Scope
from app.stats.results import Notice
from app.stats.verdict.assessment import BASIC_MODELS

router = APIRouter(tags=["Epema's service"])
Endpoint = TypeVar("Endpoint", bound=Callable[..., Any])

# The observation period of Epema's study, for a request and records that give none.
STUDY_START = datetime(2010, 5, 20)
STUDY_END = "2016-06-30"
# Its answer has an entry for every component, which grows too large beyond this.
MAX_LISTED_LIFETIMES = 1_000_000
# Its codes for the kinds of censoring.
EXACT = 0
RIGHT = 1
INTERVAL = 2
# Its names for our fields.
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
GUESS = json_body(
    Annotated[list[float], Field(description="A starting guess; it is not needed")], [1e6, 1], required=False
)
PNG = file_response("image/png")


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
    """Serve the decorated function at `path`, both with and without a last slash. Only `path` is documented."""

    def register(endpoint: Endpoint) -> Endpoint:
        other_path = path.removesuffix("/") if path.endswith("/") else f"{path}/"
        router.add_api_route(path, endpoint, methods=[method], summary=summary, **more)
        router.add_api_route(other_path, endpoint, methods=[method], include_in_schema=False, **more)
        return endpoint

    return register


def _add_upsert(path: str, kind: Kind, names: dict[str, str], shape: Any) -> None:
    """`names` has Epema's name for each field, and `shape` describes the body for OpenAPI."""
    example = {names[field]: value for field, value in kind.example.items() if field in names}

    @route("POST", f"/{path}/upsert/", f"Add or update {kind.name}", openapi_extra=json_body(shape, [example]))
    def upsert(site: Writing, body: Body, author: Author, dry_run: DryRun = False) -> Message:
        stored = upsert_renamed(site, kind, body.json(), names, author, dry_run)
        counts = f"{stored.created} created, {stored.updated} updated, {stored.unchanged} unchanged."
        return Message(" ".join([counts, *(warning.message for warning in stored.warnings)]))


_add_upsert("object", OBJECTS, CODE_NAMES, list[CodeRow])
_add_upsert("failure-type-code", TYPE_CODES, CODE_NAMES, list[CodeRow])
_add_upsert("maintenance-group", MAINTENANCE_GROUPS, CODE_NAMES, list[CodeRow])
_add_upsert("malfunction", MALFUNCTIONS, MALFUNCTION_NAMES, list[MalfunctionRow])


def _warn(response: Response, warnings: list[Notice]) -> None:
    """Put the codes in a header, as Epema's answers have no field for warnings."""
    if warnings:
        response.headers["X-Warnings"] = ", ".join(warning.code for warning in warnings)


def _load(
    site: Analysing,
    response: Response,
    failure_type_code: Annotated[str, Query(openapi_examples={"demo": {"value": "LBQENM"}})],
    num_objects: Components = None,
    end_observation_period: str = STUDY_END,
) -> TypeCode:
    """Load the type-code with Epema's conventions: ages and hidden failures count from the edges of the window."""
    stored, demo = load_type_code(site, failure_type_code)
    end = site.read_time("end_observation_period", end_observation_period or STUDY_END, ends=True, order="day_first")
    start = None if stored.populations else STUDY_START
    scope = Scope(start=start, end=end, components=num_objects, origin="window", edges="window")
    subject = TypeCode(stored, demo, scope, DEFAULT_CONFIDENCE, site.now())
    _warn(response, subject.lifetimes.warnings)
    return subject


async def _simulation(
    number_of_bootstrap_samples: Annotated[ReplicatesValue, Query()] = DEFAULT_REPLICATES, seed: Seed = DEFAULT_SEED
) -> Simulation:
    return Simulation(replicates=number_of_bootstrap_samples, seed=seed)


Subject = Annotated[TypeCode, Depends(_load)]
Samples = Annotated[Simulation, Depends(_simulation)]


def _point_estimate(fit: ModelFit, parameter: str) -> float | None:
    return fit.parameters[parameter].value if fit.parameters else None


@route("GET", "/calculate-lifetimes/", "The lifetimes, one each")
def calculate_lifetimes(subject: Subject) -> CodedLifetimes:
    if subject.data.counts.total > MAX_LISTED_LIFETIMES:
        raise RefusalError(
            f"The limit here is {MAX_LISTED_LIFETIMES:,} lifetimes. The `lifetimes` route pools equal ones."
        )
    listed = []
    for lifetime in subject.lifetimes.items:
        if lifetime.upper is None:
            coded = CodedLifetime(lifetime.lower, censoring=RIGHT)
        elif lifetime.upper == lifetime.lower:
            coded = CodedLifetime(lifetime.lower, censoring=EXACT)
        else:
            coded = CodedLifetime((lifetime.lower, lifetime.upper), censoring=INTERVAL)
        listed += [coded] * int(lifetime.count)
    return CodedLifetimes(listed)


@route("GET", "/calculate-lifetimes/count/", "The number of lifetimes")
def count_lifetimes(subject: Subject) -> LifetimeCount:
    return LifetimeCount(subject.data.counts.total)


@route("GET", "/distribution-model/fit/parameters/", "Both fits; null where there is no estimate")
def both_fits(subject: Subject) -> dict[str, Numbers]:
    fits = subject.fits().fits
    weibull = fits["weibull"]
    exponential = fits["exponential"]
    return {
        "weibull": {
            "alpha": _point_estimate(weibull, "scale"),
            "beta": _point_estimate(weibull, "shape"),
            "aic": weibull.aic,
        },
        "exponential": {"lambda_": _point_estimate(exponential, "rate"), "aic": exponential.aic},
    }


@route("GET", "/distribution-model/fit/parameters/exponential/", "The exponential fit")
def exponential_fit(subject: Subject) -> Numbers:
    fit = subject.fits(["exponential"]).fits["exponential"]
    return {"lambda": _point_estimate(fit, "rate"), "AIC": fit.aic}


@route("POST", "/distribution-model/fit/parameters/weibull/initial-guess", "The Weibull fit", openapi_extra=GUESS)
def weibull_fit(subject: Subject) -> Numbers:
    fit = subject.fits(["weibull"]).fits["weibull"]
    if fit.reason:
        raise RefusalError(f"There is no Weibull fit. {fit.reason}")
    return {"alpha": _point_estimate(fit, "scale"), "beta": _point_estimate(fit, "shape"), "AIC": fit.aic}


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
    shape = checks["weibull"].parameters.get("shape")
    scale = checks["weibull"].parameters.get("scale")
    return {
        "exponential": {"p_value": rate.p_value if rate else None},
        "weibull": {
            "p_value_shape": shape.p_value if shape else None,
            "p_value_scale": {
                "lower_bound": scale.replicate_lower if scale else None,
                "original_value": scale.value if scale else None,
                "upper_bound": scale.replicate_upper if scale else None,
            },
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
