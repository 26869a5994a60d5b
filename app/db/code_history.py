"""Finds the type-codes that seem to have been renamed."""

from collections import defaultdict

import sqlalchemy as sa

from app.stats.exposure.coding_changes import MIN_USES, USE_QUANTILES, CodeUse, on_same_objects, renamings
from app.stats.exposure.records import Renaming

USES = """
    SELECT type_code, count(*), percentile_disc(%s::float8[]) WITHIN GROUP (ORDER BY detected_at)
    FROM malfunctions WHERE type_code IS NOT NULL GROUP BY 1 HAVING count(*) >= %s ORDER BY 1
"""
PLACES = """
    SELECT m.type_code, m.object, coalesce(m.maintenance_group, o.maintenance_group)
    FROM malfunctions m JOIN objects o ON o.code = m.object WHERE m.type_code = ANY(%s)
"""


def renamed_codes(connection: sa.Connection) -> list[Renaming]:
    """Return the pairs of type-codes of which one starts when the other stops, on the same objects."""
    rows = connection.exec_driver_sql(USES, (list(USE_QUANTILES), MIN_USES))
    candidates = renamings(
        [CodeUse(code=code, count=count, early=early, late=late) for code, count, (early, late) in rows]
    )
    if not candidates:
        return []
    codes = sorted({code for pair in candidates for code in (pair.old, pair.new)})
    places = defaultdict(list)
    for code, object_code, group in connection.exec_driver_sql(PLACES, (codes,)):
        places[code].append((object_code, group))
    return [pair for pair in candidates if on_same_objects(places[pair.old], places[pair.new])]
