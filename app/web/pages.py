"""The overview, the pages of results, the upload page and the report. `router` includes all other pages too."""

from contextlib import suppress
from dataclasses import fields
from typing import Annotated
from urllib.parse import urlencode

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse, RedirectResponse
from pydantic import BeforeValidator, Field

from app.api.bodies import Body
from app.api.concurrency import Analysing, Author, Reading, Writing
from app.api.parameters import DEFAULT_SCOPE, Confidence, Period, RepeatDaysValue, Scoped, Significance
from app.db.records import Selection
from app.errors import RefusalError
from app.kinds.catalogue import CLOSURES, MALFUNCTIONS, RIVAL_REVIEWS, TYPE_CODES
from app.kinds.documents import LEVEES, STATIONS
from app.kinds.fields import MAX_COMPONENTS
from app.services import charts
from app.services.closures import ClosureQuestion, barrier_reliability
from app.services.documents import load_stored
from app.services.editing import find_records, save_record
from app.services.fault_trees import FaultTree
from app.services.levees import LiveLevee
from app.services.lifetimes import Simulation, TypeCode, load_type_code
from app.services.records import list_records
from app.services.site import Site
from app.services.stations import LiveStation
from app.services.summary import summarise
from app.services.trends import TrendSubject
from app.services.type_code_view import findings
from app.services.uploading import Attempt, Choices, check_upload, store_upload
from app.stats.defaults import DEFAULT_CONFIDENCE, DEFAULT_SIGNIFICANCE
from app.stats.estimation.models import MODELS
from app.stats.exposure.records import Records
from app.stats.exposure.window import AskedOrigin, EdgeRule, Scope
from app.stats.fault_trees.analysis import TreeSettings
from app.stats.results import AnalysisError
from app.stats.trends.finding import TrendSettings
from app.stats.verdict.rivals.catalogue import CONDITIONS_CHANGED
from app.web import lifetimes_page, record_pages, setup_page
from app.web.documents import Results, documents_by_kind, levee_results, station_results, tree_results
from app.web.formatting import path_segment
from app.web.page_route import PageRoute
from app.web.rendering import embedded, html_response, page
from app.web.report import report_html
from app.web.upload_form import choices_in, first_choices, page_values
from app.web.views.closures import table_by_barrier, table_by_type
from app.web.views.data_quality import finding_rows
from app.web.views.diagnosis import review_rows
from app.web.views.excerpts import Excerpt
from app.web.views.fits import fit_rows
from app.web.views.type_code import TypeCodeResults, WindowForm, finding_queries
from app.web.views.verdicts import has_shapes_to_plot, verdicts_of

router = APIRouter(route_class=PageRoute, include_in_schema=False)
router.include_router(record_pages.router)
router.include_router(setup_page.router)
router.include_router(lifetimes_page.router)

# Below the results of a barrier and of a type-code. The record pages have the rest.
MAX_CLOSURES_SHOWN = 500
MAX_MALFUNCTIONS_SHOWN = 50

# A form sends its empty fields too.
EMPTY_AS_NONE = BeforeValidator(lambda text: text or None)
TypedCount = Annotated[Annotated[int, Field(ge=1, le=MAX_COMPONENTS)] | None, EMPTY_AS_NONE]
TypedDays = Annotated[RepeatDaysValue | None, EMPTY_AS_NONE]


@router.get("/")
def home(request: Request, site: Analysing) -> HTMLResponse:
    summary = summarise(site, DEFAULT_SCOPE)
    assessments = summary.assessments
    return page(
        request,
        "home.html",
        is_empty=summary.empty,
        verdicts=verdicts_of(summary),
        shapes_plot=embedded(charts.shapes(assessments)) if has_shapes_to_plot(assessments) else None,
        barriers=table_by_barrier(summary.barriers),
        documents_by_kind=documents_by_kind(summary),
        findings=finding_rows(summary.quality),
        demo=summary.overview.demo,
    )


