"""Queries for records that look wrong. Each gives the codes of the records, and facts for a message."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from app.db.subjects import EVERY_TEST
from app.stats.exposure.repeat_reports import REPEAT_DAYS


@dataclass(frozen=True)
class Check:
    """A query that gives a row for each finding.

    `message` takes the row's columns by number. The first `records` columns are codes of records of `kind`.
    """

    code: str
    kind: str
    message: str
    query: str
    records: int = 1


CHECKS = (
    Check(
        "likely_duplicate",
        "malfunctions",
        "Malfunctions {0} and {1} report the same failure mode on {2} within a day. If they are one, delete one.",
        """
        SELECT earlier, number, object FROM (
            SELECT number, object, detected_at - lag(detected_at) OVER same AS gap, lag(number) OVER same AS earlier
            FROM malfunctions WINDOW same AS (PARTITION BY object, type_code ORDER BY detected_at, match_key)
        ) pairs WHERE gap < interval '1 day'
        """,
        records=2,
    ),
    Check(
        "possible_repeat",
        "malfunctions",
        "Malfunction {1} reports {3} on {2} again, {4} days after {0}. If such reports follow up one fault, set the"
        " type-code's `repeat_days`.",
        f"""
        SELECT earlier, number, object, type_code, round(days::numeric, 1)::float::text FROM (
            SELECT number, object, type_code, lag(number) OVER same AS earlier,
                extract(epoch FROM detected_at - lag(detected_at) OVER same) / 86400 AS days
            FROM malfunctions WHERE type_code IS NOT NULL
            WINDOW same AS (PARTITION BY object, type_code ORDER BY detected_at, match_key)
        ) pairs JOIN type_codes t ON t.code = type_code
        WHERE days BETWEEN 1 AND {REPEAT_DAYS} AND days > coalesce(t.repeat_days, 0)
        """,
        records=2,
    ),
    Check(
        "more_objects_than_components",
        "type-codes",
        "{1} different objects failed under {0}, which has {2} components. Look for misspelt object codes.",
        """
        WITH periods AS (
            SELECT type_code, start, components,
                coalesce("end", lead(start) OVER (PARTITION BY type_code ORDER BY start), 'infinity') AS until
            FROM populations
            UNION ALL
            SELECT l.owner, '-infinity', sum(g.components), 'infinity'
            FROM type_code_groups l JOIN maintenance_groups g ON g.code = l.target
            WHERE l.owner NOT IN (SELECT type_code FROM populations)
            GROUP BY l.owner HAVING count(g.components) = count(*)
        )
        SELECT p.type_code, count(DISTINCT m.object), p.components
        FROM periods p JOIN malfunctions m ON m.type_code = p.type_code AND m.detected_at BETWEEN p.start AND p.until
        GROUP BY p.type_code, p.start, p.components HAVING count(DISTINCT m.object) > p.components
        """,
    ),
    Check(
        "hidden_failure_without_test",
        "malfunctions",
        "Malfunction {0} on {1} was hidden and has no earlier test. Give it a `last_test_at`, or store the tests.",
        f"""
        WITH firsts AS (SELECT maintenance_group, min(tested_at) AS first FROM ({EVERY_TEST}) t GROUP BY 1),
        by_type_code AS (
            SELECT l.owner, min(f.first) AS first
            FROM type_code_groups l JOIN firsts f ON f.maintenance_group = l.target GROUP BY 1
        )
        SELECT m.number, m.object FROM malfunctions m JOIN objects o ON o.code = m.object
        LEFT JOIN firsts f ON f.maintenance_group = coalesce(m.maintenance_group, o.maintenance_group)
        LEFT JOIN by_type_code t ON t.owner = m.type_code AND coalesce(m.maintenance_group, o.maintenance_group) IS NULL
        WHERE NOT m.observable AND m.detected_at <= least(
            m.last_test_at, f.first, t.first, (SELECT first FROM firsts WHERE maintenance_group IS NULL), 'infinity'
        )
        """,
    ),
    Check(
        "outside_service_dates",
        "malfunctions",
        "Malfunction {0} is dated {2}, when {1} was not in service. It is not counted.",
        """
        SELECT m.number, m.object, m.detected_at::date FROM malfunctions m JOIN objects o ON o.code = m.object
        WHERE m.detected_at < o.in_service_from OR m.detected_at > o.in_service_until
        """,
    ),
    Check(
        "outside_service_dates",
        "replacements",
        "A replacement of {1} is dated {2}, when it was not in service.",
        """
        SELECT r.match_key, r.object, r.replaced_at::date FROM replacements r JOIN objects o ON o.code = r.object
        WHERE r.replaced_at < o.in_service_from OR r.replaced_at > o.in_service_until
        """,
    ),
    Check(
        "no_population",
        "type-codes",
        "Type-code {0} has no population, so its window and components must come from its groups and objects.",
        "SELECT code FROM type_codes WHERE code NOT IN (SELECT type_code FROM populations)",
    ),
    Check(
        "no_type_code",
        "malfunctions",
        "Malfunction {0} on {1} has no type-code, so it is in no lifetime analysis.",
        "SELECT number, object FROM malfunctions WHERE type_code IS NULL",
    ),
)


def run_check(connection: sa.Connection, check: Check, limit: int) -> tuple[list[Sequence[Any]], int]:
    """Return the rows of the first `limit` findings, and how many findings there are."""
    rows = connection.exec_driver_sql(
        f"SELECT *, count(*) OVER () AS total FROM ({check.query}) found ORDER BY found LIMIT %s", (limit,)
    ).all()
    findings: list[Sequence[Any]] = [columns for *columns, _total in rows]
    return findings, rows[0].total if rows else 0
