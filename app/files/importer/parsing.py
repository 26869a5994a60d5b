"""Turns a table's raw cells into values, and takes out the rows that have faults."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from app.errors import Faults, RefusalError, shown
from app.files.cells.dates import (
    EXCEL_ZERO,
    EXCEL_ZERO_1904,
    NEVER,
    DateOrder,
    MomentReader,
    as_moment,
    as_period_end,
    order_evidence,
)
from app.files.cells.numbers import NumberReader, decimal_mark, thousands_mark
from app.files.cells.placeholders import is_no_date, is_placeholder
from app.files.cells.values import BOOLEANS, ValueReader
from app.files.formats.sheets import cell_text
from app.files.importer.column_mapping import OPPOSITE, SAME_DAY, TIME_SUFFIX, header_key
from app.files.importer.tables import Table
from app.kinds.fields import OMITTED, Field
from app.stats.results import Notice
from app.text import some_of
from app.warning_codes import WarningCode

NUMERIC = ("number", "count", "probability")
LIKELY_MARKS: dict[str | None, str] = {";": ",", ",": "."}
OPEN_ENDS = ("restored_at", "ended_at")
# In a column of tick boxes an empty cell means no.
TICKS, TICK_BOX_HEADERS = {"x", "✓"}, {"breakdown", "msaus", "ausfall", "uitval", "panne"}
# The dates of a key whose time of day came from another column.
DAY_ALONE = "day_alone"


@dataclass(frozen=True, slots=True)
class Bad:
    message: str


def file_reader(tables: Sequence[Table], zone: ZoneInfo, fallback: DateOrder) -> ValueReader:
    """A reader with the date order and decimal mark that one file's own cells show."""

    def texts(wanted: Callable[[Field], bool]) -> Iterator[tuple[Table, str, list[str]]]:
        for table in tables:
            for name, cells in table.columns.items():
                if name in table.kind.by_name and wanted(table.kind.by_name[name]):
                    yield table, name, list(dict.fromkeys(cell for cell in cells if isinstance(cell, str)))

    examples: dict[DateOrder | None, str] = {}
    for table, name, cells in texts(lambda one: one.is_time):
        for order, text in order_evidence(cells).items():
            row, sheet = table.rows[table.columns[name].index(text)], f"{table.sheet}, " if table.sheet else ""
            examples.setdefault(order, f"'{shown(text)}' ({sheet}row {row}, {shown(table.headers.get(name, name))})")
    proven = [order for order in examples if order]
    if len(proven) > 1:
        raise RefusalError(
            f"The dates contradict each other: {examples['day_first']} has the day first and"
            f" {examples['month_first']} the month. Write them all one way. Nothing was stored."
        )
    if None not in examples:
        for table in tables if proven else ():
            _refuse_swapped_dates(table, examples[proven[0]])
    numeric = texts(lambda one: one.type in NUMERIC)
    mark = decimal_mark(cell for _, _, cells in numeric for cell in cells)
    likely = next((LIKELY_MARKS[table.delimiter] for table in tables if table.delimiter in LIKELY_MARKS), None)
    day_zero = EXCEL_ZERO_1904 if any(table.dates_from_1904 for table in tables) else EXCEL_ZERO
    reader = ValueReader(MomentReader(zone, proven[0] if proven else fallback, day_zero), NumberReader(mark, likely))
    if not proven and None in examples:
        reader.notes[WarningCode.DATE_ORDER_ASSUMED] = (
            f"The dates do not show whether the day or the month comes first, as in {examples[None]}."
            f" They were read {fallback.replace('_', ' ')}; `date_order` changes that."
        )
    return reader


def _refuse_swapped_dates(table: Table, example: str) -> None:
    """A spreadsheet with the other date order converts the dates that it can, wrongly, and leaves the rest as text."""
    columns = [cells for name, cells in table.columns.items() if name in table.kind.by_name and not table.delimiter]
    dated = [[cell for cell in cells if isinstance(cell, date) and not is_no_date(cell)] for cells in columns]
    if any(cell.day > 12 for cells in dated for cell in cells):
        return
    for cells, dates in zip(columns, dated, strict=True):
        changed = next((cell for cell in dates if cell.day != cell.month), None)
        if changed and order_evidence(cell for cell in cells if isinstance(cell, str)):
            raise RefusalError(
                "A spreadsheet seems to have swapped day and month: every date cell has a day up to 12, such as"
                f" {changed:%Y-%m-%d} in row {table.rows[cells.index(changed)]}, and every date with a higher day was"
                f" left as text, such as {example}. Import the original text file instead; or, if the dates are right,"
                " make them all date cells. Nothing was stored."
            )