def _type_code_results(site: Site, stored: Records, is_demo: bool, scope: Scope) -> TypeCodeResults:
    """A type-code that cannot be assessed still gets its page, where the form may supply what is missing."""
    results = TypeCodeResults()
    try:
        subject = TypeCode(stored, is_demo, scope, DEFAULT_CONFIDENCE, site.now())
        results.answer = subject.assessment(Simulation(), DEFAULT_SIGNIFICANCE)
        with suppress(AnalysisError):
            results.forecast = subject.forecast()
        results.findings = findings(site, subject, DEFAULT_SIGNIFICANCE)
        results.fits = fit_rows(subject.fits(list(MODELS)).fits, results.answer.goodness_of_fit, in_hours=True)
        in_calendar_time = TrendSubject(TYPE_CODES, stored, scope, demo=is_demo, now=site.now(), type_code=stored.code)
        results.trend = in_calendar_time.trend(TrendSettings())
    except AnalysisError as error:
        results.reason = str(error)
    return results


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
    stored, is_demo = load_type_code(site, code)
    scope = Scope(
        start=period.start, end=period.end, components=components, origin=origin, edges=edges, repeat_days=repeat_days
    )
    typed = {field.name: request.query_params.get(field.name, "") for field in fields(Scope)}
    # The links to plots and figures carry the same window and components.
    query = urlencode({name: text for name, text in typed.items() if text})
    latest = find_records(site, MALFUNCTIONS, Selection({"type_code": stored.code}), MAX_MALFUNCTIONS_SHOWN, offset=0)
    results = _type_code_results(site, stored, is_demo, scope)
    return page(
        request,
        "type_code.html",
        stored=stored,
        results=results,
        findings=finding_queries(results.findings, query),
        reviews=review_rows(stored.reviews),
        conditions=CONDITIONS_CHANGED,
        has_reviewed_conditions=any(review.rival == CONDITIONS_CHANGED.code for review in stored.reviews),
        form=WindowForm(typed=typed),
        query=query,
        malfunctions=Excerpt(list(reversed(latest.items)), total=latest.total),
        demo=is_demo,
    )


@router.post("/reviews/upsert")
def rule_out_rival(request: Request, site: Writing, body: Body, author: Author) -> RedirectResponse:
    """Store the review from a form on a type-code's page, and go back to that page with the same window."""
    review = {name: body.text(name) for name in ("type_code", "rival", "reason", "reviewer")}
    save_record(site, RIVAL_REVIEWS, review | {"reviewed_on": site.now().date().isoformat()}, author)
    address = f"{site.settings.root_path}/type-codes/{path_segment(review['type_code'])}?{request.url.query}"
    return RedirectResponse(address.removesuffix("?"), status_code=303)


@router.get("/barriers/{code:code}")
def barrier(request: Request, code: str, site: Analysing) -> HTMLResponse:
    answer = barrier_reliability(site, code, ClosureQuestion())
    closures, total = list_records(site, CLOSURES, Selection({"barrier": answer.barrier}), MAX_CLOSURES_SHOWN)
    return page(
        request,
        "barrier.html",
        answer=answer,
        by_type=table_by_type(answer),
        closures=Excerpt(closures, total=total),
        demo=answer.demo_data,
    )


def _document_page(request: Request, site: Site, results: Results, gate: str | None = None) -> HTMLResponse:
    return page(request, "document.html", results=results, gate=gate, demo=site.is_demo())


@router.get("/fault-trees/{code:code}")
def fault_tree(
    request: Request, code: str, site: Analysing, scope: Scoped = DEFAULT_SCOPE, gate: str | None = None
) -> HTMLResponse:
    tree = FaultTree.stored(site, code, scope)
    return _document_page(request, site, tree_results(tree, TreeSettings(), gate), gate)


@router.get("/levees/{code:code}")
def levee(request: Request, code: str, site: Analysing, scope: Scoped) -> HTMLResponse:
    return _document_page(request, site, levee_results(load_stored(site, LEVEES, code, LiveLevee, scope)))


@router.get("/stations/{code:code}")
def station(request: Request, code: str, site: Analysing, scope: Scoped) -> HTMLResponse:
    return _document_page(request, site, station_results(load_stored(site, STATIONS, code, LiveStation, scope)))


@router.get("/upload")
def upload_form(request: Request, site: Reading) -> HTMLResponse:
    return page(request, "upload.html", **page_values(site, Attempt(first_choices(site))))


@router.post("/upload")
def upload(request: Request, site: Writing, body: Body, author: Author) -> HTMLResponse:
    """Faults in the file are this page's ordinary result, so they come with status 200."""
    try:
        choices = choices_in(body)
        files = body.uploads(None)
        if body.text("action") == "store":
            attempt = store_upload(site, files, choices, author)
        else:
            # Choices from an earlier file are filled in only until the user has seen a preview.
            attempt = check_upload(site, files, choices, recall=not body.text("seen"))
    except RefusalError as refusal:
        attempt = Attempt(Choices(), error=refusal)
    return page(request, "upload.html", **page_values(site, attempt))


@router.get("/report")
def report(
    site: Analysing,
    scope: Scoped,
    confidence: Confidence = DEFAULT_CONFIDENCE,
    significance: Significance = DEFAULT_SIGNIFICANCE,
) -> HTMLResponse:
    return html_response(report_html(site, scope, confidence, significance))
