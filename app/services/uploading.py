"""An import from the upload page: with a look at the first rows, and with choices that are remembered."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from app.db import import_choices
from app.errors import RefusalError
from app.files.cells.dates import DateOrder
from app.files.importer.column_mapping import header_key
from app.files.importer.options import RowFilter, default_values, row_filters
from app.files.importer.previews import Preview
from app.files.importer.sheet_selection import UnknownKindError, Upload
from app.kinds.catalogue import MALFUNCTIONS
from app.kinds.registry import ALL_KINDS
from app.services.importing import Imported, ImportOptions, column_mapping, import_files
from app.services.site import Site

# These are about one file, and not about every file with its headers.
NOT_REMEMBERED = ("overwrite", "sheet")


@dataclass(frozen=True)
class Choices:
    """`chosen` and `columns` both have Header=field, picked and typed. `keep` has the values to keep, by header."""

    kind: str = ""
    create_missing: bool = False
    date_order: DateOrder | None = None
    chosen: list[str] = field(default_factory=list)
    keep: dict[str, list[str]] = field(default_factory=dict)
    columns: list[str] = field(default_factory=list)
    defaults: list[str] = field(default_factory=list)
    where: list[str] = field(default_factory=list)
    overwrite: bool = False
    sheet: str | None = None

    def options(self, dry_run: bool) -> ImportOptions:
        ticked = [RowFilter(header, tuple(values)) for header, values in self.keep.items()]
        return ImportOptions(
            dry_run=dry_run,
            create_missing=self.create_missing,
            date_order=self.date_order,
            columns=column_mapping([*self.chosen, *self.columns]),
            defaults=default_values(self.defaults),
            where=[*ticked, *row_filters(self.where)],
            overwrite=self.overwrite,
        )


@dataclass(frozen=True)
class Attempt:
    """It has a `result` or an `error`, and a preview of each table with other headers."""

    choices: Choices
    previews: list[Preview] = field(default_factory=list)
    result: Imported | None = None
    error: RefusalError | None = None
    remembered: bool = False


def _headers(preview: Preview) -> str:
    return "\n".join(header_key(column.name) for column in preview.columns)


def _digest(previews: Sequence[Preview]) -> str:
    return hashlib.sha256("\n\n".join(sorted(set(map(_headers, previews)))).encode()).hexdigest()


def _attempt(site: Site, files: Sequence[Upload], choices: Choices, dry_run: bool, author: str | None) -> Attempt:
    uploads = [replace(one, kind=ALL_KINDS.get(choices.kind), sheet=choices.sheet) for one in files]
    previews: list[Preview] = []
    result, error = None, None
    try:
        result = import_files(site, uploads, choices.options(dry_run), author, previews=previews)
    except RefusalError as refusal:
        if isinstance(refusal, UnknownKindError) and dry_run and not choices.kind:
            # Most files are logs, and the page lets one say otherwise.
            return _attempt(site, files, replace(choices, kind=MALFUNCTIONS.name), dry_run, author)
        error = refusal
    firsts = {_headers(one): one for one in reversed(previews)}
    return Attempt(choices, [one for one in previews if firsts[_headers(one)] is one], result, error)


def check_upload(site: Site, files: Sequence[Upload], choices: Choices, recall: bool) -> Attempt:
    """A dry run. With `recall`, what was stored last for these headers fills the choices that are not made."""
    attempt = _attempt(site, files, choices, True, None)
    if not recall or not attempt.previews:
        return attempt
    with site.database.snapshot() as connection:
        earlier = import_choices.stored_choices(connection, _digest(attempt.previews)) or {}
    recalled = replace(choices, **{name: value for name, value in earlier.items() if not getattr(choices, name, True)})
    return attempt if recalled == choices else replace(_attempt(site, files, recalled, True, None), remembered=True)


def store_upload(site: Site, files: Sequence[Upload], choices: Choices, author: str | None) -> Attempt:
    attempt = _attempt(site, files, choices, False, author)
    if attempt.result and attempt.previews and "\\x00" not in repr(choices):
        lasting = {name: value for name, value in vars(choices).items() if name not in NOT_REMEMBERED}
        with site.database.writing() as connection:
            import_choices.store_choices(connection, _digest(attempt.previews), lasting)
    return attempt
