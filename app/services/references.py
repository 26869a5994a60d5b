"""Finds the stored record that each reference in a batch means."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache
from itertools import chain
from typing import Any

from rapidfuzz import fuzz, process
from sqlalchemy import Connection

from app.db import records
from app.errors import Faults, NotFoundError, shown
from app.files.cells.placeholders import NOT_FOUND, is_placeholder
from app.files.cells.values import ONLY_A_PLACEHOLDER
from app.files.importer.tables import Table
from app.kinds.catalogue import OBJECTS, TYPE_CODES
from app.kinds.fields import OMITTED, Field, Kind, loose_key, match_key
from app.kinds.registry import ALL_KINDS
from app.stats.results import Notice
from app.text import some_of
from app.warning_codes import WarningCode

WHOLE_WITH_DECIMAL = re.compile(r"[0-9]+\.0")
GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:,[0-9]{3})*")
Creator = Callable[[Kind, Sequence[str], Table], None]


def nearest_hint(code: str, known: Mapping[str, str]) -> str:
    best = process.extractOne(match_key(code[:200]), known.keys(), scorer=fuzz.ratio)
    return f"the nearest known code is '{shown(known[best[0]])}'" if best else "none are stored yet"


def not_found(connection: Connection, kind: Kind, code: str) -> NotFoundError:
    hint = (
        "the list gives each one's `id`" if kind.has_id else nearest_hint(code, records.stored_codes(connection, kind))
    )
    return NotFoundError(f"There is no {kind.singular} '{shown(code)}'; {hint}.")


def unknown_in_event(connection: Connection, type_code: str) -> str:
    hint = nearest_hint(type_code, records.stored_codes(connection, TYPE_CODES))
    return f"An event has the unknown type-code '{shown(type_code)}'; {hint}."


def require(connection: Connection, kind: Kind, code: str) -> Mapping[Any, Any]:
    if (record := records.find(connection, kind, code)) is None:
        raise not_found(connection, kind, code)
    return record


class Spellings:
    """How some codes, as typed, are stored. `ambiguous` has those that fit several objects loosely."""

    def __init__(self, connection: Connection, kind: Kind, typed: Collection[str]) -> None:
        keys = {code: match_key(code) for code in typed}
        stored = records.stored_codes(connection, kind, set(keys.values()))
        self.stored = {code: stored[key] for code, key in keys.items() if key in stored}
        others = [code for code in keys if code not in self.stored]
        fits = records.fitting_objects(connection, others) if kind is OBJECTS else {code: [] for code in others}
        self.loose = {code: found[0] for code, found in fits.items() if len(found) == 1}
        self.ambiguous = {code: found for code, found in fits.items() if len(found) > 1}
        self.unknown = [code for code, found in fits.items() if not found]
        self.stored |= self.loose


def resolve_references(
    connection: Connection, table: Table, faults: Faults, create: Creator | None, creatable: Collection[str]
) -> None:
    """In place. Objects come last, as a new one takes its group from its rows."""
    if table.from_file:
        table.drop({place for one in table.kind.fields for place in _settle_codes(connection, table, one, faults)})
    faulty: set[int] = set()
    referring = [one for one in table.kind.fields if one.refers_to and one.name in table.columns]
    for one in sorted(referring, key=lambda field: field.refers_to == OBJECTS.name):
        faulty.update(_resolve(connection, table, one, faults, create, one.refers_to in creatable))
    table.drop(faulty)


def _settle_codes(connection: Connection, table: Table, of: Field, faults: Faults) -> list[int]:
    """A placeholder is no code, and 350001.0 is a number that went through pandas: unless they are stored so."""
    if of.type not in ("code", "codes") or of.name not in table.columns or (table.literal and not of.refers_to):
        return []
    cells = table.columns[of.name]
    listed = chain.from_iterable(cell for cell in cells if cell is not OMITTED) if of.type == "codes" else cells
    codes = {code for code in listed if isinstance(code, str)}
    meant: dict[str, str | None] = {code: None for code in codes if not code[-1].isdigit() and is_placeholder(code)}
    if all(code in meant or WHOLE_WITH_DECIMAL.fullmatch(code) for code in codes):
        meant |= {code: code.removesuffix(".0") for code in codes if code not in meant}
    elif table.kind.is_log and of.key and all(code in meant or GROUPED.fullmatch(code) for code in codes):
        meant |= {code: code.replace(",", "") for code in codes if code not in meant and "," in code}
    stored = records.stored_keys(connection, ALL_KINDS[of.refers_to or table.kind.name], set(map(match_key, meant)))
    meant = {code: value for code, value in meant.items() if match_key(code) not in stored}
    if not meant:
        return []
    empty = sorted(code for code, value in meant.items() if value is None)
    is_needed = of.required and not (table.kind.is_log and of.key)
    bad = [place for place, cell in enumerate(cells) if cell in empty] if is_needed else []
    table.report(faults, bad, lambda place: (of.name, cells[place], ONLY_A_PLACEHOLDER))
    if of.type == "codes":
        table.columns[of.name] = [
            cell if cell is OMITTED else tuple(filter(None, map(meant.get, cell, cell))) for cell in cells
        ]
    else:
        # A lookup that found nothing says nothing about the stored value.
        unknown = {code: OMITTED for code in empty if code.lower() in NOT_FOUND and not of.key}
        table.columns[of.name] = list(map((meant | unknown).get, cells, cells))
    if empty and not is_needed:
        texts = some_of([f"'{shown(code)}'" for code in empty], 10)
        table.warnings.append(
            Notice(WarningCode.PLACEHOLDERS, f"In {of.name}, these are no codes and were read as empty: {texts}.")
        )
    if len(empty) < len(meant):
        code, value = next(pair for pair in meant.items() if pair[1])
        message = f"In {of.name}, the formatting of numbers was dropped: '{code}' was read as {value}."
        table.warnings.append(Notice(WarningCode.DECIMALS_DROPPED, message))
    return bad


def _resolve(
    connection: Connection, table: Table, of: Field, faults: Faults, create: Creator | None, is_creatable: bool
) -> list[int]:
    kind, cells = ALL_KINDS[str(of.refers_to)], table.columns[of.name]
    distinct = [cell for cell in dict.fromkeys(cells) if cell is not None and cell is not OMITTED]
    typed = dict.fromkeys(chain.from_iterable(distinct)) if of.type == "codes" else distinct
    found = Spellings(connection, kind, typed)
    while create and is_creatable and found.unknown:
        # Those with punctuation first, so that the same code without it matches them.
        punctuated = [code for code in found.unknown if loose_key(code) != match_key(code)]
        create(kind, punctuated or found.unknown, table)
        found = Spellings(connection, kind, typed)
    if found.loose:
        pairs = some_of([f"'{shown(code)}' as '{shown(stored)}'" for code, stored in found.loose.items()])
        table.warnings.append(
            Notice(
                WarningCode.MATCHED_WITHOUT_PUNCTUATION,
                f"Objects were matched by their letters and digits alone: {pairs}.",
            )
        )
    known = cache(lambda: records.stored_codes(connection, kind))

    def stored(cell: Any) -> Any:
        if isinstance(cell, tuple):
            return tuple(dict.fromkeys(map(found.stored.get, cell))) if found.stored.keys() >= set(cell) else None
        return found.stored.get(cell)

    def describe(index: int) -> tuple[str, str, str]:
        codes = cells[index] if of.type == "codes" else [cells[index]]
        code = next(code for code in codes if code not in found.stored)
        if code in found.ambiguous:
            return of.name, code, f"fits several objects once punctuation is dropped: {some_of(found.ambiguous[code])}"
        way_out = ", and `create_missing` adds them" if is_creatable and table.from_file and not known() else ""
        return of.name, code, f"is no known {kind.singular}; {nearest_hint(code, known())}{way_out}"

    resolved = {cell: stored(cell) for cell in distinct}
    failed = {cell for cell, value in resolved.items() if value is None}
    bad = [index for index, cell in enumerate(cells) if cell in failed] if failed else []
    table.report(faults, bad, describe)
    table.columns[of.name] = list(map(resolved.get, cells, cells))
    return bad
