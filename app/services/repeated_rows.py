"""Merges the rows of a batch that have the same key."""

from collections.abc import Mapping
from typing import Any

from app.errors import FAULTS_SHOWN, Faults, shown
from app.files.formats.sheets import cell_text
from app.files.importer.tables import Table
from app.kinds.codes import match_key, record_id
from app.kinds.fields import MAX_TEXT_LENGTH, OMITTED
from app.stats.results import Notice
from app.text import counted, some_of
from app.warning_codes import WarningCode


def merge_repeated_rows(table: Table, faults: Faults) -> list[str]:
    """Leave one row for each key in `table`, and return the match key of each row that is left.

    A later row fills in what the first row with its key omits. Where both give a value they must agree, or else the
    later row is a fault. The exception is a file with a list field that `adds_up`, such as one row per type-code of a
    replacement: there the lists and the descriptions are joined.
    """
    keys = _match_keys(table)
    if len(set(keys)) == len(keys):
        return keys

    fields = table.kind.by_name
    value_columns = {name: cells for name, cells in table.columns.items() if not fields[name].key}
    lists_to_join = {name for name in value_columns if table.from_file and fields[name].adds_up}
    first_with_key: dict[str, int] = {}
    conflicting_rows = []
    conflicts: dict[int, tuple[str, Any, str]] = {}
    for index, key in enumerate(keys):
        first = first_with_key.setdefault(key, index)
        if first == index:
            continue
        conflicting_field = _merge_into_first(value_columns, first, index, lists_to_join)
        if conflicting_field is None:
            continue
        conflicting_rows.append(index)
        if len(conflicts) < FAULTS_SHOWN:
            conflicts[index] = _describe_conflict(table, conflicting_field, first, index)
    table.report(faults, conflicting_rows, lambda index: conflicts[index])

    repeats = set(range(len(keys))).difference(first_with_key.values())
    table.warnings.append(_repeats_warning(table, repeats, were_joined=bool(lists_to_join)))
    table.drop(repeats)
    return list(first_with_key)


def _match_keys(table: Table) -> list[str]:
    key_columns = [table.columns[field.name] for field in table.kind.keys]
    if table.kind.has_id:
        return list(map(record_id, zip(*key_columns, strict=True)))
    (codes,) = key_columns
    return list(map(match_key, codes))


def _merge_into_first(columns: Mapping[str, list[Any]], first: int, repeat: int, lists_to_join: set[str]) -> str | None:
    """Merge the row at index `repeat` into the row at `first`. Stop at a field in which they differ, and return it."""
    for name, cells in columns.items():
        if cells[first] is OMITTED:
            cells[first] = cells[repeat]
        elif name in lists_to_join and cells[repeat] is not OMITTED:
            cells[first] = _joined_lists(cells[first], cells[repeat])
        elif lists_to_join and name == "description":
            cells[first] = _joined_descriptions(cells[first], cells[repeat])
        elif cells[repeat] is not OMITTED and cells[repeat] != cells[first]:
            return name
    return None


def _joined_lists(first: tuple[str, ...], second: tuple[str, ...]) -> tuple[str, ...]:
    # An empty list stands for all codes, so it takes in any other list.
    if not first:
        return first
    if not second:
        return second
    return tuple(dict.fromkeys(first + second))


def _joined_descriptions(first: str | None, second: object) -> str | None:
    lines = [*(first or "").split("\n"), cell_text(second)]
    distinct_lines = dict.fromkeys(line for line in lines if line)
    return "\n".join(distinct_lines)[:MAX_TEXT_LENGTH] or None


def _describe_conflict(table: Table, name: str, first: int, repeat: int) -> tuple[str, Any, str]:
    """Return the field, the value and the message of the fault."""
    cells = table.columns[name]
    key_names = " and ".join(field.name for field in table.kind.keys)
    first_value = shown(cells[first]) or ""
    message = f"differs from row {table.rows[first]}, which has the same {key_names} and '{first_value}'"
    return name, cells[repeat], message


def _repeats_warning(table: Table, repeats: set[int], were_joined: bool) -> Notice:
    outcome = "added to an earlier one with its key" if were_joined else "repeated an earlier one and counted once"
    rows = some_of([str(table.rows[index]) for index in sorted(repeats)])
    message = f"{counted(len(repeats), 'row')} of {table.kind.name} {outcome}: {rows}."
    return Notice(WarningCode.REPEATED_ROWS, message)
