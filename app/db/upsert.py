"""The one upsert, for every kind: COPY a batch in, merge it with what is stored, check it, write what changed."""

import io
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa

from app.db.effects import Effects, side_effects
from app.db.tables import DOCUMENT_LINKS, LINKS, TABLES
from app.kinds.fields import OMITTED, Field, Kind
from app.stats.stopping import checkpoint

ROWS_PER_COPY = 50_000
ROWS_WORTH_ANALYSING = 500
PREVIEWED = 100
ESCAPES = (("\\", "\\\\"), ("\t", "\\t"), ("\n", "\\n"), ("\r", "\\r"))


@dataclass(frozen=True)
class Broken:
    """The places in the batch where `field` is missing or, with `earlier`, lies before that field."""

    field: str
    earlier: str | None
    places: list[int]


@dataclass(frozen=True)
class Upserted:
    """`preview` has (place, before, after) of the first records that changed."""

    created: int
    updated: int
    unchanged: int
    broken: list[Broken]
    preview: Sequence[Any]
    effects: Effects = field(default_factory=Effects)


def as_json(alias: str) -> str:
    return f"to_jsonb({alias}) - '{{match_key,loose_key,place,is_new,broken_rule}}'::text[]"


def copy_in(connection: sa.Connection, target: str, source: Any) -> int:
    with connection.connection.cursor() as cursor:  # type: ignore[attr-defined]
        cursor.copy_expert(f"COPY {target} FROM STDIN", source, size=1 << 18)
        return int(cursor.rowcount)


def upsert(
    connection: sa.Connection,
    kind: Kind,
    columns: Mapping[str, Sequence[Any]],
    author: str | None,
    from_file: bool = False,
) -> Upserted:
    """`columns` has `match_key`, each once. Rows that break a rule are left out, and the caller must roll back.

    Rows `from_file` get the values that their kind assumes, and their side effects are looked into.
    """
    run, size, table = connection.exec_driver_sql, len(columns["match_key"]), kind.table
    partly = [name for name, cells in columns.items() if OMITTED in cells]
    _stage(connection, kind, columns, partly)
    rules: list[tuple[str, str | None]] = [(one.name, None) for one in kind.fields if one.required]
    rules += [(second, first) for first, second in kind.in_order]
    run(f"CREATE TEMP TABLE merged ON COMMIT DROP AS {_merge(kind, list(columns), partly, rules, from_file)}")
    if size >= ROWS_WORTH_ANALYSING:
        run("ANALYZE merged (match_key, is_new, broken_rule)")
    failed = "SELECT broken_rule, array_agg(place ORDER BY place) FROM merged WHERE broken_rule IS NOT NULL GROUP BY 1"
    broken = [Broken(rules[rule][0], rules[rule][1], places) for rule, places in run(failed)]
    preview = run(
        f"SELECT m.place, {as_json('t')}, {as_json('m')} FROM (SELECT * FROM merged ORDER BY place LIMIT {PREVIEWED}) m"
        f" LEFT JOIN {table} t USING (match_key) ORDER BY place"
    ).all()
    effects = side_effects(connection, kind, list(columns), partly) if from_file else Effects()
    overwrites = "m.match_key = t.match_key AND NOT m.is_new AND m.broken_rule IS NULL"
    history = (
        "INSERT INTO changes (changed_at, changed_by, kind, match_key, before, after)"
        f" SELECT statement_timestamp(), %s, %s, m.match_key, {as_json('t')}, {as_json('m')}"
        f" FROM merged m JOIN {table} t ON {overwrites} ORDER BY m.place"
    )
    updated = run(history, (author, kind.name)).rowcount
    if updated:
        assignments = ", ".join(f'"{one.name}" = m."{one.name}"' for one in kind.fields if not one.key)
        run(f"UPDATE {table} t SET {assignments} FROM merged m WHERE {overwrites}")
    names = ", ".join(f'"{column.name}"' for column in TABLES[kind.name].columns)
    created = run(
        f"INSERT INTO {table} ({names}) SELECT {names} FROM merged WHERE is_new AND broken_rule IS NULL"
    ).rowcount
    run("DROP TABLE staged, merged")
    if created >= ROWS_WORTH_ANALYSING:
        # Else foreign keys go on being checked by a plan that was made when this table was tiny.
        run(f"ANALYZE {table}")
    return Upserted(created, updated, size - created - updated, broken, preview, effects)


