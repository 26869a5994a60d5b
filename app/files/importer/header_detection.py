"""Finds the header of a sheet, which may stand below a title and may take up two rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import zip_longest

from app.files.cells.dates import MIN_EXCEL_SERIAL
from app.files.cells.values import tidy
from app.files.formats.sheets import ROWS_ABOVE_HEADER, Row, cell_text
from app.files.importer.header_matching import MAX_HEADER_CELLS, HeaderMatcher

# The start of a date in figures, of a spreadsheet's serial number, or of a date with words in it. It is loose, as it
# only has to tell records from headers and titles.
LOOKS_DATED = re.compile(r"\s*(?:\d{1,4}[-/.]\d\d?[-/.]\d|\d{5}|(?:\w+\W+){0,2}\d\d?\w{0,2}\W+(?:\w+\W+)?\d\d)")
# An amount as a report prints it. This also matches a text without digits, such as "" or "**".
LOOKS_NUMERIC = re.compile(r"[-+€$*\s]*[\d.,' ]*[-%]?")
DIGITS = re.compile(r"\d+")


@dataclass(frozen=True)
class Header:
    """The header of a sheet.

    Attributes:
        cells: One for each column. A header of two rows has them joined.
        first: The index of its first row in the sheet, counting from 0.
        end: The index of the row after it.
        score: How many targets it names, by `HeaderMatcher.score`.
    """

    cells: list[object]
    first: int
    end: int
    score: int


def is_blank(row: Row) -> bool:
    return not any(not isinstance(cell, str) or tidy(cell) for cell in row)


def looks_dated(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(LOOKS_DATED.match(cell))
    return isinstance(cell, date) or (isinstance(cell, int | float) and cell >= MIN_EXCEL_SERIAL)


def filled_texts(row: Row) -> list[str]:
    """Return the text of each cell that is not empty."""
    return [text for text in map(cell_text, row) if text]


def has_dates_or_numbers(row: Row) -> bool:
    texts = filled_texts(row[:MAX_HEADER_CELLS])
    return any(looks_dated(text) or (LOOKS_NUMERIC.fullmatch(text) and DIGITS.search(text)) for text in texts)


def find_header(head: Sequence[Row], matcher: HeaderMatcher) -> Header:
    """Return the row, or pair of rows, that names the most targets among the first rows of a sheet (its `head`).

    If no row names any, the header is the first row that is more than half as full as the fullest.
    """
    head = head[:ROWS_ABOVE_HEADER]
    scores = [_header_score(row, matcher) for row in head]
    best_index = scores.index(max(scores)) if any(scores) else _first_full_row(head)
    best = Header(cells=list(head[best_index]), first=best_index, end=best_index + 1, score=scores[best_index])

    # That row may be the lower or the upper half of a header of two rows.
    for first in (best_index - 1, best_index):
        if not 0 <= first < len(head) - 1:
            continue
        upper, lower = head[first], head[first + 1]
        if not filled_texts(upper) or has_dates_or_numbers([*upper, *lower]):
            continue
        cells = _join_header_rows(upper, lower, matcher)
        upper_has_gaps = len(filled_texts(upper)) < len(filled_texts(cells))
        if upper_has_gaps and (score := matcher.score(cells)) > best.score:
            best = Header(cells=cells, first=first, end=first + 2, score=score)
    return best


def _header_score(row: Row, matcher: HeaderMatcher) -> int:
    score = matcher.score(row)
    # A single known word beside a date or a number is a title or a record, such as "Date | 1-1-2012".
    if score <= 1 and has_dates_or_numbers(row):
        return 0
    return score


def _first_full_row(head: Sequence[Row]) -> int:
    sizes = [len(filled_texts(row)) for row in head]
    largest = max(sizes)
    return next((index for index, size in enumerate(sizes) if size > largest / 2), 0)


def _join_header_rows(upper: Row, lower: Row, matcher: HeaderMatcher) -> list[object]:
    """Return one header for each column of two rows.

    A heading in the upper row also covers the empty cells to its right, so that "Repair" above "Date" and "Time" gives
    "Repair Date" and "Repair Time". Of the ways to join two cells, the first that the matcher knows is taken.
    """
    cells: list[object] = []
    heading = ""
    for above, below in zip_longest(map(cell_text, upper), map(cell_text, lower), fillvalue=""):
        if not below or below == above:
            cells.append(above)
            heading = ""
            continue
        if above:
            heading = above
        heading_first = f"{heading} {below}".strip()
        heading_last = f"{below} {heading}".strip()
        known_forms = filter(matcher.knows, [heading_first, heading_last, below, above])
        cells.append(next(known_forms, heading_first))
    return cells
