"""Rows of a text file in which a quotation mark may be someone's text, such as an inch sign, and opens no cell."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import chain

from app.errors import RefusalError

DIGITS, LETTERS = re.compile(r"\d+"), re.compile(r"[^\W\d]+")


def reader(lines: Iterator[str], delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def unclosed(row: int) -> RefusalError:
    return RefusalError(
        f"Row {row:,} has a quotation mark that is not closed, or a cell of over"
        f" {csv.field_size_limit():,} characters; or the file is cut off."
    )


def _cells(line: str, delimiter: str) -> list[str]:
    """A quotation mark that is not closed on this line is text."""
    mark = re.escape(delimiter)
    found = re.findall(rf'(?:"((?:(?!{mark}").)*?)"|([^{mark}]*)){mark}', line.rstrip("\r\n") + delimiter)
    return [quoted.replace('""', '"') or plain for quoted, plain in found]


def _form(cell: str) -> str:
    return LETTERS.sub("a", DIGITS.sub("9", cell.strip()))


def _alike(row: Sequence[str], other: Sequence[str], width: int) -> bool:
    """Both have all their cells, and in some column a number, code or date of the same form."""
    forms = zip(map(_form, row), map(_form, other), strict=False)
    return min(len(row), len(other)) >= width > 1 and any(one == two and "9" in one for one, two in forms)


def careful_rows(
    lines: Iterator[str], delimiter: str, width: int, first_row: int, stray: list[int]
) -> Iterator[list[str]]:
    """A quotation mark never swallows a line that is a row itself. `stray` gets the rows where one would have."""
    number, ahead = first_row, next(lines, None)
    try:
        while (line := ahead) is not None:
            ahead = next(lines, None)
            row = next(reader(iter([line.rstrip("\r\n") + "\n"]), delimiter), [])
            if row and row[-1].endswith("\n"):
                if len(line) > csv.field_size_limit():
                    raise csv.Error
                row = _cells(line, delimiter)
                if _stands_alone(line, row, ahead, delimiter, width):
                    stray.append(number)
                else:
                    swallowed: list[str] = []
                    taken = _kept(chain([line], [ahead or ""], lines), swallowed)
                    first, row = row, next(reader(taken, delimiter, strict=True))
                    if any(_alike(first, _cells(one, delimiter), width) for one in swallowed[1:]):
                        raise csv.Error
                    ahead = next(lines, None)
            yield row
            number += 1
    except csv.Error:
        raise unclosed(number) from None


def _stands_alone(line: str, row: list[str], ahead: str | None, delimiter: str, width: int) -> bool:
    if ahead is None:
        return len(row) >= width and line.endswith(("\n", "\r"))
    return len(ahead) <= csv.field_size_limit() and _alike(row, _cells(ahead, delimiter), width)


def _kept(lines: Iterator[str], taken: list[str]) -> Iterator[str]:
    for line in lines:
        taken.append(line)
        yield line
