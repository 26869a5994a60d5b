"""Closure reliability."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Depends, Query
from pydantic import BeforeValidator, Field

from app.api.bodies import Body
from app.api.body_schemas import json_body
from app.api.concurrency import Analysing
from app.api.file_responses import plot_routes
from app.api.parameters import Confidence, ConfidenceValue, Period, in_path
from app.api.paths import stored_path
from app.files.cells.numbers import NumberReader
from app.kinds.catalogue import BARRIERS
from app.plots.canvas import Chart
from app.services import charts
from app.services import closures as service
from app.stats.defaults import DEFAULT_CONFIDENCE
from app.stats.inputs import Input

router = APIRouter(tags=["Closures"])
BARRIER_PATH = stored_path(BARRIERS)

# Far beyond any real count. It keeps the arithmetic finite.
MAX_CLOSURES = 10**9

Count = Annotated[int, Field(ge=0, le=MAX_CLOSURES)]
Probability = Annotated[float, BeforeValidator(NumberReader().probability, json_schema_input_type=float | str)]


@dataclass(frozen=True)
class ClosureCounts(Input):
    """A probability is written as 0.005 or "1:200"."""

    closures: Count
    failures: Count
    prior_probability: Probability | None = None
    required_probability: Probability | None = None
    confidence: ConfidenceValue | None = None


def _reliability(
    code: Annotated[str, in_path("SVKO")],
    site: Analysing,
    period: Period,
    types: Annotated[list[service.ClosureType] | None, Query(description="By default all")] = None,
    confidence: Confidence = DEFAULT_CONFIDENCE,
    aborted: Annotated[service.Aborted, Query(description="How an aborted closure counts")] = "exclude",
    prior: Annotated[service.Prior, Query(description="`required` starts from the requirement")] = "uniform",
) -> service.ClosureAnswer:
    distinct_types = tuple(dict.fromkeys(types or service.EVERY_TYPE))
    question = service.ClosureQuestion(
        types=distinct_types, start=period.start, end=period.end, confidence=confidence, aborted=aborted, prior=prior
    )
    return service.barrier_reliability(site, code, question)


Answer = Annotated[service.ClosureAnswer, Depends(_reliability)]


@router.get(f"{BARRIER_PATH}/closure-reliability", summary="Does the barrier close as reliably as it must?")
def closure_reliability(answer: Answer) -> service.ClosureAnswer:
    return answer


@plot_routes(router, f"{BARRIER_PATH}/plots/closure-bounds", "Upper bounds per closure type, against the requirement")
def bounds_plot(answer: Answer) -> Chart:
    return charts.closure_bounds(answer)


@plot_routes(router, f"{BARRIER_PATH}/plots/closure-posterior", "What the closures say about the chance of failure")
def posterior_plot(answer: Answer) -> Chart:
    return charts.closure_posterior(answer)


@router.post(
    "/closure-data/reliability",
    summary="The same from your own counts",
    openapi_extra=json_body(ClosureCounts, {"closures": 239, "failures": 0, "required_probability": "1:200"}),
)
def bare_reliability(body: Body, confidence: Confidence = DEFAULT_CONFIDENCE) -> service.BareClosureAnswer:
    sent = body.parsed(ClosureCounts)
    return service.bare_reliability(
        closures=sent.closures,
        failures=sent.failures,
        confidence=sent.confidence or confidence,
        prior=sent.prior_probability,
        required=sent.required_probability,
    )
