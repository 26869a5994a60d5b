"""Files into the database, and the demo through the same door."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from app.db import records
from app.errors import Faults, RefusalError, SetupError, TooLargeError, shown
from app.files.moments import DateOrder
from app.files.parsing import assumptions, file_reader, parse_table
from app.files.reading import FileContent, Upload, check_mapping, kind_named, read_file
from app.files.tables import Progress, no_progress
from app.kinds.catalogue import KINDS
from app.kinds.fields import Kind
from app.services.site import Site
from app.services.storing import RowChange, Stored, Writer
from app.settings import Settings
from app.stats.results import Notice, some_of

DEMO_FOLDER = Path(__file__).parents[1] / "demo"
DEMO_LABEL = (
    "Demo data: real counts of the Eastern Scheldt barrier, with simulated dates and object codes."
    " The verdicts say nothing about the real barrier."
)
TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".json", ".xml"}


@dataclass(frozen=True)
class ImportOptions:
    """`columns` maps a file's headers to fields."""

    dry_run: bool = False
    create_missing: bool = False
    date_order: DateOrder | None = None
    columns: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class ImportedTable:
    """`columns` has the header under which each field was found."""

    kind: str
    sheet: str | None
    created: int
    updated: int
    unchanged: int
    columns: dict[str, str]
    unused_columns: list[str]


@dataclass(frozen=True, kw_only=True)
class Imported(Stored):
    """`changes` shows the first 100 rows that change something. `created_missing` is not part of `created`."""

    dry_run: bool
    unused_columns: list[str]
    unused_sheets: list[str]
    created_missing: dict[str, list[str]]
    tables: list[ImportedTable]
    changes: list[RowChange]


def column_mapping(pairs: Iterable[str]) -> dict[str, str]:
    """From texts like `Header=field`."""
    mapping = {}
    for pair in pairs:
        header, equals, target = pair.rpartition("=")
        if not equals:
            raise RefusalError(f"`columns` takes Header=field, such as Melding=number, and not '{shown(pair)}'.")
        mapping[header] = target.strip()
    return mapping


def read_uploads(
    site: Site, uploads: Sequence[Upload], options: ImportOptions, faults: Faults, progress: Progress = no_progress
) -> FileContent:
    """Parsed tables. Each file decides on its own date order."""
    check_mapping(options.columns, [upload.kind for upload in uploads if upload.kind] or list(KINDS.values()))
    whole = FileContent()
    for upload in uploads:
        named = f"{shown(upload.name)}: " if len(uploads) > 1 else ""
        try:
            content = read_file(upload, options.columns, faults, progress, labelled=bool(named))
            reader = file_reader(
                content.tables, site.settings.time_zone, options.date_order or site.settings.date_order
            )
        except RefusalError as error:
            error.args = (f"{named}{error}",)
            raise
        for table in content.tables:
            progress(f"Checking {table.kind.name}", 0, 0)
            parse_table(table, reader, faults)
        whole.tables += content.tables
        whole.unused_sheets += content.unused_sheets
        whole.warnings += [Notice(one.code, named + one.message) for one in content.warnings + assumptions(reader)]
    return whole


def import_files(
    site: Site, uploads: Sequence[Upload], options: ImportOptions, author: str | None, progress: Progress = no_progress
) -> Imported:
    faults = Faults()
    content = read_uploads(site, uploads, options, faults, progress)
    progress("Storing", 0, 0)
    with site.database.writing(keep=not options.dry_run) as connection:
        writer = Writer(connection, author, faults, options.create_missing)
        done = writer.store_all(content.tables)
        faults.raise_any()
    warnings = content.warnings + [warning for _, stored in done for warning in stored.warnings]
    if not any(table.rows for table in content.tables):
        warnings.append(Notice("no_rows", "There are no records below the header."))
    return Imported(
        created=sum(stored.created for _, stored in done),
        updated=sum(stored.updated for _, stored in done),
        unchanged=sum(stored.unchanged for _, stored in done),
        warnings=warnings,
        dry_run=options.dry_run,
        unused_columns=list(dict.fromkeys(name for table, _ in done for name in table.unused_columns)),
        unused_sheets=content.unused_sheets,
        created_missing=writer.created_missing,
        tables=[
            ImportedTable(
                table.kind.name,
                table.sheet,
                stored.created,
                stored.updated,
                stored.unchanged,
                {name: shown(header) or "" for name, header in table.headers.items()},
                table.unused_columns,
            )
            for table, stored in done
        ],
        changes=writer.changes,
    )


def uploads_at(
    settings: Settings, path: Path, kind: Kind | None, sheet: str | None = None
) -> tuple[list[Upload], list[Notice]]:
    """One file, or those in a folder that are named after a kind; and a warning about the others."""
    files, warnings = [path], []
    if path.is_dir():
        every = [one for one in sorted(path.iterdir()) if one.is_file() and not one.name.startswith((".", "~$"))]
        tables = [one for one in every if one.suffix.lower() in TABLE_SUFFIXES]
        files = [one for one in tables if (found := kind_named(one.stem)) and kind in (None, found)]
        if not files:
            raise RefusalError(f"No file in {path} is named after a kind of record, such as malfunctions.csv.")
        if others := [one.name for one in tables if one not in files]:
            warnings.append(Notice("unused_files", f"These files were not read: {some_of(others, 20)}."))
    for file in files:
        if file.stat().st_size > settings.max_upload_mb * 10**6:
            raise TooLargeError(f"{file} passes the limit of {settings.max_upload_mb} MB (MAX_UPLOAD_MB).")
    return [Upload(file.name, file.read_bytes(), kind, sheet) for file in files], warnings


def load_demo(site: Site) -> None:
    with site.database.writing() as connection:
        if records.is_demo(connection):
            return
        if records.has_records(connection):
            raise SetupError(
                "This database holds other records, and demo data must not be mixed with them."
                " Leave out --demo, or give the demo a --data-dir of its own and no DATABASE_URL."
            )
        faults = Faults()
        content = read_uploads(site, uploads_at(site.settings, DEMO_FOLDER, None)[0], ImportOptions(), faults)
        Writer(connection, None, faults).store_all(content.tables)
        faults.raise_any()
        records.mark_as_demo(connection)
