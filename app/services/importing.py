"""Files into the database, and the demo through the same door."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from app.db import records
from app.errors import Faults, RefusalError, SetupError, TooLargeError, shown
from app.files.cells.dates import DateOrder
from app.files.datasets import life_data
from app.files.importer.column_mapping import IGNORE, header_key
from app.files.importer.options import Picks, RowFilter
from app.files.importer.parsing import assumptions, file_reader, parse_table
from app.files.importer.previews import Preview
from app.files.importer.reading import FileContent, Upload, check_mapping, kind_named, read_file, with_models_joined
from app.files.importer.row_collection import check_filters
from app.files.importer.tables import Progress, Table, no_progress
from app.kinds.bare_lifetimes import BARE_LIFETIMES
from app.kinds.fields import Kind
from app.kinds.registry import ALL_KINDS
from app.services.batch_writer import RowChange, Stored, Writer
from app.services.site import Site
from app.settings import Settings
from app.stats.results import Notice
from app.text import some_of
from app.warning_codes import WarningCode

DEMO_FOLDER = Path(__file__).parents[1] / "demo"
DEMO_LABEL = (
    "Demo data: real counts of the Eastern Scheldt barrier, with simulated dates and object codes."
    " The rates of the risk model are made up. The verdicts say nothing about the real barrier."
)
TABLE_SUFFIXES = {
    ".csv",
    ".tsv",
    ".txt",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".ods",
    ".json",
    ".xml",
    ".htm",
    ".html",
    ".mht",
    ".mhtml",
}


@dataclass(frozen=True)
class ImportOptions:
    """`columns` maps a file's headers to fields, and `defaults` gives fields that have no column a value."""

    dry_run: bool = False
    create_missing: bool = False
    date_order: DateOrder | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    defaults: Mapping[str, str] = field(default_factory=dict)
    where: Sequence[RowFilter] = ()
    overwrite: bool = False
    kept: Sequence[str] = ()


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
    site: Site,
    uploads: Sequence[Upload],
    options: ImportOptions,
    faults: Faults,
    progress: Progress = no_progress,
    previews: list[Preview] | None = None,
) -> FileContent:
    """Parsed tables. Each file decides on its own date order. `previews` is filled also if a file is refused."""
    kinds = [upload.kind for upload in uploads if upload.kind] or list(ALL_KINDS.values())
    check_mapping(options.columns, kinds)
    _check_defaults(options.defaults, kinds)
    whole, picks = FileContent(), Picks(options.defaults, options.where, options.kept)
    columns = dict.fromkeys(options.kept, IGNORE) | dict(options.columns)
    uploads = with_models_joined(uploads)
    for upload in uploads:
        named = f"{shown(upload.name)}: " if len(uploads) > 1 else ""
        try:
            content = read_file(upload, columns, faults, progress, bool(named), picks, previews)
            for table in content.tables if upload.kind is BARE_LIFETIMES else ():
                life_data.prepare(table)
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
    tables = [table for table in whole.tables if table.from_file]
    check_filters(picks, tables)
    whole.warnings += _options_not_used(options, tables)
    return whole


def _check_defaults(defaults: Mapping[str, str], kinds: Sequence[Kind]) -> None:
    known = dict.fromkeys(name for kind in kinds if kind.tabular for name in kind.by_name)
    if unknown := [str(shown(name)) for name in defaults if name not in known]:
        raise RefusalError(f"`defaults` names {some_of(unknown)}, which is no field. Choose from: {', '.join(known)}.")


def _options_not_used(options: ImportOptions, tables: Sequence[Table]) -> list[Notice]:
    """A header that is named for a field and is not there is refused, as that field would silently stay empty."""
    names = list(dict.fromkeys(name for table in tables for name in table.column_names))
    keys, warnings = set(map(header_key, names)), []
    for header, target in options.columns.items() if tables else ():
        if header_key(header) in keys:
            continue
        if target != IGNORE:
            listed = some_of([f"'{shown(name)}'" for name in names], 20)
            raise RefusalError(f"`columns` names '{shown(header)}', and there is no such column. There are {listed}.")
        warnings.append(Notice(WarningCode.COLUMN_ABSENT, f"There is no column '{shown(header)}' to ignore."))
    used = {name for table in tables for name in table.defaults_used}
    if idle := [name for name in options.defaults if name not in used]:
        message = f"`defaults` fills a column that is absent, so it was not used for {some_of(idle)}."
        warnings.append(Notice(WarningCode.DEFAULT_NOT_USED, message))
    return warnings


def unused_columns_warning(tables: Sequence[Table]) -> list[Notice]:
    names = list(dict.fromkeys(name for table in tables for name in table.unused_columns))
    return [Notice(WarningCode.UNUSED_COLUMNS, f"These columns were not read: {some_of(names, 20)}.")] if names else []


def import_files(
    site: Site,
    uploads: Sequence[Upload],
    options: ImportOptions,
    author: str | None,
    progress: Progress = no_progress,
    previews: list[Preview] | None = None,
) -> Imported:
    faults = Faults()
    content = read_uploads(site, uploads, options, faults, progress, previews)
    progress("Storing", 0, 0)
    with site.database.writing(keep=not options.dry_run) as connection:
        writer = Writer(connection, author, faults, options.create_missing, overwrite=options.overwrite)
        done = writer.store_all(content.tables)
        faults.raise_any()
    warnings = content.warnings + [warning for _, stored in done for warning in stored.warnings]
    warnings = list(dict.fromkeys(warnings + unused_columns_warning(content.tables)))
    if not any(table.rows for table in content.tables):
        warnings.append(
            Notice(
                WarningCode.NO_ROWS,
                f"There are no records below the header{' that pass `where`' if options.where else ''}.",
            )
        )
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
            warnings.append(Notice(WarningCode.UNUSED_FILES, f"These files were not read: {some_of(others, 20)}."))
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
