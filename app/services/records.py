"""Upsert, list, read and delete, for any kind of record."""

from collections.abc import Callable, Mapping
from typing import Any

from app.db import records
from app.db.records import Selection
from app.errors import Faults
from app.files.cells.dates import MomentReader, as_written
from app.files.cells.values import ValueReader
from app.files.importer.parsing import assumptions, parse_table
from app.files.importer.tables import Table, table_of_records
from app.kinds.fields import Kind
from app.services.batch_writer import BatchWriter, Stored
from app.services.references import not_found, require
from app.services.site import Site
from app.stats.results import Notice
from app.warning_codes import WarningCode


def upsert_records(site: Site, kind: Kind, batch: object, author: str | None, dry_run: bool = False) -> Stored:
    faults = Faults()
    return store_table(site, table_of_records(kind, batch, faults), site.json_reader(), faults, author, dry_run)


def upsert_renamed(
    site: Site, kind: Kind, batch: object, names: Mapping[str, str], author: str | None, dry_run: bool = False
) -> Stored:
    """For records whose fields have other `names`, and whose dates may have the day first."""
    faults = Faults()
    reader = ValueReader(MomentReader(site.settings.time_zone, "day_first"))
    return store_table(site, table_of_records(kind, batch, faults, names=names), reader, faults, author, dry_run)


def store_table(
    site: Site, table: Table, reader: ValueReader, faults: Faults, author: str | None, dry_run: bool = False
) -> Stored:
    parse_table(table, reader, faults)
    table.warnings += assumptions(reader)
    if dry_run:
        table.warnings.insert(0, Notice(WarningCode.DRY_RUN, "This was a dry run: nothing was stored."))
    with site.database.writing(keep=not dry_run) as connection:
        stored = BatchWriter(connection, author, faults).store(table)
        faults.raise_any()
    return stored


def as_shown(kind: Kind) -> Callable[[Mapping[Any, Any]], dict[str, Any]]:
    """A stored record in the form that, sent back, changes nothing."""
    ends = [one.name for one in kind.fields if one.type == "period_end"]

    def shown(row: Mapping[Any, Any]) -> dict[str, Any]:
        # SQLAlchemy's own kind of string is many times slower to write as JSON.
        record = dict(zip(map(str.__str__, row), row.values(), strict=True))
        return record | {name: as_written(record[name]) for name in ends if record[name]}

    return shown


def list_records(
    site: Site, kind: Kind, selection: Selection, limit: int, offset: int = 0
) -> tuple[list[dict[str, Any]], int]:
    with site.database.snapshot() as connection:
        rows, total = records.page(connection, kind, selection, limit, offset)
    return list(map(as_shown(kind), rows)), total


def read_record(site: Site, kind: Kind, code: str) -> dict[str, Any]:
    with site.database.snapshot() as connection:
        return as_shown(kind)(require(connection, kind, code))


def delete_record(site: Site, kind: Kind, code: str, author: str | None, dry_run: bool = False) -> None:
    with site.database.writing(keep=not dry_run) as connection:
        if not records.delete(connection, kind, code, author):
            raise not_found(connection, kind, code)
