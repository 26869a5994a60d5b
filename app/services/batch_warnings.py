"""Warnings about what a batch does that its sender may not have meant."""

from collections.abc import Iterable, Iterator

from app.db.effects import Effects
from app.db.upsert import Upserted
from app.errors import RefusalError
from app.files.formats.sheets import rows_text
from app.files.importer.tables import Table
from app.kinds.catalogue import POPULATIONS, TESTS
from app.kinds.fields import LOG_NUMBER
from app.stats.results import Notice
from app.text import counted, rough, some_of
from app.warning_codes import WarningCode

# Per hour, so once in four days. A risk model's rates are far lower: this is a rate per year, or a misread number.
UNLIKELY_RATE = 0.01
_MAX_DUPLICATES_SHOWN = 10


def refuse_reused_numbers(table: Table, upserted: Upserted) -> None:
    """Refuse a log that gives more than half of the records that it updates another object and another date.

    Such a file most likely uses old numbers for new failures, and storing it would overwrite the old ones.
    """
    overwritten = upserted.effects.other_events
    is_majority = 2 * len(overwritten) > upserted.updated
    if upserted.updated <= 0 or not is_majority:
        return
    rows = _rows_text(table, overwritten)
    sheet = f" of {table.sheet}" if table.sheet else ""
    number_header = table.headers.get(LOG_NUMBER, LOG_NUMBER)
    raise RefusalError(
        f"This would turn {len(overwritten):,} of the {counted(upserted.updated, 'record')} that it updates into other"
        f" events, with another object and another date ({rows}{sheet}). If the numbers are used again for new"
        f" failures, leave them out with `columns={number_header}=ignore`. If the stored"
        " records are wrong, give `overwrite`. Nothing was stored."
    )


def warnings_about_batch(table: Table, upserted: Upserted) -> list[Notice]:
    """Return the warnings about a table that has just been upserted."""
    effects = upserted.effects
    return [
        *_assumed_values(table, effects),
        *_cleared_values(table, effects),
        *_changed_events(table, effects),
        *_likely_duplicates(effects),
        *_tests_without_group(table),
        *_unlikely_rates(table),
    ]


def _rows_text(table: Table, indexes: Iterable[int]) -> str:
    """Name the rows at these indexes by the numbers that the user sees in the file."""
    return rows_text([table.rows[index] for index in indexes])


def _assumed_values(table: Table, effects: Effects) -> Iterator[Notice]:
    for name, count in effects.assumed.items():
        if not count:
            continue
        value = str(table.kind.by_name[name].assumed).lower()
        message = (
            f"The file does not give {name} for {counted(count, 'new record')}, so it is taken as {value}."
            f" If that is wrong, add the column or give `defaults={name}=false`."
        )
        yield Notice(WarningCode(f"{name}_assumed"), message)


def _cleared_values(table: Table, effects: Effects) -> Iterator[Notice]:
    cleared = [f"{name} ({count:,})" for name, count in effects.cleared.items() if count]
    if cleared:
        message = (
            f"Stored {table.kind.name} lose values that the file leaves empty: {some_of(cleared)}."
            " To keep them, leave those columns out."
        )
        yield Notice(WarningCode.VALUES_CLEARED, message)


def _changed_events(table: Table, effects: Effects) -> Iterator[Notice]:
    if effects.other_events:
        rows = _rows_text(table, effects.other_events)
        yield Notice(WarningCode.OTHER_EVENTS, f"Stored records get another object and another date: {rows}.")
    elif effects.other_dates:
        message = f"The date changes for {counted(effects.other_dates, 'stored record')}."
        yield Notice(WarningCode.DATES_CHANGED, message)


def _likely_duplicates(effects: Effects) -> Iterator[Notice]:
    if effects.twins:
        pairs = [f"{new} and {stored}" for new, stored in effects.twin_examples]
        message = (
            f"{counted(effects.twins, 'new record')} with the object and time of a stored one may be a duplicate:"
            f" {some_of(pairs, _MAX_DUPLICATES_SHOWN)}."
        )
        yield Notice(WarningCode.LIKELY_DUPLICATE, message)


def _tests_without_group(table: Table) -> Iterator[Notice]:
    """Warn if the tests have no group while the file has an unread column, which may well be the group."""
    has_group = "maintenance_group" in table.headers or "maintenance_group" in table.defaults_used
    if table.kind is TESTS and table.unused_columns and not has_group:
        message = "No column was found for maintenance_group, so these tests count for all groups. `columns` names one."
        yield Notice(WarningCode.TESTS_FOR_ALL_GROUPS, message)


def _unlikely_rates(table: Table) -> Iterator[Notice]:
    if table.kind is not POPULATIONS:
        return
    rates = table.columns.get("failure_rate", [])
    too_high = [index for index, rate in enumerate(rates) if isinstance(rate, float) and rate >= UNLIKELY_RATE]
    if too_high:
        first_rate = rates[too_high[0]]
        message = (
            f"A failure rate of {rough(first_rate)} per hour is unlikely ({_rows_text(table, too_high)})."
            " It may be a rate per year, or a spreadsheet may have misread its decimal point; the export format"
            " csv-semicolon is safe in a spreadsheet with decimal commas."
        )
        yield Notice(WarningCode.UNLIKELY_RATE, message)
