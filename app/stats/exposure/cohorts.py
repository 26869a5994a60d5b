"""The positions that arrived together, and which of these cohorts an object belongs to.

Each growth of a population brings a cohort. The records seldom say which one a failed object came with. If all were
put in the oldest cohort, later cohorts would never fail, and a constant rate would look like wear-out.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

from app.stats.exposure.populations import Step, Vintage
from app.stats.exposure.records import Member, hours, in_service

# Keeps a period of no length from causing a division by zero.
MIN_PERIOD_HOURS = 1e-9


@dataclass(frozen=True)
class Cohort:
    """Positions that are watched from `since`, with components that were new at `installed`, if that is known."""

    since: datetime
    installed: datetime | None = None


class Cohorts:
    """The cohorts of consecutive steps, the oldest first.

    Attributes:
        sizes: The number of positions in each cohort.
        room: The positions in each cohort that no registered object has taken yet.
        retirements: How many positions leave at each time at which the population shrinks.
    """

    def __init__(self, steps: Sequence[Step], vintages: Sequence[Vintage]) -> None:
        self.start = steps[0].start
        self.end = steps[-1].end
        self.room: Counter[Cohort] = Counter()
        self.retirements: dict[datetime, int] = {}
        for installed, count in vintages:
            self.room[Cohort(self.start, installed)] += count
        for before, step in pairwise(steps):
            if step.components > before.components:
                self.room[Cohort(step.start, step.installed)] = step.components - before.components
            elif step.components < before.components:
                self.retirements[step.start] = before.components - step.components
        self.sizes = dict(self.room)
        self._reserved: Counter[Cohort] = Counter()
        # The undated objects that each cohort should have had so far, less those that it got.
        self._owed: dict[Cohort, float] = defaultdict(float)

    def likeliest(self, member: Member, deadline: datetime) -> list[Cohort]:
        """Return the cohorts that a member may belong to, given that it was there by `deadline`.

        Those that fit its `in_service_from` best come first. Without that date, the oldest comes first.
        """
        possible = [
            cohort for cohort in self.sizes if cohort.since <= deadline and in_service(member, cohort.since, self.end)
        ]
        installed = member.in_service_from
        if installed is None:
            return possible
        arrival = max(installed, self.start)

        def misfit(cohort: Cohort) -> tuple[bool, timedelta, timedelta]:
            arrived_later = cohort.since > arrival
            return arrived_later, abs(cohort.since - arrival), abs((cohort.installed or cohort.since) - installed)

        return sorted(possible, key=misfit)

    def reserve(self, members: Sequence[Member]) -> None:
        """Set aside the positions of dated members, which are not open to the undated ones in `in_proportion`."""
        for member in members:
            if member.in_service_from:
                cohort = self.likeliest(member, self.end)[0]
                self._reserved[cohort] += member.count

    def in_proportion(self, member: Member, earliest: datetime, latest: datetime) -> list[Cohort]:
        """Return the possible cohorts of an undated object whose first event lies between two times, its own first.

        Over successive calls, each cohort gets objects in proportion to its free positions at those times. No chance is
        involved: each call credits every cohort with its share of one object, and picks the one that is owed most.
        """
        possible = self.likeliest(member, latest)
        if len(possible) < 2:
            return possible
        weights = {}
        for cohort in possible:
            free_positions = max(self.room[cohort] - self._reserved[cohort], 0)
            weights[cohort] = free_positions * self._share_present(cohort, earliest, latest)
        total_weight = sum(weights.values())
        if not total_weight:
            return possible
        for cohort, weight in weights.items():
            self._owed[cohort] += weight / total_weight
        chosen = max((cohort for cohort in possible if weights[cohort]), key=lambda cohort: self._owed[cohort])
        self._owed[chosen] -= 1
        return [chosen, *(cohort for cohort in possible if cohort != chosen)]

    def _share_present(self, cohort: Cohort, earliest: datetime, latest: datetime) -> float:
        """Return the share of the period for which a cohort was there, times the share of it that had not left."""
        if cohort.since >= latest > self.start:
            return 0.0
        share_of_period = 1.0
        if cohort.since > earliest and cohort.since > self.start:
            share_of_period = hours(cohort.since, latest) / max(hours(earliest, latest), MIN_PERIOD_HOURS)

        # The oldest leave first, so this cohort only loses what the older ones cannot supply.
        oldest_first = list(self.sizes)
        older_positions = sum(self.sizes[older] for older in oldest_first[: oldest_first.index(cohort)])
        all_retired = sum(count for time, count in self.retirements.items() if time < latest)
        share_remaining = 1 - (all_retired - older_positions) / self.sizes[cohort]
        return share_of_period * min(max(share_remaining, 0.0), 1.0)
