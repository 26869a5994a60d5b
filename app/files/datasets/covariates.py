"""Further columns beside bare lifetimes: numbers, or the names of categories."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from rapidfuzz.distance import OSA

from app.errors import Faults, RefusalError, shown
from app.files.cells.numbers import NumberReader, decimal_mark
from app.files.formats.sheets import cell_text
from app.files.importer.parsing import LIKELY_MARKS
from app.files.importer.row_collection import KEPT
from app.files.importer.tables import Table
from app.kinds.bare_lifetimes import BARE_LIFETIMES
from app.kinds.fields import LONGEST_CODE, OMITTED, match_key
from app.stats.results import Array
from app.text import some_of

LARGEST = 1e100


def split_off(rows: object, kept: Sequence[str]) -> tuple[object, dict[str, list[Any]]]:
    """JSON rows without these fields, and their cells. A row may also have them together in `covariates`."""
    if taken := [name for name in kept if name in BARE_LIFETIMES.by_name]:
        raise RefusalError(f"{some_of(taken)} is part of the lifetime itself. Give the further field another name.")
    if not kept or not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        return rows, {}
    whole = [row | row["covariates"] if isinstance(row.get("covariates"), dict) else row for row in rows]
    own = [{name: row[name] for name in BARE_LIFETIMES.by_name if name in row} for row in whole]
    # Any other field may be a covariate that is not asked for now, unless it is one of the lifetime's, misspelt.
    near = {name for name in set().union(*whole) - set(kept) if _resembles_a_field(name)}
    own = [row | {name: full[name] for name in near & full.keys()} for row, full in zip(own, whole, strict=True)]
    return own, {KEPT + name: [row.get(name) for row in whole] for name in kept if any(name in row for row in whole)}


def _resembles_a_field(name: str) -> bool:
    return any(OSA.distance(name[:50].lower(), known) <= 1 for known in BARE_LIFETIMES.by_name)


def covariates_of(
    table: Table, kept: Sequence[str], categories: Sequence[str], faults: Faults
) -> dict[str, Array | list[str]]:
    if absent := [f"'{shown(name)}'" for name in kept if KEPT + name not in table.aside and not faults.total]:
        headers = f" The columns are {some_of(table.column_names, 20)}." if table.column_names else ""
        raise RefusalError(f"The lifetimes have no column or field {some_of(absent)}.{headers}")
    return {name: _column(table, name, name in categories, faults) for name in kept if KEPT + name in table.aside}


def _column(table: Table, name: str, is_category: bool, faults: Faults) -> Array | list[str]:
    cells = [None if cell is OMITTED else cell for cell in table.aside[KEPT + name]]
    texts = ["" if isinstance(cell, list | dict) else cell_text(cell) for cell in cells]
    empty = [at for at, text in enumerate(texts) if not text or len(text) > LONGEST_CODE]
    table.report(faults, empty, lambda at: (name, cells[at], "needs a number or a short name in every row"))
    reader = NumberReader(decimal_mark(set(texts)), LIKELY_MARKS.get(table.delimiter, "."))
    numbers: dict[Any, float] = {}
    for cell in () if is_category or empty else set(cells):
        with suppress(ValueError):
            numbers[cell] = reader.real(cell)
    if not numbers or any(isinstance(cell, bool) for cell in cells):
        spelling: dict[str, str] = {}
        return [spelling.setdefault(match_key(text), text) for text in texts]
    wrong = [at for at, cell in enumerate(cells) if not abs(numbers.get(cell, np.inf)) <= LARGEST]
    message = f"is no number, as others here are; if these are names, give `categories={shown(name)}`"
    table.report(faults, wrong, lambda at: (name, cells[at], message))
    return np.array([numbers.get(cell, 0.0) for cell in cells])
