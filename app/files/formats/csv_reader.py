"""CSV and TSV, in the encodings and with the delimiters that spreadsheets write."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from app.errors import RefusalError
from app.files.formats.own_exports import is_own_export
from app.files.formats.sap_lists import is_sap_list, read_sap_list
from app.files.formats.sheets import ROWS_ABOVE_HEADER, Row, Sheet, check_size, rows_text
from app.files.formats.stray_quotes import csv_rows, rows_with_stray_quotes, unclosed_quote_error
from app.kinds.fields import MAX_ROWS
from app.stats.results import Notice
from app.warning_codes import WarningCode

DELIMITERS = ",;\t|"
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# In UTF-16, every other byte of Latin text is zero. That is half of the bytes, less the share of other letters.
UTF16_SAMPLE_BYTES = 2000
MIN_SHARE_OF_ZEROS_IN_UTF16 = 0.3
# A NUL among this many first characters shows that a file is no text.
NUL_SAMPLE_CHARACTERS = 4096
# An accented letter, the euro sign or typographic punctuation in UTF-8. Windows-1252 hardly ever has these bytes.
UTF8_LETTER = re.compile(rb"\xc3[\x80-\xbf]|\xe2\x82\xac|\xe2\x80[\x80-\xbf]")
# A first line such as `sep=;` tells Excel the delimiter.
SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*\s*', re.IGNORECASE)
NOT_TEXT = (
    "The file is damaged, or not of a kind that can be read: CSV or TSV (UTF-8, UTF-16 or Windows-1252), xlsx, xls,"
    " ods, an HTML table or JSON."
)


def find_encoding(data: bytes, warnings: list[Notice]) -> str:
    """Return the encoding of a text file: the one that its first bytes show, or else UTF-8, or else Windows-1252.

    The last is a guess, and adds to the `warnings`. A file that is no text in any of them is refused.
    """
    evident_encoding = _evident_encoding(data)
    encoding = evident_encoding or "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if evident_encoding is not None or UTF8_LETTER.search(data):
            line = data.count(b"\n", 0, error.start) + 1
            message = f"The file is damaged or mixes encodings, from line {line:,}. Save it again as CSV UTF-8."
            raise RefusalError(message) from None
        encoding = "cp1252"
        text = data.decode(encoding, errors="replace")
        if "\N{REPLACEMENT CHARACTER}" in text:
            raise RefusalError(NOT_TEXT) from None
        warnings.append(Notice(WarningCode.ENCODING_ASSUMED, "The file is not Unicode and was read as Windows-1252."))
    if "\0" in text[:NUL_SAMPLE_CHARACTERS]:
        raise RefusalError(NOT_TEXT)
    return encoding


def _evident_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:UTF16_SAMPLE_BYTES]
    even_zeros = sample[::2].count(0)
    odd_zeros = sample[1::2].count(0)
    if max(even_zeros, odd_zeros) > MIN_SHARE_OF_ZEROS_IN_UTF16 * len(sample):
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    return None


def read_delimited(data: bytes, encoding: str, score: Callable[[Row], int], delimiters: str = DELIMITERS) -> Sheet:
    """Return a text file as a sheet, whose rows are parsed as they are read.

    `score` counts the known headers in a row. Unless the file declares its delimiter, it is the one of `delimiters`
    that gives the highest score, and on a tie the most cells.
    """

    def lines() -> Iterator[str]:
        return io.TextIOWrapper(io.BytesIO(data), encoding, newline="")

    head = list(islice(lines(), ROWS_ABOVE_HEADER))
    line_count = max(data.count(b"\n"), data.count(b"\r"))
    if is_sap_list(head):
        return read_sap_list(lines, line_count)

    sep_line = SEP_LINE.fullmatch(head[0]) if head else None
    if sep_line and sep_line[1] not in '" ':
        delimiter = sep_line[1]
    else:
        delimiter = max(delimiters, key=lambda candidate: _best_header(head, candidate, score))
    if line_count > MAX_ROWS:
        _check_row_count(lines(), delimiter)

    skipped_lines = 1 if sep_line else 0
    first_row = 1 + skipped_lines
    body = islice(lines(), skipped_lines, None)
    warnings: list[Notice] = []
    # Exports of this service begin with a byte-order mark and are quoted correctly, whatever their cells look like.
    headers = head[0].strip().replace(";", ",").split(",") if head else []
    is_export = data.startswith(codecs.BOM_UTF8) and is_own_export(headers)
    if b'"' in data and _may_have_stray_quotes(lines(), delimiter, is_export):
        width = _best_header(head, delimiter, score).width
        rows = _read_with_stray_quotes(body, delimiter, width, first_row, warnings)
    else:
        rows = _read_rows(body, delimiter, first_row)
    return Sheet(
        name=None, rows=rows, first_row=first_row, delimiter=delimiter, expected_rows=line_count, warnings=warnings
    )


class _HeaderFit(NamedTuple):
    """How well a line does as a header. Fits are compared by score first, and then by their number of cells."""

    score: int
    width: int


def _best_header(head: Sequence[str], delimiter: str, score: Callable[[Row], int]) -> _HeaderFit:
    no_fit = _HeaderFit(score=0, width=0)
    try:
        # Each line is parsed by itself, so that a stray quotation mark in a title cannot swallow the header.
        rows = [row for line in head for row in csv_rows(iter([line]), delimiter)]
    except csv.Error:
        return no_fit
    return max((_HeaderFit(score=score(row), width=len(row)) for row in rows), default=no_fit)


def _check_row_count(lines: Iterator[str], delimiter: str) -> None:
    """Refuse a file with too many rows before the slow work starts. Rows are counted, as a cell may hold line ends."""
    with suppress(csv.Error):
        rows_below_head = islice(csv_rows(lines, delimiter), ROWS_ABOVE_HEADER, 2 * MAX_ROWS)
        check_size(sum(1 for _ in rows_below_head))


def _may_have_stray_quotes(lines: Iterator[str], delimiter: str, is_export: bool) -> bool:
    """Return whether the quoting is faulty, or a quoted cell spans lines in a file that is not our own export."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        row_count = sum(1 for _ in reader)
    except csv.Error:
        return True
    return row_count != reader.line_num and not is_export


def _read_rows(lines: Iterator[str], delimiter: str, first_row: int) -> Iterator[list[str]]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error:
        raise unclosed_quote_error(first_row + reader.line_num - 1) from None


def _read_with_stray_quotes(
    lines: Iterator[str], delimiter: str, width: int, first_row: int, warnings: list[Notice]
) -> Iterator[list[str]]:
    stray_rows: list[int] = []
    yield from rows_with_stray_quotes(lines, delimiter, width, first_row, stray_rows)
    if stray_rows:
        message = f"A quotation mark that is not closed was read as text, in {rows_text(stray_rows)}."
        warnings.append(Notice(WarningCode.STRAY_QUOTES, message))
