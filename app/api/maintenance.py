"""Maintenance strategies."""

from fastapi import APIRouter

from app.api import examples
from app.api.bodies import Body
from app.api.body_schemas import json_body
from app.api.concurrency import Analysing
from app.api.file_responses import plot_routes
from app.api.parameters import DEFAULT_SCOPE, Scoped
from app.plots.canvas import Chart
from app.services import charts
from app.services.maintenance import ComparisonAnswer, SensitivityAnswer, compare_strategies, vary_one_input
from app.stats.maintenance.sensitivity import SensitivityStudy
from app.stats.maintenance.study import Study

router = APIRouter(prefix="/maintenance-strategies", tags=["Maintenance"])
STUDY = json_body(Study, examples.WEIR_STUDY)
SENSITIVITY_STUDY = json_body(SensitivityStudy, examples.WEIR_STUDY | {"vary": examples.WEIR_VARIATION})


@router.post("/comparison", summary="Compare strategies on availability and cost", openapi_extra=STUDY)
def comparison(site: Analysing, body: Body, scope: Scoped = DEFAULT_SCOPE) -> ComparisonAnswer:
    return compare_strategies(site, body.parsed(Study), scope)


@router.post("/sensitivity", summary="Vary one input and find the break-even", openapi_extra=SENSITIVITY_STUDY)
def sensitivity(site: Analysing, body: Body, scope: Scoped = DEFAULT_SCOPE) -> SensitivityAnswer:
    return vary_one_input(site, body.parsed(SensitivityStudy), scope)


@plot_routes(router, "/plots/comparison", "Cost and downtime of each strategy", "POST", openapi_extra=STUDY)
def comparison_plot(site: Analysing, body: Body, scope: Scoped = DEFAULT_SCOPE) -> Chart:
    return charts.comparison(comparison(site, body, scope))


@plot_routes(router, "/plots/sensitivity", "Cost against the varied input", "POST", openapi_extra=SENSITIVITY_STUDY)
def sensitivity_plot(site: Analysing, body: Body, scope: Scoped = DEFAULT_SCOPE) -> Chart:
    return charts.sensitivity(sensitivity(site, body, scope))
