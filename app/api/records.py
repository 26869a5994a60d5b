"""Upsert, list, read and delete: the same four routes for every kind of record."""

from collections.abc import Mapping
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic_core import to_json

from app.api import record_schemas as schemas
from app.api.bodies import Body
from app.api.body_schemas import json_body
from app.api.concurrency import Author, Reading, Writing
from app.api.examples import example_batch, example_keys
from app.api.parameters import DryRun, in_path
from app.db.records import Selection
from app.kinds.documents import FAULT_TREES
from app.kinds.fields import Kind
from app.kinds.registry import ALL_KINDS
from app.services import records
from app.services.batch_writer import Stored
from app.services.site import Site

router = APIRouter()
UPSERT_RULES = (
    "All of the batch is stored, or none. An omitted field keeps its stored value and `null` clears it,"
    " so a field marked as required is needed for a new record only. The key: {}."
)


def upsert_route(kind: Kind, also: dict[str, Any] | None = None) -> dict[str, Any]:
    """Return the arguments that declare the kind's POST. `also` has the bodies that it takes besides JSON."""
    batch = list[schemas.sent_record(kind)]  # type: ignore[misc, valid-type]
    return {
        "path": f"/{kind.name}",
        "summary": f"Add or update {kind.name}",
        "description": f"{kind.about} {UPSERT_RULES.format(', '.join(field.name for field in kind.keys))}",
        "openapi_extra": json_body(batch, example_batch(kind), also=also),
    }


def _json(value: object) -> Response:
    """Skips FastAPI's validation of the answer, which is slow for a long list."""
    return Response(to_json(value), media_type="application/json")


def _selection(site: Site, kind: Kind, filters: Mapping[str, Any]) -> Selection:
    equal = {field.name: filters[schemas.filter_name(field)] for field in schemas.filtered_fields(kind)}
    return Selection(
        equal={name: value for name, value in equal.items() if value not in (None, "")},
        start=site.read_time("start", filters.get("start"), ends=False),
        end=site.read_time("end", filters.get("end"), ends=True),
        search=filters["search"],
        words=filters.get("words"),
    )


def _add_routes(kind: Kind) -> None:
    # A kind of document has a section of its own in /docs.
    tags: list[Any] = ["Records" if kind.tabular else kind.name.replace("-", " ").capitalize()]
    key_name = "id" if kind.has_id else kind.keys[0].name
    record_path = f"/{kind.name}/{{{key_name}:code}}"
    to_read, to_delete = example_keys(kind)
    read_key = in_path(to_read, "As the list gives it", key_name)
    delete_key = in_path(to_delete, "The example is a record that the POST example stores", key_name)
    filters = schemas.filters(kind)

    def upsert(site: Writing, body: Body, author: Author, dry_run: DryRun = False) -> Stored:
        return records.upsert_records(site, kind, body.json(), author, dry_run)

    # Fault trees also come as XML, so `fault_trees` declares their POST.
    if kind is not FAULT_TREES:
        router.post(**upsert_route(kind), tags=tags)(upsert)

    @router.get(f"/{kind.name}", summary=f"List {kind.name}", response_model=schemas.listing(kind), tags=tags)
    def list_records(site: Reading, query: Annotated[filters, Query()]) -> Response:  # type: ignore[valid-type]
        asked: dict[str, Any] = dict(query)
        items, total = records.list_records(site, kind, _selection(site, kind, asked), asked["limit"], asked["offset"])
        return _json({"items": items, "total": total})

    @router.get(record_path, summary=f"Read one {kind.singular}", response_model=schemas.stored_record(kind), tags=tags)
    def read(site: Reading, key: Annotated[str, read_key]) -> Response:
        return _json(records.read_record(site, kind, key))

    @router.delete(record_path, summary=f"Delete one {kind.singular}", status_code=204, tags=tags)
    def delete(site: Writing, key: Annotated[str, delete_key], author: Author, dry_run: DryRun = False) -> None:
        records.delete_record(site, kind, key, author, dry_run)


for record_kind in ALL_KINDS.values():
    _add_routes(record_kind)
