"""Any file as tables of records. Its kind is told by its content, not its name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import PurePath

from app.errors import Faults, RefusalError, shown
from app.files.delimited import NOT_TEXT, find_encoding, read_delimited
from app.files.headers import IGNORE, HeaderMatcher, header_key, names_kind, targets_of
from app.files.json_text import read_json
from app.files.open_psa import read_open_psa
from app.files.sheets import ROWS_ABOVE_HEADER, Sheet
from app.files.tables import Progress, Table, is_blank, table_of_records, table_of_sheet
from app.files.workbooks import SIGNATURES, read_workbook
from app.kinds.catalogue import FAULT_TREES, KINDS, TABULAR_KINDS
from app.kinds.fields import Kind
from app.stats.results import Notice, some_of

NOTES_SHEET = "notes"


@dataclass(frozen=True)
class Upload:
    """Without a `kind`, it follows from the names of the sheets, or else from the name of the file."""

    name: str
    data: bytes
    kind: Kind | None = None
    sheet: str | None = None


@dataclass
class FileContent:
    tables: list[Table] = field(default_factory=list)
    unused_sheets: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


def kind_named(name: str) -> Kind | None:
    return next((kind for kind in KINDS.values() if names_kind(name, kind)), None)


def read_file(
    upload: Upload, mapping: Mapping[str, str], faults: Faults, progress: Progress, labelled: bool
) -> FileContent:
    """With `labelled`, faults give the file's name as their sheet."""
    own = Faults()
    content = _read(upload, mapping, own, progress)

    def label(sheet: str | None) -> str | None:
        return shown(" ".join(filter(None, [upload.name, sheet]))) if labelled else sheet

    faults.add([replace(fault, sheet=label(fault.sheet)) for fault in own.first], own.total)
    for table in content.tables:
        table.sheet = label(table.sheet)
    return content


def _read(upload: Upload, mapping: Mapping[str, str], faults: Faults, progress: Progress) -> FileContent:
    content, data = FileContent(), upload.data
    if not data.strip():
        raise RefusalError("The file is empty.")
    if data.startswith(SIGNATURES):
        for sheet, matcher in _chosen_sheets(read_workbook(data), upload, mapping, content):
            content.tables.append(table_of_sheet(sheet, matcher, faults, progress))
        return content
    if data.startswith((b"%PDF", b"\x89PNG", b"\x1f\x8b", b"\xff\xd8")):
        raise RefusalError(NOT_TEXT)
    encoding = find_encoding(data, content.warnings)
    start = "".join(data[:400].decode(encoding, errors="ignore").split())
    kind = upload.kind or kind_named(PurePath(upload.name).stem)
    if start.startswith("<") and (kind is FAULT_TREES or (upload.kind is None and b"<opsa-mef" in data)):
        record, warnings = read_open_psa(data)
        content.tables.append(table_of_records(FAULT_TREES, [record], faults))
        content.warnings += warnings
    elif start.startswith(("<?xml", "<html", "<!DOCTYPE", "<table")):
        raise RefusalError("This is an XML or HTML file. Open it in a spreadsheet and save it as xlsx or CSV.")
    elif start.startswith(("{", "[{", "[]", "[[")) or (start.startswith("[") and upload.name.endswith(".json")):
        content.tables += _json_tables(read_json(data.decode(encoding)), kind, mapping, faults)
    elif kind is None:
        raise _unknown_kind()
    elif not kind.tabular:
        raise RefusalError("A fault tree comes as JSON or as Open-PSA XML, and this file is neither.")
    else:
        matcher = HeaderMatcher(kind, mapping)
        content.tables.append(table_of_sheet(read_delimited(data, encoding, matcher.score), matcher, faults, progress))
    return content


def check_mapping(mapping: Mapping[str, str], kinds: Sequence[Kind]) -> None:
    known = dict.fromkeys([*(target for kind in kinds for target in targets_of(kind)), IGNORE])
    if unknown := [str(shown(target)) for target in mapping.values() if target not in known]:
        raise RefusalError(f"`columns` names {some_of(unknown)}, which is no field. Choose from: {', '.join(known)}.")


def _unknown_kind() -> RefusalError:
    return RefusalError(
        "It is not clear what kind of records this is."
        f" Give the kind, or name the file or its sheets: {', '.join(KINDS)}."
    )


def _json_tables(document: object, kind: Kind | None, mapping: Mapping[str, str], faults: Faults) -> list[Table]:
    """An array of records, a listing with `items`, one record, or an array for each kind."""
    parts: list[tuple[Kind | None, object]] = [(kind, document)]
    if isinstance(document, dict):
        if document and all(kind_named(name) and isinstance(rows, list) for name, rows in document.items()):
            parts = [(kind_named(name), rows) for name, rows in document.items()]
            if kind and any(found is not kind for found, _ in parts):
                raise RefusalError(f"The file holds other records than {kind.name}. Import it without giving a kind.")
        else:
            parts = [(kind, document.get("items", document.get(kind.name if kind else "", [document])))]
    tables = []
    for found, records in parts:
        if found is None:
            raise _unknown_kind()
        tables.append(
            table_of_records(found, records, faults, HeaderMatcher(found, mapping) if found.tabular else None)
        )
    return tables


def _chosen_sheets(
    sheets: list[Sheet], upload: Upload, mapping: Mapping[str, str], content: FileContent
) -> list[tuple[Sheet, HeaderMatcher]]:
    heads = {sheet.name: list(islice(sheet.rows, ROWS_ABOVE_HEADER)) for sheet in sheets}
    filled = [
        replace(sheet, rows=chain(heads[sheet.name], sheet.rows))
        for sheet in sheets
        if not all(map(is_blank, heads[sheet.name]))
    ]
    names = some_of([f"'{shown(sheet.name)}'" for sheet in filled], 12)
    if not filled:
        raise RefusalError("The workbook is empty.")
    offered = [sheet for sheet in filled if not upload.sheet or header_key(sheet.name) == header_key(upload.sheet)]
    if not offered:
        raise RefusalError(f"There is no sheet '{shown(upload.sheet)}' with cells in it. The sheets are {names}.")
    kinds = [upload.kind] if upload.kind else TABULAR_KINDS
    chosen = [(sheet, kind) for kind in kinds for sheet in offered if names_kind(sheet.name or "", kind)]
    if not chosen:
        kind = upload.kind or kind_named(PurePath(upload.name).stem)
        if kind is None:
            raise _unknown_kind()
        matcher = HeaderMatcher(kind, mapping)
        scores = [max(map(matcher.score, heads[sheet.name])) for sheet in offered]
        chosen = [(sheet, kind) for sheet, score in zip(offered, scores, strict=True) if score == max(scores)]
        if len(chosen) > 1 and max(scores):
            raise RefusalError(f"Several sheets could hold the {kind.name}. Choose one of {names} with `sheet`.")
    used = {sheet.name for sheet, _ in chosen}
    content.unused_sheets = [str(shown(sheet.name)) for sheet in filled if sheet.name not in (*used, NOTES_SHEET)]
    if content.unused_sheets and not upload.sheet:
        content.warnings.append(
            Notice("unused_sheets", f"These sheets were not read: {some_of(content.unused_sheets)}.")
        )
    return [(sheet, HeaderMatcher(kind, mapping)) for sheet, kind in chosen]
