"""Reads any uploaded file as tables of raw cells. The format is told from the content, whatever the file is called."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import PurePath
from xml.etree.ElementTree import tostring

from app.errors import Faults, RefusalError, shown
from app.files.formats.csv_reader import NOT_TEXT, find_encoding, read_delimited
from app.files.formats.json_text import read_json
from app.files.formats.open_psa import read_open_psa
from app.files.formats.open_psa_document import parse_as_one_model
from app.files.formats.sheets import Sheet
from app.files.formats.workbooks import SIGNATURES, read_markup, read_web_archive, read_workbook
from app.files.importer.header_matching import HeaderMatcher
from app.files.importer.kind_matching import header_scorer, kind_named
from app.files.importer.options import NO_OPTIONS, ReadOptions
from app.files.importer.previews import Preview
from app.files.importer.row_counters import settle_columns
from app.files.importer.sheet_selection import select_sheets, unknown_kind_error
from app.files.importer.table_building import table_from_records, table_from_sheet
from app.files.importer.tables import Progress, Table
from app.files.importer.upload import FileContent, Upload
from app.kinds.documents import FAULT_TREES
from app.kinds.fields import Kind
from app.stats.results import Notice

# PDF, PNG, gzip and JPEG.
UNREADABLE_SIGNATURES = (b"%PDF", b"\x89PNG", b"\x1f\x8b", b"\xff\xd8")
# MHTML begins like an e-mail, with header lines of which one is MIME-Version.
WEB_ARCHIVE = re.compile(rb"\s*(?:[\w-]+:[^\n]*\n(?:[ \t][^\n]*\n)*)*?MIME-Version:", re.IGNORECASE)
# The first tag of a web page, or of the XML of Excel 2003.
MARKUP = re.compile(
    r"<(?:\?xml|!doctype|!--|html|head|body|meta|style|table|div|h[1-3]|(?:\w+:)?workbook)", re.IGNORECASE
)
DECLARED_ENCODING = re.compile(rb"""(?:charset|encoding)=["']?([\w-]+)""", re.IGNORECASE)
OPEN_PSA_TAG = b"<opsa-mef"

# How far into a file each of these is looked for.
WEB_ARCHIVE_BYTES = 2000
FIRST_TEXT_BYTES = 400
DECLARED_ENCODING_BYTES = 4000
OPEN_PSA_TAG_BYTES = 100_000


@dataclass(frozen=True)
class CustomLayout:
    """How to read data that need not be a plain table below a header, such as pasted lifetimes.

    Attributes:
        read_text: Reads a text file, given its bytes and its encoding, in place of the CSV reader.
        add_header: Returns a sheet of any format with a header, if it had none.
    """

    read_text: Callable[[bytes, str, HeaderMatcher], Sheet]
    add_header: Callable[[Sheet, HeaderMatcher], Sheet]


def read_tables(
    upload: Upload,
    mapping: Mapping[str, str],
    faults: Faults,
    progress: Progress,
    *,
    labelled: bool,
    options: ReadOptions,
    previews: list[Preview] | None,
    layout: CustomLayout | None,
) -> FileContent:
    """Open a file, select its sheets, and make a table of each. `file_reader.read_file` describes the arguments."""
    file_faults = Faults()
    content = FileContent()
    if sheets := _open_file(upload, mapping, options, file_faults, content, layout):
        for sheet, matcher in select_sheets(sheets, upload, mapping, options, content):
            if layout:
                sheet = layout.add_header(sheet, matcher)
            content.tables.append(table_from_sheet(sheet, matcher, file_faults, progress, options, previews))
    settle_columns(content.tables)

    def label(sheet_name: str | None) -> str | None:
        return shown(" ".join(filter(None, [upload.name, sheet_name]))) if labelled else sheet_name

    faults.add([replace(fault, sheet=label(fault.sheet)) for fault in file_faults.first], file_faults.total)
    for table in content.tables:
        table.sheet = label(table.sheet)
        table.drop(table.unwanted)
        table.unwanted = set()
    return content


def sheets_of(upload: Upload, warnings: list[Notice]) -> list[Sheet]:
    """Return the untouched sheets of a file that holds no kind of record, and add to the `warnings`."""
    if upload.data.lstrip().startswith((b"[", b"{")) and upload.name.endswith(".json"):
        raise RefusalError("Send JSON as the body of the request, and a table as a file.")
    content = FileContent()
    sheets = _open_file(upload, {}, NO_OPTIONS, Faults(), content, layout=None)
    warnings += content.warnings
    return _require_sheets(sheets)


