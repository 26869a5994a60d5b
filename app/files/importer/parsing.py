"""Turns a table's raw cells into values, and takes out the rows that have faults."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from typing import Any

from app.errors import Faults
from app.files.cells.dates import NEVER, as_datetime, as_period_end
from app.files.cells.numbers import thousands_mark
from app.files.cells.placeholders import is_no_date, is_placeholder
from app.files.cells.values import BOOLEANS, ValueReader
from app.files.formats.sheets import cell_text
from app.files.importer.file_conventions import NUMERIC_TYPES
from app.files.importer.header_keys import header_key
from app.files.importer.header_matching import DATE_TAKEN_FROM, OPPOSITE_PREFIX, TIME_SUFFIX
from app.files.importer.tables import Table
from app.kinds.fields import OMITTED, Field
from app.warning_codes import WarningCode

# In a file, the year 9999 in these fields means that there is no end yet.
OPEN_END_FIELDS = ("restored_at", "ended_at")
# A column is one of tick boxes if it holds only ticks, or has such a header. An empty cell then means no.
TICKS = {"x", "✓"}
TICK_BOX_HEADERS = {"breakdown", "msaus", "ausfall", "uitval", "panne"}
# In `Table.aside`: the dates of a key field, without the time of day that another column added to them.
DAY_ALONE = "day_alone"
LAST_SECOND_OF_DAY = time(23, 59, 59)


@dataclass(frozen=True, slots=True)
class InvalidCell:
    """Stands in a column for a cell that could not be parsed, until its fault is reported."""

    message: str


def parse_table(table: Table, reader: ValueReader, faults: Faults) -> None:
    """Replace the table's raw cells by values, in place. Rows with a fault are reported and dropped.

    Afterwards every column is a field: `_time` and `not_` columns have been merged into theirs. A key field always has
    a column, with None where it was left out. Any other field that the input lacks has no column.
    """
    _TableParser(table, reader, faults).parse()


class _TableParser:
    def __init__(self, table: Table, reader: ValueReader, faults: Faults) -> None:
        self.table = table
        self.reader = reader
        self.faults = faults
        # A column is taken out when it is parsed, which frees its memory.
        self.raw_columns = table.columns
        self.faulty_indexes: set[int] = set()

    def parse(self) -> None:
        self.table.columns = {}
        for field in self.table.kind.fields:
            values = self._parse_field(field)
            if values is not None:
                self.table.columns[field.name] = values
        self.table.drop(self.faulty_indexes)
        if self.reader.moments.saw_repeated_hour:
            _restore_order_of_times(self.table, self.reader)

    def _parse_field(self, field: Field) -> list[Any] | None:
        """Return the value of the field in each row, or None if the input does not have the field."""
        table = self.table
        cells = self.raw_columns.pop(field.name, None)
        if table.from_file:
            field, cells = self._adapt_to_file(field, cells)
        if field.key:
            cells = [None if cell is OMITTED else cell for cell in cells] if cells else [None] * len(table.rows)
        if cells is None:
            return self._ends_from_times_alone(field)

        parse_cell = self.reader.parser_for(field, _placeholder_test(table, field))
        values = self._report_invalid(field.name, cells, _parse_column(cells, parse_cell))
        if table.from_file and field.assumed is not None:
            # An empty cell keeps the stored value, and gives a new record the assumed one.
            values = [OMITTED if value is None else value for value in values]
        values = self._add_times_of_day(field, values)
        if field.is_time:
            values = self._report_invalid(field.name, cells, self._as_stored_times(field, values))
        return values

    def _report_invalid(self, target: str, cells: list[Any], values: list[Any]) -> list[Any]:
        """Report each `InvalidCell` among the values as a fault in its raw cell. Return the values with None for it."""
        if InvalidCell in set(map(type, values)):
            indexes = [index for index, value in enumerate(values) if isinstance(value, InvalidCell)]
            self.table.report(self.faults, indexes, lambda index: (target, cells[index], values[index].message))
            self.faulty_indexes.update(indexes)
        if not self.faulty_indexes:
            return values
        return [None if isinstance(value, InvalidCell) else value for value in values]

    def _adapt_to_file(self, field: Field, cells: list[Any] | None) -> tuple[Field, list[Any] | None]:
        """Return the field and its cells as a file means them. A number column sets the reader's thousands mark."""
        # Unlike JSON, a file may leave out the numbers of a log, and a value that can be assumed.
        if field.assumed is not None or (self.table.kind.is_log and field.key):
            field = replace(field, key=False, required=False)
        opposite_cells = self.raw_columns.pop(OPPOSITE_PREFIX + field.name, None)
        if field.type == "boolean" and cells:
            cells = self._fill_empty_tick_boxes(field, cells)
        elif field.type == "boolean" and opposite_cells:
            cells = [_negated(cell) for cell in self._fill_empty_tick_boxes(field, opposite_cells)]
        elif field.type in NUMERIC_TYPES and cells:
            texts = {cell for cell in cells if isinstance(cell, str)}
            self.reader.numbers.thousands = thousands_mark(texts, whole=field.type == "count")
        return field, cells

    def _fill_empty_tick_boxes(self, field: Field, cells: list[Any]) -> list[Any]:
        texts = {cell_text(cell).lower() for cell in cells} - {""}
        has_only_ticks = bool(texts) and texts <= TICKS
        if has_only_ticks or header_key(self.table.headers.get(field.name, "")) in TICK_BOX_HEADERS:
            return [cell if cell is OMITTED or cell_text(cell) else "no" for cell in cells]
        return cells

    def _add_times_of_day(self, field: Field, days: list[Any]) -> list[Any]:
        """Return the field's values joined with its `_time` column, if it has one."""
        target = field.name + TIME_SUFFIX
        time_cells = self.raw_columns.pop(target, None)
        if not time_cells:
            return days
        if field.key:
            self.table.aside[DAY_ALONE] = days
        joined = _convert_cells(zip(days, time_cells, strict=True), self._join_day_and_time)
        return self._report_invalid(target, time_cells, joined)

    def _join_day_and_time(self, day_and_time: tuple[Any, object]) -> Any:
        day, time_cell = day_and_time
        if not isinstance(day, date) or day == NEVER or not cell_text(time_cell) or is_placeholder(time_cell):
            return day
        return self.reader.moments.join(day, time_cell)

    def _ends_from_times_alone(self, field: Field) -> list[Any] | None:
        """Return the values of an end that has a `_time` column and no date column, or None for any other field."""
        target = field.name + TIME_SUFFIX
        if field.name not in DATE_TAKEN_FROM or target not in self.raw_columns:
            return None
        time_cells = self.raw_columns[target]
        starts = self.table.columns[DATE_TAKEN_FROM[field.name]]
        ends = _convert_cells(zip(starts, time_cells, strict=True), self._first_time_from_start)
        return self._report_invalid(target, time_cells, ends)

    def _first_time_from_start(self, start_and_time: tuple[Any, object]) -> datetime | None:
        start, time_cell = start_and_time
        if not isinstance(start, datetime) or not cell_text(time_cell) or is_placeholder(time_cell):
            return None
        end = as_datetime(self.reader.moments.join(start.date(), time_cell))
        if end >= start:
            return end
        self.reader.notes[WarningCode.NEXT_DAY_ASSUMED] = (
            "An end time without a date that is before its start was put on the next day."
        )
        return end + timedelta(days=1)

    def _as_stored_times(self, field: Field, values: list[Any]) -> list[Any]:
        """Return the values as datetimes. A date alone is the start of its day, or for an end the end of it."""
        table = self.table
        may_be_open = field.type == "period_end" or (table.from_file and field.name in OPEN_END_FIELDS)
        if may_be_open and NEVER in values:
            self.reader.notes[WarningCode.OPEN_END] = "An end in the year 9999 was stored as no end."
            values = [None if value == NEVER else value for value in values]

        start_field = next((start for start, end in table.kind.in_order if end == field.name), None)
        if start_field and field.type == "moment" and not field.required and table.columns.get(start_field):
            self._move_same_day_ends(field, table.columns[start_field], values)

        to_datetime = as_period_end if field.type == "period_end" else as_datetime
        return _convert_cells(values, lambda value: None if value is None else to_datetime(value))

    def _move_same_day_ends(self, field: Field, starts: list[Any], ends: list[Any]) -> None:
        """Move an end without a time of day to 23:59:59, if at 00:00 it would come before a start on that same day."""
        from_file = self.table.from_file
        for index, (start, end) in enumerate(zip(starts, ends, strict=True)):
            # SAP writes a time of day that was not filled in as 00:00:00.
            lacks_time = type(end) is date or (from_file and isinstance(end, datetime) and end.time() == time.min)
            if not lacks_time or not isinstance(start, datetime):
                continue
            if start.time() > time.min and as_datetime(end).date() == start.date():
                ends[index] = datetime.combine(start.date(), LAST_SECOND_OF_DAY)
                self.reader.notes[WarningCode.END_OF_DAY_ASSUMED] = (
                    f"A date alone in {field.name}, on the day it began, is 23:59:59."
                )


