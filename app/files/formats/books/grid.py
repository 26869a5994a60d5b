"""A sheet of a workbook, with what its layout says about its cells."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from app.errors import TooLargeError
from app.files.formats.sheets import Sheet
from app.stats.results import Notice

# Ten columns of the largest batch.
MAX_CELLS = 12_000_000
TOO_MANY_CELLS = (
    f"The workbook passes the limit of {MAX_CELLS:,} cells, counting the empty ones between them."
    " Clear stray cells far from the table, or save it as CSV."
)
# No spreadsheet has more columns, though a file can claim to.
MAX_COLUMNS = 16_384


def check_cell_count(cells: int) -> None:
    if cells > MAX_CELLS:
        raise TooLargeError(TOO_MANY_CELLS)


class MergedCell(NamedTuple):
    """A cell that spans several rows. If it spans columns too, `column` is the first."""

    first_row: int
    column: int
    last_row: int


@dataclass
class Grid:
    """The cells of one sheet, with the layout that `Sheet` describes. Here rows count from 0, like columns."""

    rows: list[list[Any]] = field(default_factory=list)
    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: list[MergedCell] = field(default_factory=list)
    dates_from_1904: bool = False
    warnings: list[Notice] = field(default_factory=list)

    def put(self, row: int, column: int, value: Any) -> None:
        """Set a cell, and add empty rows and cells before it as needed."""
        check_cell_count((row + 1) * (column + 1))
        self.rows += [[] for _ in range(row + 1 - len(self.rows))]
        self.rows[row] += [""] * (column + 1 - len(self.rows[row]))
        self.rows[row][column] = value

    def as_sheet(self, name: str | None) -> Sheet:
        """Return the grid as a sheet in which every row of a merged cell has that cell's value."""
        merged_down = self._fill_merged_cells()
        return Sheet(
            name=name,
            rows=iter(self.rows),
            expected_rows=len(self.rows),
            hidden=self.hidden,
            hidden_rows={row + 1 for row in self.hidden_rows},
            hidden_columns=self.hidden_columns,
            merged_down=merged_down,
            dates_from_1904=self.dates_from_1904,
            warnings=self.warnings,
        )

    def _fill_merged_cells(self) -> dict[int, set[int]]:
        """Copy the value of each merged cell downwards. Return the columns that were filled, by row number from 1."""
        row_count = len(self.rows)
        merged_cells = [
            MergedCell(first_row, column, min(last_row, row_count - 1))
            for first_row, column, last_row in self.merged
            if first_row < row_count
        ]
        check_cell_count(sum(max(cell.last_row - cell.first_row, 0) for cell in merged_cells))
        filled_columns = defaultdict(set)
        for cell in merged_cells:
            top_row = self.rows[cell.first_row]
            if cell.column >= len(top_row):
                continue
            for row in range(cell.first_row + 1, cell.last_row + 1):
                self.put(row, cell.column, top_row[cell.column])
                filled_columns[row + 1].add(cell.column)
        return dict(filled_columns)


# The grids of a workbook, by the name of their sheet.
Book = dict[str, Grid]
