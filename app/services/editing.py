"""Changes by hand: one record at a time, or one type-code for all malfunctions that a search finds."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from sqlalchemy import Connection

from app.db import records
from app.db.records import Selection
from app.errors import ConflictError, Faults, RefusalError
from app.files.importer.file_conventions import assumption_warnings
from app.files.importer.parsing import parse_table
from app.files.importer.table_building import table_from_records
from app.files.importer.tables import Table
from app.kinds.catalogue import MALFUNCTIONS
from app.kinds.codes import match_key, record_id
from app.kinds.fields import LOG_NUMBER, Kind
from app.kinds.registry import TABULAR_KINDS
from app.services.batch_writer import BatchWriter, Stored
from app.services.provenance import fingerprint
from app.services.records import record_formatter
from app.services.references import require
from app.services.site import Site

# The codes of one kind that a form suggests. They are all written into the page.
MAX_SUGGESTED_CODES = 1000


@dataclass(frozen=True)
class SearchResult:
    """One page of the `total` records found. For malfunctions, `typed` counts those of them that have a type-code."""

    items: list[dict[str, Any]]
    total: int
    typed: int


def count_records(site: Site) -> dict[str, int]:
    """Return the number of records of each tabular kind."""
    with site.database.snapshot() as connection:
        return {kind.name: records.count(connection, kind, Selection()) for kind in TABULAR_KINDS}


def find_records(site: Site, kind: Kind, selection: Selection, limit: int, offset: int) -> SearchResult:
    """Return a page of the selected records, the latest first if the kind has a time."""
    with site.database.snapshot() as connection:
        rows = records.latest_page(connection, kind, selection, limit, offset)
        total = records.count(connection, kind, selection)
        typed = 0
        if kind is MALFUNCTIONS:
            untyped = records.count(connection, kind, replace(selection, empty=["type_code"]))
            typed = total - untyped
    return SearchResult(items=list(map(record_formatter(kind), rows)), total=total, typed=typed)


def suggested_codes(site: Site, kind: Kind) -> dict[str, list[str]]:
    """Return the codes to suggest in the form of `kind`, for each kind that its fields refer to."""
    referred_to = {field.refers_to for field in kind.fields}
    codes_by_kind = {}
    with site.database.snapshot() as connection:
        for target in TABULAR_KINDS:
            if target.name in referred_to:
                rows = records.latest_page(connection, target, Selection(), MAX_SUGGESTED_CODES, 0)
                codes_by_kind[target.name] = [row["code"] for row in rows]
    return codes_by_kind


def version_of(record: Mapping[str, Any]) -> str:
    """Return a hash of the record's values. A form sends it back, which shows whether the record changed meanwhile."""
    return fingerprint(list(record.values()))


def save_record(
    site: Site, kind: Kind, values: Mapping[str, Any], author: str | None, key: str | None = None, version: str = ""
) -> tuple[str, Stored]:
    """Add a record, or correct the one with `key` if it still has the `version` that the user saw.

    Return the record's key afterwards, and the counts. Unlike an upsert, this never overwrites another record. A
    correction that changes the key adds the new record and deletes the old one.
    """
    faults = Faults()
    table = table_from_records(kind, [dict(values)], faults)
    # Row 0 leaves the row number out of a fault's message, since a form has none.
    table.rows = [0]
    with site.database.writing() as connection:
        if key is not None:
            _check_unchanged(connection, kind, key, version)
        stored = _parse_and_store(site, table, BatchWriter(connection, author, faults))
        new_key = _key_of_only_row(table)
        if key is not None and match_key(new_key) == match_key(key):
            return new_key, stored
        if not stored.created:
            # The error rolls back what the upsert did to that other record.
            key_names = " and ".join(field.name for field in kind.keys)
            raise ConflictError(f"Another {kind.singular} has this {key_names}. Correct that one instead.")
        if key is not None:
            records.delete(connection, kind, key, author)
    return new_key, stored


def give_type_code(site: Site, selection: Selection, type_code: str, expected: int, author: str | None) -> Stored:
    """Give all selected malfunctions this type-code, which is added if it is new.

    `expected` is the number of malfunctions that the user saw. If the search finds another number, nothing changes.
    """
    if not type_code.strip():
        raise RefusalError("Type the type-code that these malfunctions should get.")
    with site.database.writing() as connection:
        rows, total = records.page(connection, MALFUNCTIONS, selection, None)
        if total != expected:
            raise ConflictError(f"The search now finds {total:,} malfunctions, not {expected:,}. Look at them again.")
        faults = Faults()
        batch = [{LOG_NUMBER: row[LOG_NUMBER], "type_code": type_code} for row in rows]
        table = table_from_records(MALFUNCTIONS, batch, faults)
        return _parse_and_store(site, table, BatchWriter(connection, author, faults, create_missing=True))


def _check_unchanged(connection: Connection, kind: Kind, key: str, version: str) -> None:
    format_record = record_formatter(kind)
    current = format_record(require(connection, kind, key))
    if version_of(current) != version:
        raise ConflictError(f"Someone changed this {kind.singular} after you opened it. Open it again.")


def _parse_and_store(site: Site, table: Table, writer: BatchWriter) -> Stored:
    reader = site.json_reader()
    parse_table(table, reader, writer.faults)
    table.warnings += assumption_warnings(reader)
    stored = writer.store(table)
    writer.faults.raise_any()
    return stored


def _key_of_only_row(table: Table) -> str:
    """Return the code, number or id by which the record is addressed."""
    key_cells = [table.columns[field.name][0] for field in table.kind.keys]
    return record_id(key_cells) if table.kind.has_id else str(key_cells[0])
