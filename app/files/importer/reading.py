"""Any file as tables of records. Its kind is told by its content, not its name."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath
from typing import NoReturn
from xml.etree.ElementTree import tostring

from app.errors import Faults, RefusalError, shown
from app.files.formats.csv_reader import NOT_TEXT, find_encoding, read_delimited
from app.files.formats.json_text import read_json
from app.files.formats.open_psa import joined, read_open_psa
from app.files.formats.sheets import Sheet
from app.files.formats.workbooks import SIGNATURES, read_markup, read_web_archive, read_workbook
from app.files.importer.column_mapping import IGNORE, HeaderMatcher, targets_of
from app.files.importer.life_layout import read_life_text
from app.files.importer.options import NO_PICKS, Picks
from app.files.importer.previews import Preview
from app.files.importer.row_counters import settle_columns
from app.files.importer.sheet_selection import (
    NOTES_SHEET,
    FileContent,
    Upload,
    choose_sheets,
    kind_named,
    scorer,
    unknown_kind,
)
from app.files.importer.tables import Progress, Table, table_of_records, table_of_sheet
from app.kinds.bare_lifetimes import BARE_LIFETIMES
from app.kinds.documents import FAULT_TREES
from app.kinds.fields import Kind
from app.stats.results import Notice
from app.text import some_of

__all__ = ["NOTES_SHEET", "FileContent", "Upload", "check_mapping", "kind_named", "read_file"]

WEB_ARCHIVE = re.compile(rb"\s*(?:[\w-]+:[^\n]*\n(?:[ \t][^\n]*\n)*)*?MIME-Version:", re.IGNORECASE)
MARKUP = re.compile(
    r"<(?:\?xml|!doctype|!--|html|head|body|meta|style|table|div|h[1-3]|(?:\w+:)?workbook)", re.IGNORECASE
)
DECLARED_ENCODING = re.compile(rb"""(?:charset|encoding)=["']?([\w-]+)""", re.IGNORECASE)


def read_file(
    upload: Upload,
    mapping: Mapping[str, str],
    faults: Faults,
    progress: Progress,
    labelled: bool,
    picks: Picks = NO_PICKS,
    previews: list[Preview] | None = None,
) -> FileContent:
    """With `labelled`, faults give the file's name as their sheet. `previews` gets the first rows of each table."""
    own, content = Faults(), FileContent()
    sheets = _open(upload, mapping, picks, own, content)
    for sheet, matcher in choose_sheets(sheets, upload, mapping, picks, content) if sheets else ():
        content.tables.append(table_of_sheet(sheet, matcher, own, progress, picks, previews))
    settle_columns(content.tables)

    def label(sheet: str | None) -> str | None:
        return shown(" ".join(filter(None, [upload.name, sheet]))) if labelled else sheet

    faults.add([replace(fault, sheet=label(fault.sheet)) for fault in own.first], own.total)
    for table in content.tables:
        table.sheet = label(table.sheet)
        table.drop(table.unwanted)
        table.unwanted = set()
    return content


def _open(
    upload: Upload, mapping: Mapping[str, str], picks: Picks, faults: Faults, content: FileContent
) -> list[Sheet]:
    """The file's sheets. One of JSON or Open-PSA has none, and its tables go straight into `content`."""
    data = upload.data
    if not data.strip():
        raise RefusalError("The file is empty.")
    if data.startswith(SIGNATURES):
        return read_workbook(data) or _no_tables()
    if data.startswith((b"%PDF", b"\x89PNG", b"\x1f\x8b", b"\xff\xd8")):
        raise RefusalError(NOT_TEXT)
    if WEB_ARCHIVE.match(data[:2000]):
        return read_web_archive(data) or _no_tables()
    encoding = find_encoding(data, content.warnings)
    start = "".join(data[:400].decode(encoding, errors="ignore").split())
    kind = upload.kind or kind_named(PurePath(upload.name).stem)
    if start.startswith("<") and (kind is FAULT_TREES or (upload.kind is None and b"<opsa-mef" in data)):
        record, warnings = read_open_psa(data)
        content.tables.append(table_of_records(FAULT_TREES, [record], faults))
        content.warnings += warnings
    elif MARKUP.match(start):
        return read_markup(_markup_text(data, encoding, content)) or _no_tables()
    elif start.startswith(("{", "[{", "[]", "[[")) or (start.startswith("[") and upload.name.endswith(".json")):
        content.tables += _json_tables(read_json(data.decode(encoding)), kind, mapping, picks, faults)
    elif kind and not kind.tabular:
        forms = (
            "JSON or as Open-PSA XML, and this file is neither" if kind is FAULT_TREES else "JSON, and this file is not"
        )
        raise RefusalError(f"A {kind.singular} comes as {forms}.")
    elif kind is BARE_LIFETIMES:
        return [read_life_text(data, encoding, HeaderMatcher(kind, mapping))]
    else:
        return [read_delimited(data, encoding, scorer(kind, mapping))]
    return []


def sheets_of(upload: Upload, warnings: list[Notice]) -> list[Sheet]:
    """For a table that holds no kind of record."""
    content = FileContent()
    if upload.data.lstrip()[:1] in (b"[", b"{") and upload.name.endswith(".json"):
        raise RefusalError("Send JSON as the body of the request, and a table as a file.")
    sheets = _open(upload, {}, NO_PICKS, Faults(), content)
    warnings += content.warnings
    return sheets or _no_tables()


def _no_tables() -> NoReturn:
    raise RefusalError("The file holds no table. Open it in a spreadsheet and save it as xlsx or CSV.")


def _markup_text(data: bytes, encoding: str, content: FileContent) -> str:
    """A page that is not Unicode may say which code page it has."""
    if encoding == "cp1252" and (declared := DECLARED_ENCODING.search(data[:4000])):
        with suppress(LookupError, ValueError):
            text = data.decode(declared[1].decode().lower().replace("iso-8859-1", "cp1252"))
            content.warnings.clear()
            return text
    return data.decode(encoding)


def check_mapping(mapping: Mapping[str, str], kinds: Sequence[Kind]) -> None:
    known = dict.fromkeys([*(target for kind in kinds for target in targets_of(kind)), IGNORE])
    if unknown := [str(shown(target)) for target in mapping.values() if target not in known]:
        raise RefusalError(f"`columns` names {some_of(unknown)}, which is no field. Choose from: {', '.join(known)}.")


def _json_tables(
    document: object, kind: Kind | None, mapping: Mapping[str, str], picks: Picks, faults: Faults
) -> list[Table]:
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
            raise unknown_kind()
        matcher = HeaderMatcher(found, mapping) if found.tabular else None
        tables.append(table_of_records(found, records, faults, matcher, picks=picks))
    return tables


def with_models_joined(uploads: Sequence[Upload]) -> list[Upload]:
    """Open-PSA files that are no model each by itself are taken as one."""
    parts = [one for one in uploads if one.kind in (None, FAULT_TREES) and b"<opsa-mef" in one.data[:100_000]]
    try:
        for one in parts if len(parts) > 1 else ():
            read_open_psa(one.data)
    except RefusalError:
        whole = Upload(parts[0].name, tostring(joined([one.data for one in parts])), FAULT_TREES)
        return [whole, *(one for one in uploads if one not in parts)]
    return list(uploads)
