"""From positions and their records to censored lifetimes: each position is a renewal process."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from app.cancellation import checkpoint
from app.stats.exposure import notices
from app.stats.exposure.ages import known_birth, served_before
from app.stats.exposure.detection import Failure, could_date_from, own_last_test, predates_window, recordings_of
from app.stats.exposure.inspection_intervals import WORTH_FOLLOWING, Edges
from app.stats.exposure.notices import FINDINGS
from app.stats.exposure.positions import Exposure, Position, find_exposure
from app.stats.exposure.records import Calendars, Records, Report, hours, latest_before
from app.stats.exposure.repeat_reports import Episode, episodes, is_repair
from app.stats.exposure.window import Scope
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Notice

__all__ = ["FINDINGS", "FIRST_HOUR", "Failure", "Lifetime", "Lifetimes", "Stretch"]
FIRST_HOUR = 1.0


@dataclass(frozen=True)
class Lifetime:
    """`upper` is null if the unit was still working, and equals `lower` for a failure at a known time.

    `count` has a fraction where only tests find a share of the failures, and that share is watched between tests.
    """

    object: str | None
    lower: float
    upper: float | None
    entry: float
    count: int | float
    malfunction: str | None = None


@dataclass(frozen=True)
class Stretch:
    """Time between two planned renewals, in hours since the window's start, entered at `age`.

    A failure up to `reach` hours before its start could still be found in it.
    """

    start: float
    end: float
    age: float
    reach: float = 0.0


@dataclass(frozen=True)
class History:
    """The failures and planned renewals of a position. What came `earlier` may keep it out of sight at first."""

    position: Position
    earlier: list[Episode]
    failures: list[Episode]
    planned: list[datetime]


@dataclass(frozen=True)
class Spell:
    """A lifetime of the position at this index, which had `served` that long since it was last really new."""

    position: int
    lifetime: Lifetime
    served: float


class Lifetimes:
    """The lifetimes of one type-code, and what a simulation needs to repeat its history."""

    def __init__(self, records: Records, scope: Scope, now: datetime, exposure: Exposure | None = None) -> None:
        self.records, self.scope, self.now = records, scope, now
        self.exposure: Exposure = exposure or find_exposure(records, scope, now)
        self.origin, self.calendars = self.exposure.origin, Calendars(records)
        self.spells: list[Spell] = []
        self.final_states: Counter[tuple[float, float]] = Counter()
        self.failures: list[Failure] = []
        self.stretches: Counter[Stretch] = Counter()
        self.final_ages: Counter[float] = Counter()
        self._findings: dict[str, list[str]] = defaultdict(list)
        self._counted: set[str] = set()
        self._repairs: list[str] = []
        self.histories = [self._history(position) for position in self.exposure.positions]
        self.recordings = recordings_of(self.failures, self.exposure.start, self.exposure.end)
        self.visible = Edges.of(self.recordings)
        self.edges = self.visible if self._follows_tests() else Edges()
        self._opening = self._moment(self.edges.first_opening())
        self.own_stretches = [self._stretches(history, self._opening) for history in self.histories]
        for index, (history, stretches) in enumerate(zip(self.histories, self.own_stretches, strict=True)):
            checkpoint()
            self._follow(index, history)
            for stretch in stretches:
                self.stretches[stretch] += history.position.count
        self.items = _pool_untouched([spell.lifetime for spell in self.spells], self.exposure)

    def varied(self, **changes: Any) -> "Lifetimes":
        """The lifetimes with other fields in the exposure."""
        return Lifetimes(self.records, self.scope, self.now, replace(self.exposure, **changes))

    @cached_property
    def data(self) -> LifetimeData:
        return LifetimeData.from_rows((item.lower, item.upper, item.entry, item.count) for item in self.items)

    @cached_property
    def early_test(self) -> datetime | None:
        return notices.first_test_too_soon(self.visible, self.failures, self.exposure)

    @cached_property
    def warnings(self) -> list[Notice]:
        outside = [report.number for report in self.records.reports if report.number not in self._counted]
        soon = {one.report.number for one in self.failures if notices.finding_test(one)}
        soon -= set(self._findings["test_on_day_of_detection"])
        calendars = {id(one.tests): one.tests for one in self.failures if not one.report.observable}
        tested = list(calendars.values()) if self.failures else [self.calendars.of_group(None)]
        return [
            *self.exposure.warnings,
            *notices.about_findings(self._findings | {"records_outside_window": outside, "short_interval": list(soon)}),
            *notices.about_replacements(self.records, self._repairs),
            *notices.about_ages(self.exposure, self.scope.origin),
            *notices.about_edges(self.edges, self.exposure),
            *notices.about_first_test(None if self.exposure.edges == "window" else self.early_test),
            *notices.about_stale_tests(tested, self.exposure, bool(self.edges.hidden_share)),
        ]

    def _moment(self, since_start: float) -> datetime:
        return self.exposure.start + timedelta(hours=since_start)

    def _history(self, position: Position) -> History:
        member, earlier, failures = position.member, [], []
        every = episodes(member.reports, self.exposure.repeat_days) if member.reports else []
        for episode in every:
            report = episode.report
            for code, reports in (("reports_merged", episode.merged), ("repeats_merged", episode.repeats)):
                self._note(code, [one for one in reports if position.holds(one.detected_at)])
            failure = Failure(position, report, self.calendars.of(member, report))
            if report.detected_at < position.start:
                earlier.append(episode)
            elif position.holds(report.detected_at) and predates_window(failure, self.exposure):
                earlier.append(episode)
                self._note("found_at_the_start", [report])
            elif position.holds(report.detected_at):
                failures.append(episode)
                self.failures.append(failure)
                self._counted.update(one.number for one in (report, *episode.merged, *episode.repeats))
        replaced = sorted({moment for moment in member.replacements if position.start <= moment < position.end})
        planned = [moment for moment in replaced if not is_repair(moment, every)]
        self._repairs += [str(member.code)] * (len(replaced) - len(planned))
        return History(position, earlier, failures, planned)

    def _note(self, finding: str, reports: list[Report]) -> None:
        self._findings[finding] += [report.number for report in reports]
        self._counted.update(report.number for report in reports)

    def _follows_tests(self) -> bool:
        if not self.visible.hidden_share or self.exposure.edges != "auto":
            return self.exposure.edges == "tests"
        opening = self._moment(self.visible.first_opening())
        rows = [
            (one.start, one.end, one.reach, history.position.count)
            for history in self.histories
            for one in self._stretches(history, opening)
        ]
        return self.visible.change(*np.array(rows, dtype=float).reshape(-1, 4).T) > WORTH_FOLLOWING

    def _beginning(self, history: History, opening: datetime) -> tuple[datetime, datetime, datetime]:
        """When the first unit counts as new, from when it is watched, and from when a failure of it could count."""
        position, last = history.position, history.earlier[-1:]
        known = max(filter(None, [known_birth(position), *(one.report.over_at for one in last)]), default=None)
        born = opening if position.start == self.exposure.start else position.start
        if known:
            born = known if self.origin == "installation" else max(known, born)
        clear = max([born, *(one.closed_at for one in last)])
        return born, max(clear, position.start), clear

    def _stretches(self, history: History, opening: datetime) -> list[Stretch]:
        zero, (born, first, clear) = self.exposure.start, self._beginning(history, opening)
        born = max([born, *(moment for moment in history.planned if moment <= first)])
        edges = [first, *(moment for moment in history.planned if moment > first), history.position.end]
        age, reach = hours(born, first), hours(max(born, clear), first)
        return [
            Stretch(hours(zero, since), hours(zero, until), *((0.0, 0.0) if index else (age, reach)))
            for index, (since, until) in enumerate(pairwise(edges))
            if hours(since, until) > 0
        ]

    def _follow(self, index: int, history: History) -> None:
        position, (born, since, clear) = history.position, self._beginning(history, self._opening)
        served = served_before(position, born) if self.origin == "installation" else 0.0
        events: list[tuple[datetime, Episode | None]] = [(one.report.detected_at, one) for one in history.failures]
        events += [(moment, None) for moment in history.planned]
        for moment, episode in sorted(events, key=lambda event: (event[0], event[1] is None)):
            if episode is None:
                self.spells += [
                    Spell(index, one, served) for one in self._censored(position, born, since, moment, clear)
                ]
                born, since, served = max(born, moment), max(since, moment), 0.0
            else:
                self.spells.append(Spell(index, self._failed(position, born, since, episode.report, clear), served))
                born, since, served = episode.report.over_at, episode.closed_at, served + hours(born, moment)
            clear = since
        self.spells += [Spell(index, one, served) for one in self._censored(position, born, since, position.end, clear)]
        if hours(position.end, self.exposure.end) <= 0:
            age = max(hours(born, position.end), 0.0)
            self.final_ages[age] += position.count
            self.final_states[age, served] += position.count

    def _censored(
        self, position: Position, born: datetime, since: datetime, until: datetime, clear: datetime
    ) -> Iterator[Lifetime]:
        if hours(since, until) <= 0:
            return
        shares: Counter[tuple[float, float]] = Counter()
        if self.edges.hidden_share:
            zero = self.exposure.start
            watched = (np.array(hours(*pair)) for pair in ((zero, since), (zero, until), (clear, since)))
            for share, *piece in self.edges.pieces(*watched):
                opens, closes = (hours(born, self._moment(float(one))) for one in piece)
                shares[opens, closes] += share  # type: ignore[assignment]
        else:
            shares[hours(born, since), hours(born, until)] = 1
        for (entry, age), share in shares.items():
            if age > entry:
                count = position.count if len(shares) == 1 else share * position.count
                yield Lifetime(position.member.code, age, None, entry, count)

    def _failed(self, position: Position, born: datetime, since: datetime, report: Report, clear: datetime) -> Lifetime:
        tests = self.calendars.of(position.member, report)
        if self.edges.hidden_share and clear < since:
            since = self._entry(Failure(position, report, tests), since, clear)
        entry = hours(born, since)
        lower = upper = hours(born, report.detected_at)
        if upper <= entry:
            lower, upper = entry, entry + FIRST_HOUR
            self._findings["failure_at_age_zero"].append(report.number)
        elif not report.observable:
            lower = hours(born, max(self._last_good_test(report, tests) or since, since))
        return Lifetime(position.member.code, lower, upper, entry, 1, report.number)

    def _entry(self, failure: Failure, since: datetime, clear: datetime) -> datetime:
        """A failure that waited for a test was watched from the test before the start."""
        if could_date_from(failure) == failure.report.detected_at:
            return since
        own = Edges.of(recordings_of([failure], self.exposure.start, self.exposure.end))
        watches = (own if own.hidden_share else self.edges).watches
        opens = min(float(one.opens(hours(self.exposure.start, since), hours(clear, since))) for one in watches)
        return self._moment(opens)

    def _last_good_test(self, report: Report, tests: list[datetime]) -> datetime | None:
        if own := own_last_test(report):
            return own
        if report.last_test_at:
            self._findings["interval_without_width"].append(report.number)
        test = latest_before(tests, report.detected_at)
        if test is None:
            self._findings["no_test_before_failure"].append(report.number)
        elif test.date() == report.detected_at.date():
            self._findings["test_on_day_of_detection"].append(report.number)
        return test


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
