"""From positions and their records to censored lifetimes: each position is a renewal process."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from itertools import pairwise
from statistics import median

from app.stats.lifetime_data import LifetimeData
from app.stats.positions import Exposure, Position, find_exposure
from app.stats.records import Calendars, Member, Records, Report, hours, latest_before, moment_text
from app.stats.results import Notice, counted, some_of
from app.stats.window import Origin, Scope

FIRST_HOUR = 1.0

FINDINGS = {
    "reports_merged": "share an instant with another report of the object, or fall inside its repair, and were merged",
    "failure_at_age_zero": "came at the very start of a lifetime, and count as failures within its first hour",
    "interval_without_width": "have a last test at the moment of detection, so the test before it was taken",
    "no_test_before_failure": (
        "were hidden and have no earlier test, so they may have happened at any time since the lifetime began"
    ),
    "test_on_day_of_detection": (
        "were hidden and found on the day of a test, which then counts as their last good test;"
        " if that test found them, give them a `last_test_at` or the test's own time"
    ),
    "records_outside_window": "fall outside the window or their object's service dates, and are not counted",
}


@dataclass(frozen=True)
class Lifetime:
    """`upper` is null if the unit was still working, and equals `lower` for a failure at a known time."""

    object: str | None
    lower: float
    upper: float | None
    entry: float
    count: int
    malfunction: str | None = None


@dataclass(frozen=True)
class Failure:
    """A malfunction that ended a lifetime, with the tests that apply to it."""

    position: Position
    report: Report
    tests: list[datetime]


@dataclass(frozen=True)
class Stretch:
    """Time between two planned renewals, in hours since the window's start, entered at `age`."""

    start: float
    end: float
    age: float


