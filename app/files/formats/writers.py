"""Tables as CSV and xlsx. Text stays text: nothing in an export runs as a formula."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any, Literal

import xlsxwriter

from app.cancellation import checkpoint
from app.errors import TooLargeError, shown
from app.files.formats.csv_reader import protect

ExportFormat = Literal["csv", "csv-semicolon", "xlsx"]
MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
EXCEL_ROWS, EXCEL_CHARACTERS = 1_048_576, 32_767
# Excel counts a 29 February 1900, and has no dates before that year.
FIRST_EXCEL_YEAR = 1901


@dataclass(frozen=True)
class Output:
    """`text_columns` are formatted as text, also below the last row; in `period_ends` midnight is not a bare date."""

    headers: Sequence[str]
    rows: Iterable[Sequence[Any]]
    text_columns: frozenset[str] = frozenset()
    period_ends: frozenset[str] = frozenset()


def _plain(value: Any) -> Any:
    return "|".join(value) if isinstance(value, list) else value


def _csv_cell(value: Any) -> Any:
    value = _plain(value)
    return protect(value) if isinstance(value, str) else str(value).lower() if isinstance(value, bool) else value


def write_csv(output: Output, semicolons: bool = False) -> bytes:
    """With a byte-order mark, without which Excel misreads UTF-8. With `semicolons`, numbers have a decimal comma."""
    text = io.StringIO(newline="")
    delimiter, other = (";", ",") if semicolons else (",", ";")
    writer, quoting = (csv.writer(text, delimiter=delimiter, quoting=how) for how in (csv.QUOTE_MINIMAL, csv.QUOTE_ALL))
    writer.writerow(output.headers)
    for row in output.rows:
        checkpoint()
        cells = [_csv_cell(value) for value in row]
        # A spreadsheet that splits on another mark must not find a formula behind one.
        risky = any(isinstance(cell, str) and (other in cell or "\t" in cell) for cell in cells)
        if semicolons:
            cells = [repr(float(cell)).replace(".", ",") if isinstance(cell, float) else cell for cell in cells]
        (quoting if risky else writer).writerow(cells)
    return text.getvalue().encode("utf-8-sig")


def write_workbook(sheets: Mapping[str, Output]) -> bytes:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        formats = {
            "header": book.add_format({"bold": True, "bottom": 1}),
            "text": book.add_format({"num_format": "@"}),
            "date": book.add_format({"num_format": "yyyy-mm-dd"}),
            "moment": book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
        }
        for name, output in sheets.items():
            _write_sheet(book.add_worksheet(name), output, formats)
    return buffer.getvalue()


def _write_sheet(sheet: Any, output: Output, formats: Mapping[str, Any]) -> None:
    sheet.freeze_panes(1, 0)
    for column, header in enumerate(output.headers):
        sheet.set_column(
            column, column, max(len(header) + 2, 20), formats["text"] if header in output.text_columns else None
        )
        sheet.write_string(0, column, header, formats["header"])
    for number, row in enumerate(output.rows, start=1):
        checkpoint()
        if number >= EXCEL_ROWS:
            raise TooLargeError(f"A sheet holds at most {EXCEL_ROWS - 1:,} records. Export this kind as CSV.")
        for column, value in enumerate(map(_plain, row)):
            if isinstance(value, date):
                midnight = isinstance(value, datetime) and value.time() == time.min
                if value.year < FIRST_EXCEL_YEAR or (midnight and output.headers[column] in output.period_ends):
                    sheet.write_string(number, column, str(value), formats["text"])
                else:
                    sheet.write_datetime(
                        number, column, value, formats["moment" if isinstance(value, datetime) else "date"]
                    )
            elif isinstance(value, float) and float(f"{value:.16g}") != value and output.text_columns:
                # A number cell keeps 16 digits, and a record must come back with all 17.
                sheet.write_string(number, column, f"{value:.17e}")
            elif isinstance(value, str) and len(value) >= EXCEL_CHARACTERS:
                raise TooLargeError(
                    f"The `{output.headers[column]}` of '{shown(row[0])}' has {len(value):,} characters, and an Excel"
                    f" cell holds under {EXCEL_CHARACTERS:,}. Export as CSV or JSON."
                )
            elif isinstance(value, str):
                _write_text(sheet, number, column, value, formats["text"])
            elif value is not None:
                sheet.write(number, column, value)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    # An import takes an apostrophe before a formula's sign for the one that a CSV export adds.
    text = protect(text) if text.startswith("'") else text
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own rich-text markup.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
    elif text:
        sheet.write_string(row, column, text, style)
