"""Who was watched, and when: the window's components as positions, named where the records name them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import accumulate, pairwise

from app.stats.records import Member, Records, boundary, hours
from app.stats.results import Notice, counted, some_of
from app.stats.window import Scope, Step, Window, find_window, in_service

UNREGISTERED = Member(None)


@dataclass
class Position:
    """`count` places for a component, watched from `start` to `end`."""

    member: Member
    start: datetime
    end: datetime
    count: int

    def holds(self, moment: datetime) -> bool:
        return self.start <= moment <= self.end


@dataclass(frozen=True)
class Exposure:
    start: datetime
    end: datetime
    components: int
    positions: list[Position]
    warnings: list[Notice]


def find_exposure(records: Records, scope: Scope, now: datetime) -> Exposure:
    window = find_window(records, scope, now)
    positions: list[Position] = []
    warnings, components = list(window.warnings), 0
    for steps in _unbroken_runs(window.steps):
        run = _Run(steps, window)
        run.seat(records)
        run.shrink()
        positions += [one for one in run.positions if one.count and hours(one.start, one.end) > 0]
        warnings += [notice for notice in run.warnings if notice not in warnings]
        components = max(components, max(step.components for step in steps) + run.added)
    return Exposure(window.start, window.end, components, positions, warnings)


def _unbroken_runs(steps: list[Step]) -> Iterator[list[Step]]:
    run = [steps[0]]
    for before, step in pairwise(steps):
        if boundary(before.end) < step.start:
            yield run
            run = []
        run.append(step)
    yield run


class _Run:
    """Seats the registered objects in the cohorts that each growth of the population brings."""

    def __init__(self, steps: list[Step], window: Window) -> None:
        self.start, self.end = steps[0].start, steps[-1].end
        sizes = pairwise([0, *(step.components for step in steps)])
        changes = {step.start: after - before for step, (before, after) in zip(steps, sizes, strict=True)}
        self.room = {moment: change for moment, change in changes.items() if change > 0}
        self.retirements = {moment: -change for moment, change in changes.items() if change < 0}
        self.stated, self.peak = sum(self.room.values()), max(step.components for step in steps)
        self.counted_objects = window.counted_objects
        self.positions: list[Position] = []
        self.warnings: list[Notice] = []
        self.added = 0

    def seat(self, records: Records) -> None:
        members = [member for member in records.members if in_service(member, self.start, self.end)]
        failures = [(self._failures(member), member) for member in members]
        failed = sorted(((times[0], member) for times, member in failures if times), key=lambda pair: pair[0])
        for first_failure, member in failed:
            if self._place(member, first_failure):
                self._place_extra(member, first_failure)
                self.added += 1
        if self.added:
            message = (
                f"{counted(len(failed), 'different object')} failed, more than the components stated at the time."
                f" {self.peak + self.added:,} are used instead of {self.peak:,}; look for misspelt object codes."
                " Counting only objects that failed can imitate wear-out."
            )
            self.warnings.append(Notice("more_objects_than_components", message))
        others = sorted((member for times, member in failures if not times), key=lambda one: not one.replacements)
        registered, together = sum(member.count for member in members), self._most_at_once(members)
        if self.counted_objects or (registered > self.stated and together <= self.peak):
            self._seat_all(others, records)
        else:
            self._seat_while_room(others, fits=registered <= self.stated)
        if together < registered <= self.stated and not self.counted_objects and len(self.room) == 1:
            message = (
                "Some objects were in service one after another, and each takes one of the stated components."
                " If they replaced each other in one place, register the other objects too."
            )
            self.warnings.append(Notice("objects_in_turn", message))
        self.positions += [Position(UNREGISTERED, since, self.end, left) for since, left in self.room.items()]

    def _seat_all(self, members: list[Member], records: Records) -> None:
        """The register is complete, so it overrules the count."""
        if self.counted_objects:
            members = [member for member in members if member.group in records.groups]
            strangers = [str(one.member.code) for one in self.positions if one.member.group not in records.groups]
            if strangers:
                self.added = len(strangers)
                message = f"Objects outside the maintenance groups failed and were added: {some_of(strangers)}."
                self.warnings.append(Notice("failed_object_outside_groups", message))
        for member in members:
            if left := self._place(member, self.end):
                self._place_extra(replace(member, count=left), self.end)

    def _seat_while_room(self, members: list[Member], fits: bool) -> None:
        """With more registered objects than components, it is not known whose service dates apply."""
        ignored = 0
        for member in members:
            if not fits and not member.replacements:
                ignored += member.count * (self._narrowed(member, self.start) != (self.start, self.end))
            else:
                ignored += self._place(member, self.end)
        if ignored:
            message = (
                "More objects are registered than there are components, so the service dates or replacements of"
                f" {counted(ignored, 'object')} without a failure are not used."
            )
            self.warnings.append(Notice("more_registered_than_components", message))

    def _cohorts(self, member: Member, deadline: datetime) -> list[datetime]:
        """The cohorts that a member may belong to, likeliest first."""
        possible = [since for since in self.room if since <= deadline and in_service(member, since, self.end)]
        installed = member.in_service_from or self.start
        return sorted(possible, key=lambda since: (since > installed, abs(since - installed)))

    def _place(self, member: Member, deadline: datetime) -> int:
        """Returns for how many there was no room."""
        left = member.count
        for since in self._cohorts(member, deadline):
            if seated := min(left, self.room[since]):
                self.positions.append(Position(member, *self._narrowed(member, since), seated))
                self.room[since] -= seated
                left -= seated
        return left

    def _place_extra(self, member: Member, deadline: datetime) -> None:
        since = self._cohorts(member, deadline)[0]
        self.positions.append(Position(member, *self._narrowed(member, since), member.count))

    def _narrowed(self, member: Member, since: datetime) -> tuple[datetime, datetime]:
        return max(member.in_service_from or since, since), min(member.in_service_until or self.end, self.end)

    def _failures(self, member: Member) -> list[datetime]:
        start, end = self._narrowed(member, self.start)
        return sorted(report.detected_at for report in member.reports if start <= report.detected_at <= end)

    def _most_at_once(self, members: list[Member]) -> int:
        changes: Counter[datetime] = Counter()
        for member in members:
            start, end = self._narrowed(member, self.start)
            changes[start] += member.count
            # An object that leaves on the day its successor arrives does not stand beside it.
            changes[max(end.replace(hour=0, minute=0, second=0, microsecond=0), start + (end - start) / 2)] -= (
                member.count
            )
        return max(accumulate(changes[moment] for moment in sorted(changes)), default=0)

    def shrink(self) -> None:
        """Objects whose service has ended go first, then those that never failed, the oldest first."""
        due = 0
        for moment, leaving in self.retirements.items():
            due += leaving
            gone = sum(one.count for one in self.positions if one.end.date() <= moment.date() and one.end < self.end)
            beyond_stated = sum(one.count for one in self.positions) - self.stated - self.added
            left = due - gone + beyond_stated
            present = [(self._failures(one.member), one) for one in self.positions if one.start < moment < one.end]
            present.sort(key=lambda pair: (bool(pair[0]), pair[1].member is not UNREGISTERED, pair[1].start))
            had_to_take_failed = False
            for failures, position in present:
                if left <= 0:
                    break
                had_to_take_failed |= bool(failures)
                if not failures or failures[-1] <= moment:
                    retired = min(left, position.count)
                    self.positions.append(Position(position.member, position.start, moment, retired))
                    position.count -= retired
                    left -= retired
            if had_to_take_failed:
                message = (
                    f"On {moment:%Y-%m-%d} the population shrinks by more than the positions that never failed."
                    " Objects with no later failure were retired as well; service dates would say which ones left."
                )
                self.warnings.append(Notice("failed_positions_retired", message))
