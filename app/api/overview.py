"""All type-codes at once."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query

from app.api.concurrency import Analysing
from app.api.file_responses import plot_routes
from app.api.parameters import Confidence, PriorShape, Scoped, Significance, Simulated
from app.plots.canvas import Chart
from app.services import charts
from app.services.overview import Assessments, Overview, RateUpdates
from app.stats.defaults import DEFAULT_CONFIDENCE, DEFAULT_SIGNIFICANCE
from app.stats.planning.rate_update import JEFFREYS_SHAPE

router = APIRouter()
VERDICT = ["Verdict"]


def _load(site: Analysing, scope: Scoped, confidence: Confidence = DEFAULT_CONFIDENCE) -> Overview:
    return Overview.load(site, scope, confidence)


Everything = Annotated[Overview, Depends(_load)]


@router.get("/assessments", summary="The verdict on every type-code", tags=[*VERDICT])
def assessments(
    overview: Everything,
    simulation: Simulated,
    significance: Significance = DEFAULT_SIGNIFICANCE,
    goodness_of_fit: Annotated[bool, Query(description="Also run the Kolmogorov-Smirnov tests")] = False,
) -> Assessments:
    return overview.assessments(simulation, significance, goodness_of_fit)


def plain_assessments(
    overview: Everything, simulation: Simulated, significance: Significance = DEFAULT_SIGNIFICANCE
) -> Assessments:
    """Assess without goodness of fit, which no plot or exported table shows."""
    return overview.assessments(simulation, significance)


@plot_routes(router, "/plots/shapes", "The Weibull shape of every type-code", tags=VERDICT)
def shapes_plot(answer: Annotated[Assessments, Depends(plain_assessments)]) -> Chart:
    return charts.shapes(answer)


@plot_routes(router, "/plots/aic-differences", "Exponential against Weibull for every type-code", tags=VERDICT)
def aic_plot(answer: Annotated[Assessments, Depends(plain_assessments)]) -> Chart:
    return charts.aic_differences(answer)


@router.get("/rate-updates", summary="The updated rate of every type-code", tags=["Rate updates"])
def rate_updates(
    overview: Everything,
    simulation: Simulated,
    prior_shape: PriorShape = JEFFREYS_SHAPE,
    significance: Significance = DEFAULT_SIGNIFICANCE,
) -> RateUpdates:
    return overview.rate_updates(prior_shape, simulation, significance)
