"""Reads a text file in which a quotation mark may be someone's text, such as an inch sign, and open no cell.

A CSV reader takes everything up to the next quotation mark as one cell, and would so swallow rows without a word. Here
a mark that is not closed on its line is text if the next line looks like a row of its own. Otherwise it opens a cell of
several lines, and the file is refused if any of those lines looks like a row.
"""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import chain

from app.errors import RefusalError

DIGITS = re.compile(r"\d+")
LETTERS = re.compile(r"[^\W\d]+")


def csv_rows(lines: Iterator[str], delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def unclosed_quote_error(row: int) -> RefusalError:
    return RefusalError(
        f"Row {row:,} has a quotation mark that is not closed, or a cell of over"
        f" {csv.field_size_limit():,} characters; or the file is cut off."
    )


def rows_with_stray_quotes(
    lines: Iterator[str], delimiter: str, width: int, first_row: int, stray_rows: list[int]
) -> Iterator[list[str]]:
    """Yield the rows, and add the number of each row with a stray quotation mark to `stray_rows`.

    `width` is the number of cells in the header, and `first_row` the row number of the first line.
    """
    row_number = first_row
    line = next(lines, None)
    try:
        while line is not None:
            next_line = next(lines, None)
            row = next(csv_rows(iter([line.rstrip("\r\n") + "\n"]), delimiter), [])
            # The line end is only part of a cell if it stands within quotation marks.
            has_open_quote = row and row[-1].endswith("\n")
            if has_open_quote:
                if len(line) > csv.field_size_limit():
                    raise unclosed_quote_error(row_number)
                row = _split_with_quotes_as_text(line, delimiter)
                if _is_whole_row(line, row, next_line, delimiter, width):
                    stray_rows.append(row_number)
                else:
                    row = _read_multiline_row(chain([line, next_line or ""], lines), row, delimiter, width)
                    next_line = next(lines, None)
            yield row
            row_number += 1
            line = next_line
    except csv.Error:
        raise unclosed_quote_error(row_number) from None


def _split_with_quotes_as_text(line: str, delimiter: str) -> list[str]:
    """Return the cells of one line. A quotation mark that is not closed on this line is text."""
    mark = re.escape(delimiter)
    quoted_cell = rf'"((?:(?!{mark}").)*?)"'
    plain_cell = rf"([^{mark}]*)"
    cells = re.findall(f"(?:{quoted_cell}|{plain_cell}){mark}", line.rstrip("\r\n") + delimiter)
    return [quoted.replace('""', '"') or plain for quoted, plain in cells]


def _is_whole_row(line: str, row: list[str], next_line: str | None, delimiter: str, width: int) -> bool:
    """Return whether a line with an open quotation mark is a row by itself. `row` has its cells."""
    if next_line is None:
        # A last line without a line end may have been cut off.
        return len(row) >= width and line.endswith(("\n", "\r"))
    if len(next_line) > csv.field_size_limit():
        return False
    return _look_alike(row, _split_with_quotes_as_text(next_line, delimiter), width)


def _read_multiline_row(lines: Iterator[str], first_line_cells: list[str], delimiter: str, width: int) -> list[str]:
    """Return the row that begins at the first of the `lines`. Raise `csv.Error` if it would swallow another row."""
    lines_read: list[str] = []

    def recorded_lines() -> Iterator[str]:
        for line in lines:
            lines_read.append(line)
            yield line

    row = next(csv_rows(recorded_lines(), delimiter, strict=True))
    for line in lines_read[1:]:
        if _look_alike(first_line_cells, _split_with_quotes_as_text(line, delimiter), width):
            raise csv.Error
    return row


def _look_alike(row: Sequence[str], other_row: Sequence[str], width: int) -> bool:
    """Return whether both rows have all their cells, and in some column a number, code or date of the same pattern."""
    if width <= 1 or min(len(row), len(other_row)) < width:
        return False
    pairs = zip(map(_pattern, row), map(_pattern, other_row), strict=False)
    return any(pattern == other_pattern and "9" in pattern for pattern, other_pattern in pairs)


def _pattern(cell: str) -> str:
    """Return the cell with 9 for each run of digits and a for each run of letters: "P-001" gives "a-9"."""
    return LETTERS.sub("a", DIGITS.sub("9", cell.strip()))
