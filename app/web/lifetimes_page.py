"""The page for bare lifetimes, pasted or uploaded. Nothing is stored."""

from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse
from starlette.datastructures import UploadFile

from app.api.bodies import Body, Payload
from app.api.concurrency import Analysing, Reading
from app.errors import RefusalError
from app.files.importer.reading import Upload
from app.kinds.bare_lifetimes import BARE_LIFETIMES
from app.services import charts
from app.services.importing import ImportOptions, column_mapping
from app.services.lifetime_data import BareLifetimes, from_file
from app.services.lifetimes import Simulation
from app.stats.estimation.models import MODELS, WEIBULL
from app.stats.results import AnalysisError
from app.stats.verdict.assessment import BASIC_MODELS
from app.web.rendering import PageRoute, embedded, page

router = APIRouter(route_class=PageRoute, include_in_schema=False)
NOTHING_YET: dict[str, Any] = {"answer": None, "error": None, "text": "", "columns": ""}


def _upload(body: Payload) -> Upload:
    file = body.form.get("file") if body.form else None
    if isinstance(file, UploadFile) and file.filename:
        return body.uploads(BARE_LIFETIMES)[0]
    if not body.text("text"):
        raise RefusalError("Paste the lifetimes, or choose a file.")
    return Upload("", body.text("text").encode(), BARE_LIFETIMES)


def _results(lifetimes: BareLifetimes) -> dict[str, Any]:
    plots = {
        "Cumulative hazard by age, observed and fitted": charts.cumulative_hazard(lifetimes, BASIC_MODELS),
        "Weibull probability plot": charts.probability(lifetimes, WEIBULL.name),
        "Failure rate by age": charts.hazard(lifetimes, BASIC_MODELS),
        "Share still working by age": charts.survival(lifetimes, BASIC_MODELS),
    }
    return {
        "answer": lifetimes.assessment((), 0.95, Simulation(), 0.05),
        "fits": lifetimes.fits(list(MODELS), 0.95).fits,
        "plots": {text: embedded(chart) for text, chart in plots.items()},
    }


@router.get("/lifetimes")
def lifetimes_form(request: Request, _: Reading) -> HTMLResponse:
    return page(request, "lifetimes.html", demo=False, **NOTHING_YET)


@router.post("/lifetimes")
def assess_lifetimes(request: Request, site: Analysing, body: Body) -> HTMLResponse:
    values: dict[str, Any] = NOTHING_YET | {name: body.text(name) for name in ("text", "columns")}
    try:
        upload, options = _upload(body), ImportOptions(columns=column_mapping(body.lines("columns")))
        found = _results(from_file(site, upload, options)) | ({"text": ""} if upload.name else {})
    except (RefusalError, AnalysisError) as error:
        found = {"error": error}
    values.update(found)
    return page(request, "lifetimes.html", demo=False, **values)
