"""The one upsert, for every kind: stage a batch, merge it with what is stored, check it, write what changed."""

import io
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa

from app.cancellation import checkpoint
from app.db.effects import Effects, side_effects
from app.db.tables import DOCUMENT_LINKS, LINKS, TABLES
from app.kinds.fields import OMITTED, Field, Kind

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
    size, table = len(columns["match_key"]), kind.table
    partly = [name for name, cells in columns.items() if OMITTED in cells]
    rules: list[tuple[str, str | None]] = [(one.name, None) for one in kind.fields if one.required]
    rules += [(second, first) for first, second in kind.in_order]
    merge, steps = _merge(kind, list(columns), partly, rules, from_file), _steps(kind)
    run, effects = connection.exec_driver_sql, Effects()
    values: dict[str, Any] = {"author": author, "kind": kind.name}
    if size < ROWS_WORTH_ANALYSING and not from_file:
        # Making temporary tables would take longer than the work, while other writers wait.
        staged, cells = _staged_inline(connection, kind, columns, partly)
        update = f"overwritten AS ({steps.update}), " if steps.update else ""
        failed, preview, updated, created = run(
            f"WITH staged AS ({staged}), merged AS MATERIALIZED ({merge}), {update}"
            f"history AS ({steps.history} RETURNING 1), inserted AS ({steps.insert} RETURNING 1)"
            f" SELECT ({steps.failed}), ({steps.preview}),"
            " (SELECT count(*) FROM history), (SELECT count(*) FROM inserted)",
            values | cells,
        ).one()
    else:
        _stage(connection, kind, columns, partly)
        run(f"CREATE TEMP TABLE merged ON COMMIT DROP AS {merge}")
        if size >= ROWS_WORTH_ANALYSING:
            run("ANALYZE merged (match_key, is_new, broken_rule)")
        failed, preview = run(f"SELECT ({steps.failed}), ({steps.preview})").one()
        if from_file:
            effects = side_effects(connection, kind, list(columns), partly)
        if updated := run(steps.history, values).rowcount:
            run(steps.update)
        created = run(steps.insert).rowcount
        run("DROP TABLE staged, merged")
        if created >= ROWS_WORTH_ANALYSING:
            # Else foreign keys go on being checked by a plan that was made when this table was tiny.
            run(f"ANALYZE {table}")
    broken = [Broken(rules[rule][0], rules[rule][1], places) for rule, places in failed or ()]
    return Upserted(created, updated, size - created - updated, broken, preview or (), effects)


@dataclass(frozen=True)
class _Steps:
    """The SQL that reads `merged`. A kind with only key fields has no `update`."""

    failed: str
    preview: str
    history: str
    update: str
    insert: str


def _steps(kind: Kind) -> _Steps:
    table, versions = kind.table, f"{as_json('t')}, {as_json('m')}"
    overwrites = "m.match_key = t.match_key AND NOT m.is_new AND m.broken_rule IS NULL"
    assignments = ", ".join(f'"{one.name}" = m."{one.name}"' for one in kind.fields if not one.key)
    names = ", ".join(f'"{column.name}"' for column in TABLES[kind.name].columns)
    return _Steps(
        failed="SELECT json_agg(json_build_array(broken_rule, places)) FROM (SELECT broken_rule,"
        " array_agg(place ORDER BY place) AS places FROM merged WHERE broken_rule IS NOT NULL GROUP BY 1) b",
        preview=f"SELECT json_agg(json_build_array(m.place, {versions}) ORDER BY m.place)"
        f" FROM (SELECT * FROM merged ORDER BY place LIMIT {PREVIEWED}) m LEFT JOIN {table} t USING (match_key)",
        history="INSERT INTO changes (changed_at, changed_by, kind, match_key, before, after)"
        f" SELECT statement_timestamp(), %(author)s, %(kind)s, m.match_key, {versions}"
        f" FROM merged m JOIN {table} t ON {overwrites} ORDER BY m.place",
        update=f"UPDATE {table} t SET {assignments} FROM merged m WHERE {overwrites}" if assignments else "",
        insert=f"INSERT INTO {table} ({names}) SELECT {names} FROM merged WHERE is_new AND broken_rule IS NULL",
    )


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


def _staged_inline(
    connection: sa.Connection, kind: Kind, columns: Mapping[str, Sequence[Any]], partly: list[str]
) -> tuple[str, dict[str, list[Any]]]:
    """A query with the rows that `_stage` would store, and its parameters."""
    cells: dict[str, list[Any]] = {"place": list(range(len(columns["match_key"])))}
    selected = ["unnest(%(place)s) AS place"]
    for name, own in columns.items():
        cells[f"new_{name}"] = [text or None for text in _texts(own, kind.by_name.get(name))]
        stored_as = TABLES[kind.name].c[name].type.compile(connection.dialect)
        selected.append(f'unnest(%(new_{name})s::text[])::{stored_as} AS "{name}"')
    for name in partly:
        cells[f"omits_{name}"] = [cell is OMITTED for cell in columns[name]]
        selected.append(f"unnest(%(omits_{name})s) AS omits_{name}")
    return f"SELECT {', '.join(selected)}", cells


def _array_text(codes: Sequence[str]) -> str:
    return "{" + ",".join('"' + code.replace("\\", "\\\\").replace('"', '\\"') + '"' for code in codes) + "}"


def _texts(cells: Sequence[Any], of: Field | None) -> list[str]:
    """As PostgreSQL reads them. No value is empty, so that stands for none."""

    def write(cell: Any) -> str:
        return _array_text(cell) if isinstance(cell, tuple) else json.dumps(cell, ensure_ascii=False)

    text_of = write if of and of.type in ("codes", "json") else str
    return ["" if cell is None or cell is OMITTED else text_of(cell) for cell in cells]


def _copy_texts(cells: Sequence[Any], of: Field | None) -> list[str]:
    # No value holds a NUL: a whole column can be escaped at once.
    joined = "\0".join(_texts(cells, of))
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
