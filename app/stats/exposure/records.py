"""What the analyses need to know of the stored records, free of how they are stored."""

import hashlib
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

DAY = timedelta(days=1)
# A period that includes its last day ends this much before midnight, so that the next day is not in it.
INSTANT = timedelta(microseconds=1)


def hours(start: datetime, end: datetime) -> float:
    return round((end - start).total_seconds()) / 3600


def boundary(end: datetime) -> datetime:
    """The moment at which a period is over: midnight for one that includes its last day."""
    return end + INSTANT if end.microsecond else end


def day_of(moment: datetime) -> datetime:
    return datetime(moment.year, moment.month, moment.day)


def moment_text(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d}" if moment.microsecond or not moment.time().hour + moment.minute else f"{moment:%F %R}"


@dataclass(frozen=True)
class Population:
    start: datetime
    end: datetime | None
    components: int
    failure_rate: float | None = None
    installed: datetime | None = None


@dataclass(frozen=True)
class Report:
    """A malfunction record."""

    number: str
    detected_at: datetime
    observable: bool = True
    last_test_at: datetime | None = None
    restored_at: datetime | None = None
    group: str | None = None

    @property
    def over_at(self) -> datetime:
        return self.restored_at or self.detected_at


@dataclass(frozen=True)
class LogDay:
    """The site's malfunctions of every kind on one day."""

    day: datetime
    observable: int
    hidden: int


class LogDays(list[LogDay]):
    @cached_property
    def digest(self) -> bytes:
        return hashlib.sha256(repr(self).encode()).digest()


class SiteLog(Sequence[LogDay]):
    """One subject's view of the site's log. It notes being read, so that other results can outlive a change in it."""

    def __init__(self, days: LogDays) -> None:
        self.days, self.was_read = days, False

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
    """A registered object with its events, or `count` objects to which nothing happened."""

    code: str | None
    group: str | None = None
    in_service_from: datetime | None = None
    in_service_until: datetime | None = None
    count: int = 1
    reports: Sequence[Report] = ()
    replacements: Sequence[datetime] = ()


@dataclass(frozen=True)
class Records:
    """Everything about one subject. `groups` gives each group's components; `tests` has key None for all groups.

    `span` is when a subject without populations of its own was watched, if that is known. `replaced_elsewhere` has
    the objects outside its groups whose replacements are left out. `log` stays out of the fingerprint, since few
    answers depend on it.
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

    @property
    def reports(self) -> list[Report]:
        return [report for member in self.members for report in member.reports]


class Calendars:
    """The tests that apply to a malfunction: those of its group, else its object's, else the subject's groups."""

    def __init__(self, records: Records) -> None:
        self._records = records
        self._merged: dict[str | None, list[datetime]] = {}

    def of_group(self, group: str | None) -> list[datetime]:
        if group not in self._merged:
            groups = [None, *(self._records.groups if group is None else [group])]
            self._merged[group] = sorted({test for name in groups for test in self._records.tests.get(name, ())})
        return self._merged[group]

    def of(self, member: Member, report: Report) -> list[datetime]:
        return self.of_group(report.group or member.group)


def latest_before(tests: Sequence[datetime], moment: datetime) -> datetime | None:
    index = bisect_left(tests, moment)
    return tests[index - 1] if index else None
