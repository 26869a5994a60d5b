"""Further columns beside bare lifetimes: numbers, or the names of categories."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from rapidfuzz.distance import OSA

from app.errors import Faults, RefusalError, shown
from app.files.cells.numbers import NumberReader, decimal_mark
from app.files.formats.sheets import cell_text
from app.files.importer.file_conventions import DECIMAL_MARK_BY_DELIMITER
from app.files.importer.tables import EXTRA_PREFIX, Table
from app.kinds.bare_lifetimes import BARE_LIFETIMES
from app.kinds.codes import match_key
from app.kinds.fields import MAX_CODE_LENGTH, OMITTED
from app.stats.results import Array
from app.text import some_of

# Squares and sums of numbers up to this size do not overflow.
MAX_MAGNITUDE = 1e100
# Only this many characters of a name are compared with the fields, which bounds the work on a very long name.
MAX_NAME_LENGTH = 50
MAX_HEADERS_SHOWN = 20


def split_off_covariates(rows: object, names: Sequence[str]) -> tuple[object, dict[str, list[Any]]]:
    """Return JSON rows without their covariates, and the cells of those in `names` as columns for `Table.aside`.

    A row may have its covariates beside its other fields, or together in an object `covariates`.
    """
    if clashing := [name for name in names if name in BARE_LIFETIMES.by_name]:
        raise RefusalError(f"{some_of(clashing)} is part of the lifetime itself. Give the further field another name.")
    if not names or not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        return rows, {}
    flat_rows = [row | row["covariates"] if isinstance(row.get("covariates"), dict) else row for row in rows]
    present: set[str] = set().union(*flat_rows)

    # Any other field may be a covariate that is not asked for this time, and is dropped. But what looks like a
    # misspelt field of the lifetime stays in its row, so that it is reported as a fault.
    misspelt = [name for name in present - {*names, *BARE_LIFETIMES.by_name} if _resembles_a_field(name)]
    lifetime_names = [*BARE_LIFETIMES.by_name, *misspelt]
    lifetime_rows = [{name: row[name] for name in lifetime_names if name in row} for row in flat_rows]
    columns = {EXTRA_PREFIX + name: [row.get(name) for row in flat_rows] for name in names if name in present}
    return lifetime_rows, columns


def _resembles_a_field(name: str) -> bool:
    """Return whether at most one letter is wrong, missing, extra or swapped with its neighbour."""
    return any(OSA.distance(name[:MAX_NAME_LENGTH].lower(), field) <= 1 for field in BARE_LIFETIMES.by_name)


def read_covariates(
    table: Table, names: Sequence[str], categories: Sequence[str], faults: Faults
) -> dict[str, Array | list[str]]:
    """Return each of the `names` from the table's extra columns: an array of numbers, or a category for each row.

    A column holds categories if it is listed in `categories`, has no numbers, or has a true or false.
    """
    absent = [f"'{shown(name)}'" for name in names if EXTRA_PREFIX + name not in table.aside]
    # Faults that were found earlier may be the cause, and are reported first.
    if absent and not faults.total:
        headers = f" The columns are {some_of(table.column_names, MAX_HEADERS_SHOWN)}." if table.column_names else ""
        raise RefusalError(f"The lifetimes have no column or field {some_of(absent)}.{headers}")
    return {
        name: _read_column(table, name, name in categories, faults)
        for name in names
        if EXTRA_PREFIX + name in table.aside
    }


def _read_column(table: Table, name: str, is_category: bool, faults: Faults) -> Array | list[str]:
    cells = [None if cell is OMITTED else cell for cell in table.aside[EXTRA_PREFIX + name]]
    texts = ["" if isinstance(cell, list | dict) else cell_text(cell) for cell in cells]
    unusable = [index for index, text in enumerate(texts) if not text or len(text) > MAX_CODE_LENGTH]
    table.report(faults, unusable, lambda index: (name, cells[index], "needs a number or a short name in every row"))
    if is_category or unusable or any(isinstance(cell, bool) for cell in cells):
        return _as_categories(texts)

    reader = NumberReader(mark=decimal_mark(set(texts)), likely=DECIMAL_MARK_BY_DELIMITER.get(table.delimiter, "."))
    number_by_cell: dict[Any, float] = {}
    for cell in set(cells):
        with suppress(ValueError):
            number_by_cell[cell] = reader.real(cell)
    if not number_by_cell:
        return _as_categories(texts)

    faulty = [index for index, cell in enumerate(cells) if abs(number_by_cell.get(cell, np.inf)) > MAX_MAGNITUDE]
    message = f"is no number, as others here are; if these are names, give `categories={shown(name)}`"
    table.report(faults, faulty, lambda index: (name, cells[index], message))
    return np.array([number_by_cell.get(cell, 0.0) for cell in cells])


def _as_categories(texts: Sequence[str]) -> list[str]:
    """Return the texts with one spelling, the first, for those that differ only in letter case and spaces."""
    first_spelling: dict[str, str] = {}
    return [first_spelling.setdefault(match_key(text), text) for text in texts]
