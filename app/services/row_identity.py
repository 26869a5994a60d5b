"""Which stored record each row of a file is, where the file's own key does not say so."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Connection

from app.db import records
from app.errors import Faults
from app.files.cells.dates import as_moment
from app.files.formats.sheets import cell_text, rows_text
from app.files.importer.parsing import DAY_ALONE
from app.files.importer.row_counters import FORMER_NUMBER, set_counter_aside
from app.files.importer.tables import Table
from app.kinds.fields import OMITTED, match_key, record_id
from app.stats.results import Notice
from app.text import counted
from app.warning_codes import WarningCode

DERIVED_PREFIX = "auto-"
TELLING = ("object", "detected_at", "type_code", "description")
Event = tuple[Any, ...]


def identify(connection: Connection, table: Table, faults: Faults, overwrite: bool) -> None:
    """In place, once the references are resolved."""
    if DAY_ALONE in table.aside:
        _keep_stored_days(connection, table)
    if not table.kind.is_log:
        return
    if table.counts_rows and not overwrite and _counter_starts_again(connection, table):
        set_counter_aside(table)
    if FORMER_NUMBER in table.aside and "number" in table.columns:
        _keep_former_numbers(connection, table)
    table.aside.clear()
    numbers = table.columns.setdefault("number", [None] * len(table.rows))
    if None in numbers or OMITTED in numbers:
        _derive_numbers(connection, table, faults)


def _events(table: Table, places: Sequence[int]) -> list[Event]:
    columns = [table.columns.get(name, [None] * len(table.rows)) for name in TELLING]
    return [tuple(None if cells[place] is OMITTED else cells[place] for cells in columns) for place in places]


def _stored_under(connection: Connection, table: Table, numbers: Sequence[Any]) -> list[Any]:
    keys = [match_key(cell_text(number)) for number in numbers]
    stored = {match_key(one["number"]): one for one in records.with_keys(connection, table.kind, set(keys))}
    return list(map(stored.get, keys))


def _counter_starts_again(connection: Connection, table: Table) -> bool:
    """Most of its numbers that are stored belong to another day, and some to another object too."""
    stored = _stored_under(connection, table, table.columns["number"])
    pairs = [(one, row) for one, row in zip(stored, _events(table, range(len(stored))), strict=True) if one and row[1]]
    moved = [(one, row) for one, row in pairs if one["detected_at"].date() != row[1].date()]
    others = any(row[0] not in (None, one["object"]) or _differ(one["description"], row[3]) for one, row in moved)
    return 2 * len(moved) > len(pairs) and others


def _differ(one: object, other: object) -> bool:
    return one is not None and other is not None and one != other


def _keep_former_numbers(connection: Connection, table: Table) -> None:
    """An earlier import may have taken the column beside the number for it."""
    numbers, former = table.columns["number"], _stored_under(connection, table, table.aside[FORMER_NUMBER])
    places = [place for place, one in enumerate(former) if one]
    own = records.stored_keys(connection, table.kind, {match_key(cell_text(numbers[place])) for place in places})
    taken, kept = {match_key(cell_text(number)) for number in numbers} if places else set(), []
    for place, (code, moment, *_) in zip(places, _events(table, places), strict=True):
        stored = former[place]
        same = moment and (stored["object"], stored["detected_at"].date()) == (code, moment.date())
        if same and match_key(cell_text(numbers[place])) not in own and match_key(stored["number"]) not in taken:
            numbers[place] = stored["number"]
            taken.add(match_key(stored["number"]))
            kept.append(table.rows[place])
    if kept:
        message = f"Some rows are already stored under the number of another column, and keep it: {rows_text(kept)}."
        table.warnings.append(Notice(WarningCode.STORED_NUMBER_KEPT, message))


def _derived(event: Event) -> str:
    """This is part of the stored format: a row must get the same number in every release."""
    code, moment, type_code, description = event
    text = "\n".join([match_key(code), moment.isoformat(), match_key(type_code or ""), match_key(description or "")])
    return f"{DERIVED_PREFIX}{moment:%Y%m%d}-{hashlib.blake2b(text.encode(), digest_size=5).hexdigest()}"


def _derive_numbers(connection: Connection, table: Table, faults: Faults) -> None:
    numbers = table.columns["number"]
    places = [place for place, number in enumerate(numbers) if number is None or number is OMITTED]
    events = dict(zip(places, _events(table, places), strict=True))
    unknown = [place for place, event in events.items() if None in event[:2]]
    table.report(faults, unknown, lambda _: ("number", None, "is required for a row without an object and a date"))
    events = {place: event for place, event in events.items() if None not in event[:2]}
    seen: Counter[str] = Counter()
    for place, event in events.items():
        number = _derived(event)
        seen[number] += 1
        numbers[place] = number if seen[number] == 1 else f"{number}-{seen[number]}"
    known = records.stored_keys(connection, table.kind, [numbers[place] for place in events])
    _recognise(connection, table, {place: event for place, event in events.items() if numbers[place] not in known})
    # Such a row is only recognised, so it does not undo what was filled in since, such as a type-code.
    for cells in table.columns.values():
        for place in events if None in cells else ():
            cells[place] = OMITTED if cells[place] is None else cells[place]
    table.drop(set(unknown))
    if events:
        alike = sum(seen.values()) - len(seen)
        message = (
            f"{counted(len(events), 'row')} without a number got one that follows from the object, date, type-code and"
            " description, so importing them again adds nothing."
        )
        apart = f" Rows that repeat another in all four ({alike:,}) are kept as records of their own." if alike else ""
        table.warnings.append(Notice(WarningCode.NUMBERS_DERIVED, message + apart))


def _recognise(connection: Connection, table: Table, events: dict[int, Event]) -> None:
    """A row is a stored record of the same object and time, unless their type-codes or descriptions differ."""
    if not events:
        return
    numbers, moments = table.columns["number"], [event[1] for event in events.values()]
    found = records.at_objects_and_times(connection, {one[0] for one in events.values()}, min(moments), max(moments))
    taken = {match_key(number) for number in numbers if isinstance(number, str)} if found else set()
    free = [tuple(row) for row in found if match_key(row[0]) not in taken]
    # First those that agree on both; then those where one side says nothing of the description, the type-code or both.
    for compared in ((2, 3), (2,), (3,), ()):
        waiting: dict[Event, list[Event]] = defaultdict(list)
        for row in reversed(free):
            waiting[_part(row[1:], compared)].append(row)
        matched = set()
        for place, event in list(events.items()):
            queue = waiting.get(_part(event, compared), [])
            at = next((at for at in range(len(queue))[::-1][:50] if not any(map(_differ, queue[at][1:], event))), None)
            if at is not None:
                numbers[place] = queue.pop(at)[0]
                matched.add(numbers[place])
                del events[place]
        free = [row for row in free if row[0] not in matched]


def _part(event: Event, compared: Sequence[int]) -> Event:
    return (*event[:2], *(event[index] for index in compared))


def _keep_stored_days(connection: Connection, table: Table) -> None:
    """A record that is stored with its date alone is not added again when a file brings its time of day."""
    name = str(table.kind.time_field)
    moments: list[datetime] = table.columns[name]
    days = [as_moment(day) for day in table.aside.pop(DAY_ALONE)]

    def keys_with(times: list[datetime]) -> list[str]:
        parts = [times if one.name == name else table.columns[one.name] for one in table.kind.keys]
        return list(map(record_id, zip(*parts, strict=True)))

    own, by_day = keys_with(moments), keys_with(days)
    stored, kept = records.stored_keys(connection, table.kind, {*own, *by_day}), []
    free = stored - set(own)
    for place, (key, day_key) in enumerate(zip(own, by_day, strict=True)):
        if key not in stored and day_key in free:
            free.remove(day_key)
            moments[place] = days[place]
            kept.append(table.rows[place])
    if kept:
        message = (
            f"Some {table.kind.name} are already stored with their date alone, and stay so: {rows_text(kept)}."
            " To store their time of day, delete them and import again."
        )
        table.warnings.append(Notice(WarningCode.STORED_DATE_KEPT, message))
