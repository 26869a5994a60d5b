"""Loads the records of a subject (a type-code, group or object) for an analysis.

The number of queries does not depend on the number of subjects.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from app.db.code_history import renamed_codes
from app.db.register import OBJECT_COLUMNS, Register, member_from
from app.stats.exposure.records import Group, LogDay, LogDays, Member, Population, Records, Report, Review, SiteLog

Row = sa.Row[*tuple[Any, ...]]
REPORTS = f"""
    SELECT {OBJECT_COLUMNS}, m.number, m.detected_at, m.observable, m.last_test_at, m.restored_at,
        m.maintenance_group AS reported_group, m.type_code
    FROM malfunctions m JOIN objects o ON o.code = m.object
"""
# A closure that succeeded has tested the groups that name its barrier.
EVERY_TEST = """
    SELECT maintenance_group, tested_at FROM tests
    UNION
    SELECT g.code, c.started_at FROM closures c JOIN maintenance_groups g USING (barrier) WHERE c.result = 'success'
"""


@dataclass(frozen=True, slots=True)
class _Malfunction:
    member: Member
    report: Report
    type_code: str | None


def outlines(connection: sa.Connection, keys: Collection[str] | None) -> list[Records]:
    """Return the type-codes with these match keys, or all, with their groups and populations but no other records."""
    # PostgreSQL refuses a NUL character, and no stored key has one.
    chosen = {"all": keys is None, "keys": [key for key in keys or () if "\0" not in key]}
    where = "WHERE %(all)s OR t.match_key = ANY(%(keys)s)"

    populations = defaultdict(list)
    for row in connection.exec_driver_sql(
        f"SELECT p.* FROM populations p JOIN type_codes t ON t.code = p.type_code {where} ORDER BY p.start", chosen
    ):
        population = Population(
            start=row.start,
            end=row.end,
            components=row.components,
            failure_rate=row.failure_rate,
            installed=row.installed,
        )
        populations[row.type_code].append(population)

    components_by_group: dict[str, dict[str, int | None]] = defaultdict(dict)
    for type_code, group_code, components in connection.exec_driver_sql(
        "SELECT t.code, g.code, g.components FROM type_codes t JOIN type_code_groups l ON l.owner = t.code"
        f" JOIN maintenance_groups g ON g.code = l.target {where} ORDER BY g.code",
        chosen,
    ):
        components_by_group[type_code][group_code] = components

    return [
        Records(
            code=row.code,
            description=row.description,
            groups=components_by_group[row.code],
            populations=populations[row.code],
            repeat_days=row.repeat_days or 0.0,
        )
        for row in connection.exec_driver_sql(f"SELECT t.* FROM type_codes t {where} ORDER BY t.code", chosen)
    ]


def type_codes(connection: sa.Connection, keys: Collection[str] | None) -> list[Records]:
    """Return all records of the type-codes with these match keys, or of all type-codes."""
    subjects = outlines(connection, keys)
    by_type_code = defaultdict(list)
    for malfunction in _malfunctions(connection, "m.type_code = ANY(%s)", [subject.code for subject in subjects]):
        by_type_code[str(malfunction.type_code)].append(malfunction)
    reviews = _reviews(connection, [subject.code for subject in subjects])
    renamings = renamed_codes(connection)
    return [
        replace(
            subject,
            reviews=tuple(reviews[subject.code]),
            renamings=tuple(pair for pair in renamings if subject.code in (pair.old, pair.new)),
        )
        for subject in _with_events(connection, subjects, by_type_code, are_type_codes=True)
    ]


def _reviews(connection: sa.Connection, codes: list[str]) -> dict[str, list[Review]]:
    reviews = defaultdict(list)
    for row in connection.exec_driver_sql(
        "SELECT * FROM rival_reviews WHERE type_code = ANY(%s) ORDER BY rival", (codes,)
    ):
        review = Review(rival=row.rival, reason=row.reason, reviewer=row.reviewer, reviewed_on=row.reviewed_on)
        reviews[row.type_code].append(review)
    return reviews


def group(connection: sa.Connection, record: Mapping[Any, Any], type_code: str | None) -> tuple[Records, set[str]]:
    """Return a maintenance group's records, and the type-codes that are linked to it or reported in it.

    With a `type_code`, only its malfunctions are loaded. A group has no populations of its own.
    """
    code = record["code"]
    malfunctions = _malfunctions(connection, "coalesce(m.maintenance_group, o.maintenance_group) = %s", code, type_code)
    outline = Records(code=code, description=record["description"], groups={code: record["components"]})
    [subject] = _with_events(connection, [outline], {code: malfunctions})
    return subject, _related_type_codes(connection, code, malfunctions)


def single_object(
    connection: sa.Connection, record: Mapping[Any, Any], type_code: str | None
) -> tuple[Records, set[str]]:
    """Return an object's records, and the type-codes that are linked to its group or reported for it."""
    code = record["code"]
    malfunctions = _malfunctions(connection, "m.object = %s", code, type_code)
    [subject] = _with_events(connection, [Records(code=code, description=record["description"])], {code: malfunctions})
    if not subject.members:
        without_events = Member(
            code=code,
            group=record["maintenance_group"],
            in_service_from=record["in_service_from"],
            in_service_until=record["in_service_until"],
        )
        subject = replace(subject, members=[without_events])
    return subject, _related_type_codes(connection, record["maintenance_group"], malfunctions)


