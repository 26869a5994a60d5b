"""Failures on one time axis, and how many positions were in service along it."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from app.stats.exposure.exposure import Exposure
from app.stats.exposure.hidden_failure_intervals import predates_window
from app.stats.exposure.positions import Failure, Position
from app.stats.exposure.records import Calendars, Records, Report, hours
from app.stats.exposure.repeat_reports import episodes
from app.stats.results import AnalysisError, Array, Notice
from app.stats.trends.cleaning import Cleaning, clean_reports
from app.stats.trends.failure_times import Event, event_of
from app.text import counted, some_of
from app.warning_codes import WarningCode


@dataclass(frozen=True)
class System:
    """Failure times of one system that was watched from time zero. Without `end`, until its last failure."""

    times: Sequence[float]
    end: float | None = None
    name: str | None = None


@dataclass(frozen=True)
class Events:
    """The input of every trend analysis.

    Attributes:
        windows: Shape (positions, 3). The columns are `window_starts`, `window_ends` and `window_counts`.
        names: The object in each position.
        failures: The failures after cleaning, in order of time.
        records: Shape (records, 2): the position and the time of each record in the window, before cleaning.
        ends_at_last_failure: The windows end at their last failure (failure truncation), except those in `own_ends`.
        own_ends: The positions for which an end was given.
        in_hours: The unit of time is known to be hours, which it is not for times that were sent along.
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
        """Return the events of one component that was watched from time zero."""
        return cls.of_systems([System(times, end)])

    @classmethod
    def of_systems(cls, systems: Sequence[System], keep_ties: bool = False) -> Self:
        """Return the events of bare failure times, in any unit. A system's equal times are one unless `keep_ties`."""
        windows = []
        failures = []
        records = []
        for index, system in enumerate(systems):
            times = sorted(time for time in system.times if time > 0)
            if system.end is not None and times and times[-1] > system.end:
                whose = f" of {system.name}" if system.name else ""
                raise AnalysisError(f"A failure{whose} at {times[-1]:g} lies after `end` ({system.end:g}).")
            end = system.end if system.end is not None else max(times, default=0.0)
            windows.append((0.0, end, 1.0))
            records += [(index, time) for time in times]
            for time in times if keep_ties else set(times):
                failures.append(Event(position=index, time=time, earliest=time, since=time, visible_until=end))

        sent = sum(len(system.times) for system in systems)
        cleaning = Cleaning(records=sent, outside_window=sent - len(records), duplicates=len(records) - len(failures))
        own_ends = {index for index, system in enumerate(systems) if system.end is not None}
        return cls(
            windows=np.array(windows),
            names=[system.name for system in systems],
            failures=_sorted_by_time(failures),
            records=np.array(records, dtype=float).reshape(-1, 2),
            cleaning=cleaning,
            ends_at_last_failure=len(own_ends) < len(systems),
            warnings=_about_bare_times(systems, cleaning),
            own_ends=own_ends,
            in_hours=False,
        )

    @classmethod
    def of_records(cls, records: Records, exposure: Exposure) -> Self:
        """Return the events of stored records, in hours since the window's start."""
        calendars = Calendars(records)
        rule_counts: Counter[str] = Counter()
        windows = []
        failures = []
        in_window = []
        for index, position in enumerate(exposure.positions):
            windows.append((hours(exposure.start, position.start), hours(exposure.start, position.end), position.count))
            member = position.member
            reports = _reports_in_window(position, calendars, exposure)
            in_window += [(index, hours(exposure.start, report.detected_at)) for report in reports]
            if exposure.repeat_days:
                firsts = _without_repeats(reports, member.reports, exposure.repeat_days)
                rule_counts["repeats"] += len(reports) - len(firsts)
                reports = firsts
            for cleaned in clean_reports(reports, rule_counts):
                failure = Failure(position, cleaned.report, calendars.of(member, cleaned.report))
                failures.append(event_of(failure, index, cleaned.repair_hours, exposure))

        stored = sum(len(member.reports) for member in records.members)
        return cls(
            windows=np.array(windows, dtype=float).reshape(-1, 3),
            names=[position.member.code for position in exposure.positions],
            failures=_sorted_by_time(failures),
            records=np.array(in_window, dtype=float).reshape(-1, 2),
            cleaning=Cleaning(records=stored, outside_window=stored - len(in_window), **rule_counts),
        )

    @property
    def window_starts(self) -> Array:
        return self.windows[:, 0]

    @property
    def window_ends(self) -> Array:
        return self.windows[:, 1]

    @property
    def window_counts(self) -> Array:
        """How many alike positions share each window."""
        return self.windows[:, 2]

    @property
    def end(self) -> float:
        return float(self.window_ends.max(initial=0.0))

    def column(self, name: str) -> Array:
        """Return the field `name` of `Event` for all failures: integers for "position", and floats otherwise."""
        return np.array([getattr(event, name) for event in self.failures], dtype=int if name == "position" else float)

    @cached_property
    def tested(self) -> Array:
        """For each failure, whether it counts in a trend test. One that ends its own window had no other place."""
        is_tested = np.ones(len(self.failures), dtype=bool)
        if self.ends_at_last_failure:
            last_failures = {event.position: index for index, event in enumerate(self.failures)}
            is_tested[[index for position, index in last_failures.items() if position not in self.own_ends]] = False
        return is_tested

    @cached_property
    def likeliest_times(self) -> Array:
        """The sorted failure times, with a hidden failure at the middle of its interval's part in the window."""
        starts = self.window_starts[self.column("position")]
        return np.sort((np.maximum(self.column("earliest"), starts) + self.column("time")) / 2)

    @cached_property
    def _exposure_curve(self) -> tuple[Array, Array]:
        """The times at which the number of positions changes, and the exposure up to each. It is linear in between."""
        times, index = np.unique(np.concatenate([self.window_starts, self.window_ends, [0.0]]), return_inverse=True)
        changes = np.concatenate([self.window_counts, -self.window_counts, [0.0]])
        in_service = np.cumsum(np.bincount(index, changes))[:-1]
        return times, np.concatenate([[0.0], np.cumsum(in_service * np.diff(times))])

    def exposure_until(self, time: Array | float) -> Array:
        """Return the position-hours up to `time`. On this clock, a constant rate spreads the failures evenly."""
        times, exposure = self._exposure_curve
        return np.asarray(np.interp(time, times, exposure))

    def time_at_share(self, share: float) -> float:
        """Return the time by which this share of the `visible_exposure` has passed."""
        times, exposure = self._exposure_curve
        return float(np.interp(share * self.visible_exposure, exposure, times))

    @cached_property
    def visible_exposure(self) -> float:
        """The position-hours up to the last time at which any of the failures could have been seen."""
        return float(self.exposure_until(self.visible_until.max(initial=0.0) or self.end))

    @cached_property
    def visible_until(self) -> Array:
        """For each failure, until when one of its kind could have been seen in any position."""
        own_end = self.window_ends[self.column("position")]
        own_visible_until = self.column("visible_until")
        waited = (self.column("earliest") < self.column("time")) & (self.column("hidden") > 0)
        last_test = own_visible_until[waited].max(initial=0.0)
        return np.where(waited & (own_visible_until < own_end), last_test, self.end)

    def shares(self, seed: int) -> Array:
        """Return the share of the exposure that had passed at each failure, sorted. A constant rate makes it uniform.

        A hidden failure gets a random time in its interval. Midpoints would coincide for all that one test found.
        """
        earliest = self.clock(self.column("earliest"))
        detection = self.clock(self.column("time"))
        failed_at = detection - np.random.default_rng(seed).random(detection.size) * (detection - earliest)
        visible_from = self.clock(-self.column("early"))
        visible_until = self.exposure_until(self.visible_until)
        return np.sort(np.minimum((failed_at - visible_from) / (visible_until - visible_from), 1.0))

    def clock(self, time: Array) -> Array:
        """Return `exposure_until`, continued before the window with the positions that were there at its start."""
        positions_at_start = self.window_counts[self.window_starts == 0].sum()
        return np.asarray(self.exposure_until(time) + np.minimum(time, 0.0) * positions_at_start)


