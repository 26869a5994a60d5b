"""Turns life data, in the forms in which it is published, into the bounds `lower` and `upper` on each failure age.

    failed at age t             lower = t       upper = t
    right-censored at t         lower = t       upper = None
    left-censored at t          lower = entry   upper = t       (entry is 0 unless the data is left-truncated)
    failed between a and b      lower = a       upper = b

Call `prepare_cells` before `importer.parsing.parse_table`, and `to_bounds` after it.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from app.errors import Faults, RefusalError, shown
from app.files.datasets.life_status import (
    HAS_PLUS,
    STATUS_FIELDS,
    Status,
    has_both_bounds,
    is_status_word,
    read_statuses,
)
from app.files.formats.sheets import cell_text
from app.files.importer.header_keys import header_key
from app.files.importer.tables import Table
from app.kinds.bare_lifetimes import BARE_LIFETIMES
from app.kinds.fields import OMITTED
from app.stats.results import Notice
from app.text import counted, some_of
from app.warning_codes import WarningCode

# What files write for a bound that does not exist.
NO_UPPER_BOUND = {"inf", "+inf", "infinity", "∞", "*"}
NO_LOWER_BOUND = {"-inf", "-infinity", "*"}
# As read, `lower` may be empty or absent; the bounds that follow from the other fields are checked afterwards.
AS_PUBLISHED = replace(BARE_LIFETIMES, fields=[replace(field, required=False) for field in BARE_LIFETIMES.fields])


def prepare_cells(table: Table) -> None:
    """Make the raw cells fit for parsing, in place: take off what is no part of a number, and make statuses text."""
    table.kind = AS_PUBLISHED
    if table.from_file:
        _empty_cells(table, "lower", NO_LOWER_BOUND)
        _empty_cells(table, "upper", NO_UPPER_BOUND)
    for field in STATUS_FIELDS:
        if field in table.columns:
            table.columns[field] = [cell_text(cell) or None for cell in table.columns[field]]
    if table.from_file and has_both_bounds(table):
        _drop_columns_beside_bounds(table)
    if "time" in table.columns:
        _set_plus_signs_aside(table)


def _empty_cells(table: Table, field: str, texts: set[str]) -> None:
    if field in table.columns:
        table.columns[field] = ["" if cell_text(cell).lower() in texts else cell for cell in table.columns[field]]


def _drop_columns_beside_bounds(table: Table) -> None:
    """Leave out a `time`, and a status column without any status. Beside both bounds, they are about something else."""
    for field in ("time", *STATUS_FIELDS):
        if field not in table.columns or field in table.chosen_by_caller:
            continue
        if field == "time" or not any(is_status_word(cell or "") for cell in table.columns[field]):
            del table.columns[field]
            table.unused_columns.append(table.headers.pop(field))


def _set_plus_signs_aside(table: Table) -> None:
    # R prints a survivor's age as 410+.
    cells = table.columns["time"]
    plus_signs = [isinstance(cell, str) and cell.rstrip().endswith("+") for cell in cells]
    if any(plus_signs):
        table.aside[HAS_PLUS] = plus_signs
        table.columns["time"] = [
            cell.rstrip("+ ") if has_plus else cell for cell, has_plus in zip(cells, plus_signs, strict=True)
        ]


def to_bounds(table: Table, faults: Faults) -> None:
    """Give a parsed table its columns `lower` and `upper`, in place. Rows without valid bounds are faults."""
    columns = {name: [None if cell is OMITTED else cell for cell in cells] for name, cells in table.columns.items()}
    table.columns = columns
    statuses = read_statuses(table, faults)
    is_json_with_bounds = not table.from_file and "time" not in columns and statuses is None
    if is_json_with_bounds:
        return

    if header_key(table.headers.get("entry", "")) == "start" and statuses is None and "lower" not in columns:
        # Beside an event, start and stop are the time at risk; alone, they are the ends of an interval.
        columns["lower"] = columns.pop("entry")
        table.headers["lower"] = table.headers.pop("entry")
    has_ages_only = "time" in columns and "lower" not in columns and "upper" not in columns
    if has_ages_only and not statuses:
        statuses = _assume_all_failed(table)
    if "time" not in columns and "upper" not in columns and statuses is None and table.rows:
        raise RefusalError("No column was found for `upper`, so nothing could have failed. Name it with `columns`.")

    _set_bounds(table, statuses or [None] * len(table.rows), faults)
    if renamed := [f"'{shown(header)}' as {name}" for name, header in table.headers.items() if header != name]:
        table.warnings.append(Notice(WarningCode.COLUMNS_READ, f"The columns were read so: {some_of(renamed)}."))


def _set_bounds(table: Table, statuses: Sequence[Status | None], faults: Faults) -> None:
    given_lowers, given_uppers = _given_bounds(table, statuses)
    entries = table.columns.get("entry", [None] * len(table.rows))
    lowers = []
    uppers = []
    message_by_index = {}
    rows = zip(given_lowers, given_uppers, entries, statuses, strict=True)
    for index, (given_lower, given_upper, entry, status) in enumerate(rows):
        try:
            lower, upper = _bounds_of_row(given_lower, given_upper, entry or 0.0, status)
        except ValueError as error:
            lower = upper = None
            message_by_index[index] = str(error)
        lowers.append(lower)
        uppers.append(upper)
    table.report(faults, list(message_by_index), lambda index: (None, None, message_by_index[index]))
    table.columns["lower"] = lowers
    table.columns["upper"] = uppers
    table.drop(table.unwanted | set(message_by_index))


def _given_bounds(table: Table, statuses: Sequence[Status | None]) -> tuple[list[Any], list[Any]]:
    """Return the lower and upper bounds as the table gives them. A `time` stands in for each that it lacks."""
    columns = table.columns
    ages = columns.get("time", [None] * len(table.rows))
    lowers = columns.get("lower", ages)
    uppers = columns.get("upper", ages)
    if "time" in columns and "lower" in columns and "upper" not in columns:
        # The age is where each row ends, and `lower` the inspection before it, which says nothing about a survivor.
        lowers = [
            age if status == "right" else lower for lower, age, status in zip(lowers, ages, statuses, strict=True)
        ]
    return lowers, uppers


def _bounds_of_row(lower: Any, upper: Any, entry: float, status: Status | None) -> tuple[Any, Any]:
    """Return the bounds of one row, as in the table at the top. Raise a ValueError if its status contradicts them."""
    age = lower if upper is None else upper
    if age is None:
        raise ValueError("has no age")
    is_interval = lower is not None and upper is not None and lower != upper
    if status == "right":
        if is_interval:
            raise ValueError("is marked as still working, but has two different bounds")
        return age, None
    if status == "left" and not (is_interval and lower > entry):
        return entry, age
    if status == "interval" and (upper is None or lower == upper):
        raise ValueError("is marked as an interval, which needs a `lower` and a higher `upper`")
    if status == "failed" and not is_interval:
        return age, age
    if lower is None:
        return entry, upper
    return lower, upper


def _assume_all_failed(table: Table) -> list[Status]:
    """Return "failed" for every row, with a warning. Refuse a table with an unused column that may be the status."""
    if table.two_valued_columns:
        header = shown(table.two_valued_columns[0])
        raise RefusalError(
            f"No column says which units failed, unless '{header}' does. Give `columns={header}=event`,"
            f" `columns={header}=censored`, or `columns={header}=ignore` if all have failed."
        )
    message = (
        f"No column says which units failed, so all {counted(len(table.rows), 'row')} count as failures. If units that"
        " still work are left out, the lifetimes come out too short."
    )
    table.warnings.append(Notice(WarningCode.ALL_FAILED, message))
    return ["failed"] * len(table.rows)
