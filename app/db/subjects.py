"""Loads what the analyses need, in a number of queries that does not depend on the number of subjects."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from app.db.register import OBJECT_COLUMNS, Register
from app.stats.exposure.records import Group, LogDay, LogDays, Member, Population, Records, Report, SiteLog

Row = sa.Row[*tuple[Any, ...]]
REPORTS = f"""
    SELECT {OBJECT_COLUMNS},
        m.number, m.detected_at, m.observable, m.last_test_at, m.restored_at, m.maintenance_group, m.type_code
    FROM malfunctions m JOIN objects o ON o.code = m.object
"""
# A closure that succeeded has tested the groups that name its barrier.
EVERY_TEST = """
    SELECT maintenance_group, tested_at FROM tests
    UNION
    SELECT g.code, c.started_at FROM closures c JOIN maintenance_groups g USING (barrier) WHERE c.result = 'success'
"""


def outlines(connection: sa.Connection, keys: Collection[str] | None) -> list[Records]:
    """Type-codes with their groups and populations only: those with these match keys, or all."""
    chosen = {"all": keys is None, "keys": [key for key in keys or () if "\0" not in key]}
    where = "WHERE %(all)s OR t.match_key = ANY(%(keys)s)"
    groups: dict[tuple[str, str | None, float], dict[str, int | None]] = defaultdict(dict)
    for code, description, repeat_days, group, components in connection.exec_driver_sql(
        "SELECT t.code, t.description, t.repeat_days, g.code, g.components FROM type_codes t"
        " LEFT JOIN type_code_groups l ON l.owner = t.code LEFT JOIN maintenance_groups g ON g.code = l.target"
        f" {where} ORDER BY t.code, g.code",
        chosen,
    ):
        groups[code, description, repeat_days or 0.0].update({group: components} if group else {})
    populations = defaultdict(list)
    for code, *period in connection.exec_driver_sql(
        'SELECT p.type_code, p.start, p."end", p.components, p.failure_rate, p.installed'
        f" FROM populations p JOIN type_codes t ON t.code = p.type_code {where} ORDER BY p.start",
        chosen,
    ):
        populations[code].append(Population(*period))
    return [
        Records(code, description, own, populations[code], repeat_days=repeat_days)
        for (code, description, repeat_days), own in groups.items()
    ]


def type_codes(connection: sa.Connection, keys: Collection[str] | None) -> list[Records]:
    subjects = outlines(connection, keys)
    reports = defaultdict(list)
    for row in _reports(connection, "m.type_code = ANY(%s)", [subject.code for subject in subjects]):
        reports[row[-1]].append(row)
    return _completed(connection, subjects, reports, are_type_codes=True)


def group(connection: sa.Connection, record: Mapping[Any, Any], type_code: str | None) -> tuple[Records, set[str]]:
    """Also the type-codes that have to do with it. It has no populations of its own."""
    code = record["code"]
    rows = _reports(connection, "coalesce(m.maintenance_group, o.maintenance_group) = %s", code, type_code)
    subject = Records(code, record["description"], {code: record["components"]})
    return _completed(connection, [subject], {code: rows})[0], _related(connection, code, rows)


def single_object(
    connection: sa.Connection, record: Mapping[Any, Any], type_code: str | None
) -> tuple[Records, set[str]]:
    code, own_group = record["code"], record["maintenance_group"]
    rows = _reports(connection, "m.object = %s", code, type_code)
    subject = _completed(connection, [Records(code, record["description"])], {code: rows})[0]
    untouched = Member(code, own_group, record["in_service_from"], record["in_service_until"])
    return replace(subject, members=subject.members or [untouched]), _related(connection, own_group, rows)


def _related(connection: sa.Connection, of_group: str | None, reports: Sequence[Row]) -> set[str]:
    linked = connection.exec_driver_sql("SELECT owner FROM type_code_groups WHERE target = %s", (of_group,))
    return {*linked.scalars(), *(row[-1] for row in reports if row[-1])}


def _reports(connection: sa.Connection, condition: str, value: Any, type_code: str | None = None) -> Sequence[Row]:
    query = f"{REPORTS} WHERE {condition} AND (%s OR m.type_code = %s) ORDER BY m.detected_at, m.match_key"
    return connection.exec_driver_sql(query, (value, type_code is None, type_code)).all()


def site_log(connection: sa.Connection) -> list[LogDay]:
    rows = connection.exec_driver_sql(
        "SELECT detected_at::date::timestamp, count(*) FILTER (WHERE observable),"
        " count(*) FILTER (WHERE NOT observable) FROM malfunctions GROUP BY detected_at::date ORDER BY 1"
    )
    return [LogDay(*row) for row in rows]


def _completed(
    connection: sa.Connection,
    subjects: list[Records],
    reports: Mapping[str, Sequence[Row]],
    are_type_codes: bool = False,
) -> list[Records]:
    own_groups = {name for subject in subjects for name in subject.groups}
    rows = [row for subject in subjects for row in reports[subject.code]]
    ungrouped = [subject for subject in subjects if are_type_codes and not subject.groups]
    register = Register(connection, own_groups | {row[1] for one in ungrouped for row in reports[one.code]})
    register.load_replacements(
        [one.code for one in subjects if are_type_codes], {row[0] for row in rows}, bool(ungrouped)
    )
    tests: dict[str | None, list[datetime]] = defaultdict(list)
    for name, moment in connection.exec_driver_sql(
        f"SELECT * FROM ({EVERY_TEST}) t WHERE maintenance_group IS NULL OR maintenance_group = ANY(%s) ORDER BY 2",
        (list({*own_groups, *_groups_of(rows)}),),
    ):
        tests[name].append(moment)
    completed, log = [], LogDays(site_log(connection))
    for subject in subjects:
        own = reports[subject.code]
        applicable = [None, *sorted({*subject.groups, *_groups_of(own)})]
        failed: dict[Member, list[Report]] = defaultdict(list)
        for row in own:
            failed[Member(*row[:4])].append(Report(*row[4:-1]))
        subject = replace(subject, tests={name: tests[name] for name in applicable}, log=SiteLog(log))
        completed.append(register.with_members(subject, failed, are_type_codes))
    return completed


def _groups_of(reports: Sequence[Row]) -> set[str]:
    return {name for row in reports if (name := row[-2] or row[1])}


def groups(connection: sa.Connection) -> dict[str, Group]:
    rows = connection.exec_driver_sql("SELECT code, components, barrier FROM maintenance_groups ORDER BY code")
    return {code: Group(components, barrier) for code, components, barrier in rows}
