"""Cleans the codes in a file of what a spreadsheet or another program did to them.

A placeholder such as "n/a" is no code, 350001.0 is the number 350001 after a trip through pandas, and 350,001 is that
number with a thousands separator. A code that is already stored in such a form is left alone.
"""

import re
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

from sqlalchemy import Connection

from app.db import records
from app.errors import Faults, shown
from app.files.cells.placeholders import is_placeholder
from app.files.cells.values import ONLY_A_PLACEHOLDER
from app.files.formats.error_texts import NOT_FOUND
from app.files.importer.tables import Table
from app.kinds.codes import match_key
from app.kinds.fields import OMITTED, Field
from app.kinds.registry import ALL_KINDS
from app.stats.results import Notice
from app.text import some_of
from app.warning_codes import WarningCode

WHOLE_WITH_DECIMAL = re.compile(r"[0-9]+\.0")
WITH_THOUSANDS_COMMAS = re.compile(r"[1-9][0-9]{0,2}(?:,[0-9]{3})*")
_MAX_PLACEHOLDERS_SHOWN = 10

# What each code in the file stands for. None means that it is a placeholder.
_Corrections = dict[str, str | None]


def clean_codes(connection: Connection, table: Table, faults: Faults) -> None:
    """Clean every column of codes in place. A row with a placeholder for a required code is a fault, and is dropped."""
    faulty_rows: set[int] = set()
    for field in table.kind.fields:
        if _needs_cleaning(table, field):
            faulty_rows.update(_clean_column(connection, table, field, faults))
    table.drop(faulty_rows)


def replace_cells(cells: Sequence[Any], replacements: Mapping[Any, Any]) -> list[Any]:
    """Return `replacements.get(cell, cell)` for each cell. `map` does that without a Python step per row."""
    return list(map(replacements.get, cells, cells))


def _needs_cleaning(table: Table, field: Field) -> bool:
    if field.type not in ("code", "codes") or field.name not in table.columns:
        return False
    # In a literal table, such as an export of this service, a record's own code is meant as it is written.
    return bool(field.refers_to) or not table.literal


def _is_log_number(table: Table, field: Field) -> bool:
    return table.kind.is_log and field.key


def _clean_column(connection: Connection, table: Table, field: Field, faults: Faults) -> list[int]:
    """Clean one column, and return the indexes of its faulty rows."""
    corrections = _find_corrections(connection, table, field)
    if not corrections:
        return []
    cells = table.columns[field.name]
    placeholders = sorted(code for code, corrected in corrections.items() if corrected is None)

    faulty_rows = []
    # A log's number may be missing, since one is then derived from the row.
    if field.required and not _is_log_number(table, field):
        faulty_rows = [index for index, cell in enumerate(cells) if cell in placeholders]
        table.report(faults, faulty_rows, lambda index: (field.name, cells[index], ONLY_A_PLACEHOLDER))
    elif placeholders:
        table.warnings.append(_placeholders_warning(field, placeholders))

    reformatted = [code for code, corrected in corrections.items() if corrected is not None]
    if reformatted:
        example = reformatted[0]
        message = (
            f"In {field.name}, the formatting of numbers was dropped: '{example}' was read as {corrections[example]}."
        )
        table.warnings.append(Notice(WarningCode.DECIMALS_DROPPED, message))

    table.columns[field.name] = _corrected_cells(cells, field, corrections, placeholders)
    return faulty_rows


def _find_corrections(connection: Connection, table: Table, field: Field) -> _Corrections:
    codes = _distinct_codes(table.columns[field.name], field)
    # No placeholder ends in a digit and most codes do, so that test saves the slower one.
    corrections: _Corrections = {code: None for code in codes if not code[-1].isdigit() and is_placeholder(code)}

    # Formatting is dropped only if the whole column has it. Otherwise it may be a part of the codes.
    real_codes = [code for code in codes if code not in corrections]
    if all(map(WHOLE_WITH_DECIMAL.fullmatch, real_codes)):
        corrections |= {code: code.removesuffix(".0") for code in real_codes}
    elif _is_log_number(table, field) and all(map(WITH_THOUSANDS_COMMAS.fullmatch, real_codes)):
        corrections |= {code: code.replace(",", "") for code in real_codes if "," in code}

    kind_of_codes = ALL_KINDS[field.refers_to or table.kind.name]
    stored_keys = records.stored_keys(connection, kind_of_codes, set(map(match_key, corrections)))
    return {code: corrected for code, corrected in corrections.items() if match_key(code) not in stored_keys}


def _distinct_codes(cells: Sequence[Any], field: Field) -> set[str]:
    codes = chain.from_iterable(cell for cell in cells if cell is not OMITTED) if field.type == "codes" else cells
    return {code for code in codes if isinstance(code, str)}


def _corrected_cells(cells: list[Any], field: Field, corrections: _Corrections, placeholders: list[str]) -> list[Any]:
    if field.type == "codes":
        return [cell if cell is OMITTED else _corrected_list(cell, corrections) for cell in cells]
    replacements: dict[str, Any] = dict(corrections)
    if not field.key:
        # A spreadsheet lookup that found nothing says nothing about the stored value, so it must not clear it.
        replacements |= {code: OMITTED for code in placeholders if code.lower() in NOT_FOUND}
    return replace_cells(cells, replacements)


def _corrected_list(codes: Sequence[str], corrections: _Corrections) -> tuple[str, ...]:
    return tuple(code for code in replace_cells(codes, corrections) if code)


def _placeholders_warning(field: Field, placeholders: list[str]) -> Notice:
    texts = some_of([f"'{shown(code)}'" for code in placeholders], _MAX_PLACEHOLDERS_SHOWN)
    return Notice(WarningCode.PLACEHOLDERS, f"In {field.name}, these are no codes and were read as empty: {texts}.")
