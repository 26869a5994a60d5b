"""The table of records that every step of an import works on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from app.errors import FAULTS_SHOWN, Fault, Faults, shown
from app.files.importer.options import RowFilter
from app.kinds.fields import Kind
from app.stats.results import Notice

# In `Table.aside`, before a field: the cells of its second-best column.
SPARE_PREFIX = "spare_"
# In `Table.aside`, before a header: the cells of an extra column that the caller asked for.
EXTRA_PREFIX = "kept_"

# Is told the stage of an import, how many rows are done, and how many are expected.
Progress = Callable[[str, int, int], None]


def no_progress(stage: str, done: int, total: int) -> None:
    pass


@dataclass
class Table:
    """The records of one sheet or JSON array, column by column.

    Attributes:
        kind: The kind of record.
        rows: The number of each row as its user sees it, for messages.
        columns: By target, a cell for each row: raw at first, and values after `parsing.parse_table`.
        sheet: The name of the sheet, if it has one.
        headers: By target, its header in the file.
        unused_columns: The headers that were not read.
        warnings: What the user should know about how the table was read.
        delimiter: That of a text file, and None for any other source.
        from_file: It comes from an uploaded file, which is read more leniently than a JSON request.
        literal: It has the headers of this service's own exports, so no text in it is a placeholder.
        dates_from_1904: Its workbook counts serial dates from 1904.
        counts_rows: The number column of this log may be no more than a row counter.
        column_names: The name of every column in the file, used or not.
        spare_headers: By target, the header of its second-best column.
        two_valued_columns: Unused columns with just two values, which in life data may say what has failed.
        chosen_by_caller: The targets that come from the caller's own mapping.
        defaults_used: The fields that were filled from the caller's `defaults`.
        filters_used: The caller's filters that were applied to this table.
        aside: Further columns that are no targets. They stay in step with `rows` when rows are dropped.
        unwanted: The indexes of rows that are still to be dropped, such as those that a filter excludes.
    """

    kind: Kind
    rows: list[int]
    columns: dict[str, list[Any]]
    sheet: str | None = None
    headers: dict[str, str] = field(default_factory=dict)
    unused_columns: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    delimiter: str | None = None
    from_file: bool = False
    literal: bool = False
    dates_from_1904: bool = False
    counts_rows: bool = False
    column_names: list[str] = field(default_factory=list)
    spare_headers: dict[str, str] = field(default_factory=dict)
    two_valued_columns: list[str] = field(default_factory=list)
    chosen_by_caller: set[str] = field(default_factory=set)
    defaults_used: list[str] = field(default_factory=list)
    filters_used: list[RowFilter] = field(default_factory=list)
    aside: dict[str, list[Any]] = field(default_factory=dict)
    unwanted: set[int] = field(default_factory=set)

    def fault(self, row: int, name: str | None, value: object, message: str) -> Fault:
        """Return a fault in the field `name` of the row with this number, with its sheet and header filled in."""
        column = shown(self.headers.get(name or ""))
        return Fault(sheet=self.sheet, row=row, field=shown(name), column=column, value=shown(value), message=message)

    def report(
        self, faults: Faults, indexes: Sequence[int], describe: Callable[[int], tuple[str | None, Any, str]]
    ) -> None:
        """Add a fault for the row at each index.

        `describe` returns the field, the value and the message for an index. It is only called for the faults that
        will be shown; the others are just counted.
        """
        shown_faults = []
        for index in indexes[:FAULTS_SHOWN]:
            name, value, message = describe(index)
            shown_faults.append(self.fault(self.rows[index], name, value, message))
        faults.add(shown_faults, len(indexes))

    def drop(self, indexes: set[int]) -> None:
        """Remove the rows at these indexes from every column."""
        if not indexes:
            return
        remaining = [index for index in range(len(self.rows)) if index not in indexes]
        self.rows = [self.rows[index] for index in remaining]
        self.columns = {name: [cells[index] for index in remaining] for name, cells in self.columns.items()}
        self.aside = {name: [cells[index] for index in remaining] for name, cells in self.aside.items()}
