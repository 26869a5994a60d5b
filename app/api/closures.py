"""Closure reliability."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Depends, Query
from pydantic import BeforeValidator, Field

from app.api.bodies import Body, takes
from app.api.concurrency import Analysing
from app.api.file_responses import plot_routes
from app.api.parameters import Confidence, ConfidenceValue, Period, in_path
from app.files.cells.numbers import NumberReader
from app.plots.canvas import Chart
from app.services import charts
from app.services import closures as service
from app.stats.fault_trees.definition import Input

router = APIRouter(tags=["Closures"])
BARRIER = "/barriers/{code:code}"

Count = Annotated[int, Field(ge=0, le=10**9)]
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
    confidence: Confidence = 0.95,
    aborted: Annotated[service.Aborted, Query(description="How an aborted closure counts")] = "exclude",
    prior: Annotated[service.Prior, Query(description="`required` starts from the requirement")] = "uniform",
) -> service.ClosureAnswer:
    chosen = tuple(dict.fromkeys(types or service.EVERY_TYPE))
    question = service.ClosureQuestion(chosen, period.start, period.end, confidence, aborted, prior)
    return service.barrier_reliability(site, code, question)


Answer = Annotated[service.ClosureAnswer, Depends(_reliability)]


@router.get(f"{BARRIER}/closure-reliability", summary="Does the barrier close as reliably as it must?")
def closure_reliability(answer: Answer) -> service.ClosureAnswer:
    return answer


@plot_routes(router, f"{BARRIER}/plots/closure-bounds", "Upper bounds per closure type, against the requirement")
def bounds_plot(answer: Answer) -> Chart:
    return charts.closure_bounds(answer)


@plot_routes(router, f"{BARRIER}/plots/closure-posterior", "What the closures say about the chance of failure")
def posterior_plot(answer: Answer) -> Chart:
    return charts.closure_posterior(answer)


@router.post(
    "/closure-data/reliability",
    summary="The same from your own counts",
    openapi_extra=takes(ClosureCounts, {"closures": 239, "failures": 0, "required_probability": "1:200"}),
)
def bare_reliability(body: Body, confidence: Confidence = 0.95) -> service.BareClosureAnswer:
    sent = body.parsed(ClosureCounts)
    return service.bare_reliability(
        sent.closures, sent.failures, sent.confidence or confidence, sent.prior_probability, sent.required_probability
    )