def _merge(kind: Kind, given: list[str], partly: list[str], rules: list[tuple[str, str | None]], assuming: bool) -> str:
    """The records that are new or differ, as they will be, with the first rule that each breaks."""

    def value(name: str) -> str:
        stored, staged = f't."{name}"', f's."{name}"'
        if name not in kind.by_name or kind.by_name[name].key:
            return f"coalesce({stored}, {staged})"
        if kind.by_name[name].type == "codes":
            stored = f"coalesce({stored}, '{{}}')"
        if assuming and kind.by_name[name].assumed is not None:
            stored = f"coalesce({stored}, '{kind.by_name[name].assumed}')"
        if name in partly:
            return f"CASE WHEN s.omits_{name} THEN {stored} ELSE {staged} END"
        return staged if name in given else stored

    values = ", ".join(f'{value(column.name)} AS "{column.name}"' for column in TABLES[kind.name].columns)
    differs = [f'{value(one.name)} IS DISTINCT FROM t."{one.name}"' for one in kind.fields if not one.key]
    checks = " ".join(
        f"WHEN {value(name)} {f'< {value(earlier)}' if earlier else 'IS NULL'} THEN {number}"
        for number, (name, earlier) in enumerate(rules)
    )
    return (
        f"SELECT s.place, t.match_key IS NULL AS is_new, CASE {checks} END AS broken_rule, {values}"
        f" FROM staged s LEFT JOIN {kind.table} t ON t.match_key = s.match_key"
        f" WHERE {' OR '.join(['t.match_key IS NULL', *differs])}"
    )


def _stage(connection: sa.Connection, kind: Kind, columns: Mapping[str, Sequence[Any]], partly: list[str]) -> None:
    names = ["0 AS place", *(f'"{name}"' for name in columns), *(f"true AS omits_{name}" for name in partly)]
    connection.exec_driver_sql(
        f"CREATE TEMP TABLE staged ON COMMIT DROP AS SELECT {', '.join(names)} FROM {kind.table} WITH NO DATA"
    )
    size = len(columns["match_key"])
    for start in range(0, size, ROWS_PER_COPY):
        checkpoint()
        part = slice(start, start + ROWS_PER_COPY)
        texts = [list(map(str, range(size)[part]))]
        texts += [_copy_texts(cells[part], kind.by_name.get(name)) for name, cells in columns.items()]
        texts += [["t" if cell is OMITTED else "f" for cell in columns[name][part]] for name in partly]
        copy_in(connection, "staged", io.BytesIO("\n".join(map("\t".join, zip(*texts, strict=True))).encode()))
    if size >= ROWS_WORTH_ANALYSING:
        connection.exec_driver_sql("ANALYZE staged (match_key)")


def _array_text(codes: Sequence[str]) -> str:
    return "{" + ",".join('"' + code.replace("\\", "\\\\").replace('"', '\\"') + '"' for code in codes) + "}"


def _copy_texts(cells: Sequence[Any], of: Field | None) -> list[str]:
    def write(cell: Any) -> str:
        return _array_text(cell) if isinstance(cell, tuple) else json.dumps(cell, ensure_ascii=False)

    text_of = write if of and of.type in ("codes", "json") else str
    # No value holds a NUL, and none is empty: a whole column can be escaped at once.
    joined = "\0".join(["" if cell is None or cell is OMITTED else text_of(cell) for cell in cells])
    for plain, escaped in ESCAPES:
        joined = joined.replace(plain, escaped)
    return [text or "\\N" for text in joined.split("\0")]


def relink(connection: sa.Connection, kind: Kind, targets: Mapping[str, Sequence[str]], to: Kind | None = None) -> None:
    """Sets which codes these records of `kind` refer to. A document can refer `to` several kinds."""
    table = (DOCUMENT_LINKS[kind, to] if to else LINKS[kind.name]).name
    pairs = [(owner, target) for owner, codes in targets.items() for target in set(codes)]
    connection.exec_driver_sql(f"DELETE FROM {table} WHERE owner = ANY(%s)", (list(targets),))
    if pairs:
        columns = tuple(map(list, zip(*pairs, strict=True)))
        connection.exec_driver_sql(f"INSERT INTO {table} SELECT * FROM unnest(%s::text[], %s::text[])", columns)
