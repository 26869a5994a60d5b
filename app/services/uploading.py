"""An import from the upload page: first a dry run with a preview, then the real one.

The choices of a successful import are remembered under a digest of the file's headers, so that next month's file of
the same layout needs none.
"""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from app.db import import_choices
from app.errors import RefusalError
from app.files.cells.dates import DateOrder
from app.files.importer.header_keys import header_key
from app.files.importer.options import RowFilter, parse_default_values, parse_row_filters
from app.files.importer.previews import Preview
from app.files.importer.sheet_selection import UnknownKindError
from app.files.importer.upload import Upload
from app.kinds.catalogue import MALFUNCTIONS
from app.kinds.registry import ALL_KINDS
from app.services.importing import Imported, ImportOptions, column_mapping, import_files
from app.services.site import Site

# These choices are about one file, and not about every file with the same headers.
NOT_REMEMBERED = ("overwrite", "sheet")


@dataclass(frozen=True)
class Choices:
    """What the user chose on the upload page. The names of the fields are part of the stored format.

    Attributes:
        kind: The name of a kind of record, or empty to let the file decide.
        chosen: Texts like `Header=field`, picked from the lists above the preview.
        keep: For each header, the values that were ticked. Only rows with one of them are imported.
        columns: Texts like `Header=field`, typed. They overrule `chosen`.
        defaults: Texts like `field=value`, typed.
        where: Row filters, typed.
        sheet: The one sheet of a workbook to read.

    The other fields are those of `ImportOptions`.
    """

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
        ticked_filters = [RowFilter(header, tuple(values)) for header, values in self.keep.items()]
        return ImportOptions(
            dry_run=dry_run,
            create_missing=self.create_missing,
            date_order=self.date_order,
            columns=column_mapping([*self.chosen, *self.columns]),
            defaults=parse_default_values(self.defaults),
            where=[*ticked_filters, *parse_row_filters(self.where)],
            overwrite=self.overwrite,
        )


@dataclass(frozen=True)
class Attempt:
    """The outcome of one import or dry run, which is either a `result` or an `error`.

    Attributes:
        choices: Those that were used, which may be more than the user made.
        previews: The first rows of each table. Of tables with the same headers, only the first has one.
        remembered: Whether some of the choices come from an earlier import.
    """

    choices: Choices
    previews: list[Preview] = field(default_factory=list)
    result: Imported | None = None
    error: RefusalError | None = None
    remembered: bool = False


def check_upload(site: Site, files: Sequence[Upload], choices: Choices, recall: bool) -> Attempt:
    """Do a dry run. With `recall`, the choices last stored for these headers fill in those that were not made."""
    attempt = _try_import(site, files, choices, dry_run=True, author=None)
    if not recall or not attempt.previews:
        return attempt
    with site.database.snapshot() as connection:
        earlier_choices = import_choices.stored_choices(connection, _headers_digest(attempt.previews)) or {}
    completed_choices = _filled_in(choices, earlier_choices)
    if completed_choices == choices:
        return attempt
    attempt = _try_import(site, files, completed_choices, dry_run=True, author=None)
    return replace(attempt, remembered=True)


def store_upload(site: Site, files: Sequence[Upload], choices: Choices, author: str | None) -> Attempt:
    """Import the files, and remember the choices if that succeeds."""
    attempt = _try_import(site, files, choices, dry_run=False, author=author)
    # PostgreSQL cannot store a NUL character in JSON.
    has_nul = "\\x00" in repr(choices)
    if attempt.result and attempt.previews and not has_nul:
        to_remember = {name: value for name, value in vars(choices).items() if name not in NOT_REMEMBERED}
        with site.database.writing() as connection:
            import_choices.store_choices(connection, _headers_digest(attempt.previews), to_remember)
    return attempt


def _filled_in(choices: Choices, earlier_choices: Mapping[str, Any]) -> Choices:
    """Take the earlier value for each choice that is empty. One that this release does not know is left out."""
    empty = {name for name, value in vars(choices).items() if not value}
    return replace(choices, **{name: value for name, value in earlier_choices.items() if name in empty})


def _try_import(site: Site, files: Sequence[Upload], choices: Choices, dry_run: bool, author: str | None) -> Attempt:
    uploads = [replace(file, kind=ALL_KINDS.get(choices.kind), sheet=choices.sheet) for file in files]
    previews: list[Preview] = []
    try:
        result = import_files(site, uploads, choices.options(dry_run), author, previews=previews)
    except RefusalError as error:
        if isinstance(error, UnknownKindError) and dry_run and not choices.kind:
            # Most files are logs of malfunctions, and the page lets the user say otherwise.
            return _try_import(site, files, replace(choices, kind=MALFUNCTIONS.name), dry_run, author)
        return Attempt(choices=choices, previews=_first_of_each_layout(previews), error=error)
    return Attempt(choices=choices, previews=_first_of_each_layout(previews), result=result)


def _first_of_each_layout(previews: Sequence[Preview]) -> list[Preview]:
    first_by_headers: dict[str, Preview] = {}
    for preview in previews:
        first_by_headers.setdefault(_headers_text(preview), preview)
    return list(first_by_headers.values())


def _headers_text(preview: Preview) -> str:
    return "\n".join(header_key(column.name) for column in preview.columns)


def _headers_digest(previews: Sequence[Preview]) -> str:
    """Return the key under which choices are remembered. This is part of the stored format."""
    layouts = sorted({_headers_text(preview) for preview in previews})
    return hashlib.sha256("\n\n".join(layouts).encode()).hexdigest()
