"""Goes through the rows below a header: each becomes part of the table, is left out with a warning, or is a fault."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from app.errors import FAULTS_SHOWN, Faults, shown
from app.files.formats.formula_escaping import unescape_formula, without_apostrophe
from app.files.formats.sheets import Row, Sheet, capitalise_first, cell_text, column_letters, rows_text
from app.files.importer.header_detection import filled_texts, is_blank
from app.files.importer.header_keys import distinct_names, header_key, listed_keys
from app.files.importer.header_matching import ColumnMapping
from app.files.importer.non_data_rows import NonDataRows
from app.files.importer.options import ReadOptions
from app.files.importer.row_filtering import filters_for_header
from app.files.importer.tables import EXTRA_PREFIX, SPARE_PREFIX, Table
from app.kinds.fields import LOG_NUMBER
from app.kinds.synonyms import STATUS_HEADERS, WORK_TYPE_HEADERS
from app.stats.results import Notice
from app.text import counted, some_of
from app.warning_codes import WarningCode

WORK_TYPE_KEYS = listed_keys(WORK_TYPE_HEADERS)
STATUS_KEYS = listed_keys(STATUS_HEADERS)
# The status of work that was not done. CAN is Maximo's code, and DLFL and LÖVM are SAP's deletion flag.
NOT_DONE = re.compile(r"\b(?:can|cancel+ed|dlfl|lövm|geannuleerd|vervallen|afgewezen|storniert|annul[ée]e?|rejected)\b")

# How much the warning about rows that were left out quotes of them.
MAX_ROWS_QUOTED = 10
MAX_CELLS_QUOTED = 20
MAX_CHARACTERS_QUOTED = 60

# A row's number as its user sees it, and its cells.
NumberedRow = tuple[int, Sequence[Any]]


class RowCollector:
    """Fills an empty `table` with the rows of a sheet. Call `collect` for each chunk of rows, and then `finish`.

    `found` is the mapping of the `header`'s columns, and `picks` are the caller's options. `furniture` recognises the
    non-data rows; it is None for JSON, in which every row is a record.
    """

    def __init__(
        self,
        table: Table,
        sheet: Sheet,
        header: Row,
        found: ColumnMapping,
        picks: ReadOptions,
        furniture: NonDataRows | None,
    ) -> None:
        self.table = table
        self.sheet = sheet
        self.columns = found
        self.non_data_rows = furniture
        self.names = distinct_names(header)
        self.filters = filters_for_header(picks, header, found)
        self.has_records = False

        # The columns that go into `Table.aside`, by their name there.
        self.extra_columns = self._find_extra_columns(picks.kept)
        self.aside_columns = self._find_spare_columns() | self.extra_columns

        # What `finish` reports.
        self.nameless_columns = {column for column, name in found.unused.items() if not name}
        self.filled_nameless_columns: set[int] = set()
        self.too_wide_rows: list[int] = []
        self.hidden_rows: list[int] = []
        # The number and the text of each row that was left out.
        self.left_out: list[tuple[int, str]] = []
        self.work_value_counts = {column: Counter[str]() for column in self._find_unfiltered_work_columns()}

        table.columns = {target: [] for target in found.targets}
        table.aside = {name: [] for name in self.aside_columns}
        table.filters_used = [applied.row_filter for applied in self.filters]

    def _find_extra_columns(self, headers: Sequence[str]) -> dict[str, int]:
        column_by_key = {header_key(name): column for column, name in enumerate(self.names)}
        return {
            EXTRA_PREFIX + header: column_by_key[header_key(header)]
            for header in headers
            if header_key(header) in column_by_key
        }

    def _find_spare_columns(self) -> dict[str, int]:
        """Return the second-best columns that `row_counters` may want once all rows are read."""
        fields = [LOG_NUMBER, "object"] if self.table.kind.is_log else ["object"]
        return {SPARE_PREFIX + name: self.columns.spare[name] for name in fields if name in self.columns.spare}

    def _find_unfiltered_work_columns(self) -> list[int]:
        """Return the columns of a log that give the type or status of the work, and on which no filter is set."""
        if not self.table.kind.is_log:
            return []
        filtered_columns = {applied.column for applied in self.filters}
        return [
            column
            for column, name in self.columns.unused.items()
            if column not in filtered_columns and header_key(name) in WORK_TYPE_KEYS | STATUS_KEYS
        ]

    def leave_out(self, number: int, row: Row) -> None:
        """Note that the row with this number is no record. A blank row needs no mention."""
        if not is_blank(row):
            self.left_out.append((number, " ".join(filled_texts(row[:MAX_CELLS_QUOTED]))))

    def collect(self, chunk: Sequence[NumberedRow]) -> None:
        """Append the records among these rows to the table. Those that a filter excludes are marked, not dropped."""
        table = self.table
        numbers, rows = self._select_records(chunk)
        for applied in self.filters:
            table.unwanted.update(len(table.rows) + index for index in applied.excluded_indexes(rows))
        table.rows += numbers
        for target, column in self.columns.targets.items():
            table.columns[target] += self._column_cells(rows, column)
        for name, column in self.aside_columns.items():
            table.aside[name] += self._column_cells(rows, column)

        if self.sheet.hidden_rows:
            self.hidden_rows += [number for number in numbers if number in self.sheet.hidden_rows]
        for column in self.nameless_columns:
            if not is_blank([row[column] for row in rows]):
                self.filled_nameless_columns.add(column)
        for column, value_counts in self.work_value_counts.items():
            value_counts.update(cell_text(row[column]) for row in rows)

    def _column_cells(self, rows: Sequence[Sequence[Any]], column: int) -> list[Any]:
        cells = [row[column] for row in rows]
        if self.sheet.delimiter:
            # Equal texts share one string, which saves most of a large file's memory.
            unescaped = {cell: unescape_formula(cell) for cell in set(cells)}
            return list(map(unescaped.__getitem__, cells))
        is_json = self.non_data_rows is None
        if is_json:
            return cells
        # An export that was opened in a spreadsheet and saved again still has its apostrophes.
        return [without_apostrophe(cell) if isinstance(cell, str) else cell for cell in cells]

    def _select_records(self, chunk: Sequence[NumberedRow]) -> tuple[list[int], list[Sequence[Any]]]:
        """Return the numbers and the cells of the rows that are records, each padded to the width of the header."""
        width = len(self.names)
        numbers = [number for number, _ in chunk]
        rows = [row if len(row) >= width else [*row, *[""] * (width - len(row))] for _, row in chunk]
        if self.non_data_rows is None:
            return numbers, rows

        dropped: set[int] = set()
        for index in self.non_data_rows.suspect_indexes(rows):
            below_header = not self.has_records and index == len(dropped)
            if is_blank(rows[index]) or self.non_data_rows.is_non_data(rows[index], numbers[index], below_header):
                self.leave_out(numbers[index], rows[index])
                dropped.add(index)
        self.has_records |= len(dropped) < len(rows)
        if self.sheet.merged_down or max(map(len, rows)) > width:
            self._drop_merged_and_wide_rows(numbers, rows, dropped)

        if not dropped:
            return numbers, rows
        remaining = [index for index in range(len(rows)) if index not in dropped]
        return [numbers[index] for index in remaining], [rows[index] for index in remaining]

    def _drop_merged_and_wide_rows(self, numbers: Sequence[int], rows: Sequence[Row], dropped: set[int]) -> None:
        width = len(self.names)
        for index, row in enumerate(rows):
            if index in dropped:
                continue
            if self._only_continues_row_above(numbers[index], row):
                self.leave_out(numbers[index], row)
                dropped.add(index)
            elif self.sheet.delimiter and not is_blank(row[width:]):
                # A cell past the last header means that a delimiter in some text has shifted the row.
                self.too_wide_rows.append(numbers[index])
                dropped.add(index)

    def _only_continues_row_above(self, number: int, row: Row) -> bool:
        """Return whether every cell that would be read is empty, or merged with the cell above it."""
        merged_columns = self.sheet.merged_down.get(number)
        if not merged_columns:
            return False
        return all(column in merged_columns or not cell_text(row[column]) for column in self.columns.targets.values())

    def finish(self, faults: Faults) -> None:
        """Report the faulty rows, and give the table its unused columns and its warnings."""
        table = self.table
        sheet = self.sheet
        message = f"has more cells than the header; put quotation marks around text that holds a '{sheet.delimiter}'"
        shown_faults = [table.fault(number, None, None, message) for number in self.too_wide_rows[:FAULTS_SHOWN]]
        faults.add(shown_faults, len(self.too_wide_rows))

        table.unused_columns = [
            str(shown(name)) if name else f"column {column_letters(column)}"
            for column, name in self.columns.unused.items()
            if (name or column in self.filled_nameless_columns) and column not in self.extra_columns.values()
        ]
        table.warnings += sheet.warnings
        for applied in self.filters:
            table.warnings += applied.warnings(sheet.where)
        table.warnings += self._layout_warnings()
        table.warnings += self._unfiltered_work_warnings()

    def _layout_warnings(self) -> Iterator[Notice]:
        if self.left_out:
            quotes = [
                f"row {number} ('{shown(text[:MAX_CHARACTERS_QUOTED])}')"
                for number, text in self.left_out[:MAX_ROWS_QUOTED]
            ]
            more = " and more" if len(self.left_out) > MAX_ROWS_QUOTED else ""
            yield self._warning(
                WarningCode.LINES_LEFT_OUT,
                f"{counted(len(self.left_out), 'line')} without a record, such as a title or total, left out:"
                f" {', '.join(quotes)}{more}.",
            )
        if self.hidden_rows:
            yield self._warning(
                WarningCode.HIDDEN_ROWS,
                f"hidden or filtered rows were read like the others: {rows_text(self.hidden_rows)}."
                " To leave them out, delete them or use `where`.",
            )
        used_columns = self.columns.targets.values()
        if hidden := [self.names[column] for column in used_columns if column in self.sheet.hidden_columns]:
            yield self._warning(WarningCode.HIDDEN_COLUMNS, f"hidden columns were read: {shown(some_of(hidden))}.")

    def _unfiltered_work_warnings(self) -> Iterator[Notice]:
        """Warn of a log that mixes several types of work, or holds cancelled work."""
        for column, value_counts in self.work_value_counts.items():
            name = self.names[column]
            values = [value for value, _ in value_counts.most_common() if value]
            if header_key(name) in STATUS_KEYS:
                values = [value for value in values if NOT_DONE.search(value.lower())]
            harmless_count = 1 if header_key(name) in WORK_TYPE_KEYS else 0
            if len(values) > harmless_count:
                listed = some_of([f"{shown(value)} ({value_counts[value]:,})" for value in values])
                yield self._warning(
                    WarningCode.WORK_NOT_FILTERED,
                    f"every row counts as a failure, though '{shown(name)}' has {listed}."
                    " Leave out planned or cancelled work with `where`.",
                )

    def _warning(self, code: WarningCode, text: str) -> Notice:
        return Notice(code, capitalise_first(self.sheet.where + text))
