"""Life data as it is pasted or printed: without a header, in one column, or on one line."""

import re
from dataclasses import replace
from itertools import chain, islice

from app.errors import RefusalError
from app.files.datasets.life_data import status_word
from app.files.formats.csv_reader import DELIMITERS, read_delimited
from app.files.formats.sheets import ROWS_ABOVE_HEADER, Sheet, cell_text, column_letters
from app.files.importer.column_mapping import HeaderMatcher
from app.files.importer.header_detection import is_blank
from app.stats.results import Notice
from app.warning_codes import WarningCode

AGE = re.compile(r"[\d.,]*\d\.?(?:e[+-]?\d+)? ?\+?", re.IGNORECASE)
BETWEEN_AGES = re.compile(r"[,;]?\s+|;")


def read_life_text(data: bytes, encoding: str, matcher: HeaderMatcher) -> Sheet:
    text = data.decode(encoding)
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if len(lines) == 1:
        ages = BETWEEN_AGES.split(lines[0].rstrip(",;"))
        ages = ages if len(ages) > 1 else lines[0].split(",")
        if len(ages) > 2 and all(map(AGE.fullmatch, ages)):
            return Sheet(None, iter([age] for age in ages), delimiter="\t")
    if lines and not any(mark in lines[0] for mark in DELIMITERS) and all(map(AGE.fullmatch, lines[1:])):
        # One column, in which a comma is part of a number.
        return read_delimited(data, encoding, matcher.score, "\t")
    if lines and not any(mark in line for line in lines[:ROWS_ABOVE_HEADER] for mark in ",;\t|"):
        return read_delimited("\n".join(map(str.strip, text.splitlines())).encode(), "utf-8", matcher.score, " ")
    # Where a semicolon or tab stands between the cells, a comma is part of a number.
    marks = "".join(mark for mark in ";\t" if lines and all(mark in line for line in lines[:3]))
    return read_delimited(data, encoding, matcher.score, marks or DELIMITERS)


def with_life_header(sheet: Sheet, matcher: HeaderMatcher) -> Sheet:
    """Gives a header to ages that have none, or that stand alone below an unknown one."""
    head = list(islice(sheet.rows, ROWS_ABOVE_HEADER))
    filled = [[cell_text(cell) for cell in row] for row in head if not is_blank(row)]
    used = sorted({index for row in filled for index, text in enumerate(row) if text})
    first = next(index for index, row in enumerate(head) if not is_blank(row))
    has_header = not AGE.fullmatch(next(text for text in filled[0] if text))
    if has_header and (len(used) > 1 or any(matcher.score(row) for row in filled)):
        return replace(sheet, rows=chain(head, sheet.rows))
    header = [""] * (used[-1] + 1)
    if not has_header and matcher.mapping:
        header = [f"column {column_letters(index)}" for index in range(len(header))]
    else:
        states = len(used) > 1 and all(status_word(row[used[1]]) for row in filled if len(row) > used[1])
        if len(used) > (3 if states else 1):
            raise RefusalError(
                "The columns have no header, so it is not clear what they hold. Put a line above them, such as"
                " time,event or lower,upper,count."
            )
        for index, name in zip(used, ("time", "event", "count"), strict=False):
            header[index] = name
        if len(used) > 1:
            message = f"There is no header. The columns were read as {', '.join(filter(None, header))}."
            sheet.warnings.append(Notice(WarningCode.HEADER_ASSUMED, message))
    body = head[first + has_header :]
    return replace(sheet, rows=chain([header], body, sheet.rows), first_row=sheet.first_row + first + has_header - 1)
