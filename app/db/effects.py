"""What a batch does besides adding and correcting: asked of the upsert's `staged` and `merged` before it writes."""

from collections.abc import Collection
from dataclasses import dataclass, field

import sqlalchemy as sa

from app.kinds.fields import Kind

EXAMPLES = 10


@dataclass(frozen=True)
class Effects:
    """`assumed` counts by field the new records that get its assumed value, and `cleared` those that lose a value.

    In a log, `other_events` has the places of the rows that give a stored record another object and another date.
    `twins` counts the new records that have the object and minute of a stored one; `twin_examples` has their numbers.
    """

    assumed: dict[str, int] = field(default_factory=dict)
    cleared: dict[str, int] = field(default_factory=dict)
    other_events: list[int] = field(default_factory=list)
    other_dates: int = 0
    twins: int = 0
    twin_examples: list[tuple[str, str]] = field(default_factory=list)


TWINS = f"""
    SELECT m.number, min(t.number), count(*) OVER () FROM merged m JOIN (
        SELECT object, date_trunc('minute', detected_at) AS minute, type_code, min(number) AS number FROM malfunctions t
        WHERE NOT EXISTS (SELECT FROM staged s WHERE s.match_key = t.match_key)
            AND object IN (SELECT object FROM merged WHERE is_new)
        GROUP BY 1, 2, 3
    ) t ON t.object = m.object AND t.minute = date_trunc('minute', m.detected_at)
    WHERE m.is_new AND coalesce(t.type_code = m.type_code, true)
    GROUP BY m.place, m.number ORDER BY m.place LIMIT {EXAMPLES}
"""


def side_effects(connection: sa.Connection, kind: Kind, given: Collection[str], partly: Collection[str]) -> Effects:
    run, assumed = connection.exec_driver_sql, {}
    for name in (one.name for one in kind.fields if one.assumed is not None):
        if name in partly or name not in given:
            source = (
                f"merged JOIN staged s USING (match_key) WHERE s.omits_{name} AND" if name in partly else "merged WHERE"
            )
            assumed[name] = run(f"SELECT count(*) FROM {source} is_new").scalar_one()
    if run(f"SELECT FROM {kind.table} LIMIT 1").first() is None:
        return Effects(assumed)
    updates = f"FROM merged m JOIN {kind.table} t USING (match_key) WHERE NOT m.is_new"
    losses = {
        one.name: f'NOT m."{one.name}" @> t."{one.name}"'
        if one.type == "codes"
        else f'm."{one.name}" IS NULL AND t."{one.name}" IS NOT NULL'
        for one in kind.fields
        if one.name in given and not one.required and not one.key
    }
    counts = ", ".join(f"count(*) FILTER (WHERE {loss})" for loss in losses.values())
    cleared = dict(zip(losses, run(f"SELECT {counts} {updates}").one(), strict=True)) if losses else {}
    if not kind.is_log:
        return Effects(assumed, cleared)
    other_dates, other_events = run(
        "SELECT count(*), array_agg(m.place ORDER BY m.place) FILTER (WHERE m.object <> t.object)"
        f" {updates} AND m.detected_at::date <> t.detected_at::date"
    ).one()
    twins = run(TWINS).all()
    examples = [(new, stored) for new, stored, _ in twins]
    return Effects(assumed, cleared, other_events or [], other_dates, twins[0][2] if twins else 0, examples)
