"""Finding, listing and deleting records, and their history."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from psycopg2.errors import ForeignKeyViolation
from sqlalchemy.dialects.postgresql import insert

from app.db.tables import CHANGES, MARKS, TABLES
from app.db.upsert import as_json
from app.errors import ConflictError
from app.kinds.catalogue import MALFUNCTIONS, OBJECTS
from app.kinds.codes import differ_only_in_punctuation, loose_key, match_key
from app.kinds.fields import LOG_FIELDS, Field, Kind
from app.kinds.registry import ALL_KINDS

DEMO_MARK = "demo"
# An export reads this many records at a time.
ROWS_PER_FETCH = 10_000
# A word or a "quoted phrase", either of which may follow a minus.
SEARCH_TERM = re.compile(r'(-?)(?:"([^"]+)"|(\S+))')


@dataclass(frozen=True)
class Selection:
    """Which records to list. A record must meet every condition.

    Attributes:
        equal: By field, the value that it must have.
        start, end: Limits on the kind's `time_field`, both included.
        search: Text that some code or text field must contain.
        words: Terms that the description must contain: `a|b` is either, `-a` is not a, and "a b" is a phrase.
        empty: Fields that must have no value.
    """

    equal: Mapping[str, Any] = field(default_factory=dict)
    start: datetime | None = None
    end: datetime | None = None
    search: str | None = None
    words: str | None = None
    empty: Sequence[str] = ()


def _one_of(column: sa.ColumnElement[str], values: Collection[str]) -> sa.ColumnElement[bool]:
    """Return `column IN values`, with the values as a single parameter. PostgreSQL refuses NUL characters."""
    return column == sa.any_(sa.literal([value for value in values if "\0" not in value], sa.ARRAY(sa.Text)))


def stored_keys(connection: sa.Connection, kind: Kind, keys: Collection[str]) -> set[str]:
    """Return those of the match keys that are stored."""
    column = TABLES[kind.name].c.match_key
    return set(connection.scalars(sa.select(column).where(_one_of(column, keys))))


def stored_codes(connection: sa.Connection, kind: Kind, keys: Collection[str] | None = None) -> dict[str, str]:
    """Return the stored spelling of codes by match key, of all records or of those with these keys."""
    table = TABLES[kind.name]
    query = sa.select(table.c.match_key, table.c[kind.keys[0].name])
    if keys is not None:
        query = query.where(_one_of(table.c.match_key, keys))
    return dict(connection.execute(query).all())


def loosely_matching_objects(connection: sa.Connection, keys: Collection[str]) -> dict[str, list[str]]:
    """Return the codes of the objects with each of these loose keys."""
    table = TABLES[OBJECTS.name]
    found = defaultdict(list)
    query = sa.select(table.c.loose_key, table.c.code).where(_one_of(table.c.loose_key, set(keys) - {""}))
    for key, code in connection.execute(query.order_by(table.c.code)):
        found[key].append(code)
    return found


def fitting_objects(connection: sa.Connection, codes: Collection[str]) -> dict[str, list[str]]:
    """Return, for each code, the codes of the objects that differ from it in punctuation only."""
    found = loosely_matching_objects(connection, set(map(loose_key, codes)))
    return {
        code: [stored for stored in found.get(loose_key(code), []) if differ_only_in_punctuation(code, stored)]
        for code in codes
    }


def _fields(kind: Kind) -> sa.Select[*tuple[Any, ...]]:
    table = TABLES[kind.name]
    columns = [table.c[name] for name in kind.by_name]
    if kind.has_id:
        return sa.select(table.c.match_key.label("id"), *columns)
    return sa.select(*columns)


def with_keys(connection: sa.Connection, kind: Kind, keys: Collection[str]) -> Sequence[sa.RowMapping]:
    return connection.execute(_fields(kind).where(_one_of(TABLES[kind.name].c.match_key, keys))).mappings().all()


def at_objects_and_times(
    connection: sa.Connection, objects: Collection[str], first: datetime, last: datetime
) -> Sequence[sa.Row[*tuple[Any, ...]]]:
    """Return the `LOG_FIELDS` of these objects' malfunctions from `first` to `last`."""
    table = TABLES[MALFUNCTIONS.name]
    query = sa.select(*(table.c[name] for name in LOG_FIELDS))
    chosen = query.where(_one_of(table.c.object, objects), table.c.detected_at.between(first, last))
    return connection.execute(chosen.order_by(table.c.match_key)).all()