def with_models_joined(uploads: Sequence[Upload]) -> list[Upload]:
    """Return the uploads with their Open-PSA files joined into one, if any of those is no model by itself."""
    parts = [
        upload
        for upload in uploads
        if upload.kind in (None, FAULT_TREES) and OPEN_PSA_TAG in upload.data[:OPEN_PSA_TAG_BYTES]
    ]
    if len(parts) <= 1 or all(map(_is_whole_model, parts)):
        return list(uploads)
    model = parse_as_one_model([part.data for part in parts])
    joined = Upload(name=parts[0].name, data=tostring(model), kind=FAULT_TREES)
    return [joined, *(upload for upload in uploads if upload not in parts)]


def _is_whole_model(upload: Upload) -> bool:
    try:
        read_open_psa(upload.data)
    except RefusalError:
        return False
    return True


def _open_file(
    upload: Upload,
    mapping: Mapping[str, str],
    options: ReadOptions,
    faults: Faults,
    content: FileContent,
    layout: CustomLayout | None,
) -> list[Sheet]:
    """Return the sheets of a file. JSON and Open-PSA have none: their tables go straight into `content`."""
    data = upload.data
    if not data.strip():
        raise RefusalError("The file is empty.")
    if data.startswith(SIGNATURES):
        return _require_sheets(read_workbook(data))
    if data.startswith(UNREADABLE_SIGNATURES):
        raise RefusalError(NOT_TEXT)
    if WEB_ARCHIVE.match(data[:WEB_ARCHIVE_BYTES]):
        return _require_sheets(read_web_archive(data))

    encoding = find_encoding(data, content.warnings)
    first_text = "".join(data[:FIRST_TEXT_BYTES].decode(encoding, errors="ignore").split())
    kind = upload.kind if upload.kind else kind_named(PurePath(upload.name).stem)
    if first_text.startswith("<") and (kind is FAULT_TREES or (upload.kind is None and OPEN_PSA_TAG in data)):
        record, warnings = read_open_psa(data)
        content.tables.append(table_from_records(FAULT_TREES, [record], faults))
        content.warnings += warnings
        return []
    if MARKUP.match(first_text):
        return _require_sheets(read_markup(_decode_markup(data, encoding, content)))
    if _is_json(first_text, upload.name):
        content.tables += _json_tables(read_json(data.decode(encoding)), kind, mapping, options, faults)
        return []

    if kind is FAULT_TREES:
        raise RefusalError(f"A {kind.singular} comes as JSON or as Open-PSA XML, and this file is neither.")
    if kind and not kind.tabular:
        raise RefusalError(f"A {kind.singular} comes as JSON, and this file is not.")
    if kind and layout:
        return [layout.read_text(data, encoding, HeaderMatcher(kind, mapping))]
    return [read_delimited(data, encoding, header_scorer(kind, mapping))]


def _require_sheets(sheets: list[Sheet]) -> list[Sheet]:
    if not sheets:
        raise RefusalError("The file holds no table. Open it in a spreadsheet and save it as xlsx or CSV.")
    return sheets


def _is_json(first_text: str, file_name: str) -> bool:
    # A bracket alone does not decide it: a CSV file may begin with a header such as [Number].
    if first_text.startswith(("{", "[{", "[]", "[[")):
        return True
    return first_text.startswith("[") and file_name.endswith(".json")


def _decode_markup(data: bytes, encoding: str, content: FileContent) -> str:
    """Return the text of a page. If it is not Unicode, the code page that it declares goes before the assumed one."""
    if encoding == "cp1252" and (declared := DECLARED_ENCODING.search(data[:DECLARED_ENCODING_BYTES])):
        with suppress(LookupError, ValueError):
            # Browsers read ISO-8859-1 as Windows-1252 too.
            text = data.decode(declared[1].decode().lower().replace("iso-8859-1", "cp1252"))
            # The only warning so far is that the encoding was assumed.
            content.warnings.clear()
            return text
    return data.decode(encoding)


def _json_tables(
    document: object, kind: Kind | None, mapping: Mapping[str, str], options: ReadOptions, faults: Faults
) -> list[Table]:
    tables = []
    for array_kind, records in _json_arrays(document, kind):
        if array_kind is None:
            raise unknown_kind_error()
        matcher = HeaderMatcher(array_kind, mapping) if array_kind.tabular else None
        tables.append(table_from_records(array_kind, records, faults, matcher, options=options))
    return tables


def _json_arrays(document: object, kind: Kind | None) -> list[tuple[Kind | None, object]]:
    """Return each array of records in a JSON file, with its kind.

    The document is an array, an object with an array for each kind, a listing with `items`, or a single record.
    """
    if not isinstance(document, dict):
        return [(kind, document)]
    if document and all(kind_named(name) and isinstance(records, list) for name, records in document.items()):
        if kind and any(kind_named(name) is not kind for name in document):
            raise RefusalError(f"The file holds other records than {kind.name}. Import it without giving a kind.")
        return [(kind_named(name), records) for name, records in document.items()]
    if "items" in document:
        return [(kind, document["items"])]
    if kind and kind.name in document:
        return [(kind, document[kind.name])]
    return [(kind, [document])]
