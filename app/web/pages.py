"""The pages."""

from operator import itemgetter
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse
from pydantic import BeforeValidator, Field

from app.api.bodies import Body, validated
from app.api.files import Asked
from app.api.parameters import Confidence, Period, Scoped, Significance
from app.api.turns import Analysing, Author, Reading, Writing
from app.db.records import Selection
from app.errors import RefusalError
from app.kinds.catalogue import CLOSURES, KINDS, MALFUNCTIONS, TYPE_CODES
from app.kinds.fields import MOST_COMPONENTS
from app.services import charts
from app.services.closures import ClosureQuestion, barrier_reliability
from app.services.fault_trees import FaultTree
from app.services.importing import import_files
from app.services.lifetimes import Simulation, TypeCode, load_type_code
from app.services.records import list_records
from app.services.summary import summarise
from app.services.trends import Subject
from app.stats.fault_trees.analysis import TreeSettings
from app.stats.models import MODELS
from app.stats.results import AnalysisError
from app.stats.trends.trend import TrendSettings
from app.stats.window import Origin, Scope
from app.web.rendering import POLICY, PageRoute, embedded, page
from app.web.report import report_html, tree_results

router = APIRouter(route_class=PageRoute, include_in_schema=False)
MOST_RECORDS_SHOWN = 500
# A form sends its empty fields too.
TypedCount = Annotated[
    Annotated[int, Field(ge=1, le=MOST_COMPONENTS)] | None, BeforeValidator(lambda text: text or None)
]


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
    origin: Origin = "window",
) -> HTMLResponse:
    (stored, demo), scope = load_type_code(site, code), Scope(period.start, period.end, components, origin)
    asked = {name: request.query_params.get(name, "") for name in vars(scope)}
    records, total = list_records(site, MALFUNCTIONS, Selection({"type_code": stored.code}), MOST_RECORDS_SHOWN)
    values: dict[str, Any] = {"answer": None, "trend": None, "reason": None}
    try:
        subject = TypeCode(stored, demo, scope, 0.95, site.now())
        values["answer"] = subject.assessment(Simulation(), 0.05)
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
        records=sorted(records, key=itemgetter("detected_at")),
        total=total,
        demo=demo,
        **values,
    )


@router.get("/barriers/{code:code}")
def barrier(request: Request, code: str, site: Analysing) -> HTMLResponse:
    answer = barrier_reliability(site, code, ClosureQuestion())
    records, total = list_records(site, CLOSURES, Selection({"barrier": answer.barrier}), MOST_RECORDS_SHOWN)
    return page(request, "barrier.html", answer=answer, records=records, total=total, demo=answer.demo_data)


@router.get("/fault-trees/{code:code}")
def fault_tree(request: Request, code: str, site: Analysing) -> HTMLResponse:
    result = tree_results(FaultTree.stored(site, code), TreeSettings())
    return page(request, "fault_tree.html", result=result, demo=site.is_demo())


@router.get("/upload")
def upload_form(request: Request, site: Reading) -> HTMLResponse:
    return page(request, "upload.html", kinds=KINDS, result=None, error=None, demo=site.is_demo())


@router.post("/upload")
def upload(request: Request, site: Writing, body: Body, author: Author) -> HTMLResponse:
    """Faults in the file are this page's ordinary result, so they come with status 200."""
    form = {name: value for name, value in (body.form or {}).items() if isinstance(value, str) and value}
    chosen = {name: form[name] for name in ("create_missing", "date_order", "sheet") if name in form}
    columns = [line for line in form.get("columns", "").splitlines() if line.strip()]
    result, error = None, None
    try:
        asked = validated(Asked, chosen | {"dry_run": form.get("action") != "store", "columns": columns})
        result = import_files(site, body.uploads(KINDS.get(form.get("kind", "")), asked.sheet), asked.options, author)
    except RefusalError as refusal:
        error = refusal
    return page(request, "upload.html", kinds=KINDS, result=result, error=error, demo=site.is_demo())


@router.get("/report")
def report(
    site: Analysing, scope: Scoped, confidence: Confidence = 0.95, significance: Significance = 0.05
) -> HTMLResponse:
    return HTMLResponse(report_html(site, scope, confidence, significance), headers={"Content-Security-Policy": POLICY})
