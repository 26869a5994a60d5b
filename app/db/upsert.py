"""The one upsert, for every kind: stage a batch, merge it with what is stored, check it, and write what changed.

In the SQL, `s` is the batch as it came (`staged`), `t` the stored table, and `m` the new and changed records as they
will be (`merged`).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sqlalchemy as sa

from app.db.effects import Effects, side_effects
from app.db.staging import ROWS_WORTH_ANALYSING, Columns, stage_as_query, stage_as_table
from app.db.tables import LINK_TABLES, TABLES
from app.kinds.fields import OMITTED, Kind

# A dry run shows this many changes.
MAX_PREVIEWED = 100


@dataclass(frozen=True)
class Broken:
    """The places in the batch where `field` is missing or, if `earlier` names a field, lies before that one."""

    field: str
    earlier: str | None
    places: list[int]


@dataclass(frozen=True)
class Upserted:
    """What an upsert did. `preview` has (place, before, after) for the first records that are new or changed."""

    created: int
    updated: int
    unchanged: int
    broken: list[Broken]
    preview: Sequence[Any]
    effects: Effects = field(default_factory=Effects)


@dataclass(frozen=True)
class _Rule:
    """`field` must have a value or, if `earlier` names a field, may not lie before that one."""

    field: str
    earlier: str | None = None


@dataclass(frozen=True, kw_only=True)
class _Batch:
    """`partly_given` names the columns that some rows omit."""

    kind: Kind
    columns: Columns
    partly_given: list[str]
    author: str | None
    from_file: bool

    @property
    def size(self) -> int:
        return len(self.columns["match_key"])

    @property
    def rules(self) -> list[_Rule]:
        required = [_Rule(own.name) for own in self.kind.fields if own.required]
        return required + [_Rule(later, earlier) for earlier, later in self.kind.in_order]


@dataclass(frozen=True)
class _Statements:
    """The SQL that reads `merged`. `update` is empty for a kind whose fields are all part of its key."""

    broken: str
    preview: str
    history: str
    update: str
    insert: str


def as_json(alias: str) -> str:
    """Return the SQL for a row as JSON, with the record's own fields only."""
    return f"to_jsonb({alias}) - '{{match_key,loose_key,place,is_new,broken_rule}}'::text[]"


def upsert(
    connection: sa.Connection,
    kind: Kind,
    columns: Mapping[str, Sequence[Any]],
    author: str | None,
    from_file: bool = False,
) -> Upserted:
    """Insert the new records of a batch, update the changed ones, and write their history.

    `columns` has the batch's cells by field, and `match_key` with each key once. Rows that break a rule are left out
    and reported, and the caller must then roll back. Rows `from_file` get the values that their kind assumes, and
    their side effects are reported.
    """
    partly_given = [name for name, cells in columns.items() if OMITTED in cells]
    batch = _Batch(kind=kind, columns=columns, partly_given=partly_given, author=author, from_file=from_file)
    if batch.size < ROWS_WORTH_ANALYSING and not from_file:
        # Making temporary tables would take longer than the work, while other writers wait.
        return _upsert_in_one_statement(connection, batch)
    return _upsert_through_tables(connection, batch)


def _upsert_in_one_statement(connection: sa.Connection, batch: _Batch) -> Upserted:
    sql = _statements(batch.kind)
    staged, cells = stage_as_query(connection, batch.kind, batch.columns, batch.partly_given)
    update = f"overwritten AS ({sql.update}), " if sql.update else ""
    done = connection.exec_driver_sql(
        f"WITH staged AS ({staged}), merged AS MATERIALIZED ({_merge_query(batch)}), {update}"
        f"history AS ({sql.history} RETURNING 1), inserted AS ({sql.insert} RETURNING 1)"
        f" SELECT ({sql.broken}) AS broken, ({sql.preview}) AS preview,"
        " (SELECT count(*) FROM history) AS updated, (SELECT count(*) FROM inserted) AS created",
        {"author": batch.author, "kind": batch.kind.name, **cells},
    ).one()
    return Upserted(
        created=done.created,
        updated=done.updated,
        unchanged=batch.size - done.created - done.updated,
        broken=_broken_rules(batch, done.broken),
        preview=done.preview or (),
    )


def _upsert_through_tables(connection: sa.Connection, batch: _Batch) -> Upserted:
    kind = batch.kind
    sql = _statements(kind)
    run = connection.exec_driver_sql

    stage_as_table(connection, kind, batch.columns, batch.partly_given)
    run(f"CREATE TEMP TABLE merged ON COMMIT DROP AS {_merge_query(batch)}")
    if batch.size >= ROWS_WORTH_ANALYSING:
        run("ANALYZE merged (match_key, is_new, broken_rule)")
    broken, preview = run(f"SELECT ({sql.broken}), ({sql.preview})").one()
    effects = side_effects(connection, kind, list(batch.columns), batch.partly_given) if batch.from_file else Effects()

    updated = run(sql.history, {"author": batch.author, "kind": kind.name}).rowcount
    if updated:
        run(sql.update)
    created = run(sql.insert).rowcount
    run("DROP TABLE staged, merged")
    if created >= ROWS_WORTH_ANALYSING:
        # Otherwise foreign keys to this table go on being checked by a plan that was made when it was tiny.
        run(f"ANALYZE {kind.table}")
    return Upserted(
        created=created,
        updated=updated,
        unchanged=batch.size - created - updated,
        broken=_broken_rules(batch, broken),
        preview=preview or (),
        effects=effects,
    )


