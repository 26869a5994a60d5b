"""A sheet of a workbook, with what its layout says about its cells."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from app.errors import TooLargeError
from app.files.formats.sheets import Sheet
from app.stats.results import Notice

MOST_CELLS = 12_000_000
TOO_MANY_CELLS = (
    f"The workbook passes the limit of {MOST_CELLS:,} cells, counting the empty ones between them."
    " Clear stray cells far from the table, or save it as CSV."
)


def check_cells(cells: int) -> None:
    if cells > MOST_CELLS:
        raise TooLargeError(TOO_MANY_CELLS)


@dataclass
class Grid:
    """Rows and columns count from 0. `merged` has the first row, the column and the last row of each merged cell."""

    rows: list[list[Any]] = field(default_factory=list)
    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    dates_from_1904: bool = False
    warnings: list[Notice] = field(default_factory=list)

    def put(self, row: int, column: int, value: Any) -> None:
        check_cells((row + 1) * (column + 1))
        self.rows += [[] for _ in range(row + 1 - len(self.rows))]
        self.rows[row] += [""] * (column + 1 - len(self.rows[row]))
        self.rows[row][column] = value

    def as_sheet(self, name: str | None) -> Sheet:
        """A cell that is merged downwards holds for each of its rows."""
        merged_down, size = defaultdict(set), len(self.rows)
        spans = [(first, column, min(last, size - 1)) for first, column, last in self.merged if first < size]
        check_cells(sum(max(last - first, 0) for first, _, last in spans))
        for first, column, last in spans:
            for row in range(first + 1, last + 1) if column < len(self.rows[first]) else ():
                self.put(row, column, self.rows[first][column])
                merged_down[row + 1].add(column)
        return Sheet(
            name,
            iter(self.rows),
            expected_rows=size,
            hidden=self.hidden,
            hidden_rows={row + 1 for row in self.hidden_rows},
            hidden_columns=self.hidden_columns,
            merged_down=dict(merged_down),
            dates_from_1904=self.dates_from_1904,
            warnings=self.warnings,
        )
