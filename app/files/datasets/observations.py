"""A table of measurements with any headers: its columns of numbers, and its dates if it has any.

There are no fields to match the headers to, so the cells themselves show what each column holds.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import islice
from typing import Any, Literal
from zoneinfo import ZoneInfo

import numpy as np

from app.errors import Faults, RefusalError, shown
from app.files.cells.dates import DateOrder
from app.files.cells.numbers import NumberReader
from app.files.cells.placeholders import is_placeholder
from app.files.cells.times_of_day import is_time_of_day
from app.files.formats.csv_reader import find_encoding, read_delimited
from app.files.formats.sheets import Row, Sheet, cell_text, check_size, rows_text
from app.files.importer.file_conventions import assumption_warnings, value_reader_for_file
from app.files.importer.header_detection import is_blank, looks_dated
from app.files.importer.header_keys import distinct_names, header_key, listed_keys
from app.files.importer.parsing import parse_table
from app.files.importer.reading import sheets_of
from app.files.importer.row_collection import NumberedRow
from app.files.importer.tables import Table
from app.files.importer.upload import Upload
from app.kinds.catalogue import DATE_HEADERS
from app.kinds.fields import MAX_ROWS, Field, Kind
from app.stats.results import Array, Notice
from app.text import counted, some_of
from app.warning_codes import WarningCode

OBSERVATIONS = Kind(
    name="observations", singular="observation", about="Read from a file, and never stored.", fields=[], example={}
)
DATE_FIELD = Field(name="date", type="moment", about="", required=True, key=True, rough=True)
# Squares and sums of numbers within these bounds do not overflow.
READING_BOUNDS = (-1e100, 1e100)

# Under these headers, numbers are dates (20110903) or years.
DATE_HEADER_KEYS = listed_keys(f"{DATE_HEADERS}, yyyymmdd, datetime")
YEAR_HEADER_KEYS = listed_keys("year, jaar, jahr, annee, yyyy")
# Whole numbers in this range may be years. Records of floods go back centuries.
MIN_YEAR = 1000
MAX_YEAR = 2500

# The first rows, which show what each column holds; and those that show whether a comma is a delimiter.
SAMPLE_ROWS = 300
DELIMITER_SAMPLE_ROWS = 20
# Further columns are not read.
MAX_COLUMNS = 200
MAX_CELLS = 5_000_000
MAX_HEADERS_SHOWN = 20

# What measuring networks write for a reading that they do not have, such as -999 or 9999.9.
NO_READING = re.compile(r"-?9{3,}(?:\.9*|\.0)?|-99(?:\.9+|\.0)?")
# Such a value is only taken for that if it is this many times the range of the other values from their median.
MIN_RANGES_FROM_MEDIAN = 3
# Apart from the lowest and the highest value, it takes two to have a range.
MIN_DISTINCT_READINGS = 4

_CellType = Literal["empty", "number", "date", "time", "text"]


@dataclass(frozen=True)
class Observations:
    """The measurements in a file.

    Attributes:
        numbers: By header, a value for each row. A missing one is NaN.
        times: The time of each row, or None if the file has no dates.
        warnings: About how the file was read.
    """

    numbers: dict[str, Array]
    times: list[datetime] | None
    warnings: list[Notice]

    def named(self, wanted: Sequence[str]) -> dict[str, Array]:
        """Return the `wanted` columns, under their headers as the file spells them."""
        header_by_key = {header_key(header): header for header in self.numbers}
        columns = {}
        for name in wanted:
            header = header_by_key.get(header_key(name))
            if header is None:
                headers = some_of(list(self.numbers), MAX_HEADERS_SHOWN)
                raise RefusalError(f"There is no column of numbers '{shown(name)}'. There are: {headers}.")
            columns[header] = self.numbers[header]
        return columns


def read_observations(upload: Upload, zone: ZoneInfo, order: DateOrder) -> Observations:
    """Return the numbers and dates in a file. `order` is the date order if no date shows it."""
    warnings: list[Notice] = []
    sheet = _open_sheet(upload, warnings)
    numbered_rows = enumerate(islice(sheet.rows, MAX_ROWS + 1), start=sheet.first_row)
    rows = [(number, row) for number, row in numbered_rows if not is_blank(row)]
    check_size(len(rows))

    sample = _cell_types([row for _, row in rows[:SAMPLE_ROWS]])
    column_types = [_usual_type(cell_types) for cell_types in zip(*sample, strict=True)]
    if "number" not in column_types:
        raise RefusalError("The table has no column of numbers.")
    header, body = _split_off_header(rows, _first_row_of_readings(sample, column_types), warnings)
    _check_shape(sheet, header, body, len(column_types))

    names = distinct_names([header[column] if column < len(header) else "" for column in range(len(column_types))])
    if text_names := [str(shown(name)) for column, name in enumerate(names) if column_types[column] == "text"]:
        message = f"These columns hold text and were not read: {some_of(text_names)}."
        warnings.append(Notice(WarningCode.UNUSED_COLUMNS, message))

    table = _build_table(sheet, body, names, _fields_by_column(names, column_types))
    reader = value_reader_for_file([table], zone, order)
    faults = Faults()
    parse_table(table, reader, faults)
    faults.raise_any(outcome="")

    numbers = {}
    for field_name, name in table.headers.items():
        if field_name != DATE_FIELD.name:
            numbers[name] = _as_readings(table.columns[field_name], name, warnings)
    return Observations(
        numbers=numbers,
        times=table.columns.get(DATE_FIELD.name),
        warnings=warnings + sheet.warnings + assumption_warnings(reader),
    )


def with_years_as_dates(observations: Observations) -> Observations:
    """Take a column of years out of the numbers. If there are no dates, each row gets 31 December of its year.

    It is known by its header; or, in a table without dates, by being the first of several columns and rising.
    """
    numbers = observations.numbers
    for index, (name, values) in enumerate(numbers.items()):
        if not ((values % 1 == 0) & (values >= MIN_YEAR) & (values <= MAX_YEAR)).all():
            continue
        stands_where_dates_would = index == 0 and not observations.times and len(numbers) > 1
        if header_key(name) in YEAR_HEADER_KEYS or (stands_where_dates_would and (np.diff(values) > 0).all()):
            return Observations(
                numbers={other_name: column for other_name, column in numbers.items() if other_name != name},
                times=observations.times or [datetime(int(year), 12, 31) for year in values],
                warnings=observations.warnings,
            )
    return observations


def _open_sheet(upload: Upload, warnings: list[Notice]) -> Sheet:
    """Return the text file, or the sheet that the caller named, or else the first sheet."""
    sheets = sheets_of(replace(upload, kind=OBSERVATIONS), warnings)
    if sheets[0].delimiter:
        return _read_text_file(upload.data)
    matching = [sheet for sheet in sheets if not upload.sheet or header_key(sheet.name) == header_key(upload.sheet)]
    if not matching:
        sheet_names = some_of([str(sheet.name) for sheet in sheets])
        raise RefusalError(f"There is no sheet '{shown(upload.sheet)}'. There are: {sheet_names}.")
    if len(matching) > 1:
        message = f"Only the sheet '{shown(matching[0].name)}' was read; `sheet` names another."
        warnings.append(Notice(WarningCode.UNUSED_SHEETS, message))
    return matching[0]


def _read_text_file(data: bytes) -> Sheet:
    """Read the file with the delimiter that gives the most numbers and dates in a row."""
    encoding = find_encoding(data, warnings=[])
    trial = read_delimited(data, encoding, _count_numbers_and_dates)
    first_rows = [row for row in islice(trial.rows, DELIMITER_SAMPLE_ROWS) if not is_blank(row)]
    delimiter = trial.delimiter or ","
    # One column with decimal commas looks like two, but for its header.
    has_single_header = bool(first_rows) and len(first_rows[0]) == 1
    has_only_numbers_below = all(_count_numbers_and_dates(row) == len(row) for row in first_rows[1:])
    if delimiter == "," and has_single_header and has_only_numbers_below:
        delimiter = ";"
    return read_delimited(data, encoding, _count_numbers_and_dates, delimiter)


def _count_numbers_and_dates(row: Row) -> int:
    return sum(_cell_type(cell) in ("number", "date") for cell in row[:MAX_COLUMNS])


def _cell_type(cell: object) -> _CellType:
    if not cell_text(cell) or is_placeholder(cell):
        return "empty"
    with suppress(ValueError):
        NumberReader().real(cell)
        return "number"
    if isinstance(cell, date) or looks_dated(cell):
        return "date"
    return "time" if is_time_of_day(cell) else "text"


def _cell_types(rows: Sequence[Row]) -> list[list[_CellType]]:
    """Return the type of each cell, with every row padded to the width of the widest."""
    width = min(max(map(len, rows), default=0), MAX_COLUMNS)
    return [[_cell_type(row[column]) if column < len(row) else "empty" for column in range(width)] for row in rows]


def _usual_type(cell_types: Sequence[_CellType]) -> _CellType:
    """Return the most frequent type among the filled cells of a column."""
    # On a tie the type that is counted first wins. Counting from the bottom, that is not the header's.
    counts = Counter(cell_type for cell_type in reversed(cell_types) if cell_type != "empty")
    return max(counts, key=lambda cell_type: counts[cell_type]) if counts else "empty"


def _first_row_of_readings(sample: Sequence[Sequence[_CellType]], column_types: Sequence[_CellType]) -> int:
    """Return the index of the first row that has a number or a date, and in which every cell fits its column."""
    for index, row in enumerate(sample):
        fits_columns = all(
            column_type == "text" or cell_type in (column_type, "empty")
            for cell_type, column_type in zip(row, column_types, strict=True)
        )
        if fits_columns and ("number" in row or "date" in row):
            return index
    return 0


def _split_off_header(
    rows: Sequence[NumberedRow], first_reading: int, warnings: list[Notice]
) -> tuple[Row, Sequence[NumberedRow]]:
    """Return the row above the first reading, which is the header, and the rows below it."""
    if first_reading == 0:
        return [], rows
    lines_above_header = first_reading - 1
    if lines_above_header:
        message = f"{counted(lines_above_header, 'line')} above the header left out."
        warnings.append(Notice(WarningCode.LINES_LEFT_OUT, message))
    _, header = rows[lines_above_header]
    return header, rows[first_reading:]


def _check_shape(sheet: Sheet, header: Row, body: Sequence[NumberedRow], width: int) -> None:
    if len(body) * width > MAX_CELLS:
        raise RefusalError(f"The limit is {MAX_CELLS:,} cells. Leave out the columns that are not needed.")
    if not sheet.delimiter or not header:
        return
    if too_wide := [number for number, row in body if not is_blank(row[len(header) :])]:
        raise RefusalError(
            f"There are more cells than headers in {rows_text(too_wide)}. A decimal comma needs another delimiter."
        )


def _fields_by_column(names: Sequence[str], column_types: Sequence[_CellType]) -> dict[int, Field]:
    """Return a field for each column of numbers, and then one for the first column of dates."""
    date_columns = (
        column
        for column, column_type in enumerate(column_types)
        if column_type == "date" or (column_type == "number" and header_key(names[column]) in DATE_HEADER_KEYS)
    )
    date_column = next(date_columns, None)
    fields = {
        column: Field(name=f"value {column}", type="number", about="", bounds=READING_BOUNDS)
        for column, column_type in enumerate(column_types)
        if column_type == "number" and column != date_column
    }
    if date_column is not None:
        fields[date_column] = DATE_FIELD
    return fields


def _build_table(sheet: Sheet, body: Sequence[NumberedRow], names: Sequence[str], fields: Mapping[int, Field]) -> Table:
    """Return the readings as a table of a kind that is made for this file, so that they are parsed like records."""
    return Table(
        kind=replace(OBSERVATIONS, fields=list(fields.values())),
        rows=[number for number, _ in body],
        columns={
            field.name: [row[column] if column < len(row) else "" for _, row in body]
            for column, field in fields.items()
        },
        sheet=sheet.name,
        headers={field.name: names[column] for column, field in fields.items()},
        delimiter=sheet.delimiter,
        from_file=True,
        dates_from_1904=sheet.dates_from_1904,
    )


def _as_readings(cells: list[Any], name: str, warnings: list[Notice]) -> Array:
    """Return a column as an array, with NaN for an empty cell and for an extreme value that means "no reading"."""
    values = np.array([cell if isinstance(cell, float | int) else np.nan for cell in cells], dtype=float)
    distinct = np.unique(values[np.isfinite(values)])
    if distinct.size < MIN_DISTINCT_READINGS:
        return values
    inner = distinct[1:-1]
    for extreme in (float(distinct[0]), float(distinct[-1])):
        if not NO_READING.fullmatch(repr(extreme)):
            continue
        if abs(extreme - np.median(inner)) > MIN_RANGES_FROM_MEDIAN * np.ptp(inner):
            is_missing = values == extreme
            message = (
                f"Under '{shown(name)}', {extreme:g} lies far from all else and was taken as no reading"
                f" ({counted(int(is_missing.sum()), 'time')})."
            )
            warnings.append(Notice(WarningCode.PLACEHOLDERS, message))
            values[is_missing] = np.nan
    return values