def assumptions(reader: ValueReader) -> list[Notice]:
    notes = dict(reader.notes)
    if reader.placeholders:
        texts = some_of([f"'{shown(text)}'" for text in reader.placeholders], 10)
        notes[WarningCode.PLACEHOLDERS] = f"These stand for no value and were read as empty: {texts}."
    if reader.moments.serials:
        first, last = (f"{one:.10g} as {reader.moments.from_serial(one):%Y-%m-%d}" for one in reader.moments.serials)
        notes[WarningCode.NUMBERS_READ_AS_DATES] = (
            f"Plain numbers were read as a spreadsheet's dates, from {first} to {last}. If they are hours or"
            " kilometres, analyse them as bare lifetimes instead."
        )
    if reader.moments.saw_short_year:
        notes[WarningCode.TWO_DIGIT_YEAR] = (
            "Dates with a two-digit year were read with the year last, at most ten years ahead."
        )
    if reader.numbers.guess:
        text, value = reader.numbers.guess
        notes[WarningCode.NUMBER_FORMAT_ASSUMED] = (
            f"Some numbers can be read in two ways: '{text}' was taken as {value:g}."
        )
    return [Notice(code, message) for code, message in notes.items()]


def _convert(cells: Iterable[Any], convert: Callable[[Any], Any]) -> list[Any]:
    values: list[Any] = []
    for cell in cells:
        try:
            values.append(cell if cell is OMITTED else convert(cell))
        except ValueError as error:
            values.append(Bad(str(error)))
    return values


def _parse_column(cells: list[Any], parse: Callable[[object], Any]) -> list[Any]:
    if set(map(type, cells)) != {str}:
        return _convert(cells, parse)
    distinct = set(cells)
    if len(distinct) > len(cells) / 2:
        return _convert(cells, parse)
    return list(map(dict(zip(distinct, _convert(distinct, parse), strict=True)).__getitem__, cells))


def parse_table(table: Table, reader: ValueReader, faults: Faults) -> None:
    """In place. A key that is left out is null; a whole column of any other field may be missing."""
    faulty: set[int] = set()

    def check(name: str, cells: list[Any], values: list[Any]) -> list[Any]:
        if Bad in set(map(type, values)):
            bad = [index for index, value in enumerate(values) if isinstance(value, Bad)]
            table.report(faults, bad, lambda index: (name, cells[index], values[index].message))
            faulty.update(bad)
        return [None if isinstance(value, Bad) else value for value in values] if faulty else values

    raw, table.columns = table.columns, {}
    for one in table.kind.fields:
        cells = raw.pop(one.name, None)
        if table.from_file:
            one, cells = _as_in_a_file(table, one, cells, raw.pop(OPPOSITE + one.name, None), reader)
        if one.key:
            cells = [None if cell is OMITTED else cell for cell in cells or [None] * len(table.rows)]
        if cells is None and one.name + TIME_SUFFIX in raw and one.name in SAME_DAY:
            clock, starts = raw[one.name + TIME_SUFFIX], table.columns[SAME_DAY[one.name]]
            ends = _convert(zip(starts, clock, strict=True), lambda pair: _next_time(reader, *pair))
            table.columns[one.name] = check(one.name + TIME_SUFFIX, clock, ends)
        if cells is None:
            continue
        values = check(one.name, cells, _parse_column(cells, reader.parser(one, _placeholder_test(table, one))))
        if table.from_file and one.assumed is not None:
            values = [OMITTED if value is None else value for value in values]
        if clock := raw.pop(one.name + TIME_SUFFIX, []):
            if one.key:
                table.aside[DAY_ALONE] = values
            joined = _convert(zip(values, clock, strict=True), lambda pair: _joined(reader, *pair))
            values = check(one.name + TIME_SUFFIX, clock, joined)
        if one.is_time:
            values = check(one.name, cells, _stored_times(table, one, values, reader))
        table.columns[one.name] = values
    table.drop(faulty)
    if reader.moments.saw_repeated_hour:
        _keep_in_order(table, reader)


