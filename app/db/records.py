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

from app.db.tables import CHANGES, DOCUMENT_LINKS, LINKS, MARKS, TABLES
from app.db.upsert import as_json
from app.errors import ConflictError
from app.kinds.catalogue import MALFUNCTIONS, OBJECTS
from app.kinds.fields import Field, Kind, loose_key, match_key, same_but_for_punctuation
from app.kinds.registry import ALL_KINDS

DEMO_MARK = "demo"
WORDS = re.compile(r'(-?)(?:"([^"]+)"|(\S+))')


@dataclass(frozen=True)
class Selection:
    """`equal` is by field. `start` and `end` apply to the kind's first time.

    The description has all of `words`: `a|b` is either, `-a` is not a, and "a b" is a phrase. `empty` names fields.
    """

    equal: Mapping[str, Any] = field(default_factory=dict)
    start: datetime | None = None
    end: datetime | None = None
    search: str | None = None
    words: str | None = None
    empty: Sequence[str] = ()


def _one_of(column: sa.ColumnElement[str], values: Collection[str]) -> sa.ColumnElement[bool]:
    """As one parameter, however many they are."""
    return column == sa.any_(sa.literal([value for value in values if "\0" not in value], sa.ARRAY(sa.Text)))


def stored_keys(connection: sa.Connection, kind: Kind, keys: Collection[str]) -> set[str]:
    column = TABLES[kind.name].c.match_key
    return set(connection.scalars(sa.select(column).where(_one_of(column, keys))))


def stored_codes(connection: sa.Connection, kind: Kind, keys: Collection[str] | None = None) -> dict[str, str]:
    """The stored spelling by match key, of all records or of those with these keys."""
    table = TABLES[kind.name]
    query = sa.select(table.c.match_key, table.c[kind.keys[0].name])
    return dict(connection.execute(query if keys is None else query.where(_one_of(table.c.match_key, keys))).all())


def loosely_matching_objects(connection: sa.Connection, keys: Collection[str]) -> dict[str, list[str]]:
    table, found = TABLES[OBJECTS.name], defaultdict(list)
    query = sa.select(table.c.loose_key, table.c.code).where(_one_of(table.c.loose_key, set(keys) - {""}))
    for key, code in connection.execute(query.order_by(table.c.code)):
        found[key].append(code)
    return found


def fitting_objects(connection: sa.Connection, codes: Collection[str]) -> dict[str, list[str]]:
    """For each code, the objects that are the same but for punctuation."""
    found = loosely_matching_objects(connection, set(map(loose_key, codes)))
    return {
        code: [one for one in found.get(loose_key(code), []) if same_but_for_punctuation(code, one)] for code in codes
    }


def _fields(kind: Kind) -> sa.Select[*tuple[Any, ...]]:
    table = TABLES[kind.name]
    return sa.select(*[table.c.match_key.label("id")] * kind.has_id, *(table.c[name] for name in kind.by_name))


def with_keys(connection: sa.Connection, kind: Kind, keys: Collection[str]) -> Sequence[sa.RowMapping]:
    return connection.execute(_fields(kind).where(_one_of(TABLES[kind.name].c.match_key, keys))).mappings().all()


def at_objects_and_times(
    connection: sa.Connection, objects: Collection[str], first: datetime, last: datetime
) -> Sequence[sa.Row[*tuple[Any, ...]]]:
    """The number, object, time, type-code and description of these objects' malfunctions in a period."""
    table = TABLES[MALFUNCTIONS.name]
    query = sa.select(*(table.c[name] for name in ("number", "object", "detected_at", "type_code", "description")))
    chosen = query.where(_one_of(table.c.object, objects), table.c.detected_at.between(first, last))
    return connection.execute(chosen.order_by(table.c.match_key)).all()


def find(connection: sa.Connection, kind: Kind, code: str) -> sa.RowMapping | None:
    found = with_keys(connection, kind, [match_key(code)])
    if not found and kind is OBJECTS:
        fitting = fitting_objects(connection, [code])[code]
        found = with_keys(connection, kind, [match_key(fitting[0])]) if len(fitting) == 1 else []
    return found[0] if found else None