def _sorted_by_time(failures: Sequence[Event]) -> list[Event]:
    return sorted(failures, key=lambda event: (event.time, event.position))


def _reports_in_window(position: Position, calendars: Calendars, exposure: Exposure) -> list[Report]:
    return [
        report
        for report in position.member.reports
        if position.is_watched_at(report.detected_at)
        and not predates_window(Failure(position, report, calendars.of(position.member, report)), exposure)
    ]


def _without_repeats(reports: Sequence[Report], all_reports: Sequence[Report], repeat_days: float) -> list[Report]:
    """Keep the `reports` that begin a failure, judged by `all_reports` of the object, also outside the window."""
    firsts = {episode.report.number: episode.report for episode in episodes(all_reports, repeat_days)}
    return [firsts[report.number] for report in reports if report.number in firsts]


def _about_bare_times(systems: Sequence[System], cleaning: Cleaning) -> list[Notice]:
    warnings = []
    if cleaning.outside_window:
        message = "A failure at time zero is the origin and is not counted."
        warnings.append(Notice(WarningCode.FAILURE_AT_ORIGIN, message))
    if cleaning.duplicates:
        message = (
            f"{counted(cleaning.duplicates, 'repeated time')} left out of the tests and models."
            " If each is a failure of its own, give `keep_ties`."
        )
        warnings.append(Notice(WarningCode.TIED_TIMES, message))
    unordered = [
        system.name or "" for system in systems if any(time > next_time for time, next_time in pairwise(system.times))
    ]
    if unordered:
        whose = f" of {some_of(unordered)}" if any(unordered) else ""
        message = (
            f"The times{whose} are not ascending, and were sorted. If they are times between failures,"
            " this answer is wrong: send them as `gaps`."
        )
        warnings.append(Notice(WarningCode.TIMES_NOT_ASCENDING, message))
    return warnings
