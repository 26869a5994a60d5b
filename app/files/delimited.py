"""CSV and TSV, in the encodings and with the delimiters that spreadsheets write."""

import codecs
import csv
import io
import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice

from app.errors import RefusalError
from app.files.sheets import ROWS_ABOVE_HEADER, Sheet, check_size
from app.kinds.fields import MOST_ROWS
from app.stats.results import Notice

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
    " ods or JSON."
)


def protect(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running the text as a formula."""
    return "'" + text if STARTS_FORMULA.match(text) else text


def unprotect(text: str) -> str:
    if text[:1] == "'":
        return text[1:] if STARTS_FORMULA.match(text) else text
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
        warnings.append(Notice("encoding_assumed", "The file is not Unicode and was read as Windows-1252."))
    if "\0" in text[:4096]:
        raise RefusalError(NOT_TEXT)
    return encoding or "utf-8"


def read_delimited(data: bytes, encoding: str, score: Callable[[Sequence[object]], int]) -> Sheet:
    """The delimiter is the one under which `score` recognises the most headers."""

    def lines() -> Iterator[str]:
        return io.TextIOWrapper(io.BytesIO(data), encoding, newline="")

    head = list(islice(lines(), ROWS_ABOVE_HEADER))
    declared = SEP_LINE.fullmatch(head[0]) if head else None
    skipped = 1 if declared else 0

    def merit(delimiter: str) -> tuple[int, int]:
        try:
            rows = [row for line in head for row in _reader(iter([line]), delimiter)]
        except csv.Error:
            return 0, 0
        return max(((score(row), len(row)) for row in rows), default=(0, 0))

    delimiter = declared[1] if declared and declared[1] not in '" ' else max(DELIMITERS, key=merit)
    rows = _rows(lambda: islice(lines(), skipped, None), delimiter, 1 + skipped, quoted=b'"' in data)
    line_ends = max(data.count(b"\n"), data.count(b"\r"))
    if line_ends > MOST_ROWS:
        # Counting is far quicker than reading. A quoted cell may hold line ends, so they cannot decide it.
        with suppress(csv.Error):
            check_size(sum(1 for _ in islice(_reader(lines(), delimiter), ROWS_ABOVE_HEADER, 2 * MOST_ROWS)))
    return Sheet(None, rows, 1 + skipped, delimiter, line_ends)


def _reader(lines: Iterator[str], delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _rows(lines: Callable[[], Iterator[str]], delimiter: str, first_row: int, quoted: bool) -> Iterator[list[str]]:
    """Loose quoting is put up with, unless a quote swallows line ends and so may hide rows."""
    orderly, number = True, first_row - 1
    try:
        deque(_reader(lines(), delimiter, strict=True) if quoted else (), maxlen=0)
    except csv.Error:
        orderly = False
    try:
        for row in _reader(lines() if orderly else chain(lines(), ["\n"]), delimiter):
            if not orderly and any("\n" in cell or "\r" in cell for cell in row):
                raise csv.Error
            number += 1
            yield row
    except csv.Error:
        raise RefusalError(
            f"Row {number + 1:,} has a quotation mark that is not closed, or a cell of over"
            f" {csv.field_size_limit():,} characters; or the file is cut off."
        ) from None
