"""Failures on a time axis, and how many positions were in service along it."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from app.stats.exposure.ages import known_birth
from app.stats.exposure.detection import Failure, could_date_from, found_by_test, own_last_test, predates_window
from app.stats.exposure.inspection_intervals import WORTH_FOLLOWING
from app.stats.exposure.positions import Exposure
from app.stats.exposure.records import DAY, INSTANT, Calendars, Records, Report, hours, latest_before
from app.stats.exposure.repeat_reports import episodes
from app.stats.results import AnalysisError, Array, Notice
from app.text import counted, some_of
from app.warning_codes import WarningCode

ONE_FAILURE_PER_HOURS = 1.0


@dataclass(frozen=True)
class Cleaning:
    """How many records each rule touched. What is stored stays as it is."""

    records: int
    outside_window: int = 0
    duplicates: int = 0
    merged_within_an_hour: int = 0
    repairs_cut_short: int = 0
    repeats: int = 0


@dataclass(frozen=True)
class Event:
    """A failure of `position`, seen at `time`.

    It happened after `earliest`, for all that is known after `since`, and could have been seen until `visible_until`.
    Its like could date from `early` hours before its position's window, and `earliest` then may as well.
    """

    position: int
    time: float
    earliest: float
    since: float
    visible_until: float
    duration: float | None = None
    hidden: bool = False
    early: float = 0.0


@dataclass(frozen=True)
class System:
    """Failure times of one system that was watched from time zero. Without `end`, until its last failure."""

    times: Sequence[float]
    end: float | None = None
    name: str | None = None


@dataclass(frozen=True)
class Events:
    """`windows` has a row (start, end, count) per position; `records` has (position, time), before cleaning.

    With `ends_at_last_failure` every window does so, but for those of the positions in `own_ends`.
    """

    windows: Array
    names: Sequence[str | None]
    failures: Sequence[Event]
    records: Array
    cleaning: Cleaning
    ends_at_last_failure: bool = False
    warnings: list[Notice] = field(default_factory=list)
    own_ends: Collection[int] = ()
    in_hours: bool = True

    @classmethod
    def of_times(cls, times: Sequence[float], end: float | None) -> Self:
        """One component, watched from time zero."""
        return cls.of_systems([System(times, end)])

    @classmethod
    def of_systems(cls, systems: Sequence[System], keep_ties: bool = False) -> Self:
        """In any unit of time."""
        windows, failures, records = [], [], []
        for index, system in enumerate(systems):
            later = sorted(time for time in system.times if time > 0)
            if system.end is not None and later and later[-1] > system.end:
                whose = f" of {system.name}" if system.name else ""
                raise AnalysisError(f"A failure{whose} at {later[-1]:g} lies after `end` ({system.end:g}).")
            until = system.end if system.end is not None else max(later, default=0.0)
            windows.append((0.0, until, 1.0))
            records += [(index, time) for time in later]
            failures += [Event(index, time, time, time, until) for time in (later if keep_ties else set(later))]
        sent = sum(len(system.times) for system in systems)
        cleaning = Cleaning(sent, sent - len(records), len(records) - len(failures))
        own_ends = {index for index, system in enumerate(systems) if system.end is not None}
        return cls(
            np.array(windows),
            [system.name for system in systems],
            sorted(failures, key=lambda event: (event.time, event.position)),
            np.array(records, dtype=float).reshape(-1, 2),
            cleaning,
            len(own_ends) < len(systems),
            _about_bare_times(systems, cleaning),
            own_ends,
            in_hours=False,
        )

    @classmethod
    def of_records(cls, records: Records, exposure: Exposure) -> Self:
        """In hours since the window's start."""
        zero, calendars = exposure.start, Calendars(records)
        rules: Counter[str] = Counter()
        kept: list[tuple[int, Failure, float | None]] = []
        every: list[tuple[int, float]] = []
        for index, position in enumerate(exposure.positions):
            member = position.member
            reports = [
                report
                for report in member.reports
                if position.holds(report.detected_at)
                and not predates_window(Failure(position, report, calendars.of(member, report)), exposure)
            ]
            every += [(index, hours(zero, report.detected_at)) for report in reports]
            if exposure.repeat_days:
                firsts = {one.report.number: one.report for one in episodes(member.reports, exposure.repeat_days)}
                rules["repeats"] += sum(report.number not in firsts for report in reports)
                reports = [firsts[report.number] for report in reports if report.number in firsts]
            for report, duration in _cleaned(reports, rules):
                kept.append((index, Failure(position, report, calendars.of(position.member, report)), duration))
        total = sum(len(member.reports) for member in records.members)
        windows = [(hours(zero, one.start), hours(zero, one.end), one.count) for one in exposure.positions]
        return cls(
            np.array(windows, dtype=float).reshape(-1, 3),
            [position.member.code for position in exposure.positions],
            sorted((_event(*one, exposure) for one in kept), key=lambda event: (event.time, event.position)),
            np.array(every, dtype=float).reshape(-1, 2),
            Cleaning(total, total - len(every), **rules),
        )

    @property
    def end(self) -> float:
        return float(self.windows[:, 1].max(initial=0.0))

    def column(self, name: str) -> Array:
        return np.array([getattr(event, name) for event in self.failures], dtype=int if name == "position" else float)

    @cached_property
    def tested(self) -> Array:
        """Which failures count in a trend test: not those that end their own window."""
        counts = np.ones(len(self.failures), dtype=bool)
        if self.ends_at_last_failure:
            lasts = {event.position: index for index, event in enumerate(self.failures)}
            counts[[index for position, index in lasts.items() if position not in self.own_ends]] = False
        return counts

    @cached_property
    def likeliest_times(self) -> Array:
        starts = self.windows[self.column("position"), 0]
        return np.sort((np.maximum(self.column("earliest"), starts) + self.column("time")) / 2)

    @cached_property
    def _exposure_curve(self) -> tuple[Array, Array]:
        start, end, count = self.windows.T
        edges, index = np.unique(np.concatenate([start, end, [0.0]]), return_inverse=True)
        present = np.cumsum(np.bincount(index, np.concatenate([count, -count, [0.0]])))[:-1]
        return edges, np.concatenate([[0.0], np.cumsum(present * np.diff(edges))])

    def exposure_until(self, time: Array | float) -> Array:
        """Position-hours. On this clock a constant rate per position gives evenly spread failures."""
        return np.asarray(np.interp(time, *self._exposure_curve))

    def time_at_share(self, share: float) -> float:
        edges, exposure = self._exposure_curve
        return float(np.interp(share * self.visible_exposure, exposure, edges))

    @cached_property
    def visible_exposure(self) -> float:
        return float(self.exposure_until(self.visible_until.max(initial=0.0) or self.end))

    @cached_property
    def visible_until(self) -> Array:
        """Per failure, until when its like could have been seen at any position."""
        own_end = self.windows[self.column("position"), 1]
        visible = self.column("visible_until")
        hidden = (self.column("earliest") < self.column("time")) & (self.column("hidden") > 0)
        return np.where(hidden & (visible < own_end), visible[hidden].max(initial=0.0), self.end)

    def shares(self, seed: int) -> Array:
        """Each failure's share of the exposure, sorted: uniform under a constant rate.

        A hidden failure gets a seeded moment since its last good test; midpoints would pile up.
        """
        earliest, time = self.clock(self.column("earliest")), self.clock(self.column("time"))
        drawn = time - np.random.default_rng(seed).random(time.size) * (time - earliest)
        opened = self.clock(-self.column("early"))
        return np.sort(np.minimum((drawn - opened) / (self.exposure_until(self.visible_until) - opened), 1.0))

    def clock(self, time: Array) -> Array:
        """Like `exposure_until`, and it runs on before the window with the positions that were there at its start."""
        start, _, count = self.windows.T
        return np.asarray(self.exposure_until(time) + np.minimum(time, 0.0) * count[start == 0].sum())


