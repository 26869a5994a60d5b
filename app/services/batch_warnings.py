"""What a batch does that its sender may not have meant."""

from app.db.upsert import Upserted
from app.errors import RefusalError
from app.files.formats.sheets import rows_text
from app.files.importer.tables import Table
from app.kinds.catalogue import POPULATIONS, TESTS
from app.stats.results import Notice
from app.text import counted, rough, some_of
from app.warning_codes import WarningCode

# Once in four days. A risk model's rates are far lower, so this is a rate per year or one that a spreadsheet mangled.
UNLIKELY_RATE = 0.01


def refuse_other_events(table: Table, done: Upserted) -> None:
    turned = done.effects.other_events
    if 2 * len(turned) > done.updated > 0:
        rows, sheet = rows_text([table.rows[place] for place in turned]), f" of {table.sheet}" if table.sheet else ""
        raise RefusalError(
            f"This would turn {len(turned):,} of the {counted(done.updated, 'record')} that it updates into other"
            f" events, with another object and another date ({rows}{sheet}). If the numbers are used again for new"
            f" failures, leave them out with `columns={table.headers.get('number', 'number')}=ignore`. If the stored"
            " records are wrong, give `overwrite`. Nothing was stored."
        )


def cautions(table: Table, done: Upserted) -> list[Notice]:
    effects, found = done.effects, []
    for name, count in effects.assumed.items():
        if count:
            value = str(table.kind.by_name[name].assumed).lower()
            message = (
                f"The file does not give {name} for {counted(count, 'new record')}, so it is taken as {value}."
                f" If that is wrong, add the column or give `defaults={name}=false`."
            )
            found.append(Notice(f"{name}_assumed", message))
    if cleared := [f"{name} ({count:,})" for name, count in effects.cleared.items() if count]:
        message = f"Stored {table.kind.name} lose values that the file leaves empty: {some_of(cleared)}."
        found.append(Notice(WarningCode.VALUES_CLEARED, f"{message} To keep them, leave those columns out."))
    if effects.other_events:
        rows = rows_text([table.rows[place] for place in effects.other_events])
        found.append(Notice(WarningCode.OTHER_EVENTS, f"Stored records get another object and another date: {rows}."))
    elif effects.other_dates:
        found.append(
            Notice(WarningCode.DATES_CHANGED, f"The date changes for {counted(effects.other_dates, 'stored record')}.")
        )
    if effects.twins:
        pairs = some_of([f"{new} and {stored}" for new, stored in effects.twin_examples], 10)
        message = f"{counted(effects.twins, 'new record')} with the object and time of a stored one may be a duplicate"
        found.append(Notice(WarningCode.LIKELY_DUPLICATE, f"{message}: {pairs}."))
    has_group = "maintenance_group" in (*table.headers, *table.defaults_used)
    if table.kind is TESTS and table.unused_columns and not has_group:
        message = "No column was found for maintenance_group, so these tests count for all groups. `columns` names one."
        found.append(Notice(WarningCode.TESTS_FOR_ALL_GROUPS, message))
    return found + _unlikely_rates(table)


def _unlikely_rates(table: Table) -> list[Notice]:
    rates = table.columns.get("failure_rate", []) if table.kind is POPULATIONS else []
    high = [place for place, rate in enumerate(rates) if isinstance(rate, float) and rate >= UNLIKELY_RATE]
    if not high:
        return []
    rows = rows_text([table.rows[one] for one in high])
    message = (
        f"A failure rate of {rough(rates[high[0]])} per hour is unlikely ({rows})."
        " It may be a rate per year, or a spreadsheet may have misread its decimal point; the export format"
        " csv-semicolon is safe in a spreadsheet with decimal commas."
    )
    return [Notice(WarningCode.UNLIKELY_RATE, message)]