def _keep_in_order(table: Table, reader: ValueReader) -> None:
    """When summer time ends, a later moment can have an earlier wall-clock time. The optional one then gives way."""
    for start, end in table.kind.in_order:
        starts, ends = table.columns.get(start, []), table.columns.get(end, [])
        for index, (first, second) in enumerate(zip(starts, ends, strict=False)):
            if not (isinstance(first, datetime) and isinstance(second, datetime)):
                continue
            if shift := reader.moments.set_back_by(first, second):
                if table.kind.by_name[end].required:
                    starts[index] = first - shift
                else:
                    ends[index] = second + shift
                reader.notes[WarningCode.SUMMER_TIME_ENDED] = (
                    "Summer time ended between two times of a record. Both are stored by one clock, so that the time"
                    " between them is right."
                )


def _as_in_a_file(
    table: Table, of: Field, cells: list[Any] | None, opposites: list[Any] | None, reader: ValueReader
) -> tuple[Field, list[Any] | None]:
    """A file may leave out more than JSON may, and a column's cells say how each of them is meant."""
    if of.assumed is not None or (table.kind.is_log and of.key):
        of = replace(of, key=False, required=False)
    if of.type == "boolean" and (given := cells or opposites):
        marks = {cell_text(cell).lower() for cell in given} - {""}
        if (marks and marks <= TICKS) or header_key(table.headers.get(of.name, "")) in TICK_BOX_HEADERS:
            given = [cell if cell is OMITTED or cell_text(cell) else "no" for cell in given]
        cells = given if cells else [_opposite(cell) for cell in given]
    if of.type in NUMERIC and cells:
        reader.numbers.thousands = thousands_mark({one for one in cells if isinstance(one, str)}, of.type == "count")
    return of, cells


def _opposite(cell: object) -> object:
    value = BOOLEANS.get(cell_text(cell).lower())
    return cell if value is None else not value


def _placeholder_test(table: Table, of: Field) -> Callable[[object], bool] | None:
    """Whether a code is a placeholder depends on what is stored, and is settled later."""
    if not table.from_file or of.type in ("code", "codes") or (table.literal and of.type == "text"):
        return None
    if of.is_time and table.literal:
        # These are real dates to a record that was stored with them.
        return lambda cell: is_no_date(cell) and not ("1899" <= str(cell)[:4] <= "1904" and of.name != "restored_at")
    return is_no_date if of.is_time else is_placeholder


def _joined(reader: ValueReader, day: Any, clock: object) -> Any:
    if not isinstance(day, date) or day == NEVER or not cell_text(clock) or is_placeholder(clock):
        return day
    return reader.moments.join(day, clock)


def _next_time(reader: ValueReader, start: Any, clock: object) -> datetime | None:
    if not isinstance(start, datetime) or not cell_text(clock) or is_placeholder(clock):
        return None
    end = as_moment(reader.moments.join(start.date(), clock))
    if end >= start:
        return end
    reader.notes[WarningCode.NEXT_DAY_ASSUMED] = (
        "An end time without a date that is before its start was put on the next day."
    )
    return end + timedelta(days=1)


def _stored_times(table: Table, of: Field, values: list[Any], reader: ValueReader) -> list[Any]:
    if (of.type == "period_end" or (table.from_file and of.name in OPEN_ENDS)) and NEVER in values:
        reader.notes[WarningCode.OPEN_END] = "An end in the year 9999 was stored as no end."
        values = [None if value == NEVER else value for value in values]
    starts = [table.columns.get(start) for start, end in table.kind.in_order if end == of.name]
    if of.type == "moment" and starts and starts[0] and not of.required:
        # A repair that ends on the day on which it began cannot have ended at 00:00.
        for index, (start, end) in enumerate(zip(starts[0], values, strict=True)):
            # SAP writes a time of day that was not filled in as 00:00:00.
            alone = type(end) is date or (table.from_file and isinstance(end, datetime) and end.time() == time.min)
            if (
                alone
                and isinstance(start, datetime)
                and start.time() > time.min
                and as_moment(end).date() == start.date()
            ):
                values[index] = datetime.combine(start.date(), time(23, 59, 59))
                reader.notes[WarningCode.END_OF_DAY_ASSUMED] = (
                    f"A date alone in {of.name}, on the day it began, is 23:59:59."
                )
    stored = as_period_end if of.type == "period_end" else as_moment
    return _convert(values, lambda value: value and stored(value))
