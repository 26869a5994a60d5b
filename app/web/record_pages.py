"""List, search, add, correct and delete: the same pages for every tabular kind, made from its declaration."""

from collections.abc import Mapping
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, Request
from fastapi.responses import HTMLResponse

from app.api.bodies import Body, validated
from app.api.concurrency import Author, Reading, Writing
from app.api.parameters import Offset
from app.api.record_schemas import Code
from app.db.records import Selection
from app.errors import NotFoundError, RefusalError
from app.kinds.catalogue import MALFUNCTIONS
from app.kinds.codes import match_key
from app.kinds.fields import Field, Kind
from app.kinds.registry import kind_called
from app.services import editing
from app.services.batch_writer import Stored
from app.services.history import Change, list_changes
from app.services.records import delete_record, read_record
from app.services.site import Site
from app.text import counted
from app.web.page_route import PageRoute
from app.web.rendering import page
from app.web.views import records as views
from app.web.views.faults import refusal_of

router = APIRouter(route_class=PageRoute, include_in_schema=False)
# These keep a page quick to load and to scan.
PAGE_SIZE = 50
MAX_CHANGES_SHOWN = 100
MAX_CELL_LENGTH = 200
SEARCH_FIELDS = ("words", "search", "start", "end", "untyped")
# Beside the filter on the present group, one on the first group would only confuse.
UNFILTERED_REFERENCES = ("initial_maintenance_group",)


async def _tabular_kind(kind: str) -> Kind:
    found = kind_called(kind, NotFoundError)
    if not found.tabular:
        raise NotFoundError(f"{found.name.capitalize()} do not fit in a table. The overview lists them.")
    return found


OfKind = Annotated[Kind, Depends(_tabular_kind)]


def _filter_fields(kind: Kind) -> list[Field]:
    return [field for field in kind.fields if field.refers_to and field.name not in UNFILTERED_REFERENCES]


def _search_terms(request: Request, kind: Kind) -> dict[str, str]:
    """Return the fields of the search form that are filled in."""
    query = request.query_params
    names = [*SEARCH_FIELDS, *(field.name for field in _filter_fields(kind))]
    return validated(dict[str, Code], {name: query[name] for name in names if query.get(name, "").strip()})


def _selection(site: Site, kind: Kind, terms: Mapping[str, str]) -> Selection:
    return Selection(
        equal={name: text for name, text in terms.items() if name in kind.by_name},
        start=site.read_time("start", terms.get("start"), ends=False),
        end=site.read_time("end", terms.get("end"), ends=True),
        search=terms.get("search"),
        words=terms.get("words") if "description" in kind.by_name else None,
        empty=["type_code"] if kind.is_log and "untyped" in terms else [],
    )


def _list_page(request: Request, site: Site, kind: Kind, offset: int = 0, confirmation: str = "") -> HTMLResponse:
    terms = _search_terms(request, kind)
    found = editing.find_records(site, kind, _selection(site, kind, terms), PAGE_SIZE, offset)
    counts = editing.count_records(site)
    return page(
        request,
        "records.html",
        kind=kind,
        tabs=views.kind_tabs(counts, kind),
        terms=terms,
        query=urlencode(terms),
        filters=_filter_fields(kind),
        suggestions=editing.suggested_codes(site, kind),
        records=views.record_table(kind, found.items),
        paging=views.Paging(offset=offset, shown=len(found.items), total=found.total, page_size=PAGE_SIZE),
        with_type_code=found.typed,
        max_cell_length=MAX_CELL_LENGTH,
        confirmation=confirmation,
        demo=site.is_demo(),
    )


def _record_and_history(site: Site, kind: Kind, key: str) -> tuple[dict[str, Any] | None, list[Change]]:
    """The record is None if it has been deleted, so that only its history is left."""
    # PostgreSQL cannot search for a NUL character.
    of_record = Selection({"kind": kind.name, "match_key": match_key(key.replace("\0", "\ufffd"))})
    changes = list_changes(site, of_record, MAX_CHANGES_SHOWN, offset=0).items
    try:
        return read_record(site, kind, key), changes
    except NotFoundError:
        if not changes:
            raise
        return None, changes


