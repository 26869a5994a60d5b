"""What an imported batch does besides adding and correcting, so that the user can be warned.

The queries read the upsert's tables `staged` (s) and `merged` (m), and the stored table (t), before it is written.
"""

from collections.abc import Collection
from dataclasses import dataclass, field

import sqlalchemy as sa

from app.kinds.fields import Kind

MAX_EXAMPLES = 10


@dataclass(frozen=True)
class Effects:
    """The side effects of a batch. The last four are for logs only.

    Attributes:
        assumed: By field, how many new records get its assumed value.
        cleared: By field, how many stored records lose a value.
        other_events: The places of the rows that give a stored record both another object and another date.
        other_dates: How many stored records get another date.
        twins: How many new records have the object and minute of a stored one, and so are likely duplicates.
        twin_examples: For the first of those, the new and the stored number.
    """

    assumed: dict[str, int] = field(default_factory=dict)
    cleared: dict[str, int] = field(default_factory=dict)
    other_events: list[int] = field(default_factory=list)
    other_dates: int = 0
    twins: int = 0
    twin_examples: list[tuple[str, str]] = field(default_factory=list)


# Stored records that the batch itself mentions are no duplicates, and neither are those of another type-code.
LIKELY_DUPLICATES = f"""
    SELECT m.number AS new, min(t.number) AS stored, count(*) OVER () AS total
    FROM merged m JOIN (
        SELECT object, date_trunc('minute', detected_at) AS minute, type_code, min(number) AS number FROM {{table}} t
        WHERE NOT EXISTS (SELECT FROM staged s WHERE s.match_key = t.match_key)
            AND object IN (SELECT object FROM merged WHERE is_new)
        GROUP BY 1, 2, 3
    ) t ON t.object = m.object AND t.minute = date_trunc('minute', m.detected_at)
    WHERE m.is_new AND coalesce(t.type_code = m.type_code, true)
    GROUP BY m.place, m.number ORDER BY m.place LIMIT {MAX_EXAMPLES}
"""
CHANGED_RECORDS = "merged m JOIN {table} t USING (match_key) WHERE NOT m.is_new"


def side_effects(connection: sa.Connection, kind: Kind, given: Collection[str], partly: Collection[str]) -> Effects:
    """Return the effects of the staged batch. It has the `given` columns; some rows omit those in `partly`."""
    run = connection.exec_driver_sql
    assumed = _count_assumed(connection, kind, given, partly)
    if run(f"SELECT FROM {kind.table} LIMIT 1").first() is None:
        return Effects(assumed=assumed)
    cleared = _count_cleared(connection, kind, given)
    if not kind.is_log:
        return Effects(assumed=assumed, cleared=cleared)

    other_dates, other_events = run(
        "SELECT count(*), array_agg(m.place ORDER BY m.place) FILTER (WHERE m.object <> t.object)"
        f" FROM {CHANGED_RECORDS.format(table=kind.table)} AND m.detected_at::date <> t.detected_at::date"
    ).one()
    duplicates = run(LIKELY_DUPLICATES.format(table=kind.table)).all()
    return Effects(
        assumed=assumed,
        cleared=cleared,
        other_events=other_events or [],
        other_dates=other_dates,
        twins=duplicates[0].total if duplicates else 0,
        twin_examples=[(row.new, row.stored) for row in duplicates],
    )


def _count_assumed(
    connection: sa.Connection, kind: Kind, given: Collection[str], partly_given: Collection[str]
) -> dict[str, int]:
    counts = {}
    for own in kind.fields:
        if own.assumed is None:
            continue
        if own.name in partly_given:
            query = f"SELECT count(*) FROM merged JOIN staged s USING (match_key) WHERE s.omits_{own.name} AND is_new"
        elif own.name not in given:
            query = "SELECT count(*) FROM merged WHERE is_new"
        else:
            continue
        counts[own.name] = connection.exec_driver_sql(query).scalar_one()
    return counts


def _count_cleared(connection: sa.Connection, kind: Kind, given: Collection[str]) -> dict[str, int]:
    loses_value = {}
    for own in kind.fields:
        if own.name not in given or own.required or own.key:
            continue
        if own.type == "codes":
            loses_value[own.name] = f'NOT m."{own.name}" @> t."{own.name}"'
        else:
            loses_value[own.name] = f'm."{own.name}" IS NULL AND t."{own.name}" IS NOT NULL'
    if not loses_value:
        return {}
    counts = ", ".join(f'count(*) FILTER (WHERE {condition}) AS "{name}"' for name, condition in loses_value.items())
    query = f"SELECT {counts} FROM {CHANGED_RECORDS.format(table=kind.table)}"
    return dict(connection.exec_driver_sql(query).mappings().one())
