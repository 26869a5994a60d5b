"""Imports files: reads and parses them, and stores all their tables in one transaction."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from app.errors import Faults, RefusalError, TooLargeError, shown
from app.files.cells.dates import DateOrder
from app.files.datasets import life_data
from app.files.file_reader import read_file
from app.files.importer.file_conventions import assumption_warnings, value_reader_for_file
from app.files.importer.header_keys import header_key
from app.files.importer.header_matching import IGNORE, check_mapping
from app.files.importer.kind_matching import kind_named
from app.files.importer.options import ReadOptions, RowFilter
from app.files.importer.parsing import parse_table
from app.files.importer.previews import Preview
from app.files.importer.reading import with_models_joined
from app.files.importer.row_filtering import check_filters_applied
from app.files.importer.tables import Progress, Table, no_progress
from app.files.importer.upload import FileContent, Upload
from app.kinds.bare_lifetimes import BARE_LIFETIMES
from app.kinds.fields import Kind
from app.kinds.registry import ALL_KINDS
from app.services.batch_writer import BatchWriter, RowChange, Stored
from app.services.site import Site
from app.settings import Settings
from app.stats.results import Notice
from app.text import some_of
from app.warning_codes import WarningCode

# The files that are looked at when a whole folder is imported.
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
# Hidden files, and the lock files of Excel.
_IGNORED_FILE_PREFIXES = (".", "~$")
_MAX_NAMES_SHOWN = 20
_BYTES_PER_MEGABYTE = 10**6


@dataclass(frozen=True)
class ImportOptions:
    """What the user can say about an import.

    Attributes:
        dry_run: Do everything, but roll the transaction back.
        create_missing: Add a record for each unknown code of a creatable kind.
        date_order: How to read a date like 03-04-2020. Without it, the site's setting or else the file decides.
        columns: The field for each of a file's headers, or `ignore`.
        defaults: A value for each field that has no column.
        where: Filters that a row must pass.
        overwrite: Let a log give stored numbers to other events.
        kept: The headers of further columns, such as covariates, whose cells are set aside for the caller.
    """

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
    """What one file or sheet stored. `columns` gives the header under which each field was found."""

    kind: str
    sheet: str | None
    created: int
    updated: int
    unchanged: int
    columns: dict[str, str]
    unused_columns: list[str]


@dataclass(frozen=True, kw_only=True)
class Imported(Stored):
    """What an import stored, or would store if it is a dry run.

    `changes` shows the first 100 rows that change something. The records in `created_missing` are not counted in
    `created`.
    """

    dry_run: bool
    unused_columns: list[str]
    unused_sheets: list[str]
    created_missing: dict[str, list[str]]
    tables: list[ImportedTable]
    changes: list[RowChange]


def column_mapping(pairs: Iterable[str]) -> dict[str, str]:
    """Return the field for each header, from texts like `Header=field`. A header may itself contain `=`."""
    field_by_header = {}
    for pair in pairs:
        header, equals_sign, field_name = pair.rpartition("=")
        if not equals_sign:
            raise RefusalError(f"`columns` takes Header=field, such as Melding=number, and not '{shown(pair)}'.")
        field_by_header[header] = field_name.strip()
    return field_by_header


def import_files(
    site: Site,
    uploads: Sequence[Upload],
    options: ImportOptions,
    author: str | None,
    progress: Progress = no_progress,
    previews: list[Preview] | None = None,
) -> Imported:
    """Store all tables in the files, or none: any fault raises an error that lists the faults of every table."""
    faults = Faults()
    content = read_uploads(site, uploads, options, faults, progress, previews)
    progress("Storing", 0, 0)
    with site.database.writing(keep=not options.dry_run) as connection:
        writer = BatchWriter(
            connection, author, faults, create_missing=options.create_missing, overwrite=options.overwrite
        )
        stored_tables = writer.store_all(content.tables)
        faults.raise_any()

    summaries = [_table_summary(table, stored) for table, stored in stored_tables]
    storing_warnings = [warning for _, stored in stored_tables for warning in stored.warnings]
    return Imported(
        created=sum(summary.created for summary in summaries),
        updated=sum(summary.updated for summary in summaries),
        unchanged=sum(summary.unchanged for summary in summaries),
        warnings=_all_warnings(content, storing_warnings, options),
        dry_run=options.dry_run,
        unused_columns=_unused_columns(table for table, _ in stored_tables),
        unused_sheets=content.unused_sheets,
        created_missing=writer.created_missing,
        tables=summaries,
        changes=writer.changes,
    )


def _table_summary(table: Table, stored: Stored) -> ImportedTable:
    return ImportedTable(
        kind=table.kind.name,
        sheet=table.sheet,
        created=stored.created,
        updated=stored.updated,
        unchanged=stored.unchanged,
        columns={name: shown(header) or "" for name, header in table.headers.items()},
        unused_columns=table.unused_columns,
    )


def _all_warnings(content: FileContent, storing_warnings: list[Notice], options: ImportOptions) -> list[Notice]:
    with_repeats = content.warnings + storing_warnings + unused_columns_warning(content.tables)
    warnings = list(dict.fromkeys(with_repeats))
    if not any(table.rows for table in content.tables):
        condition = " that pass `where`" if options.where else ""
        warnings.append(Notice(WarningCode.NO_ROWS, f"There are no records below the header{condition}."))
    return warnings


def _unused_columns(tables: Iterable[Table]) -> list[str]:
    return list(dict.fromkeys(name for table in tables for name in table.unused_columns))


def unused_columns_warning(tables: Sequence[Table]) -> list[Notice]:
    """Return one warning that names the columns which were not read, or none if all were."""
    names = _unused_columns(tables)
    if not names:
        return []
    return [Notice(WarningCode.UNUSED_COLUMNS, f"These columns were not read: {some_of(names, _MAX_NAMES_SHOWN)}.")]


def read_uploads(
    site: Site,
    uploads: Sequence[Upload],
    options: ImportOptions,
    faults: Faults,
    progress: Progress = no_progress,
    previews: list[Preview] | None = None,
) -> FileContent:
    """Return the parsed tables of all files. The database is not used.

    Faulty cells are added to `faults`, and a file that cannot be read at all is refused. `previews` gets the first
    rows of each table, even if its file is then refused.
    """
    stated_kinds = [upload.kind for upload in uploads if upload.kind]
    possible_kinds = stated_kinds or list(ALL_KINDS.values())
    check_mapping(options.columns, possible_kinds)
    _check_defaults(options.defaults, possible_kinds)

    row_options = ReadOptions(defaults=options.defaults, where=options.where, kept=options.kept)
    # A column that is set aside for the caller must not be taken for a field.
    field_by_header = dict.fromkeys(options.kept, IGNORE) | dict(options.columns)
    date_order = options.date_order or site.settings.date_order
    uploads = with_models_joined(uploads)
    has_several_files = len(uploads) > 1

    combined = FileContent()
    for upload in uploads:
        prefix = f"{shown(upload.name)}: " if has_several_files else ""
        try:
            content = read_file(upload, field_by_header, faults, progress, has_several_files, row_options, previews)
            if upload.kind is BARE_LIFETIMES:
                for table in content.tables:
                    life_data.prepare_cells(table)
            # Each file gets its own reader, since files may differ in their date order.
            reader = value_reader_for_file(content.tables, site.settings.time_zone, date_order)
        except RefusalError as error:
            error.args = (f"{prefix}{error}",)
            raise
        for table in content.tables:
            progress(f"Checking {table.kind.name}", 0, 0)
            parse_table(table, reader, faults)
        combined.tables += content.tables
        combined.unused_sheets += content.unused_sheets
        for warning in content.warnings + assumption_warnings(reader):
            combined.warnings.append(Notice(warning.code, prefix + warning.message))

    file_tables = [table for table in combined.tables if table.from_file]
    check_filters_applied(row_options, file_tables)
    combined.warnings += _check_named_columns(options.columns, file_tables)
    combined.warnings += _unused_defaults_warning(options.defaults, file_tables)
    return combined


def _check_defaults(defaults: Mapping[str, str], kinds: Sequence[Kind]) -> None:
    field_names = dict.fromkeys(name for kind in kinds if kind.tabular for name in kind.by_name)
    unknown = [str(shown(name)) for name in defaults if name not in field_names]
    if unknown:
        choices = ", ".join(field_names)
        raise RefusalError(f"`defaults` names {some_of(unknown)}, which is no field. Choose from: {choices}.")


def _check_named_columns(field_by_header: Mapping[str, str], tables: Sequence[Table]) -> list[Notice]:
    """Refuse a header that is named for a field and is in no table, since that field would silently stay empty.

    An absent header that was only to be ignored does no harm. Return a warning for each of those.
    """
    if not tables:
        return []
    headers = list(dict.fromkeys(name for table in tables for name in table.column_names))
    header_keys = set(map(header_key, headers))
    warnings = []
    for header, field_name in field_by_header.items():
        if header_key(header) in header_keys:
            continue
        if field_name != IGNORE:
            listed = some_of([f"'{shown(name)}'" for name in headers], _MAX_NAMES_SHOWN)
            raise RefusalError(f"`columns` names '{shown(header)}', and there is no such column. There are {listed}.")
        warnings.append(Notice(WarningCode.COLUMN_ABSENT, f"There is no column '{shown(header)}' to ignore."))
    return warnings


def _unused_defaults_warning(defaults: Mapping[str, str], tables: Sequence[Table]) -> list[Notice]:
    used = {name for table in tables for name in table.defaults_used}
    unused = [name for name in defaults if name not in used]
    if not unused:
        return []
    message = f"`defaults` fills a column that is absent, so it was not used for {some_of(unused)}."
    return [Notice(WarningCode.DEFAULT_NOT_USED, message)]


def uploads_at(
    settings: Settings, path: Path, kind: Kind | None, sheet: str | None = None
) -> tuple[list[Upload], list[Notice]]:
    """Read one file, or those in a folder that are named after a kind. Return them and a warning about the others."""
    files, warnings = _files_in_folder(path, kind) if path.is_dir() else ([path], [])
    for file in files:
        if file.stat().st_size > settings.max_upload_mb * _BYTES_PER_MEGABYTE:
            raise TooLargeError(f"{file} passes the limit of {settings.max_upload_mb} MB (MAX_UPLOAD_MB).")
    uploads = [Upload(name=file.name, data=file.read_bytes(), kind=kind, sheet=sheet) for file in files]
    return uploads, warnings


def _files_in_folder(folder: Path, kind: Kind | None) -> tuple[list[Path], list[Notice]]:
    table_files = [path for path in sorted(folder.iterdir()) if _is_table_file(path)]
    chosen = [path for path in table_files if _is_named_after(path, kind)]
    if not chosen:
        raise RefusalError(f"No file in {folder} is named after a kind of record, such as malfunctions.csv.")
    unread = [path.name for path in table_files if path not in chosen]
    if not unread:
        return chosen, []
    return chosen, [
        Notice(WarningCode.UNUSED_FILES, f"These files were not read: {some_of(unread, _MAX_NAMES_SHOWN)}.")
    ]


def _is_table_file(path: Path) -> bool:
    return path.is_file() and not path.name.startswith(_IGNORED_FILE_PREFIXES) and path.suffix.lower() in TABLE_SUFFIXES


def _is_named_after(path: Path, kind: Kind | None) -> bool:
    """Return whether the file is named after `kind`, or after any kind if that is None."""
    named_kind = kind_named(path.stem)
    if named_kind is None:
        return False
    return kind is None or named_kind is kind
