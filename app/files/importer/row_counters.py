"""Which column of a log holds its real numbers, if any does. A column that only counts the rows is none."""

from collections.abc import Sequence
from typing import Any

from app.errors import shown
from app.files.formats.sheets import cell_text, rows_text
from app.files.importer.column_mapping import COUNTERS, header_key
from app.files.importer.row_collection import SPARE
from app.files.importer.tables import Table
from app.stats.results import Notice
from app.warning_codes import WarningCode

# Numbers under which an earlier import may have stored the same rows.
FORMER_NUMBER = "former_number"


def settle_columns(tables: Sequence[Table]) -> None:
    """In place, for the tables of one file, before any row is dropped."""
    numbered = [table for table in tables if table.kind.is_log and "number" in table.columns]
    for table in numbered:
        _prefer_real_number(table)
    own_choice = [table for table in numbered if "number" not in table.chosen_by_caller]
    if own_choice and _restarts(own_choice):
        for table in own_choice:
            set_counter_aside(table)
    for table in own_choice:
        table.counts_rows = "number" in table.columns and _has_vague_header(table) and _counts(table.columns["number"])
    for table in tables:
        _fill_objects(table)


def set_counter_aside(table: Table) -> None:
    table.aside[FORMER_NUMBER], header = table.columns.pop("number"), table.headers.pop("number")
    table.unused_columns.append(shown(header) or "")
    message = f"'{shown(header)}' only counts rows and starts again, so it was not read as the number."
    table.warnings.append(Notice(WarningCode.ROW_COUNTER, message))


def _has_vague_header(table: Table) -> bool:
    return header_key(table.headers.get("number", "")) in COUNTERS


def _counts(cells: Sequence[Any], from_one: bool = True) -> bool:
    """Small whole numbers that fill most of their range."""
    numbers = set()
    for text in map(cell_text, cells):
        text = text.removesuffix(".0").removesuffix(".")
        if text and not (
            text.isdecimal() and len(text) < 8 and str(int(text)) == text and int(text) <= 10**5 + len(cells)
        ):
            return False
        numbers.add(int(text or -1))
    numbers.discard(-1)
    return bool(numbers) and (min(numbers) <= 1 or not from_one) and 2 * len(numbers) > max(numbers) - min(numbers)


def _reused(tables: Sequence[Table], numbers: Sequence[Sequence[Any]]) -> set[str]:
    """The numbers that stand for more than one event."""
    events: dict[str, tuple[str, str]] = {}
    reused = set()
    for table, cells in zip(tables, numbers, strict=True):
        objects, moments = (table.columns.get(name, [""] * len(cells)) for name in ("object", "detected_at"))
        for number, code, moment in zip(map(cell_text, cells), objects, moments, strict=True):
            event = cell_text(code), cell_text(moment)
            if number and events.setdefault(number, event) != event:
                reused.add(number)
    return reused


def _prefer_real_number(table: Table) -> None:
    if (spare := table.aside.pop(SPARE + "number", None)) is None:
        return
    chosen, header, other = table.columns["number"], table.headers["number"], table.spare_headers["number"]
    table.aside[FORMER_NUMBER] = spare
    if "number" in table.chosen_by_caller:
        return
    is_counter = _counts(chosen, from_one=not _has_vague_header(table))
    if is_counter and any(map(cell_text, spare)) and not _counts(spare) and not _reused([table], [spare]):
        table.columns["number"], table.aside[FORMER_NUMBER], table.headers["number"] = spare, chosen, other
        table.unused_columns = [shown(header) or "" if name == shown(other) else name for name in table.unused_columns]
        message = f"'{shown(header)}' only counts rows, so '{shown(other)}' was read as the number."
        table.warnings.append(Notice(WarningCode.ROW_COUNTER, message))
    else:
        message = f"'{shown(header)}' was read as number, not '{shown(other)}'."
        table.warnings.append(Notice(WarningCode.COLUMN_PASSED_OVER, message))


def _restarts(tables: Sequence[Table]) -> bool:
    columns = [table.columns["number"] for table in tables]
    if not all(_counts(cells) for cells in columns if cells):
        return False
    reused = {text.removesuffix(".0").removesuffix(".") for text in _reused(tables, columns)}
    # One number that is used twice is a slip, and is reported as a fault.
    return bool(reused & {"0", "1"}) and (len(reused) > 1 or len(tables) > 1 or _has_vague_header(tables[0]))


def _fill_objects(table: Table) -> None:
    """Maximo and SAP book work on an asset, or else on its location."""
    spare = table.aside.pop(SPARE + "object", None)
    if spare is None or "object" in table.chosen_by_caller:
        return
    cells = table.columns["object"]
    empty = [place for place, cell in enumerate(cells) if cell == "" and cell_text(spare[place])]
    for place in empty:
        cells[place] = spare[place]
    if rows := [table.rows[place] for place in empty if place not in table.unwanted]:
        own, other = shown(table.headers["object"]), shown(table.spare_headers["object"])
        message = f"Where '{own}' is empty, '{other}' was read as the object: {rows_text(rows)}."
        table.warnings.append(Notice(WarningCode.OBJECT_FROM_OTHER_COLUMN, message))
