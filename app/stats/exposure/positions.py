"""Who was watched, and when: the window's components as positions, named where the records name them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import accumulate, groupby, pairwise

from app.stats.exposure.ages import ENOUGH_KNOWN, known_share, origin_for
from app.stats.exposure.cohorts import Cohort, Cohorts
from app.stats.exposure.log_coverage import silence_warnings
from app.stats.exposure.records import INSTANT, Calendars, Member, Records, boundary, day_of, hours, latest_before
from app.stats.exposure.window import EdgeRule, Origin, Scope, Step, Window, find_window, in_service, renews_all
from app.stats.results import Notice
from app.text import counted, some_of
from app.warning_codes import WarningCode

UNREGISTERED = Member(None)


@dataclass
class Position:
    """`count` places for a component, watched from `start` to `end`. `installed` is for a member without a date."""

    member: Member
    start: datetime
    end: datetime
    count: int
    installed: datetime | None = None

    def holds(self, moment: datetime) -> bool:
        return self.start <= moment <= self.end


@dataclass(frozen=True)
class Exposure:
    """What every analysis of a subject starts from: the window, the positions, and the rules for reading them."""

    start: datetime
    end: datetime
    components: int
    positions: list[Position]
    warnings: list[Notice]
    origin: Origin = "window"
    known_ages: float = 0.0
    edges: EdgeRule = "auto"
    repeat_days: float = 0.0
    start_inferred: bool = False
    end_inferred: bool = False

    @property
    def by_real_age(self) -> bool:
        return self.origin == "installation" and self.known_ages >= ENOUGH_KNOWN


def find_exposure(records: Records, scope: Scope, now: datetime) -> Exposure:
    window = find_window(records, scope, now)
    positions: list[Position] = []
    warnings, components = [*window.warnings, *silence_warnings(records, window)], 0
    for steps in _unbroken_runs(window.steps):
        run = _Run(steps, window)
        run.seat(records)
        run.shrink()
        positions += [one for one in run.positions if one.count and hours(one.start, one.end) > 0]
        warnings += [notice for notice in run.warnings if notice not in warnings]
        components = max(components, max(step.components for step in steps) + run.added)
    known = known_share(positions, window.steps[0].start)
    return Exposure(
        window.start,
        window.end,
        components,
        positions,
        warnings,
        origin_for(scope.origin, known),
        known,
        scope.edges,
        records.repeat_days if scope.repeat_days is None else scope.repeat_days,
        window.start_inferred,
        window.end_inferred,
    )


def _unbroken_runs(steps: list[Step]) -> Iterator[list[Step]]:
    run = [steps[0]]
    for before, step in pairwise(steps):
        if boundary(before.end) < step.start or renews_all(before, step):
            # What is reported at the very turn belongs to one run only.
            run[-1] = replace(before, end=min(before.end, step.start - INSTANT))
            yield run
            run = []
        run.append(step)
    yield run


class _Run:
    """Seats the registered objects in the cohorts that each growth of the population brings."""

    def __init__(self, steps: list[Step], window: Window) -> None:
        self.start, self.end = steps[0].start, steps[-1].end
        is_first = self.start == window.steps[0].start
        self.cohorts = Cohorts(steps, window.vintages if is_first else [(steps[0].installed, steps[0].components)])
        self.stated, self.peak = self.cohorts.room.total(), max(step.components for step in steps)
        self.counted_objects = window.counted_objects
        self.positions: list[Position] = []
        self.warnings: list[Notice] = []
        self.added = self.guessed = 0

    def seat(self, records: Records) -> None:
        self.calendars = Calendars(records)
        members = [member for member in records.members if in_service(member, self.start, self.end)]
        failed = [member for member in members if self._failures(member)]
        others = [member for member in members if not self._failures(member)]
        registered, together = sum(member.count for member in members), self._most_at_once(members)
        if registered <= self.stated:
            self.cohorts.reserve(others)
        for member in sorted(failed, key=lambda one: (not one.in_service_from, self._first_sign(one), str(one.code))):
            if self._place(member):
                self._place_extra(member)
                self.added += 1
        self.positions.sort(key=lambda one: self._failures(one.member)[0])
        if self.added:
            message = (
                f"{counted(len(failed), 'different object')} failed, more than the components stated at the time."
                f" {self.peak + self.added:,} are used instead of {self.peak:,}; look for misspelt object codes."
                " Counting only objects that failed can imitate wear-out."
            )
            self.warnings.append(Notice(WarningCode.MORE_OBJECTS_THAN_COMPONENTS, message))
        others.sort(key=lambda one: (not one.replacements, not one.in_service_from))
        if self.counted_objects or (registered > self.stated and together <= self.peak):
            self._seat_all(others, records)
        else:
            self._seat_while_room(others, fits=registered <= self.stated)
        if together < registered <= self.stated and not self.counted_objects and not self._grows:
            message = (
                "Some objects were in service one after another, and each takes one of the stated components."
                " If they replaced each other in one place, register the other objects too."
            )
            self.warnings.append(Notice(WarningCode.OBJECTS_IN_TURN, message))
        if self.guessed:
            message = (
                f"The components came at different times, and for {counted(self.guessed, 'object')} with records it is"
                " not known when. They were shared out in proportion; `in_service_from` would settle it."
            )
            self.warnings.append(Notice(WarningCode.COHORTS_ASSUMED, message))
        for cohort, left in self.cohorts.room.items():
            self.positions.append(self._position(UNREGISTERED, cohort, left))

    @property
    def _grows(self) -> bool:
        return any(cohort.since > self.start for cohort in self.cohorts.sizes)

    def _seat_all(self, members: list[Member], records: Records) -> None:
        """The register is complete, so it overrules the count."""
        if self.counted_objects:
            members = [member for member in members if member.group in records.groups or member.replacements]
            strangers = [str(one.member.code) for one in self.positions if one.member.group not in records.groups]
            if strangers:
                self.added = len(strangers)
                message = f"Objects outside the maintenance groups failed and were added: {some_of(strangers)}."
                self.warnings.append(Notice(WarningCode.FAILED_OBJECT_OUTSIDE_GROUPS, message))
        for member in members:
            if left := self._place(member):
                self._place_extra(replace(member, count=left))

    def _seat_while_room(self, members: list[Member], fits: bool) -> None:
        """With more registered objects than components, it is not known whose service dates apply."""
        ignored = 0
        for member in members:
            if not fits and not member.replacements:
                ignored += member.count * (self._narrowed(member, self.start) != (self.start, self.end))
            else:
                ignored += self._place(member)
        if ignored:
            message = (
                "More objects are registered than there are components, so the service dates or replacements of"
                f" {counted(ignored, 'object')} without a failure are not used."
            )
            self.warnings.append(Notice(WarningCode.MORE_REGISTERED_THAN_COMPONENTS, message))

    def _first_sign(self, member: Member) -> tuple[datetime, datetime]:
        """By when the records show that it was there, and from when that may have been."""
        signs = [(moment, moment) for moment in member.replacements]
        for report in member.reports:
            detected = report.detected_at
            if report.observable:
                signs.append((detected, detected))
            else:
                tested = report.last_test_at or latest_before(self.calendars.of(member, report), day_of(detected))
                signs.append((detected, tested or self.start))
        if member.in_service_from:
            signs = [sign for sign in signs if sign[0] >= member.in_service_from]
        latest, earliest = min(signs, default=(self.end, self.end))
        return min(max(latest, self.start), self.end), max(earliest, self.start)

    def _place(self, member: Member) -> int:
        """Returns for how many there was no room."""
        left, room, (latest, earliest) = member.count, self.cohorts.room, self._first_sign(member)
        if member.in_service_from or not (member.reports or member.replacements):
            cohorts = self.cohorts.likeliest(member, latest)
        else:
            cohorts = self.cohorts.in_proportion(member, earliest, latest)
            self.guessed += len(cohorts) > 1
        for cohort in cohorts:
            if seated := min(left, room[cohort]):
                self.positions.append(self._position(member, cohort, seated))
                room[cohort] -= seated
                left -= seated
        return left

    def _place_extra(self, member: Member) -> None:
        cohort = self.cohorts.likeliest(member, self._first_sign(member)[0])[0]
        self.positions.append(self._position(member, cohort, member.count))

    def _position(self, member: Member, cohort: Cohort, count: int) -> Position:
        installed = None if member.in_service_from else cohort.installed
        return Position(member, *self._narrowed(member, cohort.since), count, installed)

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
            changes[max(day_of(end), start + (end - start) / 2)] -= member.count
        return max(accumulate(changes[moment] for moment in sorted(changes)), default=0)

    def shrink(self) -> None:
        """Objects whose service has ended go first. Then the oldest, failed or not, of which nothing is heard later."""
        due = 0
        for moment, leaving in self.cohorts.retirements.items():
            due += leaving
            gone = sum(one.count for one in self.positions if one.end.date() <= moment.date() and one.end < self.end)
            beyond_stated = sum(one.count for one in self.positions) - self.stated - self.added
            left = due - gone + beyond_stated
            present = [one for one in self.positions if one.start < moment < one.end and one.count]
            if left > sum(one.count for one in present if not self._failures(one.member)):
                message = (
                    f"On {moment:%Y-%m-%d} the population shrinks by more than the positions that never failed."
                    " Objects with no later failure were retired as well; service dates would say which ones left."
                )
                self.warnings.append(Notice(WarningCode.FAILED_POSITIONS_RETIRED, message))

            def turn(one: Position, moment: datetime = moment) -> tuple[bool, datetime, datetime]:
                replaced_later = any(later > moment for later in one.member.replacements)
                return replaced_later or bool(one.member.in_service_until), one.start, one.installed or one.start

            free = [one for one in present if max(self._failures(one.member), default=moment) <= moment]
            for _, equals in groupby(sorted(free, key=turn), key=turn):
                if left > 0:
                    left -= self._retire(list(equals), left, moment)

    def _retire(self, positions: Sequence[Position], wanted: int, moment: datetime) -> int:
        """The same share of each: sparing those that once failed would keep too many young components."""
        ordered = sorted(positions, key=lambda one: (self._failures(one.member)[-1:], str(one.member.code)))
        total = sum(one.count for one in ordered)
        wanted = min(wanted, total)
        ends = [0, *(round(up_to * wanted / total) for up_to in accumulate(one.count for one in ordered))]
        for position, (before, after) in zip(ordered, pairwise(ends), strict=True):
            self.positions.append(replace(position, end=moment, count=after - before))
            position.count -= after - before
        return wanted
