"""Finds the stored record that a code refers to, and words the error if there is none."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache
from itertools import chain
from typing import Any

from rapidfuzz import fuzz, process
from sqlalchemy import Connection

from app.db import records
from app.errors import Faults, NotFoundError, shown
from app.files.importer.tables import Table
from app.kinds.catalogue import OBJECTS, TYPE_CODES
from app.kinds.codes import loose_key, match_key
from app.kinds.fields import MAX_CODE_LENGTH, OMITTED, Field, Kind
from app.kinds.registry import ALL_KINDS
from app.services.code_cleaning import clean_codes, replace_cells
from app.stats.results import Notice
from app.text import some_of
from app.warning_codes import WarningCode

# Adds records of a kind for some unknown codes. It also gets the table that refers to them.
RecordCreator = Callable[[Kind, Sequence[str], Table], None]


def nearest_code_hint(code: str, known: Mapping[str, str]) -> str:
    """Return the end of a message about an unknown code. `known` has the stored codes by their match key."""
    best_match = process.extractOne(match_key(code[:MAX_CODE_LENGTH]), known.keys(), scorer=fuzz.ratio)
    if not best_match:
        return "none are stored yet"
    nearest_key, _score, _position = best_match
    return f"the nearest known code is '{shown(known[nearest_key])}'"


def not_found(connection: Connection, kind: Kind, code: str) -> NotFoundError:
    """Return the error for a record that does not exist, with a hint for finding the right one."""
    if kind.has_id:
        hint = "the list gives each one's `id`"
    else:
        hint = nearest_code_hint(code, records.stored_codes(connection, kind))
    return NotFoundError(f"There is no {kind.singular} '{shown(code)}'; {hint}.")


def unknown_type_code_message(connection: Connection, type_code: str) -> str:
    """Return the message for a basic event of a fault tree that names a type-code which is not stored."""
    hint = nearest_code_hint(type_code, records.stored_codes(connection, TYPE_CODES))
    return f"An event has the unknown type-code '{shown(type_code)}'; {hint}."


def require(connection: Connection, kind: Kind, code: str) -> Mapping[Any, Any]:
    """Return the stored record with this code or id, or raise a NotFoundError."""
    record = records.find(connection, kind, code)
    if record is None:
        raise not_found(connection, kind, code)
    return record


class Spellings:
    """Looks up how some codes, as they were typed, are spelt in the database.

    A code matches whatever its letter case and spaces. An object's code that has no such match may match loosely, which
    is without its punctuation, if exactly one object fits.

    Attributes:
        stored: The stored spelling of each typed code that has a match, exact or loose.
        loose: The part of `stored` that matched loosely.
        ambiguous: For each code that fits several objects loosely, those objects.
        unknown: The codes that fit nothing.
    """

    def __init__(self, connection: Connection, kind: Kind, typed: Collection[str]) -> None:
        key_by_code = {code: match_key(code) for code in typed}
        stored_by_key = records.stored_codes(connection, kind, set(key_by_code.values()))
        self.stored = {code: stored_by_key[key] for code, key in key_by_code.items() if key in stored_by_key}

        unmatched = [code for code in key_by_code if code not in self.stored]
        if kind is OBJECTS:
            candidates_by_code = records.fitting_objects(connection, unmatched)
        else:
            candidates_by_code = {code: [] for code in unmatched}

        self.loose: dict[str, str] = {}
        self.ambiguous: dict[str, list[str]] = {}
        self.unknown: list[str] = []
        for code, candidates in candidates_by_code.items():
            if not candidates:
                self.unknown.append(code)
            elif len(candidates) == 1:
                self.loose[code] = candidates[0]
            else:
                self.ambiguous[code] = candidates
        self.stored |= self.loose


def resolve_references(
    connection: Connection, table: Table, faults: Faults, create: RecordCreator | None, creatable: Collection[str]
) -> None:
    """Give every reference in `table` its stored spelling, in place.

    If `create` is given, it adds the unknown codes of the kinds named in `creatable`. Any other unknown code is a
    fault, and its row is dropped.
    """
    if table.from_file:
        clean_codes(connection, table, faults)
    referring_fields = [field for field in table.kind.fields if field.refers_to and field.name in table.columns]
    # Objects come last, because a new object takes its group from its rows, so the groups must be resolved by then.
    referring_fields.sort(key=lambda field: field.refers_to == OBJECTS.name)
    faulty_rows: set[int] = set()
    for field in referring_fields:
        is_creatable = field.refers_to in creatable
        faulty_rows.update(_resolve_column(connection, table, field, faults, create, is_creatable))
    table.drop(faulty_rows)


def _resolve_column(
    connection: Connection, table: Table, field: Field, faults: Faults, create: RecordCreator | None, is_creatable: bool
) -> list[int]:
    """Resolve one column of references, and return the indexes of its faulty rows."""
    target = ALL_KINDS[str(field.refers_to)]
    cells = table.columns[field.name]
    distinct_cells = [cell for cell in dict.fromkeys(cells) if cell is not None and cell is not OMITTED]
    codes = dict.fromkeys(chain.from_iterable(distinct_cells)) if field.type == "codes" else distinct_cells

    spellings = Spellings(connection, target, codes)
    while create and is_creatable and spellings.unknown:
        create(target, _codes_to_create_first(spellings.unknown), table)
        spellings = Spellings(connection, target, codes)
    if spellings.loose:
        table.warnings.append(_loose_matches_warning(spellings))

    # All codes of the kind are read only for a hint, and then only once.
    all_stored_codes = cache(lambda: records.stored_codes(connection, target))

    def describe_fault(index: int) -> tuple[str, str, str]:
        codes_in_cell = cells[index] if field.type == "codes" else [cells[index]]
        code = next(code for code in codes_in_cell if code not in spellings.stored)
        if code in spellings.ambiguous:
            candidates = some_of(spellings.ambiguous[code])
            return field.name, code, f"fits several objects once punctuation is dropped: {candidates}"
        message = f"is no known {target.singular}; {nearest_code_hint(code, all_stored_codes())}"
        if is_creatable and table.from_file and not all_stored_codes():
            message += ", and `create_missing` adds them"
        return field.name, code, message

    resolved = {cell: _resolved_cell(cell, spellings) for cell in distinct_cells}
    unresolved = {cell for cell, stored_cell in resolved.items() if stored_cell is None}
    faulty_rows = [index for index, cell in enumerate(cells) if cell in unresolved] if unresolved else []
    table.report(faults, faulty_rows, describe_fault)
    table.columns[field.name] = replace_cells(cells, resolved)
    return faulty_rows


def _codes_to_create_first(unknown_codes: list[str]) -> list[str]:
    """Return the codes with punctuation, if any: the same code without it then matches them, and is not added too."""
    punctuated = [code for code in unknown_codes if loose_key(code) != match_key(code)]
    return punctuated or unknown_codes


def _resolved_cell(cell: str | tuple[str, ...], spellings: Spellings) -> str | tuple[str, ...] | None:
    """Return a code or a list of codes in the stored spelling, or None if any code has no match."""
    if not isinstance(cell, tuple):
        return spellings.stored.get(cell)
    if not all(code in spellings.stored for code in cell):
        return None
    return tuple(dict.fromkeys(spellings.stored[code] for code in cell))


def _loose_matches_warning(spellings: Spellings) -> Notice:
    pairs = some_of([f"'{shown(typed)}' as '{shown(stored)}'" for typed, stored in spellings.loose.items()])
    message = f"Objects were matched by their letters and digits alone: {pairs}."
    return Notice(WarningCode.MATCHED_WITHOUT_PUNCTUATION, message)
