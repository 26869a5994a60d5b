"""Life data as it is pasted or printed: without a header, in one column, or on one line."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, islice

from app.errors import RefusalError
from app.files.datasets.life_status import is_status_word
from app.files.formats.csv_reader import DELIMITERS, read_delimited
from app.files.formats.sheets import ROWS_ABOVE_HEADER, Sheet, cell_text, column_letters
from app.files.importer.header_detection import is_blank
from app.files.importer.header_matching import HeaderMatcher
from app.files.importer.reading import CustomLayout
from app.stats.results import Notice
from app.warning_codes import WarningCode

# A number, with a + behind it if the unit still works.
AGE = re.compile(r"[\d.,]*\d\.?(?:e[+-]?\d+)? ?\+?", re.IGNORECASE)
BETWEEN_AGES = re.compile(r"[,;]?\s+|;")
# Two numbers on one line may be the cells of a single row.
MIN_AGES_ON_ONE_LINE = 3
# A semicolon or tab is the delimiter if this many first lines all have it.
LINES_TO_SHOW_DELIMITER = 3
# What columns without a header hold, from left to right.
ASSUMED_HEADERS = ("time", "event", "count")


def read_life_text(data: bytes, encoding: str, matcher: HeaderMatcher) -> Sheet:
    """Read a text file of lifetimes, in which a comma may be a delimiter or part of a number."""
    text = data.decode(encoding)
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if not lines:
        return read_delimited(data, encoding, matcher.score)

    if len(lines) == 1 and (ages := _ages_on_line(lines[0])):
        return Sheet(name=None, rows=([age] for age in ages), delimiter="\t")

    is_one_column = not _has_delimiter(lines[0]) and all(map(AGE.fullmatch, lines[1:]))
    if is_one_column:
        # Splitting at tabs leaves a comma inside its number.
        return read_delimited(data, encoding, matcher.score, "\t")

    is_aligned_with_spaces = not any(map(_has_delimiter, lines[:ROWS_ABOVE_HEADER]))
    if is_aligned_with_spaces:
        stripped_text = "\n".join(map(str.strip, text.splitlines()))
        return read_delimited(stripped_text.encode(), "utf-8", matcher.score, " ")

    # Where a semicolon or tab stands between the cells, a comma is part of a number.
    delimiters = "".join(mark for mark in ";\t" if all(mark in line for line in lines[:LINES_TO_SHOW_DELIMITER]))
    return read_delimited(data, encoding, matcher.score, delimiters if delimiters else DELIMITERS)


def _has_delimiter(line: str) -> bool:
    return any(delimiter in line for delimiter in DELIMITERS)


def _ages_on_line(line: str) -> list[str]:
    """Return the ages of a line such as "10 20+ 30", or nothing if it is no such line."""
    ages = BETWEEN_AGES.split(line.rstrip(",;"))
    if len(ages) == 1:
        ages = line.split(",")
    return ages if len(ages) >= MIN_AGES_ON_ONE_LINE and all(map(AGE.fullmatch, ages)) else []


def with_life_header(sheet: Sheet, matcher: HeaderMatcher) -> Sheet:
    """Return the sheet with a header above ages that have none, or that stand alone below an unknown one."""
    head = list(islice(sheet.rows, ROWS_ABOVE_HEADER))
    filled_rows = [[cell_text(cell) for cell in row] for row in head if not is_blank(row)]
    used_columns = sorted({column for row in filled_rows for column, text in enumerate(row) if text})
    first_text = next(text for text in filled_rows[0] if text)
    has_header = not AGE.fullmatch(first_text)
    if has_header and (len(used_columns) > 1 or any(matcher.score(row) for row in filled_rows)):
        return replace(sheet, rows=chain(head, sheet.rows))

    if not has_header and matcher.mapping:
        # The caller says what each column holds, by its letter.
        header = [f"column {column_letters(column)}" for column in range(used_columns[-1] + 1)]
    else:
        header = _assumed_header(filled_rows, used_columns)
        if len(used_columns) > 1:
            message = f"There is no header. The columns were read as {', '.join(filter(None, header))}."
            sheet.warnings.append(Notice(WarningCode.HEADER_ASSUMED, message))

    first_filled = next(index for index, row in enumerate(head) if not is_blank(row))
    first_age = first_filled + 1 if has_header else first_filled
    # The header takes the number of the row above the first age, so that the ages keep their row numbers.
    rows = chain([header], head[first_age:], sheet.rows)
    return replace(sheet, rows=rows, first_row=sheet.first_row + first_age - 1)


def _assumed_header(rows: Sequence[Sequence[str]], used_columns: Sequence[int]) -> list[str]:
    """Return the header of a single column of ages, or of ages that are followed by a status and perhaps a count."""
    if len(used_columns) > 1:
        status_column = used_columns[1]
        has_statuses = all(is_status_word(row[status_column]) for row in rows if len(row) > status_column)
        if not has_statuses or len(used_columns) > len(ASSUMED_HEADERS):
            raise RefusalError(
                "The columns have no header, so it is not clear what they hold. Put a line above them, such as"
                " time,event or lower,upper,count."
            )
    header = [""] * (used_columns[-1] + 1)
    for column, name in zip(used_columns, ASSUMED_HEADERS, strict=False):
        header[column] = name
    return header


LIFE_DATA_LAYOUT = CustomLayout(read_text=read_life_text, add_header=with_life_header)
