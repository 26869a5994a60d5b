"""List, search, add, correct and delete: the same pages for every tabular kind, made from its declaration."""

from collections.abc import Mapping
from datetime import date, datetime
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
from app.kinds.fields import Field, Kind, match_key
from app.kinds.registry import kind_called
from app.services import editing
from app.services.history import list_changes
from app.services.records import delete_record, read_record
from app.services.site import Site
from app.text import counted
from app.web.rendering import PageRoute, page

router = APIRouter(route_class=PageRoute, include_in_schema=False)
PAGE_SIZE, MOST_CHANGES_SHOWN = 50, 100


async def _kind(kind: str) -> Kind:
    found = kind_called(kind, NotFoundError)
    if not found.tabular:
        raise NotFoundError(f"{found.name.capitalize()} do not fit in a table. The overview lists them.")
    return found


OfKind = Annotated[Kind, Depends(_kind)]


def as_typed(value: object) -> str:
    """A stored value as one would type it. Sent back, it changes nothing."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return "|".join(value)
    if isinstance(value, datetime):
        return value.isoformat(" ", "auto" if value.second or value.microsecond else "minutes")
    return value.isoformat() if isinstance(value, date) else "" if value is None else str(value)


def _texts(kind: Kind, record: Mapping[str, Any]) -> dict[str, str]:
    texts = {name: as_typed(record.get(name)) for name in kind.by_name}
    # At the end of a period, a date alone would take in the whole day.
    return texts | {one.name: texts[one.name].removesuffix(" 00:00") for one in kind.fields if one.type == "moment"}


def _filters(kind: Kind) -> list[Field]:
    return [one for one in kind.fields if one.refers_to and one.name != "initial_maintenance_group"]


def _search(site: Site, kind: Kind, sent: Mapping[str, str]) -> tuple[dict[str, str], Selection]:
    names = ["words", "search", "start", "end", "untyped", *(one.name for one in _filters(kind))]
    asked = validated(dict[str, Code], {name: sent[name] for name in names if sent.get(name, "").strip()})
    return asked, Selection(
        {name: value for name, value in asked.items() if name in kind.by_name},
        site.read_time("start", asked.get("start"), ends=False),
        site.read_time("end", asked.get("end"), ends=True),
        asked.get("search"),
        asked.get("words") if "description" in kind.by_name else None,
        ["type_code"] if kind is MALFUNCTIONS and "untyped" in asked else [],
    )


def _listing(
    request: Request, site: Site, kind: Kind, sent: Mapping[str, str], offset: int = 0, done: str = ""
) -> HTMLResponse:
    asked, selection = _search(site, kind, sent)
    found = editing.find_records(site, kind, selection, PAGE_SIZE, offset)
    rows = [(one["id" if kind.has_id else kind.keys[0].name], _texts(kind, one)) for one in found.items]
    return page(
        request,
        "records.html",
        kind=kind,
        counts=editing.count_records(site),
        asked=asked,
        query=urlencode(asked),
        filters=_filters(kind),
        suggestions=editing.suggested_codes(site, kind),
        found=found,
        rows=rows,
        shown=[one for one in kind.fields if any(texts[one.name] for _, texts in rows)],
        offset=offset,
        page_size=PAGE_SIZE,
        done=done,
        demo=site.is_demo(),
    )


def _form(request: Request, site: Site, kind: Kind, key: str | None, **given: Any) -> HTMLResponse:
    record: dict[str, Any] | None = {}
    changes = []
    if key is not None:
        wanted = Selection({"kind": kind.name, "match_key": match_key(key.replace("\0", "\ufffd"))})
        changes = list_changes(site, wanted, MOST_CHANGES_SHOWN, 0).items
        try:
            record = read_record(site, kind, key)
        except NotFoundError:
            if not changes:
                raise
            record = None
    values: dict[str, Any] = {
        "texts": _texts(kind, record or {}),
        "seen": editing.version_of(record or {}),
        "error": None,
        "stored": None,
    }
    return page(
        request,
        "record.html",
        kind=kind,
        key=record["id" if kind.has_id else kind.keys[0].name] if record else key,
        record=record,
        changes=changes,
        as_typed=as_typed,
        suggestions=editing.suggested_codes(site, kind),
        demo=site.is_demo(),
        **values | given,
    )


def _save(request: Request, site: Site, kind: Kind, key: str | None, body: Body, author: str | None) -> HTMLResponse:
    """A refusal is this page's ordinary result, with what was typed still in the form."""
    texts, version = {name: body.text(name) for name in kind.by_name}, body.text("version")
    try:
        key, stored = editing.save_record(site, kind, texts, author, key, version)
    except RefusalError as error:
        return _form(request, site, kind, key, texts=texts, seen=version, error=error)
    return _form(request, site, kind, key, stored=stored)


@router.get("/records")
def all_records(request: Request, site: Reading) -> HTMLResponse:
    return _listing(request, site, MALFUNCTIONS, request.query_params)


@router.get("/records/{kind}")
def records_of_kind(request: Request, kind: OfKind, site: Reading, offset: Offset = 0) -> HTMLResponse:
    return _listing(request, site, kind, request.query_params, offset)


@router.post("/records/malfunctions/upsert")
def give_type_code(request: Request, site: Writing, body: Body, author: Author) -> HTMLResponse:
    """To all that the search in the address finds."""
    _, selection = _search(site, MALFUNCTIONS, request.query_params)
    code, expected = body.text("give"), validated(dict[str, int], {"expected": body.text("expected")})["expected"]
    stored = editing.give_type_code(site, selection, code, expected, author)
    done = f"{counted(stored.updated, 'malfunction')} got the type-code {code.strip()}."
    return _listing(request, site, MALFUNCTIONS, request.query_params, done=done)


@router.get("/add/{kind}")
def new_record(request: Request, kind: OfKind, site: Reading) -> HTMLResponse:
    return _form(request, site, kind, None, texts={name: request.query_params.get(name, "") for name in kind.by_name})


@router.post("/add/{kind}/upsert")
def add_record(request: Request, kind: OfKind, site: Writing, body: Body, author: Author) -> HTMLResponse:
    return _save(request, site, kind, None, body, author)


@router.get("/records/{kind}/{key:code}")
def one_record(request: Request, kind: OfKind, key: str, site: Reading) -> HTMLResponse:
    return _form(request, site, kind, key)


@router.post("/records/{kind}/{key:code}/upsert")
def change_record(request: Request, kind: OfKind, key: str, site: Writing, body: Body, author: Author) -> HTMLResponse:
    if body.text("action") != "delete":
        return _save(request, site, kind, key, body, author)
    try:
        delete_record(site, kind, key, author)
    except RefusalError as error:
        return _form(request, site, kind, key, error=error)
    return _form(request, site, kind, key)