def _about_bare_times(systems: Sequence[System], cleaning: Cleaning) -> list[Notice]:
    warnings = []
    if cleaning.outside_window:
        warnings.append(
            Notice(WarningCode.FAILURE_AT_ORIGIN, "A failure at time zero is the origin and is not counted.")
        )
    if cleaning.duplicates:
        message = f"{counted(cleaning.duplicates, 'repeated time')} left out of the tests and models."
        warnings.append(Notice(WarningCode.TIED_TIMES, f"{message} If each is a failure of its own, give `keep_ties`."))
    if unordered := [one.name or "" for one in systems if any(first > then for first, then in pairwise(one.times))]:
        whose = f" of {some_of(unordered)}" if any(unordered) else ""
        message = f"The times{whose} are not ascending, and were sorted. If they are times between failures,"
        warnings.append(
            Notice(WarningCode.TIMES_NOT_ASCENDING, f"{message} this answer is wrong: send them as `gaps`.")
        )
    return warnings


def _cleaned(reports: list[Report], rules: Counter[str]) -> list[tuple[Report, float | None]]:
    """One report per failure, with the hours that its repair took."""
    firsts: list[Report] = []
    ends: list[datetime | None] = []
    for report in sorted(reports, key=lambda one: (one.detected_at, not one.observable, one.number)):
        gap = hours(firsts[-1].detected_at, report.detected_at) if firsts else ONE_FAILURE_PER_HOURS
        if gap < ONE_FAILURE_PER_HOURS:
            rules["merged_within_an_hour" if gap else "duplicates"] += 1
            ends[-1] = max(filter(None, (ends[-1], report.restored_at)), default=None)
            continue
        if ends and ends[-1] and ends[-1] > report.detected_at:
            rules["repairs_cut_short"] += 1
            ends[-1] = report.detected_at
        firsts.append(report)
        ends.append(report.restored_at)
    return [(one, hours(one.detected_at, end) if end else None) for one, end in zip(firsts, ends, strict=True)]


