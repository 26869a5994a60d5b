"""What fault trees, levees and stations share: from a record to a checked document, and what that refers to.

A document is either stored, or sent with a request. Both are then analysed in the same way.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, TypeVar

from pydantic import ValidationError
from sqlalchemy import Connection

from app.errors import Faults, RefusalError
from app.files.cells.values import adapter_of
from app.files.importer.parsing import parse_table
from app.files.importer.table_building import table_from_records
from app.kinds.catalogue import TYPE_CODES
from app.kinds.documents import FAULT_TREES, LEVEES, STATIONS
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
from app.stats.stations.checked_station import CheckedStation
from app.stats.stations.definition import Station

Document = TypeVar("Document", Tree, Levee, Station)
Loaded = TypeVar("Loaded")
# Joins a document's record with the stored records that it refers to. `LiveLevee` and `LiveStation` are loaders.
Loader = Callable[[Site, Connection, Mapping[Any, Any], Scope], Loaded]

# The parser requires a code, so a sent document without one has this while it is parsed.
_STAND_IN_CODE = "-"


@dataclass(frozen=True, kw_only=True)
class DocumentAnswer(Provenance):
    """An answer about a fault tree, levee or station. `code` is null for one that was sent without a code."""

    code: str | None
    description: str | None


def document_of(shape: type[Document], record: Mapping[Any, Any]) -> Document:
    """Return the record as an instance of the dataclass `shape`. Raise an AnalysisError if it passes a limit."""
    values = {field.name: record[field.name] for field in fields(shape) if record.get(field.name) is not None}
    # mypy does not see that a class is hashable, which the cache of `adapter_of` needs.
    document_type: Any = shape
    try:
        document: Document = adapter_of(document_type).validate_python(values)
    except ValidationError as error:
        first_error = error.errors()[0]
        field_name = first_error["loc"][0]
        raise AnalysisError(f"`{field_name}` passes a limit: {first_error['msg']}.") from None
    return document


def tree_of(record: Mapping[Any, Any]) -> Tree:
    return document_of(Tree, record)


def document_fields(record: Mapping[Any, Any]) -> dict[str, Any]:
    """Return the values of the fields that `DocumentAnswer` adds."""
    return {"code": record.get("code"), "description": record.get("description")}


def sent_record(site: Site, kind: Kind, document: object) -> dict[str, Any]:
    """Parse a document that came with a request into the form of a stored record. It needs no code."""
    required = [field.name for field in kind.fields if field.required and not field.key]
    if not isinstance(document, dict) or any(document.get(name) is None for name in required):
        *other_names, last_name = (f"`{name}`" for name in required)
        alternative = ", or Open-PSA XML" if kind is FAULT_TREES else ""
        raise RefusalError(f"Send one JSON object with {', '.join(other_names)} and {last_name}{alternative}.")

    sent_code = document.get("code")
    faults = Faults()
    table = table_from_records(kind, [document | {"code": sent_code or _STAND_IN_CODE}], faults)
    parse_table(table, site.json_reader(), faults)
    faults.raise_any(outcome="")
    record = {name: cells[0] for name, cells in table.columns.items() if cells[0] is not OMITTED}
    if not sent_code:
        record["code"] = None
    return record


def checked_references(kind: Kind, record: Mapping[Any, Any]) -> dict[Kind, list[str]]:
    """Check a document, and return the codes that it names for each target of `kind.links`.

    Raise an AnalysisError if the document is not sound. Whether the codes exist is not checked here.
    """
    return _CHECK_BY_KIND[kind](record)


def _check_fault_tree(record: Mapping[Any, Any]) -> dict[Kind, list[str]]:
    tree = tree_of(record)
    tree.check()
    # Called for the error that it raises if the top gate is not clear.
    tree.find_top()
    return {TYPE_CODES: [event.type_code for event in tree.events.values() if event.type_code]}


def _check_levee(record: Mapping[Any, Any]) -> dict[Kind, list[str]]:
    levee = document_of(Levee, record)
    check_levee(levee)
    barrier = levee.barrier
    return {FAULT_TREES: [barrier.fault_tree] if barrier and barrier.fault_tree else []}


def _check_station(record: Mapping[Any, Any]) -> dict[Kind, list[str]]:
    checked = CheckedStation(document_of(Station, record), DEFAULT_SEED)
    pumps = checked.station.pumps
    return {
        TYPE_CODES: [pump.type_code for pump in pumps if pump.type_code],
        FAULT_TREES: [pump.fault_tree for pump in pumps if pump.fault_tree],
    }


# Each of the registry's DOCUMENT_KINDS needs an entry, and a test checks that it has one.
_CHECK_BY_KIND = {FAULT_TREES: _check_fault_tree, LEVEES: _check_levee, STATIONS: _check_station}


def load_stored(site: Site, kind: Kind, code: str, live: Loader[Loaded], scope: Scope) -> Loaded:
    """Read a stored document and all that it refers to, in one snapshot."""
    with site.database.snapshot() as connection:
        return live(site, connection, require(connection, kind, code), scope)


def load_sent(site: Site, kind: Kind, document: object, live: Loader[Loaded], scope: Scope) -> Loaded:
    """Parse a document that came with a request, and read all that it refers to in one snapshot."""
    record = sent_record(site, kind, document)
    with site.database.snapshot() as connection:
        return live(site, connection, record, scope)
