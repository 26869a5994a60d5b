"""Decides which stored record each row of a file is, where the file's own key does not say so.

The aim is that importing a file again adds nothing, and that a new failure never overwrites an old one.
"""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from operator import attrgetter
from typing import Any, NamedTuple

from sqlalchemy import Connection, RowMapping

from app.db import records
from app.errors import Faults
from app.files.cells.dates import as_datetime
from app.files.formats.sheets import cell_text, rows_text
from app.files.importer.parsing import DAY_ALONE
from app.files.importer.row_counters import FORMER_NUMBER, set_counter_aside
from app.files.importer.tables import Table
from app.kinds.codes import match_key, record_id
from app.kinds.fields import LOG_NUMBER, OMITTED
from app.stats.results import Notice
from app.text import counted
from app.warning_codes import WarningCode


class LoggedEvent(NamedTuple):
    """The cells by which a row of a log is told from others if it has no number. A cell that is not given is None."""

    object: Any
    detected_at: Any
    type_code: str | None
    description: str | None


class _StoredEvent(NamedTuple):
    number: str
    event: LoggedEvent


IDENTIFYING_FIELDS = LoggedEvent._fields
# The prefix and the size of the hash in a derived number are part of the stored format.
DERIVED_PREFIX = "auto-"
_DERIVED_HASH_BYTES = 5
# The fields that must be equal, besides object and time, in each round of matching rows with stored records. The
# closest matches are made first.
_MATCHING_ROUNDS = (("type_code", "description"), ("type_code",), ("description",), ())
# The stored records tried for one row in one round. This bounds the work when very many share an object and a time.
_MAX_CANDIDATES = 50


def identify_rows(connection: Connection, table: Table, faults: Faults, overwrite: bool) -> None:
    """Give each row of a file the key of the record that it stands for, in place. References must be resolved first."""
    if DAY_ALONE in table.aside:
        _keep_stored_dates(connection, table)
    if not table.kind.is_log:
        return
    if table.counts_rows and not overwrite and _row_counter_has_restarted(connection, table):
        set_counter_aside(table)
    if FORMER_NUMBER in table.aside and LOG_NUMBER in table.columns:
        _keep_former_numbers(connection, table)
    table.aside.clear()
    numbers = table.columns.setdefault(LOG_NUMBER, [None] * len(table.rows))
    if None in numbers or OMITTED in numbers:
        _fill_missing_numbers(connection, table, faults)


def _events_at(table: Table, indexes: Sequence[int]) -> list[LoggedEvent]:
    def cells_of(name: str) -> list[Any]:
        if name not in table.columns:
            return [None] * len(indexes)
        cells = table.columns[name]
        return [None if cells[index] is OMITTED else cells[index] for index in indexes]

    # IDENTIFYING_FIELDS are the fields of LoggedEvent itself, so the columns come in its order.
    columns = [cells_of(name) for name in IDENTIFYING_FIELDS]
    return list(map(LoggedEvent._make, zip(*columns, strict=True)))


def _number_key(number: object) -> str:
    return match_key(cell_text(number))


def _records_numbered(connection: Connection, table: Table, numbers: Sequence[Any]) -> list[RowMapping | None]:
    """Return the stored record for each number, or None where there is none."""
    keys = list(map(_number_key, numbers))
    stored = records.with_keys(connection, table.kind, set(keys))
    record_by_key = {match_key(record[LOG_NUMBER]): record for record in stored}
    return list(map(record_by_key.get, keys))


def _contradict(first: object, second: object) -> bool:
    """Return whether two values are both given and differ."""
    return first is not None and second is not None and first != second


def _row_counter_has_restarted(connection: Connection, table: Table) -> bool:
    """Return whether numbers that merely count the rows stand for other failures than the stored ones.

    That is so if most of the numbers that are stored have another day in the file, and at least one of those has
    another object or description too. Other days alone may be a correction.
    """
    stored = _records_numbered(connection, table, table.columns[LOG_NUMBER])
    events = _events_at(table, range(len(stored)))
    pairs = [(record, event) for record, event in zip(stored, events, strict=True) if record and event.detected_at]
    on_another_day = [
        (record, event) for record, event in pairs if record["detected_at"].date() != event.detected_at.date()
    ]
    has_other_failures = any(
        _contradict(record["object"], event.object) or _contradict(record["description"], event.description)
        for record, event in on_another_day
    )
    return 2 * len(on_another_day) > len(pairs) and has_other_failures


