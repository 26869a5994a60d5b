"""Upsert, list, read and delete, for any kind of record."""

from collections.abc import Callable, Mapping
from typing import Any

from app.db import records
from app.db.records import Selection
from app.errors import Faults
from app.files.cells.dates import DateTimeReader, as_written
from app.files.cells.values import ValueReader
from app.files.importer.file_conventions import assumption_warnings
from app.files.importer.parsing import parse_table
from app.files.importer.table_building import table_from_records
from app.files.importer.tables import Table
from app.kinds.fields import Kind
from app.services.batch_writer import BatchWriter, Stored
from app.services.references import not_found, require
from app.services.site import Site
from app.stats.results import Notice
from app.warning_codes import WarningCode


def upsert_records(site: Site, kind: Kind, batch: object, author: str | None, dry_run: bool = False) -> Stored:
    """Store a JSON array of records: all of them or none."""
    faults = Faults()
    table = table_from_records(kind, batch, faults)
    return store_table(site, table, site.json_reader(), faults, author, dry_run)


def upsert_renamed(
    site: Site, kind: Kind, batch: object, names: Mapping[str, str], author: str | None, dry_run: bool = False
) -> Stored:
    """Like `upsert_records`, for Epema's routes: the fields have other `names`, and a date may have its day first."""
    faults = Faults()
    table = table_from_records(kind, batch, faults, names=names)
    reader = ValueReader(DateTimeReader(site.settings.time_zone, "day_first"))
    return store_table(site, table, reader, faults, author, dry_run)


def store_table(
    site: Site, table: Table, reader: ValueReader, faults: Faults, author: str | None, dry_run: bool = False
) -> Stored:
    """Parse a table and store it in a transaction of its own. Any fault, even one already in `faults`, undoes it."""
    parse_table(table, reader, faults)
    table.warnings += assumption_warnings(reader)
    if dry_run:
        table.warnings.insert(0, Notice(WarningCode.DRY_RUN, "This was a dry run: nothing was stored."))
    with site.database.writing(keep=not dry_run) as connection:
        stored = BatchWriter(connection, author, faults).store(table)
        faults.raise_any()
    return stored


def record_formatter(kind: Kind) -> Callable[[Mapping[Any, Any]], dict[str, Any]]:
    """Return a function that turns a database row into the record that users see. Sent back, that changes nothing."""
    period_ends = [field.name for field in kind.fields if field.type == "period_end"]

    def format_record(row: Mapping[Any, Any]) -> dict[str, Any]:
        # The keys become plain strings: SQLAlchemy's subclass of str is many times slower to write as JSON.
        record = dict(zip(map(str.__str__, row), row.values(), strict=True))
        for name in period_ends:
            if record[name]:
                record[name] = as_written(record[name])
        return record

    return format_record


def list_records(
    site: Site, kind: Kind, selection: Selection, limit: int, offset: int = 0
) -> tuple[list[dict[str, Any]], int]:
    """Return one page of the selected records, and their total number."""
    with site.database.snapshot() as connection:
        rows, total = records.page(connection, kind, selection, limit, offset)
    return list(map(record_formatter(kind), rows)), total


def read_record(site: Site, kind: Kind, code: str) -> dict[str, Any]:
    format_record = record_formatter(kind)
    with site.database.snapshot() as connection:
        return format_record(require(connection, kind, code))


def delete_record(site: Site, kind: Kind, code: str, author: str | None, dry_run: bool = False) -> None:
    with site.database.writing(keep=not dry_run) as connection:
        was_deleted = records.delete(connection, kind, code, author)
        if not was_deleted:
            raise not_found(connection, kind, code)