def find(connection: sa.Connection, kind: Kind, code: str) -> sa.RowMapping | None:
    """Return the record with this code or id. An object is found without its punctuation too, if only one fits."""
    found = with_keys(connection, kind, [match_key(code)])
    if not found and kind is OBJECTS:
        fitting = fitting_objects(connection, [code])[code]
        found = with_keys(connection, kind, [match_key(fitting[0])]) if len(fitting) == 1 else []
    return found[0] if found else None


def _equals(connection: sa.Connection, kind: Kind, declared: Field, value: Any) -> sa.ColumnElement[bool]:
    """Return the condition that a field has this value. Codes are compared whatever their letter case and spaces."""
    table = TABLES[kind.name]
    column: sa.ColumnElement[Any] = table.c[declared.name]
    if declared.refers_to:
        target = find(connection, ALL_KINDS[declared.refers_to], value)
        if not target:
            return sa.false()
        if kind is MALFUNCTIONS and declared.name == "maintenance_group":
            # A malfunction without a group of its own belongs to its object's.
            objects = TABLES[OBJECTS.name]
            of_object = sa.select(objects.c.maintenance_group).where(objects.c.code == table.c.object)
            column = sa.func.coalesce(column, of_object.scalar_subquery())
        return column.contains([target["code"]]) if declared.type == "codes" else column == target["code"]
    if declared.type != "code":
        return sa.and_(column == value)
    if not kind.has_id:
        return _one_of(table.c.match_key, [match_key(value)])
    # One part of a longer key has no match key of its own.
    normalised = sa.func.lower(sa.func.replace(column, " ", ""))
    return sa.or_(normalised == match_key(value), column == value)


def _contains(column: sa.ColumnElement[str], text: str) -> sa.ColumnElement[bool]:
    """Return the condition that a column contains the text, in any letter case."""
    storable = text.replace("\0", "\N{REPLACEMENT CHARACTER}")
    if text.isascii():
        return column.icontains(storable, autoescape=True)
    # The server may know letter case for ASCII only, so the pattern spells out each character's cases.
    pattern = ""
    for character in unicodedata.normalize("NFC", storable):
        cases = sorted({character, character.lower(), character.upper()})
        pattern += f"(?:{'|'.join(map(re.escape, cases))})"
    return column.regexp_match(pattern)


def _conditions(connection: sa.Connection, kind: Kind, selection: Selection) -> Iterator[sa.ColumnElement[bool]]:
    table = TABLES[kind.name]
    for name, value in selection.equal.items():
        yield _equals(connection, kind, kind.by_name[name], value)
    if kind.time_field and selection.start:
        yield table.c[kind.time_field] >= selection.start
    if kind.time_field and selection.end:
        yield table.c[kind.time_field] <= selection.end
    if selection.search:
        texts = [table.c[own.name] for own in kind.fields if own.type in ("code", "text")]
        yield sa.or_(*(_contains(column, selection.search) for column in texts))
    for minus, phrase, word in SEARCH_TERM.findall(selection.words or ""):
        description = sa.func.coalesce(table.c.description, "")
        alternatives = [text for text in (phrase, *word.split("|")) if text]
        found = sa.or_(sa.false(), *(_contains(description, text) for text in alternatives))
        yield ~found if minus else found
    for name in selection.empty:
        yield table.c[name].is_(None)