def _keep_former_numbers(connection: Connection, table: Table) -> None:
    """Let rows keep the number under which an earlier import stored them, if it took that from another column.

    A row keeps that former number if the record has the same object and day, the row's own number is not stored, and
    no other row has the former number.
    """
    numbers = table.columns[LOG_NUMBER]
    former_records = _records_numbered(connection, table, table.aside[FORMER_NUMBER])
    record_by_index = {index: record for index, record in enumerate(former_records) if record}
    if not record_by_index:
        return
    indexes = list(record_by_index)
    stored_keys = records.stored_keys(connection, table.kind, {_number_key(numbers[index]) for index in indexes})
    keys_in_use = set(map(_number_key, numbers))

    renumbered_rows = []
    for index, event in zip(indexes, _events_at(table, indexes), strict=True):
        record = record_by_index[index]
        former_key = match_key(record[LOG_NUMBER])
        if not _has_same_object_and_day(record, event):
            continue
        if _number_key(numbers[index]) in stored_keys or former_key in keys_in_use:
            continue
        numbers[index] = record[LOG_NUMBER]
        keys_in_use.add(former_key)
        renumbered_rows.append(table.rows[index])
    if renumbered_rows:
        rows = rows_text(renumbered_rows)
        message = f"Some rows are already stored under the number of another column, and keep it: {rows}."
        table.warnings.append(Notice(WarningCode.STORED_NUMBER_KEPT, message))


def _has_same_object_and_day(record: RowMapping, event: LoggedEvent) -> bool:
    if event.detected_at is None:
        return False
    return bool(record["object"] == event.object and record["detected_at"].date() == event.detected_at.date())


def _derived_number(event: LoggedEvent) -> str:
    """Return a number like auto-20200301-1a2b3c4d5e, from the date and a hash of the four identifying cells.

    This is part of the stored format: a row must get the same number in every release.
    """
    parts = [
        match_key(event.object),
        event.detected_at.isoformat(),
        match_key(event.type_code or ""),
        match_key(event.description or ""),
    ]
    digest = hashlib.blake2b("\n".join(parts).encode(), digest_size=_DERIVED_HASH_BYTES).hexdigest()
    return f"{DERIVED_PREFIX}{event.detected_at:%Y%m%d}-{digest}"


def _fill_missing_numbers(connection: Connection, table: Table, faults: Faults) -> None:
    """Give each row without a number that of the stored record that it matches, or else a derived one."""
    numbers = table.columns[LOG_NUMBER]
    unnumbered = [index for index, number in enumerate(numbers) if number is None or number is OMITTED]
    event_by_index: dict[int, LoggedEvent] = {}
    faulty_rows = []
    for index, event in zip(unnumbered, _events_at(table, unnumbered), strict=True):
        if event.object is None or event.detected_at is None:
            faulty_rows.append(index)
        else:
            event_by_index[index] = event
    table.report(
        faults, faulty_rows, lambda _: (LOG_NUMBER, None, "is required for a row without an object and a date")
    )

    # Identical rows are failures of their own, so the second gets the suffix -2, and so on.
    occurrences: Counter[str] = Counter()
    for index, event in event_by_index.items():
        number = _derived_number(event)
        occurrences[number] += 1
        numbers[index] = number if occurrences[number] == 1 else f"{number}-{occurrences[number]}"

    stored_numbers = records.stored_keys(connection, table.kind, [numbers[index] for index in event_by_index])
    not_stored = {index: event for index, event in event_by_index.items() if numbers[index] not in stored_numbers}
    _take_numbers_of_matching_records(connection, numbers, not_stored)
    _omit_empty_cells(table, list(event_by_index))
    table.drop(set(faulty_rows))
    if event_by_index:
        identical_rows = len(event_by_index) - len(occurrences)
        table.warnings.append(_derived_numbers_warning(len(event_by_index), identical_rows))


def _omit_empty_cells(table: Table, indexes: Sequence[int]) -> None:
    """Stop these rows from clearing what was filled in since an earlier import, such as a type-code."""
    for cells in table.columns.values():
        if None not in cells:
            continue
        for index in indexes:
            if cells[index] is None:
                cells[index] = OMITTED


