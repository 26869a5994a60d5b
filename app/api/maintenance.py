"""Maintenance strategies."""

from fastapi import APIRouter

from app.api import examples
from app.api.bodies import Body, takes
from app.api.concurrency import Analysing
from app.api.file_responses import plot_routes
from app.api.parameters import UNCHANGED, Scoped
from app.plots.canvas import Chart
from app.services import charts
from app.services.fault_trees import ComparisonAnswer, SensitivityAnswer, compare_strategies, vary_one_input
from app.stats.maintenance.sensitivity import SensitivityStudy
from app.stats.maintenance.study import Study

router = APIRouter(prefix="/maintenance-strategies", tags=["Maintenance"])
STUDY = takes(Study, examples.WEIR_STUDY)
VARIED = takes(SensitivityStudy, examples.WEIR_STUDY | {"vary": examples.WEIR_VARIATION})


@router.post("/comparison", summary="Compare strategies on availability and cost", openapi_extra=STUDY)
def comparison(site: Analysing, body: Body, scope: Scoped = UNCHANGED) -> ComparisonAnswer:
    return compare_strategies(site, body.parsed(Study), scope)


@router.post("/sensitivity", summary="Vary one input and find the break-even", openapi_extra=VARIED)
def sensitivity(site: Analysing, body: Body, scope: Scoped = UNCHANGED) -> SensitivityAnswer:
    return vary_one_input(site, body.parsed(SensitivityStudy), scope)


@plot_routes(router, "/plots/comparison", "Cost and downtime of each strategy", "POST", openapi_extra=STUDY)
def comparison_plot(site: Analysing, body: Body, scope: Scoped = UNCHANGED) -> Chart:
    return charts.comparison(comparison(site, body, scope))


@plot_routes(router, "/plots/sensitivity", "Cost against the varied input", "POST", openapi_extra=VARIED)
def sensitivity_plot(site: Analysing, body: Body, scope: Scoped = UNCHANGED) -> Chart:
    return charts.sensitivity(sensitivity(site, body, scope))
