"""The pages."""

from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse
from pydantic import BeforeValidator, Field

from app.api.bodies import Body
from app.api.concurrency import Analysing, Author, Reading, Writing
from app.api.parameters import UNCHANGED, Confidence, Period, RepeatDaysValue, Scoped, Significance
from app.db.records import Selection
from app.errors import RefusalError
from app.kinds.catalogue import CLOSURES, MALFUNCTIONS, TYPE_CODES
from app.kinds.documents import LEVEES, STATIONS
from app.kinds.fields import MOST_COMPONENTS
from app.services import charts
from app.services.closures import ClosureQuestion, barrier_reliability
from app.services.documents import load_stored
from app.services.editing import find_records
from app.services.fault_trees import FaultTree
from app.services.levees import LiveLevee
from app.services.lifetimes import Simulation, TypeCode, load_type_code
from app.services.records import list_records
from app.services.stations import LiveStation
from app.services.summary import summarise
from app.services.trends import Subject
from app.services.type_code_view import findings, next_year
from app.services.uploading import Attempt, Choices, check_upload, store_upload
from app.stats.estimation.models import MODELS
from app.stats.exposure.window import AskedOrigin, EdgeRule, Scope
from app.stats.fault_trees.analysis import TreeSettings
from app.stats.results import AnalysisError
from app.stats.trends.trend import TrendSettings
from app.web import lifetimes_page, record_pages, setup_page
from app.web.documents import levee_results, station_results, tree_results
from app.web.rendering import POLICY, PageRoute, embedded, page
from app.web.report import report_html
from app.web.upload_form import choices_in, first_choices, page_values

router = APIRouter(route_class=PageRoute, include_in_schema=False)
for part in (record_pages, setup_page, lifetimes_page):
    router.include_router(part.router)
MOST_RECORDS_SHOWN, LATEST_MALFUNCTIONS = 500, 50
# A form sends its empty fields too.
TypedCount = Annotated[
    Annotated[int, Field(ge=1, le=MOST_COMPONENTS)] | None, BeforeValidator(lambda text: text or None)
]
TypedDays = Annotated[RepeatDaysValue | None, BeforeValidator(lambda text: text or None)]


@router.get("/")
def home(request: Request, site: Analysing) -> HTMLResponse:
    summary = summarise(site, Scope())
    fitted = any(one.aic_difference for one in summary.assessments.items)
    shapes = embedded(charts.shapes(summary.assessments)) if fitted else None
    return page(request, "home.html", summary=summary, shapes=shapes, demo=summary.overview.demo)


@router.get("/type-codes/{code:code}")
def type_code(
    request: Request,
    code: str,
    site: Analysing,
    period: Period,
    components: TypedCount = None,
    origin: AskedOrigin = "auto",
    edges: EdgeRule = "auto",
    repeat_days: TypedDays = None,
) -> HTMLResponse:
    stored, demo = load_type_code(site, code)
    scope = Scope(period.start, period.end, components, origin, edges, repeat_days)
    asked = {name: request.query_params.get(name, "") for name in vars(scope)}
    found = find_records(site, MALFUNCTIONS, Selection({"type_code": stored.code}), LATEST_MALFUNCTIONS, 0)
    values: dict[str, Any] = {"answer": None, "trend": None, "reason": None, "next_year": None, "findings": []}
    try:
        subject = TypeCode(stored, demo, scope, 0.95, site.now())
        values["answer"] = subject.assessment(Simulation(), 0.05)
        values["next_year"], values["findings"] = next_year(subject, values["answer"]), findings(site, subject, 0.05)
        values["fits"] = subject.fits(list(MODELS)).fits
        values["trend"] = Subject(TYPE_CODES, stored, scope, demo, site.now(), stored.code).trend(TrendSettings())
    except AnalysisError as error:
        values["reason"] = str(error)
    return page(
        request,
        "type_code.html",
        stored=stored,
        asked=asked,
        query=urlencode({name: value for name, value in asked.items() if value}),
        records=found.items[::-1],
        total=found.total,
        demo=demo,
        **values,
    )


@router.get("/barriers/{code:code}")
def barrier(request: Request, code: str, site: Analysing) -> HTMLResponse:
    answer = barrier_reliability(site, code, ClosureQuestion())
    records, total = list_records(site, CLOSURES, Selection({"barrier": answer.barrier}), MOST_RECORDS_SHOWN)
    return page(request, "barrier.html", answer=answer, records=records, total=total, demo=answer.demo_data)


@router.get("/fault-trees/{code:code}")
def fault_tree(
    request: Request, code: str, site: Analysing, scope: Scoped = UNCHANGED, gate: str | None = None
) -> HTMLResponse:
    result = tree_results(FaultTree.stored(site, code, scope), TreeSettings(), gate)
    return page(request, "document.html", result=result, gate=gate, demo=site.is_demo())


@router.get("/levees/{code:code}")
def levee(request: Request, code: str, site: Analysing, scope: Scoped) -> HTMLResponse:
    result = levee_results(load_stored(site, LEVEES, code, LiveLevee, scope))
    return page(request, "document.html", result=result, demo=site.is_demo())


@router.get("/stations/{code:code}")
def station(request: Request, code: str, site: Analysing, scope: Scoped) -> HTMLResponse:
    result = station_results(load_stored(site, STATIONS, code, LiveStation, scope))
    return page(request, "document.html", result=result, demo=site.is_demo())


@router.get("/upload")
def upload_form(request: Request, site: Reading) -> HTMLResponse:
    return page(request, "upload.html", **page_values(site, Attempt(first_choices(site))))


@router.post("/upload")
def upload(request: Request, site: Writing, body: Body, author: Author) -> HTMLResponse:
    """Faults in the file are this page's ordinary result, so they come with status 200."""
    try:
        choices, files = choices_in(body), body.uploads(None)
        if body.text("action") == "store":
            attempt = store_upload(site, files, choices, author)
        else:
            attempt = check_upload(site, files, choices, recall=not body.text("seen"))
    except RefusalError as refusal:
        attempt = Attempt(Choices(), error=refusal)
    return page(request, "upload.html", **page_values(site, attempt))


@router.get("/report")
def report(
    site: Analysing, scope: Scoped, confidence: Confidence = 0.95, significance: Significance = 0.05
) -> HTMLResponse:
    return HTMLResponse(report_html(site, scope, confidence, significance), headers={"Content-Security-Policy": POLICY})