def _ordered(kind: Kind) -> sa.Select[*tuple[Any, ...]]:
    return _fields(kind).order_by(*(TABLES[kind.name].c[key.name] for key in kind.keys))


def page(
    connection: sa.Connection, kind: Kind, selection: Selection, limit: int | None, offset: int = 0
) -> tuple[Sequence[sa.RowMapping], int]:
    """Return a page of the selected records in the order of their keys, and how many are selected in all."""
    query = _ordered(kind).where(*_conditions(connection, kind, selection)).limit(limit).offset(offset)
    return connection.execute(query).mappings().all(), count(connection, kind, selection)


def latest_page(
    connection: sa.Connection, kind: Kind, selection: Selection, limit: int, offset: int
) -> Sequence[sa.RowMapping]:
    """Return a page of the selected records, the latest first if the kind has a time."""
    table = TABLES[kind.name]
    order = [table.c[kind.time_field].desc(), table.c.match_key] if kind.time_field else [table.c.match_key]
    query = _fields(kind).where(*_conditions(connection, kind, selection)).order_by(*order)
    return connection.execute(query.limit(limit).offset(offset)).mappings().all()


def count(connection: sa.Connection, kind: Kind, selection: Selection) -> int:
    query = sa.select(sa.func.count()).select_from(TABLES[kind.name])
    return connection.scalar(query.where(*_conditions(connection, kind, selection))) or 0


def every(connection: sa.Connection, kind: Kind) -> Iterator[sa.RowMapping]:
    yield from connection.execute(_ordered(kind).execution_options(yield_per=ROWS_PER_FETCH)).mappings()


def delete(connection: sa.Connection, kind: Kind, code: str, author: str | None) -> bool:
    """Delete a record and note that in the history. Return whether there was such a record."""
    statement = (
        f"WITH gone AS (DELETE FROM {kind.table} WHERE match_key = %s RETURNING *)"
        " INSERT INTO changes (changed_at, changed_by, kind, match_key, before)"
        f" SELECT statement_timestamp(), %s, %s, match_key, {as_json('gone')} FROM gone"
    )
    try:
        return bool(connection.exec_driver_sql(statement, (match_key(code), author, kind.name)).rowcount)
    except sa.exc.IntegrityError as error:
        if not isinstance(error.orig, ForeignKeyViolation):
            raise
        users = _kind_stored_in(error.orig.diag.table_name)
        raise ConflictError(f"This {kind.singular} is in use by {users}. Delete or change those first.") from None


def _kind_stored_in(table: str | None) -> str:
    for kind in ALL_KINDS.values():
        if table == kind.table or any(table == link.table for link in kind.links):
            return kind.name
    return "other records"


def changes(
    connection: sa.Connection, selection: Selection, limit: int, offset: int
) -> tuple[Sequence[sa.RowMapping], int]:
    """Return a page of the history, the latest change first, and how many changes are selected in all."""
    conditions = [CHANGES.c[name] == value for name, value in selection.equal.items()]
    if selection.start:
        conditions.append(CHANGES.c.changed_at >= selection.start)
    if selection.end:
        conditions.append(CHANGES.c.changed_at <= selection.end)
    total = connection.scalar(sa.select(sa.func.count()).select_from(CHANGES).where(*conditions))
    rows = connection.execute(
        CHANGES.select().where(*conditions).order_by(CHANGES.c.id.desc()).limit(limit).offset(offset)
    )
    return rows.mappings().all(), total or 0


def has_records(connection: sa.Connection) -> bool:
    return bool(connection.scalar(sa.select(sa.or_(*(sa.exists(table.select()) for table in TABLES.values())))))


def is_demo(connection: sa.Connection) -> bool:
    return connection.exec_driver_sql("SELECT 1 FROM marks WHERE name = %s", (DEMO_MARK,)).first() is not None


def mark_as_demo(connection: sa.Connection) -> None:
    connection.execute(insert(MARKS).values(name=DEMO_MARK).on_conflict_do_nothing())
