"""The page for bare lifetimes, pasted or uploaded. Nothing is stored."""

from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse
from starlette.datastructures import UploadFile

from app.api.bodies import Body, Payload
from app.api.concurrency import Analysing, Reading
from app.errors import RefusalError
from app.files.importer.upload import Upload
from app.kinds.bare_lifetimes import BARE_LIFETIMES
from app.services import charts
from app.services.importing import ImportOptions, column_mapping
from app.services.lifetime_data import BareLifetimes
from app.services.lifetime_reading import lifetimes_from_file
from app.services.lifetimes import Simulation
from app.stats.defaults import DEFAULT_CONFIDENCE, DEFAULT_SIGNIFICANCE
from app.stats.estimation.models import MODELS, WEIBULL
from app.stats.results import AnalysisError
from app.stats.verdict.assessment import BASIC_MODELS
from app.web.page_route import PageRoute
from app.web.rendering import embedded, page
from app.web.views.faults import refusal_of
from app.web.views.fits import fit_rows
from app.web.views.verdicts import badge_of

router = APIRouter(route_class=PageRoute, include_in_schema=False)
EMPTY_FORM: dict[str, Any] = {"answer": None, "error": None, "text": "", "columns": ""}


def _file_or_pasted_text(body: Payload) -> Upload:
    """A file goes before pasted text, which becomes an upload without a name."""
    file = body.form.get("file") if body.form else None
    # A browser sends the file field also when no file is chosen, but then without a name.
    if isinstance(file, UploadFile) and file.filename:
        return body.uploads(BARE_LIFETIMES)[0]
    if not body.text("text"):
        raise RefusalError("Paste the lifetimes, or choose a file.")
    return Upload(name="", data=body.text("text").encode(), kind=BARE_LIFETIMES)


def _results(lifetimes: BareLifetimes) -> dict[str, Any]:
    plots = {
        "Cumulative hazard by age, observed and fitted": charts.cumulative_hazard(lifetimes, BASIC_MODELS),
        "Weibull probability plot": charts.probability(lifetimes, WEIBULL.name),
        "Failure rate by age": charts.hazard(lifetimes, BASIC_MODELS),
        "Share still working by age": charts.survival(lifetimes, BASIC_MODELS),
    }
    answer = lifetimes.assessment(
        models=(), confidence=DEFAULT_CONFIDENCE, simulation=Simulation(), significance=DEFAULT_SIGNIFICANCE
    )
    fits = lifetimes.fits(list(MODELS), DEFAULT_CONFIDENCE).fits
    return {
        "answer": answer,
        "badge": badge_of(answer.verdict),
        "fits": fit_rows(fits, answer.goodness_of_fit, in_hours=False),
        "plots": {caption: embedded(chart) for caption, chart in plots.items()},
    }


@router.get("/lifetimes")
def lifetimes_form(request: Request, _: Reading) -> HTMLResponse:
    return page(request, "lifetimes.html", demo=False, **EMPTY_FORM)


@router.post("/lifetimes")
def assess_lifetimes(request: Request, site: Analysing, body: Body) -> HTMLResponse:
    values: dict[str, Any] = EMPTY_FORM | {"text": body.text("text"), "columns": body.text("columns")}
    try:
        upload = _file_or_pasted_text(body)
        options = ImportOptions(columns=column_mapping(body.lines("columns")))
        values |= _results(lifetimes_from_file(site, upload, options))
        if upload.name:
            # Pasted text that stayed in the form would seem to be what was assessed.
            values["text"] = ""
    except (RefusalError, AnalysisError) as error:
        values["error"] = refusal_of(error)
    return page(request, "lifetimes.html", demo=False, **values)
