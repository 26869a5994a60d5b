"""Reads and checks the bare lifetimes that come with a request, as JSON or as a file."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from app.errors import Faults, RefusalError
from app.files.datasets import life_data
from app.files.datasets.covariates import read_covariates, split_off_covariates
from app.files.importer.parsing import parse_table
from app.files.importer.table_building import table_from_records
from app.files.importer.tables import Table
from app.files.importer.upload import Upload
from app.kinds.bare_lifetimes import BARE_LIFETIMES
from app.kinds.fields import OMITTED
from app.services.importing import ImportOptions, read_uploads, unused_columns_warning
from app.services.lifetime_data import BareLifetimes
from app.services.site import Site
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array, Notice
from app.text import counted
from app.warning_codes import WarningCode

# Bounds the time and memory of one request.
MAX_LIFETIME_ROWS = 200_000
# An age above zero must be at least this. Smaller ones come too close to the underflow of floating-point numbers.
MIN_POSITIVE_AGE = 1e-100


class _Row(NamedTuple):
    """`count` units that were watched from age `entry` and failed in (lower, upper]. Survivors have no `upper`.

    This is the row that `LifetimeData.from_rows` takes. Until it is checked, `lower` may be None too.
    """

    lower: float
    upper: float | None
    entry: float
    count: float  # type: ignore[assignment]  # It hides tuple.count, which is not used.


def lifetimes_from_json(
    site: Site, rows: object, kept: Sequence[str] = (), categories: Sequence[str] = ()
) -> BareLifetimes:
    """Read a JSON array of lifetimes.

    `kept` names the further fields of each row that become covariates. Those in `categories` are taken as names even
    if they look like numbers.
    """
    faults = Faults()
    lifetime_rows, covariate_cells = split_off_covariates(rows, kept)
    table = table_from_records(BARE_LIFETIMES, lifetime_rows, faults)
    table.aside |= covariate_cells
    life_data.prepare_cells(table)
    parse_table(table, site.json_reader(), faults)
    life_data.to_bounds(table, faults)
    return _checked_lifetimes(table, faults, table.warnings, kept, categories)


def lifetimes_from_file(
    site: Site, upload: Upload, options: ImportOptions, categories: Sequence[str] = ()
) -> BareLifetimes:
    """Read the first table of a file. `options.kept` names the columns that become covariates."""
    faults = Faults()
    content = read_uploads(site, [upload], options, faults)
    table = content.tables[0]
    life_data.to_bounds(table, faults)
    warnings = content.warnings + table.warnings + unused_columns_warning([table])
    return _checked_lifetimes(table, faults, warnings, options.kept, categories)


def _checked_lifetimes(
    table: Table, faults: Faults, warnings: list[Notice], covariate_names: Sequence[str], categories: Sequence[str]
) -> BareLifetimes:
    if len(table.rows) > MAX_LIFETIME_ROWS:
        raise RefusalError(f"The limit is {MAX_LIFETIME_ROWS:,} rows of lifetimes. Pool equal ones with `count`.")
    rows = _rows_of(table)
    _report_impossible_rows(table, rows, faults)
    covariates = read_covariates(table, covariate_names, categories, faults)
    faults.raise_any(outcome="")

    data = LifetimeData.from_rows(rows)
    if not data.count.size:
        raise RefusalError("There are no lifetimes. Give at least one row with a `lower` or `upper` above zero.")
    used = [index for index, row in enumerate(rows) if row.count and (row.upper or row.lower > row.entry)]
    empty_rows = len(rows) - len(used)
    if empty_rows:
        message = f"{counted(empty_rows, 'row')} without length or with count 0 add nothing."
        warnings.append(Notice(WarningCode.EMPTY_LIFETIMES, message))

    if not covariate_names:
        return BareLifetimes(data=data, warnings=warnings)
    return BareLifetimes(
        data=data,
        warnings=warnings,
        rows=_unmerged_data([rows[index] for index in used]),
        covariates=_covariates_at(covariates, used),
    )


def _rows_of(table: Table) -> list[_Row]:
    def column(name: str, default: float | None) -> list[Any]:
        cells = table.columns.get(name, [None] * len(table.rows))
        return [default if cell is None or cell is OMITTED else cell for cell in cells]

    defaults = {"lower": None, "upper": None, "entry": 0.0, "count": 1}
    columns = [column(name, defaults[name]) for name in _Row._fields]
    return list(map(_Row._make, zip(*columns, strict=True)))


def _report_impossible_rows(table: Table, rows: Sequence[_Row], faults: Faults) -> None:
    fault_by_index = {}
    for index, row in enumerate(rows):
        fault = _first_fault(row.lower, row.upper, row.entry)
        if fault:
            fault_by_index[index] = fault
    table.report(faults, list(fault_by_index), lambda index: fault_by_index[index])


def _first_fault(lower: float | None, upper: float | None, entry: float) -> tuple[str, Any, str] | None:
    """Return the field, value and message if the ages break entry <= lower <= upper or entry < upper."""
    if lower is None:
        return "lower", None, "is required"
    if upper is not None and upper < lower:
        return "upper", upper, f"is below lower ({lower:g})"
    if entry > lower:
        return "entry", entry, f"is above lower ({lower:g}); a unit is only seen after its entry"
    if upper == entry:
        return "upper", upper, "is a failure at the very age of entry; give a short interval from that age instead"
    for name, age in (("lower", lower), ("upper", upper), ("entry", entry)):
        if age and age < MIN_POSITIVE_AGE:
            return name, age, f"must be 0 or at least {MIN_POSITIVE_AGE:g}"
    return None


def _unmerged_data(rows: Sequence[_Row]) -> LifetimeData:
    """Return the rows as arrays in their own order, so that they stay in line with their covariates."""
    return LifetimeData(
        lower=np.array([row.lower for row in rows], dtype=float),
        upper=np.array([np.inf if row.upper is None else row.upper for row in rows], dtype=float),
        entry=np.array([row.entry for row in rows], dtype=float),
        count=np.array([row.count for row in rows], dtype=float),
    )


def _covariates_at(covariates: Mapping[str, Array | list[str]], indexes: list[int]) -> dict[str, Array | list[str]]:
    return {
        name: values[indexes] if isinstance(values, np.ndarray) else [values[index] for index in indexes]
        for name, values in covariates.items()
    }
