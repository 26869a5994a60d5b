"""Fault trees, levees and stations: from a record to a checked document, and what it refers to."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, TypeVar

from pydantic import ValidationError
from sqlalchemy import Connection

from app.errors import Faults, RefusalError
from app.files.cells.values import adapter_of
from app.files.importer.parsing import parse_table
from app.files.importer.tables import table_of_records
from app.kinds.catalogue import TYPE_CODES
from app.kinds.documents import FAULT_TREES, LEVEES
from app.kinds.fields import OMITTED, Kind
from app.services.provenance import Provenance
from app.services.references import require
from app.services.site import Site
from app.stats.defaults import DEFAULT_SEED
from app.stats.exposure.window import Scope
from app.stats.fault_trees.definition import Tree
from app.stats.levees.definition import Levee
from app.stats.levees.simulation import check_levee
from app.stats.results import AnalysisError
from app.stats.stations.definition import Station
from app.stats.stations.outlook import CheckedStation

Document = TypeVar("Document", Tree, Levee, Station)
Loaded = TypeVar("Loaded")
Loader = Callable[[Site, Connection, Mapping[Any, Any], Scope], Loaded]


@dataclass(frozen=True, kw_only=True)
class DocumentAnswer(Provenance):
    code: str | None
    description: str | None


def document_of(shape: type[Document], record: Mapping[Any, Any]) -> Document:
    given = {one.name: record[one.name] for one in fields(shape) if record.get(one.name) is not None}
    known: Any = shape
    try:
        document: Document = adapter_of(known).validate_python(given)
    except ValidationError as error:
        first = error.errors()[0]
        raise AnalysisError(f"`{first['loc'][0]}` passes a limit: {first['msg']}.") from None
    return document


def about(record: Mapping[Any, Any]) -> dict[str, Any]:
    return {"code": record.get("code"), "description": record.get("description")}


def sent_record(site: Site, kind: Kind, document: object) -> dict[str, Any]:
    """Like a stored record, but it needs no code."""
    needed = [one.name for one in kind.fields if one.required and not one.key]
    if not isinstance(document, dict) or any(document.get(name) is None for name in needed):
        *first, last = (f"`{name}`" for name in needed)
        other = ", or Open-PSA XML" if kind is FAULT_TREES else ""
        raise RefusalError(f"Send one JSON object with {', '.join(first)} and {last}{other}.")
    faults = Faults()
    table = table_of_records(kind, [document | {"code": document.get("code") or "-"}], faults)
    parse_table(table, site.json_reader(), faults)
    faults.raise_any("")
    record = {name: cells[0] for name, cells in table.columns.items() if cells[0] is not OMITTED}
    return record | {"code": record["code"] if document.get("code") else None}


def checked_references(kind: Kind, record: Mapping[Any, Any]) -> dict[Kind, list[str]]:
    """Raises what is wrong with the document. Returns the codes that it names, by their kind."""
    if kind is FAULT_TREES:
        tree = document_of(Tree, record)
        tree.check()
        tree.find_top()
        return {TYPE_CODES: [one.type_code for one in tree.events.values() if one.type_code]}
    if kind is LEVEES:
        levee = document_of(Levee, record)
        check_levee(levee)
        return {FAULT_TREES: [levee.barrier.fault_tree] if levee.barrier and levee.barrier.fault_tree else []}
    pumps = CheckedStation(document_of(Station, record), DEFAULT_SEED).station.pumps
    return {
        TYPE_CODES: [one.type_code for one in pumps if one.type_code],
        FAULT_TREES: [one.fault_tree for one in pumps if one.fault_tree],
    }


def load_stored(site: Site, kind: Kind, code: str, live: Loader[Loaded], scope: Scope) -> Loaded:
    with site.database.snapshot() as connection:
        return live(site, connection, require(connection, kind, code), scope)


def load_sent(site: Site, kind: Kind, document: object, live: Loader[Loaded], scope: Scope) -> Loaded:
    record = sent_record(site, kind, document)
    with site.database.snapshot() as connection:
        return live(site, connection, record, scope)