def _equals(connection: sa.Connection, kind: Kind, of: Field, value: Any) -> sa.ColumnElement[bool]:
    table = TABLES[kind.name]
    column: sa.ColumnElement[Any] = table.c[of.name]
    if of.refers_to:
        if not (target := find(connection, ALL_KINDS[of.refers_to], value)):
            return sa.false()
        if kind is MALFUNCTIONS and of.name == "maintenance_group":
            objects = TABLES[OBJECTS.name]
            of_object = sa.select(objects.c.maintenance_group).where(objects.c.code == table.c.object)
            column = sa.func.coalesce(column, of_object.scalar_subquery())
        return column.contains([target["code"]]) if of.type == "codes" else column == target["code"]
    if of.type == "code":
        plain = sa.func.lower(sa.func.replace(column, " ", ""))
        if kind.has_id:
            return sa.or_(plain == match_key(value), column == value)
        return _one_of(table.c.match_key, [match_key(value)])
    return sa.and_(column == value)


def _contains(column: sa.ColumnElement[str], text: str) -> sa.ColumnElement[bool]:
    """In any letter case. The server's own rules for that may stop at ASCII."""
    if text.isascii():
        return column.icontains(text.replace("\0", "\ufffd"), autoescape=True)
    forms = ({one, one.lower(), one.upper()} for one in unicodedata.normalize("NFC", text.replace("\0", "\ufffd")))
    return column.regexp_match("".join(f"(?:{'|'.join(map(re.escape, sorted(form)))})" for form in forms))


def _conditions(connection: sa.Connection, kind: Kind, selection: Selection) -> Iterator[sa.ColumnElement[bool]]:
    table = TABLES[kind.name]
    for name, value in selection.equal.items():
        yield _equals(connection, kind, kind.by_name[name], value)
    if kind.time_field and selection.start:
        yield table.c[kind.time_field] >= selection.start
    if kind.time_field and selection.end:
        yield table.c[kind.time_field] <= selection.end
    if selection.search:
        texts = [table.c[one.name] for one in kind.fields if one.type in ("code", "text")]
        yield sa.or_(*(_contains(column, selection.search) for column in texts))
    for minus, phrase, word in WORDS.findall(selection.words or ""):
        text = sa.func.coalesce(table.c.description, "")
        found = sa.or_(sa.false(), *(_contains(text, one) for one in [phrase, *word.split("|")] if one))
        yield ~found if minus else found
    for name in selection.empty:
        yield table.c[name].is_(None)


def _ordered(kind: Kind) -> sa.Select[*tuple[Any, ...]]:
    return _fields(kind).order_by(*(TABLES[kind.name].c[one.name] for one in kind.keys))


def page(
    connection: sa.Connection, kind: Kind, selection: Selection, limit: int | None, offset: int = 0
) -> tuple[Sequence[sa.RowMapping], int]:
    query = _ordered(kind).where(*_conditions(connection, kind, selection)).limit(limit).offset(offset)
    return connection.execute(query).mappings().all(), count(connection, kind, selection)


def latest_page(
    connection: sa.Connection, kind: Kind, selection: Selection, limit: int, offset: int
) -> Sequence[sa.RowMapping]:
    """The latest first, if the kind has a time."""
    table = TABLES[kind.name]
    order = [table.c[kind.time_field].desc(), table.c.match_key] if kind.time_field else [table.c.match_key]
    query = _fields(kind).where(*_conditions(connection, kind, selection)).order_by(*order)
    return connection.execute(query.limit(limit).offset(offset)).mappings().all()


def count(connection: sa.Connection, kind: Kind, selection: Selection) -> int:
    query = sa.select(sa.func.count()).select_from(TABLES[kind.name])
    return connection.scalar(query.where(*_conditions(connection, kind, selection))) or 0


def every(connection: sa.Connection, kind: Kind) -> Iterator[sa.RowMapping]:
    yield from connection.execute(_ordered(kind).execution_options(yield_per=10_000)).mappings()


def delete(connection: sa.Connection, kind: Kind, code: str, author: str | None) -> bool:
    """Returns whether there was such a record."""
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
        kinds = {table.name: name for name, table in [*TABLES.items(), *LINKS.items()]}
        kinds |= {table.name: owner.name for (owner, _), table in DOCUMENT_LINKS.items()}
        users = kinds.get(error.orig.diag.table_name or "", "other records")
        raise ConflictError(f"This {kind.singular} is in use by {users}. Delete or change those first.") from None


def changes(
    connection: sa.Connection, selection: Selection, limit: int, offset: int
) -> tuple[Sequence[sa.RowMapping], int]:
    """The latest first."""
    conditions = [CHANGES.c[name] == value for name, value in selection.equal.items()]
    conditions += [CHANGES.c.changed_at >= selection.start] if selection.start else []
    conditions += [CHANGES.c.changed_at <= selection.end] if selection.end else []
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
