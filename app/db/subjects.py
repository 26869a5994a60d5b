"""Loads what the analyses need, in a number of queries that does not depend on the number of subjects."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from app.stats.records import Member, Population, Records, Report

Row = sa.Row[*tuple[Any, ...]]
OBJECT_COLUMNS = "o.code, o.maintenance_group, o.in_service_from, o.in_service_until"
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
    groups: dict[tuple[str, str | None], dict[str, int | None]] = defaultdict(dict)
    for code, description, group, components in connection.exec_driver_sql(
        "SELECT t.code, t.description, g.code, g.components FROM type_codes t"
        " LEFT JOIN type_code_groups l ON l.owner = t.code LEFT JOIN maintenance_groups g ON g.code = l.target"
        f" {where} ORDER BY t.code, g.code",
        chosen,
    ):
        groups[code, description].update({group: components} if group else {})
    populations = defaultdict(list)
    for code, *period in connection.exec_driver_sql(
        'SELECT p.type_code, p.start, p."end", p.components, p.failure_rate'
        f" FROM populations p JOIN type_codes t ON t.code = p.type_code {where} ORDER BY p.start",
        chosen,
    ):
        populations[code].append(Population(*period))
    return [Records(code, description, own, populations[code]) for (code, description), own in groups.items()]


def type_codes(connection: sa.Connection, keys: Collection[str] | None) -> list[Records]:
    subjects = outlines(connection, keys)
    reports = defaultdict(list)
    for row in _reports(connection, "m.type_code = ANY(%s)", [subject.code for subject in subjects]):
        reports[row[-1]].append(row)
    return _completed(connection, subjects, reports)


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


def _completed(
    connection: sa.Connection, subjects: list[Records], reports: Mapping[str, Sequence[Row]]
) -> list[Records]:
    own_groups = list({name for subject in subjects for name in subject.groups})
    rows = [row for subject in subjects for row in reports[subject.code]]
    register = _Register(connection, own_groups, list({row[0] for row in rows}))
    tests: dict[str | None, list[datetime]] = defaultdict(list)
    for name, moment in connection.exec_driver_sql(
        f"SELECT * FROM ({EVERY_TEST}) t WHERE maintenance_group IS NULL OR maintenance_group = ANY(%s) ORDER BY 2",
        (list({*own_groups, *_groups_of(rows)}),),
    ):
        tests[name].append(moment)
    completed = []
    for subject in subjects:
        own = reports[subject.code]
        applicable = [None, *sorted({*subject.groups, *_groups_of(own)})]
        members = register.members(subject.groups, own)
        completed.append(replace(subject, members=members, tests={name: tests[name] for name in applicable}))
    return completed


def _groups_of(reports: Sequence[Row]) -> set[str]:
    return {name for row in reports if (name := row[-2] or row[1])}


class _Register:
    """The objects of some groups. Those to which nothing happened are only counted, by service period."""

    def __init__(self, connection: sa.Connection, groups: list[str], failed: list[str]) -> None:
        self.replacements: dict[str | None, dict[Member, list[datetime]]] = defaultdict(lambda: defaultdict(list))
        for code, name, since, until, moment in connection.exec_driver_sql(
            f"SELECT {OBJECT_COLUMNS}, r.replaced_at FROM replacements r JOIN objects o ON o.code = r.object"
            " WHERE o.maintenance_group = ANY(%s) OR o.code IN (SELECT unnest(%s::text[])) ORDER BY r.replaced_at",
            (groups, failed),
        ):
            self.replacements[name][Member(code, name, since, until)].append(moment)
        self.cohorts = defaultdict(list)
        for row in connection.exec_driver_sql(
            "SELECT CASE count(*) WHEN 1 THEN min(code) END, maintenance_group, in_service_from, in_service_until,"
            " count(*) FROM objects WHERE maintenance_group = ANY(%s) GROUP BY 2, 3, 4 ORDER BY 3, 4",
            (groups,),
        ):
            self.cohorts[row[1]].append(Member(*row))

    def members(self, groups: Collection[str], reports: Sequence[Row]) -> list[Member]:
        eventful: dict[Member, list[Report]] = {one: [] for name in groups for one in self.replacements[name]}
        for row in reports:
            eventful.setdefault(Member(*row[:4]), []).append(Report(*row[4:-1]))
        members = [
            replace(one, reports=eventful[one], replacements=self.replacements[one.group].get(one, []))
            for one in sorted(eventful, key=lambda member: str(member.code))
        ]
        named = Counter((one.group, one.in_service_from, one.in_service_until) for one in eventful)
        for cohort in (cohort for name in groups for cohort in self.cohorts[name]):
            if left := cohort.count - named[cohort.group, cohort.in_service_from, cohort.in_service_until]:
                members.append(replace(cohort, count=left))
        return members
