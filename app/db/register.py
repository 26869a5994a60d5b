"""Which objects belong to a subject, and which of their replacements renew it."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import datetime

import sqlalchemy as sa

from app.stats.exposure.records import Member, Records, Report

OBJECT_COLUMNS = "o.code, o.maintenance_group, o.in_service_from, o.in_service_until"
Replaced = dict[Member, list[datetime]]


class Register:
    """The objects of some groups, where None is no group. Those to which nothing happened are only counted."""

    def __init__(self, connection: sa.Connection, groups: Collection[str | None]) -> None:
        self._connection, self._groups = connection, [name for name in groups if name]
        self.cohorts: dict[str | None, list[Member]] = defaultdict(list)
        for row in connection.exec_driver_sql(
            "SELECT CASE count(*) WHEN 1 THEN min(code) END, maintenance_group, in_service_from, in_service_until,"
            " count(*) FROM objects WHERE maintenance_group = ANY(%s) OR (%s AND maintenance_group IS NULL)"
            " GROUP BY 2, 3, 4 ORDER BY 3, 4",
            (self._groups, None in groups),
        ):
            self.cohorts[row[1]].append(Member(*row))
        self.of_all_parts: dict[str | None, Replaced] = defaultdict(lambda: defaultdict(list))
        self.of_one_part: dict[str, Replaced] = defaultdict(lambda: defaultdict(list))
        self.unclaimed: set[str | None] = set()

    def load_replacements(self, type_codes: list[str], failed: Collection[str], everywhere: bool) -> None:
        """A group is unclaimed if no type-code is linked to it."""
        for *about, moment, parts, unclaimed in self._connection.exec_driver_sql(
            f"SELECT {OBJECT_COLUMNS}, r.replaced_at, r.type_codes, c.target IS NULL"
            " FROM replacements r JOIN objects o ON o.code = r.object"
            " LEFT JOIN (SELECT DISTINCT target FROM type_code_groups) c ON c.target = o.maintenance_group"
            " WHERE r.type_codes && %s::text[] OR (cardinality(r.type_codes) = 0 AND (%s OR c.target IS NULL"
            " OR o.maintenance_group = ANY(%s) OR o.code IN (SELECT unnest(%s::text[])))) ORDER BY r.replaced_at",
            (type_codes, everywhere, self._groups, list(failed)),
        ):
            member = Member(*about)
            for replaced in [self.of_one_part[part] for part in parts] or [self.of_all_parts[member.group]]:
                replaced[member].append(moment)
            if unclaimed:
                self.unclaimed.add(member.group)

    def with_members(self, subject: Records, failed: Mapping[Member, list[Report]], is_type_code: bool) -> Records:
        groups: Collection[str | None] = subject.groups
        inside = {one for one, reports in failed.items() if any(report.group in groups for report in reports)}
        sources = list(self.of_all_parts) if is_type_code and not groups else groups
        replaced = {one: moments for name in sources for one, moments in self.of_all_parts[name].items()}
        for one in inside if is_type_code else failed:
            if moments := self.of_all_parts[one.group].get(one):
                replaced[one] = moments
        elsewhere = []
        if is_type_code:
            near = [*failed, *(one for name in self.unclaimed for one in self.of_all_parts[name])]
            elsewhere = [str(one.code) for one in near if one in self.of_all_parts[one.group] and one not in replaced]
            for one, moments in self.of_one_part[subject.code].items():
                replaced[one] = sorted([*replaced.get(one, ()), *moments])
            groups = groups or self._groups_by_size(subject, failed)
        # Where there is no room for all, objects beside the failed ones are the likeliest components.
        usual = {*groups, *(one.group for one in failed)}
        eventful = sorted({*replaced, *failed}, key=lambda one: (one.group not in usual, str(one.code)))
        members = [replace(one, reports=failed.get(one, []), replacements=replaced.get(one, [])) for one in eventful]
        named = Counter((one.group, one.in_service_from, one.in_service_until) for one in eventful)
        for cohort in (cohort for name in groups for cohort in self.cohorts[name]):
            if left := cohort.count - named[cohort.group, cohort.in_service_from, cohort.in_service_until]:
                members.append(replace(cohort, count=left))
        return replace(subject, members=members, replaced_elsewhere=sorted(set(elsewhere)))

    def _groups_by_size(self, subject: Records, failed: Collection[Member]) -> list[str | None]:
        """Without groups of its own: those of its failed objects, if they hold just the stated number of components."""
        names = sorted({one.group for one in failed}, key=str)
        size = sum(cohort.count for name in names for cohort in self.cohorts[name])
        return names if size == max((one.components for one in subject.populations), default=None) else []
