"""Puts the registered objects in positions, and fills the other positions with unregistered components.

The stated number of components and the register of objects often disagree. Every object that failed gets a position,
also if that exceeds the stated number. The others only get one where the register can be trusted.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from itertools import accumulate
from typing import NamedTuple

from app.stats.exposure.cohorts import Cohort, Cohorts
from app.stats.exposure.populations import Step, Vintage
from app.stats.exposure.positions import UNREGISTERED, Position, detection_times, service_period
from app.stats.exposure.records import Calendars, Member, Records, in_service, last_test_before, start_of_day
from app.stats.results import Notice
from app.text import counted, some_of
from app.warning_codes import WarningCode


class _FirstEvent(NamedTuple):
    """An object's first failure or replacement lies between these times, so it was there by `latest`.

    They differ for a hidden failure. Such pairs sort by `latest`.
    """

    latest: datetime
    earliest: datetime


class Assignment:
    """The positions during consecutive steps, between which the components stay in place.

    Attributes:
        positions: All of them, before any is retired. Those of failed objects come first, by their first failure.
        stated: The number of positions that the steps give, over all cohorts.
        peak: The most components that the steps give at one time.
        added: The number of failed objects that got a position beyond the stated ones.
    """

    def __init__(
        self, records: Records, steps: Sequence[Step], vintages: Sequence[Vintage], counted_objects: bool
    ) -> None:
        """`vintages` are the components at the first step. See `Window` for `counted_objects`."""
        self.start = steps[0].start
        self.end = steps[-1].end
        self.cohorts = Cohorts(steps, vintages)
        self.stated = self.cohorts.room.total()
        self.peak = max(step.components for step in steps)
        self.added = 0
        self.positions: list[Position] = []
        self.warnings: list[Notice] = []
        self._groups = records.groups
        self._calendars = Calendars(records)
        self._objects_with_guessed_cohort = 0
        members = [member for member in records.members if in_service(member, self.start, self.end)]
        self._assign_all(members, counted_objects)

    def failure_times(self, member: Member) -> list[datetime]:
        return detection_times(member, self.start, self.end)

    def _assign_all(self, members: list[Member], counted_objects: bool) -> None:
        failed = [member for member in members if self.failure_times(member)]
        unfailed = [member for member in members if not self.failure_times(member)]
        registered = sum(member.count for member in members)
        registered_at_once = self._max_in_service_at_once(members)
        all_fit = registered <= self.stated

        if all_fit:
            self.cohorts.reserve(unfailed)
        self._assign_failed(failed)

        # Objects of which most is known get the first choice of the positions that are left.
        unfailed.sort(key=lambda member: (not member.replacements, not member.in_service_from))
        if counted_objects:
            self._warn_of_failures_outside_groups()
            self._assign_regardless_of_room(
                [member for member in unfailed if member.group in self._groups or member.replacements]
            )
        elif not all_fit and registered_at_once <= self.peak:
            # The surplus comes from objects that succeeded each other, so the register is complete.
            self._assign_regardless_of_room(unfailed)
        else:
            self._assign_while_there_is_room(unfailed, all_fit)

        population_grows = any(cohort.since > self.start for cohort in self.cohorts.sizes)
        if all_fit and registered_at_once < registered and not counted_objects and not population_grows:
            self._warn_of_objects_in_turn()
        self._warn_of_guessed_cohorts()

        for cohort, room in self.cohorts.room.items():
            self._add_position(UNREGISTERED, cohort, room)

    def _assign_failed(self, failed: list[Member]) -> None:
        # Dated objects go first, since their cohort is known. The code makes the result independent of the row order.
        def priority(member: Member) -> tuple[bool, _FirstEvent, str]:
            return not member.in_service_from, self._first_event(member), str(member.code)

        for member in sorted(failed, key=priority):
            without_room = self._assign_to_cohorts(member)
            if without_room:
                self._assign_beyond_stated(member)
                self.added += 1
        self.positions.sort(key=lambda position: self.failure_times(position.member)[0])
        if self.added:
            message = (
                f"{counted(len(failed), 'different object')} failed, more than the components stated at the time."
                f" {self.peak + self.added:,} are used instead of {self.peak:,}; look for misspelt object codes."
                " Counting only objects that failed can imitate wear-out."
            )
            self.warnings.append(Notice(WarningCode.MORE_OBJECTS_THAN_COMPONENTS, message))

    def _assign_regardless_of_room(self, members: list[Member]) -> None:
        """Give every member a position: a complete register overrules the stated number."""
        for member in members:
            without_room = self._assign_to_cohorts(member)
            if without_room:
                self._assign_beyond_stated(replace(member, count=without_room))

    def _assign_while_there_is_room(self, members: list[Member], all_fit: bool) -> None:
        """Unless `all_fit`, it is not known which objects are the components. Only replaced ones are assigned then."""
        ignored = 0
        for member in members:
            if all_fit or member.replacements:
                ignored += self._assign_to_cohorts(member)
            elif service_period(member, self.start, self.end) != (self.start, self.end):
                ignored += member.count
        if ignored:
            message = (
                "More objects are registered than there are components, so the service dates or replacements of"
                f" {counted(ignored, 'object')} without a failure are not used."
            )
            self.warnings.append(Notice(WarningCode.MORE_REGISTERED_THAN_COMPONENTS, message))

    def _assign_to_cohorts(self, member: Member) -> int:
        """Give the member's objects free positions. Return for how many of them there was no room."""
        first_event = self._first_event(member)
        has_events = member.reports or member.replacements
        if has_events and not member.in_service_from:
            cohorts = self.cohorts.in_proportion(member, first_event.earliest, first_event.latest)
            if len(cohorts) > 1:
                self._objects_with_guessed_cohort += 1
        else:
            cohorts = self.cohorts.likeliest(member, first_event.latest)

        unassigned = member.count
        for cohort in cohorts:
            count = min(unassigned, self.cohorts.room[cohort])
            if count:
                self._add_position(member, cohort, count)
                self.cohorts.room[cohort] -= count
                unassigned -= count
        return unassigned

    def _assign_beyond_stated(self, member: Member) -> None:
        cohort = self.cohorts.likeliest(member, self._first_event(member).latest)[0]
        self._add_position(member, cohort, member.count)

    def _add_position(self, member: Member, cohort: Cohort, count: int) -> None:
        start, end = service_period(member, cohort.since, self.end)
        installed = None if member.in_service_from else cohort.installed
        self.positions.append(Position(member, start, end, count=count, installed=installed))

    def _first_event(self, member: Member) -> _FirstEvent:
        """Return the member's first event, moved into the steps' period. Without events, that period's end."""
        events = [_FirstEvent(latest=time, earliest=time) for time in member.replacements]
        for report in member.reports:
            earliest = report.detected_at
            if not report.observable:
                tests = self._calendars.of(member, report)
                last_good_test = report.last_test_at or last_test_before(tests, start_of_day(report.detected_at))
                earliest = last_good_test or self.start
            events.append(_FirstEvent(latest=report.detected_at, earliest=earliest))
        if member.in_service_from:
            events = [event for event in events if event.latest >= member.in_service_from]
        if not events:
            return _FirstEvent(latest=self.end, earliest=self.end)
        first = min(events)
        return _FirstEvent(
            latest=min(max(first.latest, self.start), self.end), earliest=max(first.earliest, self.start)
        )

    def _max_in_service_at_once(self, members: list[Member]) -> int:
        changes: Counter[datetime] = Counter()
        for member in members:
            start, end = service_period(member, self.start, self.end)
            # An object that leaves on the day on which its successor arrives does not count beside it. So it leaves at
            # the start of that day, or halfway through a service so short that nothing would be left of it.
            leaves = max(start_of_day(end), start + (end - start) / 2)
            changes[start] += member.count
            changes[leaves] -= member.count
        return max(accumulate(changes[time] for time in sorted(changes)), default=0)

    def _warn_of_failures_outside_groups(self) -> None:
        """Also count these objects as `added`. Only the failed objects may have positions when this is called."""
        members = [position.member for position in self.positions]
        outsiders = [str(member.code) for member in members if member.group not in self._groups]
        if outsiders:
            self.added = len(outsiders)
            message = f"Objects outside the maintenance groups failed and were added: {some_of(outsiders)}."
            self.warnings.append(Notice(WarningCode.FAILED_OBJECT_OUTSIDE_GROUPS, message))

    def _warn_of_objects_in_turn(self) -> None:
        message = (
            "Some objects were in service one after another, and each takes one of the stated components."
            " If they replaced each other in one place, register the other objects too."
        )
        self.warnings.append(Notice(WarningCode.OBJECTS_IN_TURN, message))

    def _warn_of_guessed_cohorts(self) -> None:
        if self._objects_with_guessed_cohort:
            objects = counted(self._objects_with_guessed_cohort, "object")
            message = (
                f"The components came at different times, and for {objects} with records it is"
                " not known when. They were shared out in proportion; `in_service_from` would settle it."
            )
            self.warnings.append(Notice(WarningCode.COHORTS_ASSUMED, message))