def site_log(connection: sa.Connection) -> list[LogDay]:
    """Return the number of malfunctions of the whole site on each day that has any."""
    rows = connection.exec_driver_sql(
        "SELECT detected_at::date::timestamp, count(*) FILTER (WHERE observable),"
        " count(*) FILTER (WHERE NOT observable), count(*) FILTER (WHERE type_code IS NULL)"
        " FROM malfunctions GROUP BY detected_at::date ORDER BY 1"
    )
    return [LogDay(day, observable=seen, hidden=hidden, untyped=untyped) for day, seen, hidden, untyped in rows]


def groups(connection: sa.Connection) -> dict[str, Group]:
    rows = connection.exec_driver_sql("SELECT code, components, barrier FROM maintenance_groups ORDER BY code")
    return {row.code: Group(components=row.components, barrier=row.barrier) for row in rows}


def _related_type_codes(
    connection: sa.Connection, group_code: str | None, malfunctions: Sequence[_Malfunction]
) -> set[str]:
    linked = connection.exec_driver_sql("SELECT owner FROM type_code_groups WHERE target = %s", (group_code,))
    return {*linked.scalars(), *(malfunction.type_code for malfunction in malfunctions if malfunction.type_code)}


def _malfunctions(
    connection: sa.Connection, condition: str, value: Any, type_code: str | None = None
) -> list[_Malfunction]:
    """Return, oldest first, the malfunctions that meet an SQL `condition` with one parameter."""
    query = f"{REPORTS} WHERE {condition} AND (%s OR m.type_code = %s) ORDER BY m.detected_at, m.match_key"
    members: dict[str, Member] = {}
    malfunctions = []
    for row in connection.exec_driver_sql(query, (value, type_code is None, type_code)).all():
        code = row.code
        if code not in members:
            members[code] = member_from(row)
        report = Report(
            number=row.number,
            detected_at=row.detected_at,
            observable=row.observable,
            last_test_at=row.last_test_at,
            restored_at=row.restored_at,
            group=row.reported_group,
        )
        malfunctions.append(_Malfunction(members[code], report, row.type_code))
    return malfunctions


def _with_events(
    connection: sa.Connection,
    subjects: list[Records],
    by_subject: Mapping[str, Sequence[_Malfunction]],
    are_type_codes: bool = False,
) -> list[Records]:
    """Return the outlined subjects with their objects, malfunctions, replacements and tests, and the site's log."""
    linked_groups = {name for subject in subjects for name in subject.groups}
    every_malfunction = [malfunction for subject in subjects for malfunction in by_subject[subject.code]]
    # A type-code without groups may have its objects in any group in which it has failed.
    without_groups = [subject for subject in subjects if are_type_codes and not subject.groups]
    likely_groups = {found.member.group for subject in without_groups for found in by_subject[subject.code]}

    register = Register(connection, linked_groups | likely_groups)
    register.load_replacements(
        type_codes=[subject.code for subject in subjects] if are_type_codes else [],
        failed={str(malfunction.member.code) for malfunction in every_malfunction},
        everywhere=bool(without_groups),
    )
    tests = _tests_by_group(connection, linked_groups | _groups_of(every_malfunction))
    log = LogDays(site_log(connection))

    completed = []
    for subject in subjects:
        malfunctions = by_subject[subject.code]
        failed: dict[Member, list[Report]] = defaultdict(list)
        for malfunction in malfunctions:
            failed[malfunction.member].append(malfunction.report)
        tested_groups = [None, *sorted({*subject.groups, *_groups_of(malfunctions)})]
        with_tests = replace(subject, tests={name: tests[name] for name in tested_groups}, log=SiteLog(log))
        completed.append(register.with_members(with_tests, failed, are_type_codes))
    return completed


def _tests_by_group(connection: sa.Connection, group_codes: Collection[str]) -> dict[str | None, list[datetime]]:
    """Return the times of the groups' tests in order. Those under None are tests of all groups."""
    tests: dict[str | None, list[datetime]] = defaultdict(list)
    for group_code, tested_at in connection.exec_driver_sql(
        f"SELECT maintenance_group, tested_at FROM ({EVERY_TEST}) t"
        " WHERE maintenance_group IS NULL OR maintenance_group = ANY(%s) ORDER BY tested_at",
        (list(group_codes),),
    ):
        tests[group_code].append(tested_at)
    return tests


def _groups_of(malfunctions: Sequence[_Malfunction]) -> set[str]:
    """Return the groups that the malfunctions belong to: the one in the report, or else the object's."""
    named = (malfunction.report.group or malfunction.member.group for malfunction in malfunctions)
    return {name for name in named if name}
