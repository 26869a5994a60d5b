"""Turns a table's raw cells into values, and takes out the rows that have faults."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any
from zoneinfo import ZoneInfo

from app.errors import Faults, RefusalError, shown
from app.files.headers import TIME_SUFFIX
from app.files.moments import NEVER, DateOrder, MomentReader, as_moment, as_period_end, order_evidence
from app.files.numbers import NumberReader, decimal_mark
from app.files.tables import Table
from app.files.values import ValueReader, tidy
from app.kinds.fields import OMITTED, Field
from app.stats.results import Notice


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
    numeric = texts(lambda one: one.type in ("number", "count", "probability"))
    mark = decimal_mark(cell for _, _, cells in numeric for cell in cells)
    likely = "," if any(table.delimiter == ";" for table in tables) else "."
    reader = ValueReader(MomentReader(zone, proven[0] if proven else fallback), NumberReader(mark, likely))
    if not proven and None in examples:
        reader.notes["date_order_assumed"] = (
            f"The dates do not show whether the day or the month comes first, as in {examples[None]}."
            f" They were read {fallback.replace('_', ' ')}; `date_order` changes that."
        )
    return reader


def assumptions(reader: ValueReader) -> list[Notice]:
    notes = dict(reader.notes)
    if reader.moments.saw_short_year:
        notes["two_digit_year"] = "Dates with a two-digit year were read with the year last, at most ten years ahead."
    if reader.numbers.guess:
        text, value = reader.numbers.guess
        notes["number_format_assumed"] = f"Some numbers can be read in two ways: '{text}' was taken as {value:g}."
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
        if one.key:
            cells = [None if cell is OMITTED else cell for cell in cells or [None] * len(table.rows)]
        if cells is None:
            continue
        values = check(one.name, cells, _parse_column(cells, reader.parser(one)))
        if clock := raw.pop(one.name + TIME_SUFFIX, None):
            pairs = zip(values, clock, strict=True)
            values = check(one.name + TIME_SUFFIX, clock, _convert(pairs, lambda pair: _joined(reader, *pair)))
        if one.is_time:
            values = check(one.name, cells, _stored_times(table, one, values, reader))
        table.columns[one.name] = values
    table.drop(faulty)


def _joined(reader: ValueReader, day: Any, clock: object) -> Any:
    if (
        not isinstance(day, date)
        or day == NEVER
        or clock in (None, OMITTED)
        or (isinstance(clock, str) and not tidy(clock))
    ):
        return day
    return reader.moments.join(day, clock)


def _stored_times(table: Table, of: Field, values: list[Any], reader: ValueReader) -> list[Any]:
    if of.type == "period_end" and NEVER in values:
        reader.notes["open_end"] = "An end in the year 9999 was stored as no end."
        values = [None if value == NEVER else value for value in values]
    starts = [table.columns.get(start) for start, end in table.kind.in_order if end == of.name]
    if of.type == "moment" and starts and starts[0] and not of.required:
        # A repair that ends on the day on which it began cannot have ended at 00:00.
        for index, (start, end) in enumerate(zip(starts[0], values, strict=True)):
            if type(end) is date and isinstance(start, datetime) and start.date() == end and start.time() > time.min:
                values[index] = datetime.combine(end, time(23, 59, 59))
                reader.notes["end_of_day_assumed"] = f"A date alone in {of.name}, on the day it began, is 23:59:59."
    stored = as_period_end if of.type == "period_end" else as_moment
    return _convert(values, lambda value: value and stored(value))