def _event(index: int, failure: Failure, duration: float | None, exposure: Exposure) -> Event:
    position, report, tests, zero = failure.position, failure.report, failure.tests, exposure.start
    detected = report.detected_at
    earliest, since, visible, opened = detected, detected, position.end, position.start
    if not report.observable:
        by_test = found_by_test(failure) is not None
        if by_test:
            visible = max(latest_before(tests, position.end + INSTANT) or detected, detected)
            opened = _opening(failure, exposure)
        earliest = max(could_date_from(failure) or opened, opened)
        since = earliest if by_test or own_last_test(report) else max(latest_before(tests, detected) or opened, opened)
    time, until = hours(zero, detected), hours(zero, visible)
    if hours(position.start, detected) == 0:
        first_hour = min(time + ONE_FAILURE_PER_HOURS, hours(zero, position.end))
        return Event(index, first_hour, time, time, max(until, first_hour), duration, not report.observable)
    early = hours(opened, position.start)
    return Event(index, time, hours(zero, earliest), hours(zero, since), until, duration, not report.observable, early)


def _opening(failure: Failure, exposure: Exposure) -> datetime:
    """The test before the window, if its failures are watched from then."""
    start, tests = failure.position.start, failure.tests
    before = latest_before(tests, start + DAY)
    if exposure.edges == "window" or start > exposure.start or before is None or before >= start:
        return start
    gaps = [then - one for one, then in pairwise(tests) if one >= start]
    if gaps and start - before > 2 * sorted(gaps)[len(gaps) // 2]:
        return start
    opened = min(max(before, known_birth(failure.position) or before), start)
    return (
        opened if exposure.edges == "tests" or start - opened > WORTH_FOLLOWING / 2 * (exposure.end - start) else start
    )