def _convert_cells(cells: Iterable[Any], convert: Callable[[Any], Any]) -> list[Any]:
    """Return `convert` of each cell that is not omitted, and an `InvalidCell` where it raises a ValueError."""
    values: list[Any] = []
    for cell in cells:
        try:
            values.append(cell if cell is OMITTED else convert(cell))
        except ValueError as error:
            values.append(InvalidCell(str(error)))
    return values


def _parse_column(cells: list[Any], parse_cell: Callable[[object], Any]) -> list[Any]:
    """Parse each cell. In a column of texts that mostly repeat, each different text is parsed only once."""
    # Other types cannot be looked up safely: a list has no hash, and 1, 1.0 and True are one key.
    if set(map(type, cells)) != {str}:
        return _convert_cells(cells, parse_cell)
    texts = set(cells)
    if len(texts) > len(cells) / 2:
        return _convert_cells(cells, parse_cell)
    value_by_text = dict(zip(texts, _convert_cells(texts, parse_cell), strict=True))
    return list(map(value_by_text.__getitem__, cells))


def _negated(cell: object) -> object:
    """Return the opposite of a yes or no. Any other cell stays as it is, for the parser to judge."""
    value = BOOLEANS.get(cell_text(cell).lower())
    return cell if value is None else not value


def _placeholder_test(table: Table, field: Field) -> Callable[[object], bool] | None:
    """Return the test of whether a cell of this field stands for no value, or None if every cell is meant as it is."""
    # Whether a code such as "n/a" is a placeholder depends on what is stored, and is settled when it is looked up.
    if not table.from_file or field.type in ("code", "codes") or (table.literal and field.type == "text"):
        return None
    if not field.is_time:
        return is_placeholder
    if table.literal and field.name != "restored_at":
        return _is_no_date_in_own_export
    return is_no_date


def _is_no_date_in_own_export(cell: object) -> bool:
    # Days such as 1900-01-01 are real dates to a record that was stored with them.
    return is_no_date(cell) and not "1899" <= str(cell)[:4] <= "1904"


def _restore_order_of_times(table: Table, reader: ValueReader) -> None:
    """Undo the set-back of the clock where the end of summer time put a record's end before its start.

    The end is moved forward, unless it is a required field: then the start is moved back.
    """
    for start_field, end_field in table.kind.in_order:
        starts = table.columns.get(start_field, [])
        ends = table.columns.get(end_field, [])
        for index, (start, end) in enumerate(zip(starts, ends, strict=False)):
            if not (isinstance(start, datetime) and isinstance(end, datetime)):
                continue
            if shift := reader.moments.set_back_by(start, end):
                if table.kind.by_name[end_field].required:
                    starts[index] = start - shift
                else:
                    ends[index] = end + shift
                reader.notes[WarningCode.SUMMER_TIME_ENDED] = (
                    "Summer time ended between two times of a record. Both are stored by one clock, so that the time"
                    " between them is right."
                )
