"""Which objects and which period the log covers, from which missing populations are proposed."""

from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa


@dataclass(frozen=True)
class ObjectLog:
    """The malfunctions of one object, of any type-code or none. It is `dated` if it has a service date."""

    code: str
    group: str | None
    dated: bool
    reports: int
    first: datetime | None
    last: datetime | None


def object_logs(connection: sa.Connection) -> list[ObjectLog]:
    query = """
        SELECT o.code, o.maintenance_group AS "group",
            coalesce(o.in_service_from, o.in_service_until) IS NOT NULL AS dated,
            coalesce(m.reports, 0) AS reports, m.first, m.last
        FROM objects o LEFT JOIN (
            SELECT object, count(*) AS reports, min(detected_at) AS first, max(detected_at) AS last
            FROM malfunctions GROUP BY 1
        ) m ON m.object = o.code ORDER BY o.code
    """
    return [ObjectLog(**row) for row in connection.exec_driver_sql(query).mappings()]
