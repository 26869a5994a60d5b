"""A table of measurements with any headers: its columns of numbers, and its dates if it has any."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import islice
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from app.errors import Faults, RefusalError, shown
from app.files.cells.dates import DateOrder, is_time_of_day
from app.files.cells.numbers import NumberReader
from app.files.cells.placeholders import is_placeholder
from app.files.formats.csv_reader import find_encoding, read_delimited
from app.files.formats.sheets import Sheet, cell_text, check_size, rows_text
from app.files.importer.column_mapping import distinct_names, header_key, listed_keys
from app.files.importer.header_detection import is_blank, looks_dated
from app.files.importer.parsing import assumptions, file_reader, parse_table
from app.files.importer.reading import Upload, sheets_of
from app.files.importer.tables import Table
from app.kinds.catalogue import DATE_HEADERS
from app.kinds.fields import MOST_ROWS, Field, Kind
from app.stats.results import Array, Notice
from app.text import counted, some_of
from app.warning_codes import WarningCode

OBSERVATIONS = Kind("observations", "observation", "Read from a file, and never stored.", [], {})
DATED, YEARLY = listed_keys(f"{DATE_HEADERS}, yyyymmdd, datetime"), listed_keys("year, jaar, jahr, annee, yyyy")
SAMPLED, MOST_COLUMNS, MOST_CELLS = 300, 200, 5_000_000
# What measuring networks write for a reading that they do not have.
NO_READING = re.compile(r"-?9{3,}(?:\.9*|\.0)?|-99(?:\.9+|\.0)?")


@dataclass(frozen=True)
class Observations:
    """A missing number is NaN."""

    numbers: dict[str, Array]
    times: list[datetime] | None
    warnings: list[Notice]

    def named(self, wanted: Sequence[str]) -> dict[str, Array]:
        known = {header_key(name): name for name in self.numbers}
        if absent := [name for name in wanted if header_key(name) not in known]:
            raise RefusalError(
                f"There is no column of numbers '{shown(absent[0])}'. There are: {some_of(list(self.numbers), 20)}."
            )
        return {known[header_key(name)]: self.numbers[known[header_key(name)]] for name in wanted}


def _sort_of(cell: object) -> str:
    if not cell_text(cell) or is_placeholder(cell):
        return ""
    with suppress(ValueError):
        NumberReader().real(cell)
        return "number"
    return "date" if isinstance(cell, date) or looks_dated(cell) else "time" if is_time_of_day(cell) else "text"


def _filled(row: Sequence[object]) -> int:
    return sum(_sort_of(cell) in ("number", "date") for cell in row[:MOST_COLUMNS])


def _sheet(upload: Upload, warnings: list[Notice]) -> Sheet:
    sheets = sheets_of(replace(upload, kind=OBSERVATIONS), warnings)
    if sheets[0].delimiter:
        encoding = find_encoding(upload.data, [])
        sheet = read_delimited(upload.data, encoding, _filled)
        first = [row for row in islice(sheet.rows, 20) if not is_blank(row)]
        # One column with decimal commas looks like two, but for its header.
        alone = (
            sheet.delimiter == ","
            and first
            and len(first[0]) == 1
            and all(_filled(row) == len(row) for row in first[1:])
        )
        return read_delimited(upload.data, encoding, _filled, ";" if alone else sheet.delimiter or ",")
    chosen = [one for one in sheets if header_key(one.name) == header_key(upload.sheet)] if upload.sheet else sheets
    if not chosen:
        raise RefusalError(
            f"There is no sheet '{shown(upload.sheet)}'. There are: {some_of([str(one.name) for one in sheets])}."
        )
    if len(chosen) > 1:
        warnings.append(
            Notice(
                WarningCode.UNUSED_SHEETS, f"Only the sheet '{shown(chosen[0].name)}' was read; `sheet` names another."
            )
        )
    return chosen[0]


def _layout(rows: list[tuple[int, Sequence[Any]]]) -> tuple[int, list[str]]:
    """The first row of readings, and what each column holds."""
    cells = [list(map(_sort_of, row[:MOST_COLUMNS])) for _, row in rows[:SAMPLED]]
    width = max(map(len, cells), default=0)
    cells = [row + [""] * (width - len(row)) for row in cells]
    # Of two sorts that are as frequent, the later one is not the header's.
    sorts = [
        (Counter(filter(None, column[::-1])).most_common(1) or [("", 0)])[0][0] for column in zip(*cells, strict=True)
    ]
    if "number" not in sorts:
        raise RefusalError("The table has no column of numbers.")
    agrees = [
        all(own in (usual, "") for own, usual in zip(row, sorts, strict=True) if usual != "text")
        and bool({"number", "date"} & set(row))
        for row in cells
    ]
    return (agrees.index(True) if True in agrees else 0), sorts


def read_observations(upload: Upload, zone: ZoneInfo, order: DateOrder) -> Observations:
    warnings: list[Notice] = []
    sheet = _sheet(upload, warnings)
    rows = [
        (number, row)
        for number, row in enumerate(islice(sheet.rows, MOST_ROWS + 1), sheet.first_row)
        if not is_blank(row)
    ]
    check_size(len(rows))
    start, sorts = _layout(rows)
    header = list(rows[start - 1][1]) if start else []
    names, body = distinct_names((header + [""] * len(sorts))[: len(sorts)]), rows[start:]
    if len(body) * len(sorts) > MOST_CELLS:
        raise RefusalError(f"The limit is {MOST_CELLS:,} cells. Leave out the columns that are not needed.")
    if sheet.delimiter and (wide := [number for number, row in body if header and not is_blank(row[len(header) :])]):
        raise RefusalError(
            f"There are more cells than headers in {rows_text(wide)}. A decimal comma needs another delimiter."
        )
    if start > 1:
        warnings.append(Notice(WarningCode.LINES_LEFT_OUT, f"{counted(start - 1, 'line')} above the header left out."))
    dated = next(
        (
            at
            for at, name in enumerate(names)
            if sorts[at] == "date" or (sorts[at] == "number" and header_key(name) in DATED)
        ),
        None,
    )
    numeric = [at for at, sort in enumerate(sorts) if sort == "number" and at != dated]
    if others := [str(shown(name)) for at, name in enumerate(names) if sorts[at] == "text"]:
        warnings.append(
            Notice(WarningCode.UNUSED_COLUMNS, f"These columns hold text and were not read: {some_of(others)}.")
        )
    fields = {at: Field(f"value {at}", "number", "", bounds=(-1e100, 1e100)) for at in numeric}
    fields |= {} if dated is None else {dated: Field("date", "moment", "", required=True, key=True, rough=True)}
    table = Table(
        replace(OBSERVATIONS, fields=list(fields.values())),
        [number for number, _ in body],
        {one.name: [row[at] if at < len(row) else "" for _, row in body] for at, one in fields.items()},
        sheet.name,
        {one.name: names[at] for at, one in fields.items()},
        delimiter=sheet.delimiter,
        from_file=True,
        dates_from_1904=sheet.dates_from_1904,
    )
    reader, faults = file_reader([table], zone, order), Faults()
    parse_table(table, reader, faults)
    faults.raise_any("")
    numbers = {names[at]: _readings(table.columns[fields[at].name], names[at], warnings) for at in numeric}
    return Observations(numbers, table.columns.get("date"), warnings + sheet.warnings + assumptions(reader))


def _readings(cells: list[Any], name: str, warnings: list[Notice]) -> Array:
    values = np.array([cell if isinstance(cell, float | int) else np.nan for cell in cells], dtype=float)
    known = np.unique(values[np.isfinite(values)])
    for end in known[[0, -1]].tolist() if known.size > 3 else ():
        rest = known[1:-1]
        if NO_READING.fullmatch(repr(end)) and abs(end - np.median(rest)) > 3 * np.ptp(rest):
            message = f"Under '{shown(name)}', {end:g} lies far from all else and was taken as no reading"
            warnings.append(
                Notice(WarningCode.PLACEHOLDERS, f"{message} ({counted(int((values == end).sum()), 'time')}).")
            )
            values[values == end] = np.nan
    return values


def with_years(found: Observations) -> Observations:
    """Without dates, a column of years stands in for them."""
    for place, (name, values) in enumerate(found.numbers.items()):
        whole = bool(((values % 1 == 0) & (values >= 1000) & (values <= 2500)).all())
        if whole and (
            header_key(name) in YEARLY
            or (not place and not found.times and len(found.numbers) > 1 and (np.diff(values) > 0).all())
        ):
            times = found.times or [datetime(int(year), 12, 31) for year in values]
            return Observations({key: own for key, own in found.numbers.items() if key != name}, times, found.warnings)
    return found
