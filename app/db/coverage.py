"""Which objects and which period the log covers, for proposing what it does not say itself."""

from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa


@dataclass(frozen=True)
class ObjectLog:
    """The malfunctions of one object, of any type-code or none."""

    code: str
    group: str | None
    dated: bool
    reports: int
    first: datetime | None
    last: datetime | None


def object_logs(connection: sa.Connection) -> list[ObjectLog]:
    query = """
        SELECT o.code, o.maintenance_group, coalesce(o.in_service_from, o.in_service_until) IS NOT NULL,
            coalesce(m.reports, 0), m.first, m.last
        FROM objects o LEFT JOIN (
            SELECT object, count(*) AS reports, min(detected_at) AS first, max(detected_at) AS last
            FROM malfunctions GROUP BY 1
        ) m ON m.object = o.code ORDER BY o.code
    """
    return [ObjectLog(*row) for row in connection.exec_driver_sql(query)]
