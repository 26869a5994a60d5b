"""CSV and TSV, in the encodings and with the delimiters that spreadsheets write."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from app.errors import RefusalError
from app.files.formats.own_exports import is_own_export
from app.files.formats.sap_lists import is_list, read_list
from app.files.formats.sheets import ROWS_ABOVE_HEADER, Sheet, check_size, rows_text
from app.files.formats.stray_quotes import careful_rows, reader, unclosed
from app.kinds.fields import MOST_ROWS
from app.stats.results import Notice
from app.warning_codes import WarningCode

DELIMITERS = ",;\t|"
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*\s*', re.IGNORECASE)
STARTS_FORMULA = re.compile(r"'*[=+\-@]")
TEXT_FORMULA = re.compile(r'="([^"]*)"')
UTF8_LETTER = re.compile(rb"\xc3[\x80-\xbf]|\xe2\x82\xac|\xe2\x80[\x80-\xbf]")
NOT_TEXT = (
    "The file is damaged, or not of a kind that can be read: CSV or TSV (UTF-8, UTF-16 or Windows-1252), xlsx, xls,"
    " ods, an HTML table or JSON."
)


def protect(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running the text as a formula."""
    return "'" + text if STARTS_FORMULA.match(text) else text


def without_apostrophe(text: str) -> str:
    return text[1:] if text[:1] == "'" and STARTS_FORMULA.match(text) else text


def unprotect(text: str) -> str:
    if text[:1] == "'":
        return without_apostrophe(text)
    return match[1] if text[:2] == '="' and (match := TEXT_FORMULA.fullmatch(text)) else text


def find_encoding(data: bytes, warnings: list[Notice]) -> str:
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), None)
    if encoding is None:
        even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
        if max(even, odd) > 0.3 * len(data[:2000]):
            encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None or UTF8_LETTER.search(data):
            line = data.count(b"\n", 0, error.start) + 1
            message = f"The file is damaged or mixes encodings, from line {line:,}. Save it again as CSV UTF-8."
            raise RefusalError(message) from None
        encoding, text = "cp1252", data.decode("cp1252", errors="replace")
        if "\ufffd" in text:
            raise RefusalError(NOT_TEXT) from None
        warnings.append(Notice(WarningCode.ENCODING_ASSUMED, "The file is not Unicode and was read as Windows-1252."))
    if "\0" in text[:4096]:
        raise RefusalError(NOT_TEXT)
    return encoding or "utf-8"


def read_delimited(
    data: bytes, encoding: str, score: Callable[[Sequence[object]], int], delimiters: str = DELIMITERS
) -> Sheet:
    """The delimiter is the one under which `score` recognises the most headers."""

    def lines() -> Iterator[str]:
        return io.TextIOWrapper(io.BytesIO(data), encoding, newline="")

    head = list(islice(lines(), ROWS_ABOVE_HEADER))
    line_ends = max(data.count(b"\n"), data.count(b"\r"))
    if is_list(head):
        return read_list(lines, line_ends)
    declared = SEP_LINE.fullmatch(head[0]) if head else None
    skipped = 1 if declared else 0

    def merit(delimiter: str) -> tuple[int, int]:
        try:
            rows = [row for line in head for row in reader(iter([line]), delimiter)]
        except csv.Error:
            return 0, 0
        return max(((score(row), len(row)) for row in rows), default=(0, 0))

    delimiter = declared[1] if declared and declared[1] not in '" ' else max(delimiters, key=merit)
    if line_ends > MOST_ROWS:
        # Counting is far quicker than reading. A quoted cell may hold line ends, so they cannot decide it.
        with suppress(csv.Error):
            check_size(sum(1 for _ in islice(reader(lines(), delimiter), ROWS_ABOVE_HEADER, 2 * MOST_ROWS)))
    warnings: list[Notice] = []
    body = islice(lines(), skipped, None)
    # Exports of this service begin with a byte-order mark and quote with care, so in them a cell may look like rows.
    own = data.startswith(codecs.BOM_UTF8) and is_own_export(head[0].strip().replace(";", ",").split(","))
    if b'"' in data and _quotes_span_lines(lines(), delimiter, allowed=own):
        rows = _with_stray_quotes(body, delimiter, merit(delimiter)[1], 1 + skipped, warnings)
    else:
        rows = _rows(body, delimiter, 1 + skipped)
    return Sheet(None, rows, 1 + skipped, delimiter, line_ends, warnings=warnings)


def _quotes_span_lines(lines: Iterator[str], delimiter: str, allowed: bool) -> bool:
    """Also true if the quoting is faulty."""
    rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return sum(1 for _ in rows) != rows.line_num and not allowed
    except csv.Error:
        return True


def _rows(lines: Iterator[str], delimiter: str, first_row: int) -> Iterator[list[str]]:
    rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        yield from rows
    except csv.Error:
        raise unclosed(first_row + rows.line_num - 1) from None


def _with_stray_quotes(
    lines: Iterator[str], delimiter: str, width: int, first_row: int, warnings: list[Notice]
) -> Iterator[list[str]]:
    stray: list[int] = []
    yield from careful_rows(lines, delimiter, width, first_row, stray)
    if stray:
        message = f"A quotation mark that is not closed was read as text, in {rows_text(stray)}."
        warnings.append(Notice(WarningCode.STRAY_QUOTES, message))
