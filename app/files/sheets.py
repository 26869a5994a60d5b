"""The form in which any file is first read: sheets of untouched cells."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from app.errors import TooLargeError
from app.kinds.fields import MOST_ROWS

ROWS_ABOVE_HEADER = 100


@dataclass(frozen=True)
class Uncomputed:
    """A workbook cell with an error, or with a formula that has no value."""

    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Sheet:
    """`rows` begins at row number `first_row`. A text file has a `delimiter`, and no `name`."""

    name: str | None
    rows: Iterator[Sequence[Any]]
    first_row: int = 1
    delimiter: str | None = None
    expected_rows: int = 0


def check_size(rows: int) -> None:
    if rows > MOST_ROWS:
        raise TooLargeError(f"There are more rows than the limit of {MOST_ROWS:,}. Split them over several batches.")


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
