"""Writes tables as CSV and xlsx. Text stays text: nothing in an export runs as a formula."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any, Literal

import xlsxwriter

from app.cancellation import checkpoint
from app.errors import TooLargeError, shown
from app.files.formats.formula_escaping import escape_formula

ExportFormat = Literal["csv", "csv-semicolon", "xlsx"]
MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
# Excel's limits on the rows of a sheet and the characters of a cell.
EXCEL_ROWS = 1_048_576
EXCEL_CHARACTERS = 32_767
# Excel counts a 29 February 1900, and has no dates before that year.
FIRST_EXCEL_YEAR = 1901
# In characters. A column is wide enough for a date with its time, and for its header.
MIN_COLUMN_WIDTH = 20
HEADER_MARGIN = 2


@dataclass(frozen=True)
class Output:
    """A table to be written.

    Attributes:
        headers: The name of each column.
        rows: The values of each row. A list of codes is written as `A|B`.
        text_columns: Columns that a workbook formats as text, also below the last row, so that typed codes stay text.
        period_ends: Columns in which a date alone means the end of that day, so that midnight has to be spelt out.
    """

    headers: Sequence[str]
    rows: Iterable[Sequence[Any]]
    text_columns: frozenset[str] = frozenset()
    period_ends: frozenset[str] = frozenset()


def write_csv(output: Output, semicolons: bool = False) -> bytes:
    """Return UTF-8 with a byte-order mark, without which Excel misreads it. `semicolons` also gives decimal commas."""
    text = io.StringIO(newline="")
    delimiter = ";" if semicolons else ","
    other_delimiter = "," if semicolons else ";"
    writer = csv.writer(text, delimiter=delimiter, quoting=csv.QUOTE_MINIMAL)
    quoting_writer = csv.writer(text, delimiter=delimiter, quoting=csv.QUOTE_ALL)
    writer.writerow(output.headers)
    for row in output.rows:
        checkpoint()
        cells = [_csv_cell(value) for value in row]
        # A spreadsheet that splits at another delimiter must not find a formula behind one.
        needs_quotes = any(isinstance(cell, str) and (other_delimiter in cell or "\t" in cell) for cell in cells)
        if semicolons:
            cells = [repr(float(cell)).replace(".", ",") if isinstance(cell, float) else cell for cell in cells]
        if needs_quotes:
            quoting_writer.writerow(cells)
        else:
            writer.writerow(cells)
    return text.getvalue().encode("utf-8-sig")


def _csv_cell(value: Any) -> Any:
    value = _join_if_list(value)
    if isinstance(value, str):
        return escape_formula(value)
    if isinstance(value, bool):
        return str(value).lower()
    return value


def _join_if_list(value: Any) -> Any:
    return "|".join(value) if isinstance(value, list) else value


def write_workbook(sheets: Mapping[str, Output]) -> bytes:
    """Return an xlsx file with a sheet for each table, by its name."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        formats = {
            "header": book.add_format({"bold": True, "bottom": 1}),
            "text": book.add_format({"num_format": "@"}),
            "date": book.add_format({"num_format": "yyyy-mm-dd"}),
            "datetime": book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
        }
        for name, output in sheets.items():
            sheet = book.add_worksheet(name)
            _write_header(sheet, output, formats)
            _write_rows(sheet, output, formats)
    return buffer.getvalue()


def _write_header(sheet: Any, output: Output, formats: Mapping[str, Any]) -> None:
    sheet.freeze_panes(1, 0)
    for column, header in enumerate(output.headers):
        width = max(len(header) + HEADER_MARGIN, MIN_COLUMN_WIDTH)
        sheet.set_column(column, column, width, formats["text"] if header in output.text_columns else None)
        sheet.write_string(0, column, header, formats["header"])


def _write_rows(sheet: Any, output: Output, formats: Mapping[str, Any]) -> None:
    for row, values in enumerate(output.rows, start=1):
        checkpoint()
        if row >= EXCEL_ROWS:
            raise TooLargeError(f"A sheet holds at most {EXCEL_ROWS - 1:,} records. Export this kind as CSV.")
        for column, value in enumerate(map(_join_if_list, values)):
            if isinstance(value, date):
                _write_date(sheet, row, column, value, output, formats)
            elif isinstance(value, float) and float(f"{value:.16g}") != value and output.text_columns:
                # A number cell keeps 16 digits. Records, which always have a text column, must read back with all 17.
                sheet.write_string(row, column, f"{value:.17e}")
            elif isinstance(value, str) and len(value) >= EXCEL_CHARACTERS:
                raise TooLargeError(
                    f"The `{output.headers[column]}` of '{shown(values[0])}' has {len(value):,} characters, and an"
                    f" Excel cell holds under {EXCEL_CHARACTERS:,}. Export as CSV or JSON."
                )
            elif isinstance(value, str):
                _write_text(sheet, row, column, value, formats["text"])
            elif value is not None:
                sheet.write(row, column, value)


def _write_date(sheet: Any, row: int, column: int, value: date, output: Output, formats: Mapping[str, Any]) -> None:
    """Write a date cell, or text where a date cell would read back as another time."""
    is_midnight = isinstance(value, datetime) and value.time() == time.min
    if value.year < FIRST_EXCEL_YEAR or (is_midnight and output.headers[column] in output.period_ends):
        sheet.write_string(row, column, str(value), formats["text"])
    else:
        sheet.write_datetime(row, column, value, formats["datetime" if isinstance(value, datetime) else "date"])


def _write_text(sheet: Any, row: int, column: int, text: str, text_format: Any) -> None:
    # A text cell never runs as a formula. But an import drops an apostrophe before a formula's sign, so add another.
    if text.startswith("'"):
        text = escape_formula(text)
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own rich-text markup, unless it comes in pieces.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], text_format)
    elif text:
        sheet.write_string(row, column, text, text_format)