class Lifetimes:
    """The lifetimes of one type-code, and what a simulation needs to repeat its history."""

    def __init__(self, records: Records, scope: Scope, now: datetime) -> None:
        self.records, self.origin = records, scope.origin
        self.exposure: Exposure = find_exposure(records, scope, now)
        self.calendars = Calendars(records)
        self.items: list[Lifetime] = []
        self.failures: list[Failure] = []
        self.stretches: Counter[Stretch] = Counter()
        self.final_ages: Counter[float] = Counter()
        self._findings: dict[str, list[str]] = defaultdict(list)
        self._unknown_ages = 0
        self._counted: set[str] = set()
        for position in self.exposure.positions:
            self._follow(position)
        self.items = _pool_untouched(self.items, self.exposure)
        self.warnings = [*self.exposure.warnings, *self._notices()]

    @cached_property
    def data(self) -> LifetimeData:
        return LifetimeData.from_rows((item.lower, item.upper, item.entry, item.count) for item in self.items)

    def _follow(self, position: Position) -> None:
        member, start, end = position.member, position.start, position.end
        born = _birth(member, start, self.origin)
        if born is None:
            self._unknown_ages += position.count
        born = born or start
        planned = sorted({moment for moment in member.replacements if start <= moment < end})
        self._add_stretches(position, born, planned)
        reports = self._merged([report for report in member.reports if position.holds(report.detected_at)])
        events: list[tuple[datetime, Report | None]] = [(report.detected_at, report) for report in reports]
        events += [(moment, None) for moment in planned]
        for moment, report in sorted(events, key=lambda event: (event[0], event[1] is None)):
            since = max(born, start)
            if report is None:
                self._censor(position, born, since, moment)
                born = max(born, moment)
            elif moment < born:
                self._findings["reports_merged"].append(report.number)
            else:
                self._fail(position, born, since, report)
                born = report.restored_at or moment
        self._censor(position, born, max(born, start), end)
        if hours(end, self.exposure.end) <= 0:
            self.final_ages[max(hours(born, end), 0.0)] += position.count

    def _add_stretches(self, position: Position, born: datetime, planned: list[datetime]) -> None:
        zero, first = self.exposure.start, max(born, position.start)
        edges = [first, *(moment for moment in planned if moment >= first), position.end]
        for index, (since, until) in enumerate(pairwise(edges)):
            if hours(since, until) > 0:
                age = 0.0 if index else hours(born, since)
                self.stretches[Stretch(hours(zero, since), hours(zero, until), age)] += position.count

    def _merged(self, reports: list[Report]) -> list[Report]:
        self._counted.update(report.number for report in reports)
        merged: list[Report] = []
        for report in sorted(reports, key=lambda one: (one.detected_at, not one.observable, one.number)):
            last = merged[-1] if merged else None
            if last and (report.detected_at == last.detected_at or report.detected_at < _restored(last)):
                tested = last.last_test_at
                if report.detected_at == last.detected_at:
                    tested = max(filter(None, (tested, report.last_test_at)), default=None)
                merged[-1] = replace(last, restored_at=max(_restored(last), _restored(report)), last_test_at=tested)
                self._findings["reports_merged"].append(report.number)
            else:
                merged.append(report)
        return merged

    def _censor(self, position: Position, born: datetime, since: datetime, until: datetime) -> None:
        if hours(since, until) > 0:
            lifetime = Lifetime(position.member.code, hours(born, until), None, hours(born, since), position.count)
            self.items.append(lifetime)

    def _fail(self, position: Position, born: datetime, since: datetime, report: Report) -> None:
        tests = self.calendars.of(position.member, report)
        entry = hours(born, since)
        lower = upper = hours(born, report.detected_at)
        if upper == entry:
            upper += FIRST_HOUR
            self._findings["failure_at_age_zero"].append(report.number)
        elif not report.observable:
            lower = hours(born, max(self._last_good_test(report, tests) or since, since))
        self.items.append(Lifetime(position.member.code, lower, upper, entry, 1, report.number))
        self.failures.append(Failure(position, report, tests))

    def _last_good_test(self, report: Report, tests: list[datetime]) -> datetime | None:
        if report.last_test_at:
            if report.last_test_at < report.detected_at:
                return report.last_test_at
            self._findings["interval_without_width"].append(report.number)
        test = latest_before(tests, report.detected_at)
        if test is None:
            self._findings["no_test_before_failure"].append(report.number)
        elif test.date() == report.detected_at.date():
            self._findings["test_on_day_of_detection"].append(report.number)
        return test

    def _notices(self) -> list[Notice]:
        every = (report.number for member in self.records.members for report in member.reports)
        self._findings["records_outside_window"] = [number for number in every if number not in self._counted]
        notices = [
            Notice(code, f"Some malfunctions {text} ({len(numbers):,}: {some_of(sorted(numbers))}).")
            for code, text in FINDINGS.items()
            if (numbers := self._findings[code])
        ]
        if self._unknown_ages:
            message = (
                f"{counted(self._unknown_ages, 'component')} without a known installation or renewal"
                " count as new when first watched."
            )
            notices.append(Notice("unknown_installation", message))
        return notices + self._stale_tests()

    def _stale_tests(self) -> list[Notice]:
        start, end = self.exposure.start, self.exposure.end
        calendars = {id(one.tests): one.tests for one in self.failures if not one.report.observable}
        if not self.failures:
            calendars = {0: self.calendars.of_group(None)}
        for calendar in calendars.values():
            tests = [test for test in calendar if test <= end]
            if not tests:
                continue
            gaps = [hours(*pair) for pair in pairwise(tests)]
            if hours(tests[-1], end) > min(2 * median(gaps or [float("inf")]), hours(start, end) / 4):
                message = (
                    f"The last test was on {moment_text(tests[-1])}, long before the window's end. Hidden failures"
                    " since then are still unknown, so the rate may come out too low; consider that date as `end`."
                )
                return [Notice("last_test_long_ago", message)]
        return []


def _restored(report: Report) -> datetime:
    return report.restored_at or report.detected_at


def _birth(member: Member, start: datetime, origin: Origin) -> datetime | None:
    """When the unit that is in place at `start` was new, if that is known."""
    if origin == "window":
        return start
    renewals = [_restored(report) for report in member.reports if report.detected_at < start]
    renewals += [moment for moment in member.replacements if moment < start]
    return max(filter(None, [member.in_service_from, *renewals]), default=None)


def _pool_untouched(items: list[Lifetime], exposure: Exposure) -> list[Lifetime]:
    """One row for identical positions to which nothing happened, after the rows of the others."""
    eventful = {item.object for item in items if item.upper is not None}
    eventful |= {one.member.code for one in exposure.positions if any(map(one.holds, one.member.replacements))}
    pools: dict[tuple[float, float], Lifetime] = {}
    for item in items:
        if item.object is None or item.object not in eventful:
            pool = pools.get((item.lower, item.entry))
            pools[item.lower, item.entry] = replace(pool, object=None, count=pool.count + item.count) if pool else item
    named = [item for item in items if item.object is not None and item.object in eventful]
    return named + [pools[key] for key in sorted(pools)]
