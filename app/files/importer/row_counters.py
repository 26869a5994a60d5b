"""Settles which column of a log holds its report numbers, once all rows are read.

A column that only counts the rows (1, 2, 3, ...) is no report number: the next file starts at 1 again, and would
overwrite these records. The other choice that needs all rows is made here too: filling in an empty object from a
second column.
"""

from collections.abc import Sequence
from typing import Any

from app.errors import shown
from app.files.formats.sheets import cell_text, rows_text
from app.files.importer.header_keys import header_key
from app.files.importer.header_matching import ROW_COUNTER_KEYS
from app.files.importer.tables import SPARE_PREFIX, Table
from app.kinds.fields import LOG_NUMBER
from app.stats.results import Notice
from app.warning_codes import WarningCode

# In `Table.aside`: the numbers under which an earlier import may have stored the same rows.
FORMER_NUMBER = "former_number"
# A counter has at most this many digits, and exceeds the number of rows by at most this much.
MAX_COUNTER_DIGITS = 7
MAX_COUNTER_START = 100_000


def settle_columns(tables: Sequence[Table]) -> None:
    """Choose the number and object columns of the tables of one file, in place. Call it before any row is dropped."""
    numbered_logs = [table for table in tables if table.kind.is_log and LOG_NUMBER in table.columns]
    for table in numbered_logs:
        _prefer_real_number(table)

    matched_by_header = [table for table in numbered_logs if LOG_NUMBER not in table.chosen_by_caller]
    if matched_by_header and _counter_restarts(matched_by_header):
        for table in matched_by_header:
            set_counter_aside(table)
    else:
        for table in matched_by_header:
            table.counts_rows = _has_counter_header(table) and _looks_like_counter(table.columns[LOG_NUMBER])

    for table in tables:
        _fill_empty_objects(table)


def set_counter_aside(table: Table) -> None:
    """Stop using a log's number column, because it only counts rows, and say so."""
    table.aside[FORMER_NUMBER] = table.columns.pop(LOG_NUMBER)
    header = shown(table.headers.pop(LOG_NUMBER))
    table.unused_columns.append(str(header))
    message = f"'{header}' only counts rows and starts again, so it was not read as the number."
    table.warnings.append(Notice(WarningCode.ROW_COUNTER, message))


def _has_counter_header(table: Table) -> bool:
    return header_key(table.headers.get(LOG_NUMBER, "")) in ROW_COUNTER_KEYS


def _looks_like_counter(cells: Sequence[Any], must_start_at_one: bool = True) -> bool:
    """Return whether the filled cells are small whole numbers that fill more than half of their range."""
    highest_allowed = MAX_COUNTER_START + len(cells)
    numbers = set()
    for text in map(cell_text, cells):
        digits = text.removesuffix(".0").removesuffix(".")
        if not digits:
            continue
        if not digits.isdecimal() or len(digits) > MAX_COUNTER_DIGITS:
            return False
        number = int(digits)
        has_leading_zeros = str(number) != digits
        if has_leading_zeros or number > highest_allowed:
            return False
        numbers.add(number)
    if not numbers or (must_start_at_one and min(numbers) > 1):
        return False
    return 2 * len(numbers) > max(numbers) - min(numbers)


def _reused_numbers(tables: Sequence[Table], number_columns: Sequence[Sequence[Any]]) -> set[str]:
    """Return the numbers that stand for more than one event, that is, for different objects or times."""
    first_event_by_number: dict[str, tuple[str, str]] = {}
    reused = set()
    for table, cells in zip(tables, number_columns, strict=True):
        empty_column = [""] * len(cells)
        objects = table.columns.get("object", empty_column)
        times = table.columns.get("detected_at", empty_column)
        for number, object_code, detected_at in zip(map(cell_text, cells), objects, times, strict=True):
            event = (cell_text(object_code), cell_text(detected_at))
            if number and first_event_by_number.setdefault(number, event) != event:
                reused.add(number)
    return reused


def _prefer_real_number(table: Table) -> None:
    """Of two columns that could be the number, take the second if the first is a counter and the second is not."""
    spare_cells = table.aside.pop(SPARE_PREFIX + LOG_NUMBER, None)
    if spare_cells is None:
        return
    table.aside[FORMER_NUMBER] = spare_cells
    if LOG_NUMBER in table.chosen_by_caller:
        return

    cells = table.columns[LOG_NUMBER]
    header = str(shown(table.headers[LOG_NUMBER]))
    spare_header = shown(table.spare_headers[LOG_NUMBER])
    is_counter = _looks_like_counter(cells, must_start_at_one=not _has_counter_header(table))
    if is_counter and _are_real_numbers(table, spare_cells):
        table.columns[LOG_NUMBER] = spare_cells
        table.headers[LOG_NUMBER] = table.spare_headers[LOG_NUMBER]
        table.aside[FORMER_NUMBER] = cells
        table.unused_columns = [header if name == spare_header else name for name in table.unused_columns]
        message = f"'{header}' only counts rows, so '{spare_header}' was read as the number."
        table.warnings.append(Notice(WarningCode.ROW_COUNTER, message))
    else:
        message = f"'{header}' was read as number, not '{spare_header}'."
        table.warnings.append(Notice(WarningCode.COLUMN_PASSED_OVER, message))


def _are_real_numbers(table: Table, cells: Sequence[Any]) -> bool:
    return any(map(cell_text, cells)) and not _looks_like_counter(cells) and not _reused_numbers([table], [cells])


def _counter_restarts(tables: Sequence[Table]) -> bool:
    """Return whether the numbers count rows and start again, within one table or from one table to the next."""
    number_columns = [table.columns[LOG_NUMBER] for table in tables]
    if not all(_looks_like_counter(cells) for cells in number_columns if cells):
        return False
    reused = {text.removesuffix(".0").removesuffix(".") for text in _reused_numbers(tables, number_columns)}
    if "0" not in reused and "1" not in reused:
        return False
    # Without any other sign, one number that is used twice is a slip, and is reported as a fault.
    return len(reused) > 1 or len(tables) > 1 or _has_counter_header(tables[0])


def _fill_empty_objects(table: Table) -> None:
    """Take an empty object from the second-best column: Maximo and SAP book work on an asset or on its location."""
    spare_cells = table.aside.pop(SPARE_PREFIX + "object", None)
    if spare_cells is None or "object" in table.chosen_by_caller:
        return
    cells = table.columns["object"]
    to_fill = [index for index, cell in enumerate(cells) if cell == "" and cell_text(spare_cells[index])]
    for index in to_fill:
        cells[index] = spare_cells[index]
    if row_numbers := [table.rows[index] for index in to_fill if index not in table.unwanted]:
        header = shown(table.headers["object"])
        spare_header = shown(table.spare_headers["object"])
        message = f"Where '{header}' is empty, '{spare_header}' was read as the object: {rows_text(row_numbers)}."
        table.warnings.append(Notice(WarningCode.OBJECT_FROM_OTHER_COLUMN, message))
