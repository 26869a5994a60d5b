"""A position is a place for one component. The unit in it is renewed after each failure, and the position remains."""

from dataclasses import dataclass
from datetime import datetime

from app.stats.exposure.records import Member, Report

# Most components never fail, and need not be registered. This member fills their positions.
UNREGISTERED = Member(None)


@dataclass
class Position:
    """`count` alike positions, watched from `start` to `end`.

    `installed` is the population's date, for a member that has no `in_service_from` of its own.
    """

    member: Member
    start: datetime
    end: datetime
    count: int
    installed: datetime | None = None

    def is_watched_at(self, time: datetime) -> bool:
        return self.start <= time <= self.end


@dataclass(frozen=True)
class Failure:
    """A malfunction that ended a lifetime, with the sorted tests that apply to it."""

    position: Position
    report: Report
    tests: list[datetime]


def service_period(member: Member, start: datetime, end: datetime) -> tuple[datetime, datetime]:
    """Narrow a period to the member's own service dates."""
    return max(member.in_service_from or start, start), min(member.in_service_until or end, end)


def detection_times(member: Member, start: datetime, end: datetime) -> list[datetime]:
    """Return the sorted times of the member's reports within both a period and its service dates."""
    since, until = service_period(member, start, end)
    return sorted(report.detected_at for report in member.reports if since <= report.detected_at <= until)
