"""What the analyses need to know of the stored records, free of how they are stored.

A subject is what an analysis is about: a type-code, a maintenance group or one object. All times are wall-clock
times of the site. An answer's data fingerprint is a hash of the `repr` of these classes, so their names and fields
are part of the API.
"""

import hashlib
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

from app.stats.results import SiteTime

DAY = timedelta(days=1)
HOURS_PER_DAY = 24.0
SECONDS_PER_HOUR = 3600
# A period that includes its last day ends this much before midnight, so that the next day is not in it.
# No other time has microseconds.
INSTANT = timedelta(microseconds=1)


def hours(start: datetime, end: datetime) -> float:
    """Return the hours from `start` to `end`, in whole seconds, so that a period's last day counts as 24 hours."""
    return round((end - start).total_seconds()) / SECONDS_PER_HOUR


def time_after(start: datetime, elapsed_hours: float) -> datetime:
    """The inverse of `hours`."""
    return start + timedelta(seconds=round(elapsed_hours * SECONDS_PER_HOUR))


def exclusive_end(end: datetime) -> datetime:
    """Return the time at which a period is over: the next midnight, if it includes its last day."""
    return end + INSTANT if end.microsecond else end


def start_of_day(time: datetime) -> datetime:
    return datetime(time.year, time.month, time.day)


def datetime_text(time: datetime) -> str:
    """Format a time for a message. The start or end of a whole day shows as a bare date."""
    is_bare_date = time.microsecond or (time.hour == 0 and time.minute == 0)
    return f"{time:%Y-%m-%d}" if is_bare_date else f"{time:%F %R}"


@dataclass(frozen=True)
class Population:
    """The number of a type-code's components during a period.

    `failure_rate` is the risk model's, per hour. `installed` dates the components that have no date of their own.
    """

    start: datetime
    end: datetime | None
    components: int
    failure_rate: float | None = None
    installed: datetime | None = None


@dataclass(frozen=True)
class Report:
    """A malfunction record. A failure that is not `observable` is hidden: it happened some time before detection."""

    number: str
    detected_at: datetime
    observable: bool = True
    last_test_at: datetime | None = None
    restored_at: datetime | None = None
    group: str | None = None

    @property
    def over_at(self) -> datetime:
        """When the component was back in service. Without a `restored_at` the repair takes no time."""
        return self.restored_at or self.detected_at


@dataclass(frozen=True)
class LogDay:
    """The numbers of the site's malfunctions on one day, of all type-codes and of none.

    `untyped` says how many of them have no type-code.
    """

    day: datetime
    observable: int
    hidden: int
    untyped: int = 0


@dataclass(frozen=True)
class Renaming:
    """The type-code `new` starts about the `date` on which `old` stops, on the same objects."""

    old: str
    new: str
    date: datetime

    @property
    def text(self) -> str:
        return f"The type-code {self.old} stops about {self.date:%B %Y}, just when {self.new} starts"


@dataclass(frozen=True)
class Review:
    """An engineer's word that a `rival` explanation does not hold for a type-code."""

    rival: str
    reason: str
    reviewer: str | None = None
    reviewed_on: SiteTime | None = None


class LogDays(list[LogDay]):
    """The site's whole log, which all subjects share."""

    @cached_property
    def digest(self) -> bytes:
        return hashlib.sha256(repr(self).encode()).digest()


class SiteLog(Sequence[LogDay]):
    """One subject's view of the site's log, which notes whether it was read.

    Any new malfunction changes the log. A cached result that never read it stays valid all the same.
    """

    def __init__(self, days: LogDays) -> None:
        self.days = days
        self.was_read = False

    def _read(self) -> LogDays:
        self.was_read = True
        return self.days

    def __getitem__(self, index: Any) -> Any:
        return self._read()[index]

    def __iter__(self) -> Iterator[LogDay]:
        return iter(self._read())

    def __len__(self) -> int:
        return len(self._read())

    def __repr__(self) -> str:
        return repr(self._read())


@dataclass(frozen=True)
class Group:
    """A maintenance group."""

    components: int | None
    barrier: str | None


@dataclass(frozen=True)
class Member:
    """A registered object with its reports and replacements, or `count` alike objects to which nothing happened."""

    code: str | None
    group: str | None = None
    in_service_from: datetime | None = None
    in_service_until: datetime | None = None
    count: int = 1
    reports: Sequence[Report] = ()
    replacements: Sequence[datetime] = ()


def in_service(member: Member, start: datetime, end: datetime) -> bool:
    """Return whether the member was in service at any time between `start` and `end`."""
    since = max(member.in_service_from or start, start)
    until = min(exclusive_end(member.in_service_until or end), end)
    return since < until


@dataclass(frozen=True)
class Records:
    """Everything that is stored about one subject.

    Attributes:
        groups: Its maintenance groups, each with its stated number of components, if it has one.
        tests: The times of the tests, by group. The key None has the tests of all groups.
        span: The start and end of the observation of a subject without populations of its own, if that is known.
        repeat_days: Reports of one object within this many days are one failure.
        replaced_elsewhere: The objects outside its groups whose replacements are left out.
        log: The site's log. It stays out of the fingerprint, since few answers depend on it.
        reviews: The rivals that an engineer has ruled out.
        renamings: The type-codes that seem to be this one under another name.
    """

    code: str
    description: str | None = None
    groups: Mapping[str, int | None] = field(default_factory=dict)
    populations: Sequence[Population] = ()
    members: Sequence[Member] = ()
    tests: Mapping[str | None, Sequence[datetime]] = field(default_factory=dict)
    span: tuple[datetime, datetime | None] | None = None
    repeat_days: float = 0.0
    replaced_elsewhere: Sequence[str] = ()
    log: Sequence[LogDay] = field(default=(), repr=False, compare=False)
    # Not in the repr, so that records without them keep their fingerprint. The fingerprint adds them if there are any.
    reviews: Sequence[Review] = field(default=(), repr=False)
    renamings: Sequence[Renaming] = field(default=(), repr=False)

    @property
    def reports(self) -> list[Report]:
        return [report for member in self.members for report in member.reports]


class Calendars:
    """Looks up the tests that apply to a malfunction. A calendar is a sorted list of the times of tests.

    One group always gives the same list object, so callers can tell calendars apart by `id` without comparing them.
    """

    def __init__(self, records: Records) -> None:
        self._records = records
        self._by_group: dict[str | None, list[datetime]] = {}

    def of_group(self, group: str | None) -> list[datetime]:
        """Return the group's own tests and those for all groups. None stands for all of the subject's groups."""
        if group not in self._by_group:
            groups = list(self._records.groups) if group is None else [group]
            tests = {test for key in [None, *groups] for test in self._records.tests.get(key, ())}
            self._by_group[group] = sorted(tests)
        return self._by_group[group]

    def of(self, member: Member, report: Report) -> list[datetime]:
        """Return the tests of the report's group, else of its object's group, else of the subject's groups."""
        return self.of_group(report.group or member.group)


def last_test_before(tests: Sequence[datetime], time: datetime) -> datetime | None:
    """Return the latest of the sorted `tests` that is strictly before `time`."""
    index = bisect_left(tests, time)
    return tests[index - 1] if index else None
