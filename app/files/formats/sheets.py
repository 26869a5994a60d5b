"""The form in which any file is first read: sheets of untouched cells."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from app.errors import TooLargeError, shown
from app.kinds.fields import MOST_ROWS, OMITTED
from app.stats.results import Notice
from app.text import some_of

ROWS_ABOVE_HEADER = 100


@dataclass(frozen=True)
class Uncomputed:
    """A workbook cell with an error, or with a formula that has no value."""

    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Sheet:
    """`rows` begins at row number `first_row`. A text file has a `delimiter`, and no `name`.

    `merged_down` gives, by row number, the columns whose cell is part of one that began higher up.
    """

    name: str | None
    rows: Iterator[Sequence[Any]]
    first_row: int = 1
    delimiter: str | None = None
    expected_rows: int = 0
    hidden: bool = False
    hidden_rows: Collection[int] = ()
    hidden_columns: Collection[int] = ()
    merged_down: Mapping[int, Collection[int]] = field(default_factory=dict)
    dates_from_1904: bool = False
    warnings: list[Notice] = field(default_factory=list)

    @property
    def where(self) -> str:
        """How a message about it begins."""
        return f"in sheet '{shown(self.name)}', " if self.name else ""


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def rows_text(numbers: Sequence[int]) -> str:
    return f"row{'s' if len(numbers) > 1 else ''} {some_of([str(number) for number in numbers], 10)}"


def cell_text(cell: object) -> str:
    """On one line, and a whole number without the decimals that a workbook gives it."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    return "" if cell is None or cell is OMITTED else " ".join(str(cell).replace("\ufeff", "").split())


def check_size(rows: int) -> None:
    if rows > MOST_ROWS:
        raise TooLargeError(f"There are more rows than the limit of {MOST_ROWS:,}. Split them over several batches.")


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
