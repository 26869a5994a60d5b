"""Changes by hand: one record at a time, or one type-code for all malfunctions that a search finds."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from sqlalchemy import Connection

from app.db import records
from app.db.records import Selection
from app.errors import ConflictError, Faults, RefusalError
from app.files.importer.parsing import assumptions, parse_table
from app.files.importer.tables import Table, table_of_records
from app.kinds.catalogue import MALFUNCTIONS
from app.kinds.fields import Kind, match_key, record_id
from app.kinds.registry import TABULAR_KINDS
from app.services.batch_writer import BatchWriter, Stored
from app.services.provenance import fingerprint
from app.services.records import as_shown
from app.services.references import require
from app.services.site import Site

MOST_SUGGESTED = 1000


@dataclass(frozen=True)
class Found:
    """`typed` counts the malfunctions among all `total` that have a type-code."""

    items: list[dict[str, Any]]
    total: int
    typed: int


def count_records(site: Site) -> dict[str, int]:
    with site.database.snapshot() as connection:
        return {kind.name: records.count(connection, kind, Selection()) for kind in TABULAR_KINDS}


def find_records(site: Site, kind: Kind, selection: Selection, limit: int, offset: int) -> Found:
    with site.database.snapshot() as connection:
        rows = records.latest_page(connection, kind, selection, limit, offset)
        total, typed = records.count(connection, kind, selection), 0
        if kind is MALFUNCTIONS:
            typed = total - records.count(connection, kind, replace(selection, empty=["type_code"]))
    return Found(list(map(as_shown(kind), rows)), total, typed)


def suggested_codes(site: Site, kind: Kind) -> dict[str, list[str]]:
    """For each kind that this one refers to, the first of its codes."""
    wanted = [other for other in TABULAR_KINDS if any(one.refers_to == other.name for one in kind.fields)]
    with site.database.snapshot() as connection:
        pages = {one.name: records.latest_page(connection, one, Selection(), MOST_SUGGESTED, 0) for one in wanted}
    return {name: [row["code"] for row in rows] for name, rows in pages.items()}


def version_of(record: Mapping[str, Any]) -> str:
    return fingerprint(list(record.values()))


def _write(site: Site, table: Table, writer: BatchWriter) -> Stored:
    reader, faults = site.json_reader(), writer.faults
    parse_table(table, reader, faults)
    table.warnings += assumptions(reader)
    stored = writer.store(table)
    faults.raise_any()
    return stored


def _check_unchanged(connection: Connection, kind: Kind, key: str, version: str) -> None:
    if version_of(as_shown(kind)(require(connection, kind, key))) != version:
        raise ConflictError(f"Someone changed this {kind.singular} after you opened it. Open it again.")


def save_record(
    site: Site, kind: Kind, values: Mapping[str, Any], author: str | None, key: str | None = None, version: str = ""
) -> tuple[str, Stored]:
    """Adds a record, or corrects the `version` that was seen of the one with `key`. Returns its key afterwards."""
    faults = Faults()
    table = table_of_records(kind, [dict(values)], faults)
    table.rows = [0]
    with site.database.writing() as connection:
        if key is not None:
            _check_unchanged(connection, kind, key, version)
        stored = _write(site, table, BatchWriter(connection, author, faults))
        parts = [table.columns[one.name][0] for one in kind.keys]
        new_key = record_id(parts) if kind.has_id else parts[0]
        if key is None or match_key(new_key) != match_key(key):
            if not stored.created:
                names = " and ".join(one.name for one in kind.keys)
                raise ConflictError(f"Another {kind.singular} has this {names}. Correct that one instead.")
            if key is not None:
                records.delete(connection, kind, key, author)
    return new_key, stored


def give_type_code(site: Site, selection: Selection, type_code: str, expected: int, author: str | None) -> Stored:
    """A type-code that is not known yet is added."""
    if not type_code.strip():
        raise RefusalError("Type the type-code that these malfunctions should get.")
    with site.database.writing() as connection:
        rows, total = records.page(connection, MALFUNCTIONS, selection, None)
        if total != expected:
            raise ConflictError(f"The search now finds {total:,} malfunctions, not {expected:,}. Look at them again.")
        faults, batch = Faults(), [{"number": row["number"], "type_code": type_code} for row in rows]
        table = table_of_records(MALFUNCTIONS, batch, faults)
        return _write(site, table, BatchWriter(connection, author, faults, create_missing=True))
