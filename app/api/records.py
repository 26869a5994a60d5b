"""Upsert, list, read and delete: the same four routes for every kind of record."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic_core import to_json

from app.api import record_schemas as schemas
from app.api.bodies import Body, takes
from app.api.concurrency import Author, Reading, Writing
from app.api.examples import example_batch, example_keys
from app.api.parameters import DryRun, in_path
from app.db.records import Selection
from app.kinds.documents import FAULT_TREES
from app.kinds.fields import Kind
from app.kinds.registry import ALL_KINDS
from app.services import records
from app.services.batch_writer import Stored

router = APIRouter()
UPSERT_RULES = (
    "All of the batch is stored, or none. An omitted field keeps its stored value and `null` clears it,"
    " so a field marked as required is needed for a new record only. The key: {}."
)


def upsert_route(kind: Kind, also: dict[str, Any] | None = None) -> dict[str, Any]:
    batch = list[schemas.sent_record(kind)]  # type: ignore[misc, valid-type]
    return {
        "path": f"/{kind.name}",
        "summary": f"Add or update {kind.name}",
        "description": f"{kind.about} {UPSERT_RULES.format(', '.join(one.name for one in kind.keys))}",
        "openapi_extra": takes(batch, example_batch(kind), also=also),
    }


def _json(value: object) -> Response:
    return Response(to_json(value), media_type="application/json")


def _add_routes(kind: Kind) -> None:
    tags: list[Any] = ["Records" if kind.tabular else kind.name.replace("-", " ").capitalize()]
    name = "id" if kind.has_id else kind.keys[0].name
    single, (to_read, to_delete) = f"/{kind.name}/{{{name}:code}}", example_keys(kind)
    read_key = in_path(to_read, "As the list gives it", name)
    delete_key = in_path(to_delete, "The example is a record that the POST example stores", name)
    filters = schemas.filters(kind)

    def upsert(site: Writing, body: Body, author: Author, dry_run: DryRun = False) -> Stored:
        return records.upsert_records(site, kind, body.json(), author, dry_run)

    if kind is not FAULT_TREES:
        router.post(**upsert_route(kind), tags=tags)(upsert)

    @router.get(f"/{kind.name}", summary=f"List {kind.name}", response_model=schemas.listing(kind), tags=tags)
    def list_records(site: Reading, query: Annotated[filters, Query()]) -> Response:  # type: ignore[valid-type]
        asked = dict(vars(query))
        equal = {one.name: asked[schemas.filter_name(one)] for one in schemas.filtered_fields(kind)}
        selection = Selection(
            {field: value for field, value in equal.items() if value not in (None, "")},
            site.read_time("start", asked.get("start"), ends=False),
            site.read_time("end", asked.get("end"), ends=True),
            asked["search"],
            asked.get("words"),
        )
        items, total = records.list_records(site, kind, selection, asked["limit"], asked["offset"])
        return _json({"items": items, "total": total})

    @router.get(single, summary=f"Read one {kind.singular}", response_model=schemas.stored_record(kind), tags=tags)
    def read(site: Reading, key: Annotated[str, read_key]) -> Response:
        return _json(records.read_record(site, kind, key))

    @router.delete(single, summary=f"Delete one {kind.singular}", status_code=204, tags=tags)
    def delete(site: Writing, key: Annotated[str, delete_key], author: Author, dry_run: DryRun = False) -> None:
        records.delete_record(site, kind, key, author, dry_run)


for declared in ALL_KINDS.values():
    _add_routes(declared)
