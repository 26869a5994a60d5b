"""The places that each growth of a population brings, and the choice among them for an object."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

from app.stats.exposure.records import Member, hours
from app.stats.exposure.window import Step, in_service


@dataclass(frozen=True)
class Cohort:
    since: datetime
    installed: datetime | None = None


class Cohorts:
    """Those of an unbroken run of steps. `room` has the places that no registered object has taken yet."""

    def __init__(self, steps: Sequence[Step], vintages: Sequence[tuple[datetime | None, int]]) -> None:
        self.start, self.end = steps[0].start, steps[-1].end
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
        self._owed: dict[Cohort, float] = defaultdict(float)

    def likeliest(self, member: Member, deadline: datetime) -> list[Cohort]:
        """The cohorts that a member may belong to, nearest to its own date first, or else the oldest."""
        possible = [one for one in self.sizes if one.since <= deadline and in_service(member, one.since, self.end)]
        new = member.in_service_from
        if new is None:
            return possible
        return sorted(
            possible,
            key=lambda one: (
                one.since > max(new, self.start),
                abs(one.since - max(new, self.start)),
                abs((one.installed or one.since) - new),
            ),
        )

    def reserve(self, members: Sequence[Member]) -> None:
        """Places of objects with a date of their own are no evidence of where one without a date belongs."""
        for member in members:
            if member.in_service_from:
                self._reserved[self.likeliest(member, self.end)[0]] += member.count

    def in_proportion(self, member: Member, earliest: datetime, latest: datetime) -> list[Cohort]:
        """For an undated object that first shows between two moments: each cohort gets its share of such objects."""
        possible = self.likeliest(member, latest)
        if len(possible) < 2:
            return possible
        weights = {
            one: max(self.room[one] - self._reserved[one], 0) * self._presence(one, earliest, latest)
            for one in possible
        }
        total = sum(weights.values())
        if not total:
            return possible
        for one, weight in weights.items():
            self._owed[one] += weight / total
        chosen = max((one for one in possible if weights[one]), key=self._owed.__getitem__)
        self._owed[chosen] -= 1
        return [chosen, *(one for one in possible if one != chosen)]

    def _presence(self, cohort: Cohort, earliest: datetime, latest: datetime) -> float:
        """The share of a cohort that was there between two moments. The oldest leave first."""
        if cohort.since >= latest > self.start:
            return 0.0
        arrived = 1.0
        if earliest < cohort.since and cohort.since > self.start:
            arrived = hours(cohort.since, latest) / max(hours(earliest, latest), 1e-9)
        retired = sum(count for moment, count in self.retirements.items() if moment < latest)
        order = list(self.sizes)
        retired -= sum(self.sizes[one] for one in order[: order.index(cohort)])
        return arrived * min(max(1 - retired / self.sizes[cohort], 0.0), 1.0)
