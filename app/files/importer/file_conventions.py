"""Works out how one file writes its dates and numbers, and afterwards says what had to be assumed."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

from app.errors import RefusalError, shown
from app.files.cells.dates import (
    EXCEL_ZERO,
    EXCEL_ZERO_1904,
    MONTHS_PER_YEAR,
    DateOrder,
    DateTimeReader,
    order_evidence,
)
from app.files.cells.numbers import NumberReader, decimal_mark
from app.files.cells.placeholders import is_no_date
from app.files.cells.values import ValueReader
from app.files.importer.tables import Table
from app.kinds.fields import Field
from app.stats.results import Notice
from app.text import some_of
from app.warning_codes import WarningCode

NUMERIC_TYPES = ("number", "count", "probability")
# A spreadsheet writes semicolons between the cells where the comma is the decimal mark.
DECIMAL_MARK_BY_DELIMITER: dict[str | None, str] = {";": ",", ",": "."}
MAX_PLACEHOLDERS_SHOWN = 10


def value_reader_for_file(tables: Sequence[Table], zone: ZoneInfo, fallback: DateOrder) -> ValueReader:
    """Return a reader with the date order and decimal mark that the cells of one file's `tables` show.

    `fallback` is the date order if no date shows it. Dates that show both orders are refused.
    """
    examples = _date_order_examples(tables)
    proven_orders = [order for order in examples if order]
    ambiguous_example = examples.get(None)
    if len(proven_orders) > 1:
        raise RefusalError(
            f"The dates contradict each other: {examples['day_first']} has the day first and"
            f" {examples['month_first']} the month. Write them all one way. Nothing was stored."
        )
    order = proven_orders[0] if proven_orders else fallback
    if proven_orders and ambiguous_example is None:
        for table in tables:
            _refuse_swapped_dates(table, examples[order])

    day_zero = EXCEL_ZERO_1904 if any(table.dates_from_1904 for table in tables) else EXCEL_ZERO
    reader = ValueReader(DateTimeReader(zone, order, day_zero), _number_reader(tables))
    if not proven_orders and ambiguous_example is not None:
        reader.notes[WarningCode.DATE_ORDER_ASSUMED] = (
            f"The dates do not show whether the day or the month comes first, as in {ambiguous_example}."
            f" They were read {fallback.replace('_', ' ')}; `date_order` changes that."
        )
    return reader


def assumption_warnings(reader: ValueReader) -> list[Notice]:
    """Return a warning for everything that the reader had to assume while it parsed cells."""
    notes = dict(reader.notes)
    dates = reader.moments
    if reader.placeholders:
        texts = some_of([f"'{shown(text)}'" for text in reader.placeholders], MAX_PLACEHOLDERS_SHOWN)
        notes[WarningCode.PLACEHOLDERS] = f"These stand for no value and were read as empty: {texts}."
    if dates.serials:
        lowest, highest = (f"{serial:.10g} as {dates.from_serial(serial):%Y-%m-%d}" for serial in dates.serials)
        notes[WarningCode.NUMBERS_READ_AS_DATES] = (
            f"Plain numbers were read as a spreadsheet's dates, from {lowest} to {highest}. If they are hours or"
            " kilometres, analyse them as bare lifetimes instead."
        )
    if dates.saw_short_year:
        notes[WarningCode.TWO_DIGIT_YEAR] = (
            "Dates with a two-digit year were read with the year last, at most ten years ahead."
        )
    if reader.numbers.guess:
        text, value = reader.numbers.guess
        notes[WarningCode.NUMBER_FORMAT_ASSUMED] = (
            f"Some numbers can be read in two ways: '{text}' was taken as {value:g}."
        )
    return [Notice(code, message) for code, message in notes.items()]


def _field_columns(table: Table) -> Iterator[tuple[Field, list[Any]]]:
    """Yield each column that is a field, which a `_time` or `not_` column is not."""
    for name, cells in table.columns.items():
        if name in table.kind.by_name:
            yield table.kind.by_name[name], cells


def _distinct_texts(cells: Iterable[object]) -> list[str]:
    return list(dict.fromkeys(cell for cell in cells if isinstance(cell, str)))


def _date_order_examples(tables: Sequence[Table]) -> dict[DateOrder | None, str]:
    """Return the first date that proves each order, with its place in the file; under None, the first ambiguous one."""
    examples: dict[DateOrder | None, str] = {}
    for table in tables:
        sheet = f"{table.sheet}, " if table.sheet else ""
        for field, cells in _field_columns(table):
            if not field.is_time:
                continue
            header = shown(table.headers.get(field.name, field.name))
            for order, text in order_evidence(_distinct_texts(cells)).items():
                row_number = table.rows[cells.index(text)]
                examples.setdefault(order, f"'{shown(text)}' ({sheet}row {row_number}, {header})")
    return examples


def _number_reader(tables: Sequence[Table]) -> NumberReader:
    texts = (
        text
        for table in tables
        for field, cells in _field_columns(table)
        if field.type in NUMERIC_TYPES
        for text in _distinct_texts(cells)
    )
    marks_by_delimiter = (DECIMAL_MARK_BY_DELIMITER.get(table.delimiter) for table in tables)
    return NumberReader(mark=decimal_mark(texts), likely=next(filter(None, marks_by_delimiter), None))


def _refuse_swapped_dates(table: Table, example: str) -> None:
    """Refuse a workbook in which a spreadsheet has swapped day and month.

    A spreadsheet that opens a text file with the other date order converts the dates that it can, wrongly, and leaves
    the rest as text. The sign of it is a column with dates as text, while no date cell has a day above 12.
    """
    if table.delimiter:
        return
    columns = [cells for _, cells in _field_columns(table)]
    date_columns = [[cell for cell in cells if isinstance(cell, date) and not is_no_date(cell)] for cells in columns]
    if any(cell.day > MONTHS_PER_YEAR for dates in date_columns for cell in dates):
        return
    for cells, dates in zip(columns, date_columns, strict=True):
        swapped = next((cell for cell in dates if cell.day != cell.month), None)
        if swapped and order_evidence(cell for cell in cells if isinstance(cell, str)):
            raise RefusalError(
                "A spreadsheet seems to have swapped day and month: every date cell has a day up to 12, such as"
                f" {swapped:%Y-%m-%d} in row {table.rows[cells.index(swapped)]}, and every date with a higher day was"
                f" left as text, such as {example}. Import the original text file instead; or, if the dates are right,"
                " make them all date cells. Nothing was stored."
            )