def _form_page(
    request: Request,
    site: Site,
    kind: Kind,
    key: str | None,
    *,
    texts: Mapping[str, str] | None = None,
    version: str | None = None,
    error: RefusalError | None = None,
    stored: Stored | None = None,
) -> HTMLResponse:
    """Return the form of the record with this `key`, or without a key that of a new one.

    `texts` and `version` take the place of the stored ones. The version tells, when the form comes back, whether
    someone else has changed the record meanwhile. `error` or `stored` is the outcome of the form that was just sent.
    """
    record: dict[str, Any] | None = None
    changes: list[Change] = []
    if key is not None:
        record, changes = _record_and_history(site, kind, key)
    if record:
        # As it is stored, whatever the letter case and spaces in the address.
        key = views.key_of(kind, record)
    if texts is None:
        texts = views.field_texts(kind, record or {})
    if version is None:
        version = editing.version_of(record or {})
    return page(
        request,
        "record.html",
        kind=kind,
        key=key,
        title=views.form_title(kind, key),
        is_new=key is None,
        is_deleted=key is not None and record is None,
        has_results=bool(record) and kind in views.KINDS_WITH_RESULTS,
        logs=views.logs_about(kind) if record else [],
        controls=[views.form_field(field, texts[field.name]) for field in kind.fields],
        record_version=version,
        history=[views.history_row(change) for change in changes],
        error=refusal_of(error) if error else None,
        stored=stored,
        suggestions=editing.suggested_codes(site, kind),
        demo=site.is_demo(),
    )


def _save(request: Request, site: Site, kind: Kind, key: str | None, body: Body, author: str | None) -> HTMLResponse:
    """A refusal is this page's ordinary result, with what was typed still in the form."""
    texts = {name: body.text(name) for name in kind.by_name}
    version = body.text("version")
    try:
        key, stored = editing.save_record(site, kind, texts, author, key, version)
    except RefusalError as error:
        return _form_page(request, site, kind, key, texts=texts, version=version, error=error)
    return _form_page(request, site, kind, key, stored=stored)


@router.get("/records")
def all_records(request: Request, site: Reading) -> HTMLResponse:
    return _list_page(request, site, MALFUNCTIONS)


@router.get("/records/{kind}")
def records_of_kind(request: Request, kind: OfKind, site: Reading, offset: Offset = 0) -> HTMLResponse:
    return _list_page(request, site, kind, offset)


@router.post(f"/records/{MALFUNCTIONS.name}/upsert")
def give_type_code(request: Request, site: Writing, body: Body, author: Author) -> HTMLResponse:
    """Give one type-code to all malfunctions that the search in the address finds."""
    selection = _selection(site, MALFUNCTIONS, _search_terms(request, MALFUNCTIONS))
    code = body.text("give")
    # How many the user saw. It is validated inside a dict so that a fault names the field.
    expected = validated(dict[str, int], {"expected": body.text("expected")})["expected"]
    stored = editing.give_type_code(site, selection, code, expected, author)
    confirmation = f"{counted(stored.updated, 'malfunction')} got the type-code {code.strip()}."
    return _list_page(request, site, MALFUNCTIONS, confirmation=confirmation)


@router.get("/add/{kind}")
def new_record(request: Request, kind: OfKind, site: Reading) -> HTMLResponse:
    """The query may fill in fields."""
    texts = {name: request.query_params.get(name, "") for name in kind.by_name}
    return _form_page(request, site, kind, None, texts=texts)


@router.post("/add/{kind}/upsert")
def add_record(request: Request, kind: OfKind, site: Writing, body: Body, author: Author) -> HTMLResponse:
    return _save(request, site, kind, None, body, author)


@router.get("/records/{kind}/{key:code}")
def one_record(request: Request, kind: OfKind, key: str, site: Reading) -> HTMLResponse:
    return _form_page(request, site, kind, key)


@router.post("/records/{kind}/{key:code}/upsert")
def change_record(request: Request, kind: OfKind, key: str, site: Writing, body: Body, author: Author) -> HTMLResponse:
    if body.text("action") != "delete":
        return _save(request, site, kind, key, body, author)
    try:
        delete_record(site, kind, key, author)
    except RefusalError as error:
        return _form_page(request, site, kind, key, error=error)
    return _form_page(request, site, kind, key)