def _broken_rules(batch: _Batch, found: Sequence[tuple[int, list[int]]] | None) -> list[Broken]:
    """`found` has the index of each broken rule, with the places that break it."""
    rules = batch.rules
    return [Broken(rules[index].field, rules[index].earlier, places) for index, places in found or ()]


def _statements(kind: Kind) -> _Statements:
    table = kind.table
    before_and_after = f"{as_json('t')}, {as_json('m')}"
    is_overwritten = "m.match_key = t.match_key AND NOT m.is_new AND m.broken_rule IS NULL"
    assignments = ", ".join(f'"{own.name}" = m."{own.name}"' for own in kind.fields if not own.key)
    names = ", ".join(f'"{column.name}"' for column in TABLES[kind.name].columns)
    return _Statements(
        broken="SELECT json_agg(json_build_array(broken_rule, places)) FROM (SELECT broken_rule,"
        " array_agg(place ORDER BY place) AS places FROM merged WHERE broken_rule IS NOT NULL GROUP BY 1) b",
        preview=f"SELECT json_agg(json_build_array(m.place, {before_and_after}) ORDER BY m.place)"
        f" FROM (SELECT * FROM merged ORDER BY place LIMIT {MAX_PREVIEWED}) m LEFT JOIN {table} t USING (match_key)",
        history="INSERT INTO changes (changed_at, changed_by, kind, match_key, before, after)"
        f" SELECT statement_timestamp(), %(author)s, %(kind)s, m.match_key, {before_and_after}"
        f" FROM merged m JOIN {table} t ON {is_overwritten} ORDER BY m.place",
        update=f"UPDATE {table} t SET {assignments} FROM merged m WHERE {is_overwritten}" if assignments else "",
        insert=f"INSERT INTO {table} ({names}) SELECT {names} FROM merged WHERE is_new AND broken_rule IS NULL",
    )


def _merge_query(batch: _Batch) -> str:
    """Return the query for `merged`: the new and changed records, with the index of the first rule that each breaks."""
    kind = batch.kind
    value_of = {column.name: _merged_value(batch, column.name) for column in TABLES[kind.name].columns}
    values = ", ".join(f'{value} AS "{name}"' for name, value in value_of.items())
    differs = [f'{value_of[own.name]} IS DISTINCT FROM t."{own.name}"' for own in kind.fields if not own.key]
    checks = []
    for index, rule in enumerate(batch.rules):
        is_broken = f"< {value_of[rule.earlier]}" if rule.earlier else "IS NULL"
        checks.append(f"WHEN {value_of[rule.field]} {is_broken} THEN {index}")
    return (
        f"SELECT s.place, t.match_key IS NULL AS is_new, CASE {' '.join(checks)} END AS broken_rule, {values}"
        f" FROM staged s LEFT JOIN {kind.table} t ON t.match_key = s.match_key"
        f" WHERE {' OR '.join(['t.match_key IS NULL', *differs])}"
    )


def _merged_value(batch: _Batch, name: str) -> str:
    """Return the SQL for a column's value after the merge: the batch's if the row gives one, or else the stored one."""
    stored = f't."{name}"'
    staged = f's."{name}"'
    declared = batch.kind.by_name.get(name)
    if declared is None or declared.key:
        # A key keeps the spelling in which it was first stored.
        return f"coalesce({stored}, {staged})"
    if declared.type == "codes":
        stored = f"coalesce({stored}, '{{}}')"
    if batch.from_file and declared.assumed is not None:
        stored = f"coalesce({stored}, '{declared.assumed}')"
    if name in batch.partly_given:
        return f"CASE WHEN s.omits_{name} THEN {stored} ELSE {staged} END"
    return staged if name in batch.columns else stored


def relink(connection: sa.Connection, kind: Kind, targets: Mapping[str, Sequence[str]], to: Kind | None = None) -> None:
    """Set the codes that records of `kind` link to. `targets` has them by the record's code, or by its id.

    `to` is the kind that is linked to. It can be left out if `kind` has one link only.
    """
    link = next(link for link in kind.links if to is None or link.target == to.name)
    table = LINK_TABLES[link].name
    pairs = [(owner, target) for owner, codes in targets.items() for target in set(codes)]
    connection.exec_driver_sql(f"DELETE FROM {table} WHERE owner = ANY(%s)", (list(targets),))
    if pairs:
        connection.exec_driver_sql(
            f"INSERT INTO {table} (owner, target) SELECT * FROM unnest(%s::text[], %s::text[])",
            ([owner for owner, _ in pairs], [target for _, target in pairs]),
        )
