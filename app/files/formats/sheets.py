"""The form in which any file is first read: sheets of untouched cells."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from string import ascii_uppercase
from typing import Any

from app.errors import TooLargeError, shown
from app.kinds.fields import MAX_ROWS, OMITTED
from app.stats.results import Notice
from app.text import some_of

# The header is looked for in this many first rows, which are called the sheet's head.
ROWS_ABOVE_HEADER = 100
MAX_ROW_NUMBERS_SHOWN = 10
# A spreadsheet keeps 15 digits, so a whole number from here on may have been rounded.
EXACT_NUMBER_LIMIT = 1e15

Row = Sequence[object]


@dataclass(frozen=True)
class Uncomputed:
    """A workbook cell with an error, or with a formula that has no value."""

    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Sheet:
    """A text file, or one sheet of a workbook. Row numbers count from 1, as a user sees them, and columns from 0.

    Attributes:
        name: None for a file that has no sheets of its own.
        rows: The cells of each row. They can be read only once.
        first_row: The number of the first of the `rows`.
        delimiter: That of a text file, and None for a workbook.
        expected_rows: About how many rows there are, for showing progress.
        hidden: The sheet as a whole is hidden.
        hidden_rows: The numbers of the rows that are hidden or filtered out.
        hidden_columns: The columns that are hidden.
        merged_down: By row number, the columns whose cell is part of a merged cell that began higher up.
        dates_from_1904: The workbook counts serial dates from 1904.
        warnings: About how the sheet was read. More may be added while the `rows` are read.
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
        """The start of a message about this sheet: "in sheet 'Log', ", or nothing if it has no name."""
        return f"in sheet '{shown(self.name)}', " if self.name else ""


def capitalise_first(text: str) -> str:
    """Unlike `str.capitalize`, this leaves the rest of the text as it is."""
    return text[:1].upper() + text[1:]


def rows_text(numbers: Sequence[int]) -> str:
    """Return "row 3" or "rows 3, 4, 9", for a message."""
    noun = "rows" if len(numbers) > 1 else "row"
    return f"{noun} {some_of([str(number) for number in numbers], MAX_ROW_NUMBERS_SHOWN)}"


def cell_text(cell: object) -> str:
    """Return a cell as one line of text. A whole number loses the decimals that a workbook gives it."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < EXACT_NUMBER_LIMIT:
        return str(int(cell))
    if cell is None or cell is OMITTED:
        return ""
    # Files that were pasted together have a byte-order mark in mid-text.
    return " ".join(str(cell).replace("\ufeff", "").split())


def check_size(rows: int) -> None:
    """Refuse more rows than one batch may have."""
    if rows > MAX_ROWS:
        raise TooLargeError(f"There are more rows than the limit of {MAX_ROWS:,}. Split them over several batches.")


def column_letters(index: int) -> str:
    """Return a spreadsheet's name for a column: 0 is A, 25 is Z, and 26 is AA."""
    rounds, letter = divmod(index, len(ascii_uppercase))
    leading_letters = column_letters(rounds - 1) if rounds > 0 else ""
    return leading_letters + ascii_uppercase[letter]