def _derived_numbers_warning(rows: int, identical_rows: int) -> Notice:
    message = (
        f"{counted(rows, 'row')} without a number got one that follows from the object, date, type-code and"
        " description, so importing them again adds nothing."
    )
    if identical_rows:
        message += f" Rows that repeat another in all four ({identical_rows:,}) are kept as records of their own."
    return Notice(WarningCode.NUMBERS_DERIVED, message)


def _take_numbers_of_matching_records(
    connection: Connection, numbers: list[Any], unmatched: dict[int, LoggedEvent]
) -> None:
    """Change `numbers` for the rows that match a stored record, and remove those rows from `unmatched`.

    A row matches a record of the same object and time, unless their type-codes or descriptions contradict each other.
    Each record is matched with one row at most.
    """
    if not unmatched:
        return
    unclaimed = _unclaimed_records(connection, numbers, unmatched)
    for equal_fields in _MATCHING_ROUNDS:
        key_of = attrgetter("object", "detected_at", *equal_fields)
        # In reverse, so that the first record is at the end of its list, where it is cheap to remove.
        candidates_by_key: dict[object, list[_StoredEvent]] = defaultdict(list)
        for record in reversed(unclaimed):
            candidates_by_key[key_of(record.event)].append(record)

        claimed_numbers = set()
        for index, event in list(unmatched.items()):
            match = _pop_match(candidates_by_key.get(key_of(event), []), event)
            if match is not None:
                numbers[index] = match.number
                claimed_numbers.add(match.number)
                del unmatched[index]
        unclaimed = [record for record in unclaimed if record.number not in claimed_numbers]


def _unclaimed_records(
    connection: Connection, numbers: Sequence[Any], event_by_index: Mapping[int, LoggedEvent]
) -> list[_StoredEvent]:
    """Return the stored records of these events' objects and period, but for those whose number is in the file."""
    objects = {event.object for event in event_by_index.values()}
    times = [event.detected_at for event in event_by_index.values()]
    stored = records.at_objects_and_times(connection, objects, min(times), max(times))
    if not stored:
        return []
    keys_in_use = {match_key(number) for number in numbers if isinstance(number, str)}
    event_cells_of = attrgetter(*IDENTIFYING_FIELDS)
    return [
        _StoredEvent(number=row.number, event=LoggedEvent._make(event_cells_of(row)))
        for row in stored
        if match_key(row.number) not in keys_in_use
    ]


def _pop_match(candidates: list[_StoredEvent], event: LoggedEvent) -> _StoredEvent | None:
    """Remove and return the last of the candidates that does not contradict `event`, if there is one."""
    first_tried = max(len(candidates) - _MAX_CANDIDATES, 0)
    for position in reversed(range(first_tried, len(candidates))):
        stored = candidates[position].event
        if _contradict(stored.type_code, event.type_code) or _contradict(stored.description, event.description):
            continue
        return candidates.pop(position)
    return None


def _keep_stored_dates(connection: Connection, table: Table) -> None:
    """Stop a record that is stored with its date alone from being added again when a file brings its time of day.

    This is for kinds whose time is a part of their key. Such a row gets the bare date, and so the stored key.
    """
    time_field = str(table.kind.time_field)
    times: list[datetime] = table.columns[time_field]
    dates = [as_datetime(day) for day in table.aside.pop(DAY_ALONE)]

    def keys_with(time_cells: list[datetime]) -> list[str]:
        columns = table.columns | {time_field: time_cells}
        key_columns = [columns[field.name] for field in table.kind.keys]
        return list(map(record_id, zip(*key_columns, strict=True)))

    time_keys = keys_with(times)
    date_keys = keys_with(dates)
    stored_keys = records.stored_keys(connection, table.kind, {*time_keys, *date_keys})
    unclaimed_keys = stored_keys - set(time_keys)

    changed_rows = []
    for index, (time_key, date_key) in enumerate(zip(time_keys, date_keys, strict=True)):
        if time_key not in stored_keys and date_key in unclaimed_keys:
            unclaimed_keys.remove(date_key)
            times[index] = dates[index]
            changed_rows.append(table.rows[index])
    if changed_rows:
        message = (
            f"Some {table.kind.name} are already stored with their date alone, and stay so: {rows_text(changed_rows)}."
            " To store their time of day, delete them and import again."
        )
        table.warnings.append(Notice(WarningCode.STORED_DATE_KEPT, message))
