"""Which objects belong to a subject (a type-code, group or object), and which of their replacements renew it."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from app.stats.exposure.records import Member, Records, Report

OBJECT_COLUMNS = "o.code, o.maintenance_group, o.in_service_from, o.in_service_until"
# A cohort is the objects of one group with the same service dates. Only a cohort of one has a code.
COHORTS = """
    SELECT CASE count(*) WHEN 1 THEN min(code) END AS code, maintenance_group, in_service_from, in_service_until,
        count(*) AS objects
    FROM objects
    WHERE maintenance_group = ANY(%(groups)s) OR (%(with_ungrouped)s AND maintenance_group IS NULL)
    GROUP BY maintenance_group, in_service_from, in_service_until
    ORDER BY in_service_from, in_service_until
"""
REPLACEMENTS = f"""
    SELECT {OBJECT_COLUMNS}, r.replaced_at, r.type_codes, claimed.target IS NULL AS is_unclaimed
    FROM replacements r JOIN objects o ON o.code = r.object
    LEFT JOIN (SELECT DISTINCT target FROM type_code_groups) claimed ON claimed.target = o.maintenance_group
    WHERE r.type_codes && %(type_codes)s::text[] OR (
        cardinality(r.type_codes) = 0 AND (
            %(everywhere)s OR claimed.target IS NULL OR o.maintenance_group = ANY(%(groups)s)
            OR o.code IN (SELECT unnest(%(failed)s::text[]))
        )
    )
    ORDER BY r.replaced_at
"""

# The times at which each object was replaced.
Replaced = dict[Member, list[datetime]]


def member_from(row: sa.Row[*tuple[Any, ...]], count: int = 1) -> Member:
    """Return the object that a row with the `OBJECT_COLUMNS` describes."""
    return Member(
        code=row.code,
        group=row.maintenance_group,
        in_service_from=row.in_service_from,
        in_service_until=row.in_service_until,
        count=count,
    )


class Register:
    """The objects of some maintenance groups, and their replacements. The group None has the objects without one.

    Attributes:
        cohorts: By group, its objects, counted by their service dates.
        of_all_parts: By group, the replacements that name no type-code, and so renew every failure mode.
        of_one_part: By type-code, the replacements that name it.
        unclaimed: The groups with replacements to which no type-code is linked.
    """

    def __init__(self, connection: sa.Connection, groups: Collection[str | None]) -> None:
        self._connection = connection
        self._groups = [name for name in groups if name]
        self.cohorts: dict[str | None, list[Member]] = defaultdict(list)
        for row in connection.exec_driver_sql(COHORTS, {"groups": self._groups, "with_ungrouped": None in groups}):
            self.cohorts[row.maintenance_group].append(member_from(row, count=row.objects))
        self.of_all_parts: dict[str | None, Replaced] = defaultdict(lambda: defaultdict(list))
        self.of_one_part: dict[str, Replaced] = defaultdict(lambda: defaultdict(list))
        self.unclaimed: set[str | None] = set()

    def load_replacements(self, type_codes: list[str], failed: Collection[str], everywhere: bool) -> None:
        """Load the replacements that name one of the `type_codes`, and those without a type-code that may matter.

        Those are the ones in the register's groups, in unclaimed groups and of the `failed` objects; or all of them,
        if a type-code has no groups and so can be `everywhere`.
        """
        chosen = {"type_codes": type_codes, "everywhere": everywhere, "groups": self._groups, "failed": list(failed)}
        for row in self._connection.exec_driver_sql(REPLACEMENTS, chosen):
            member = member_from(row)
            for type_code in row.type_codes:
                self.of_one_part[type_code][member].append(row.replaced_at)
            if not row.type_codes:
                self.of_all_parts[member.group][member].append(row.replaced_at)
            if row.is_unclaimed:
                self.unclaimed.add(member.group)

    def with_members(self, subject: Records, failed: Mapping[Member, list[Report]], is_type_code: bool) -> Records:
        """Return the subject with its members: by name those that `failed` or were replaced, and the rest counted."""
        replaced = self._whole_replacements(subject, failed, is_type_code)
        groups: Collection[str | None] = subject.groups
        replaced_elsewhere = []
        if is_type_code:
            replaced_elsewhere = self._left_out(failed, replaced)
            for member, times in self.of_one_part[subject.code].items():
                replaced[member] = sorted([*replaced.get(member, ()), *times])
            groups = groups or self._groups_by_size(subject, failed)

        # If there are more objects than components, the first get a place. So those of the usual groups come first.
        usual_groups = {*groups, *(member.group for member in failed)}
        named = sorted({*replaced, *failed}, key=lambda member: (member.group not in usual_groups, str(member.code)))
        members = [
            replace(member, reports=failed.get(member, []), replacements=replaced.get(member, [])) for member in named
        ]
        members += self._other_objects(groups, named)
        return replace(subject, members=members, replaced_elsewhere=replaced_elsewhere)

    def _whole_replacements(
        self, subject: Records, failed: Mapping[Member, list[Report]], is_type_code: bool
    ) -> Replaced:
        """Return the replacements without a type-code that renew the subject."""
        groups: Collection[str | None] = subject.groups
        if is_type_code and not groups:
            groups = list(self.of_all_parts)
        replaced = {member: times for group in groups for member, times in self.of_all_parts[group].items()}
        for member, reports in failed.items():
            # An object of another group counts for a type-code only if a report books it under the type-code's group.
            belongs = not is_type_code or any(report.group in subject.groups for report in reports)
            if belongs and (times := self.of_all_parts[member.group].get(member)):
                replaced[member] = times
        return replaced

    def _left_out(self, failed: Collection[Member], replaced: Replaced) -> list[str]:
        """Return the codes of objects whose replacements do not count, although the user may have meant them to."""
        candidates = [*failed, *(member for group in self.unclaimed for member in self.of_all_parts[group])]
        return sorted(
            {
                str(member.code)
                for member in candidates
                if member in self.of_all_parts[member.group] and member not in replaced
            }
        )

    def _other_objects(self, groups: Collection[str | None], named: Collection[Member]) -> list[Member]:
        """Return the cohorts of the groups, less the objects that are `named`."""
        named_in_cohort = Counter((member.group, member.in_service_from, member.in_service_until) for member in named)
        others = []
        for group in groups:
            for cohort in self.cohorts[group]:
                left = cohort.count - named_in_cohort[cohort.group, cohort.in_service_from, cohort.in_service_until]
                if left:
                    others.append(replace(cohort, count=left))
        return others

    def _groups_by_size(self, subject: Records, failed: Collection[Member]) -> list[str | None]:
        """Guess the groups of a type-code that names none: those of its failed objects, if their size is just right."""
        groups = sorted({member.group for member in failed}, key=str)
        objects = sum(cohort.count for group in groups for cohort in self.cohorts[group])
        components = max((population.components for population in subject.populations), default=None)
        return groups if objects == components else []
