"""The records of one type-code on the calendar, as arrays: who was in service when, how old, and when who failed.

Lifetimes put every component on its own clock. The diagnosis and the forecast need them all on one clock instead.
Times are hours since the window's start.
"""

from dataclasses import dataclass, fields, replace
from datetime import datetime
from functools import cached_property
from typing import Self

import numpy as np

from app.stats.exposure.ages import known_birth, served_before
from app.stats.exposure.edge_correction import Edges
from app.stats.exposure.hidden_failure_intervals import earliest_failure_time, probable_finding_test
from app.stats.exposure.lifetimes import Lifetimes
from app.stats.exposure.positions import Failure, Position
from app.stats.exposure.records import HOURS_PER_DAY, hours, last_test_before
from app.stats.results import Array
from app.warning_codes import WarningCode

# Dates are rounded to a step, such as a day or a month, if the smallest step between them occurs this often.
MIN_EQUAL_STEPS = 3
# Months have 28 to 31 days, and still count as one step.
STEP_TOLERANCE = 1.15
# Longer steps than a quarter of a year are taken to be real.
MAX_ROUNDING_HOURS = 92 * HOURS_PER_DAY


@dataclass(frozen=True)
class _Columns:
    """Arrays of one length."""

    def select(self, which: Array) -> Self:
        return replace(self, **{column.name: getattr(self, column.name)[which] for column in fields(self)})


@dataclass(frozen=True)
class Units(_Columns):
    """The components. A preventive replacement starts a new unit, and a repair does not.

    Attributes:
        position: The index of the unit's position. Units are sorted by that, and then by time.
        start, end: When the unit was watched.
        born: When it was new. If its age is not known, when it was first watched.
        is_dated: False for the few of unknown age among units of known age, to which they cannot be compared.
        count: How many alike units the row stands for.
        reach: A hidden failure up to this many hours before `start` could still be found in the unit.
    """

    position: Array
    start: Array
    end: Array
    born: Array
    is_dated: Array
    count: Array
    reach: Array


@dataclass(frozen=True)
class Failures(_Columns):
    """The failures, sorted by `time`.

    Attributes:
        position: The index of the failed object's position.
        earliest, latest: The failure happened between these. They differ if it was hidden, or its date is rounded.
        time: A seeded random time between the two, for the methods that need a single time.
        detected: When it was reported.
        closed: When the object could next be seen to fail: after its repair and the `repeat_days`.
    """

    position: Array
    earliest: Array
    latest: Array
    time: Array
    detected: Array
    closed: Array

    @property
    def size(self) -> int:
        return int(self.position.size)


@dataclass(frozen=True)
class Timeline:
    """One type-code's units and failures.

    Attributes:
        names: The object in each position, if it is a single registered one.
        edges: The tests between which hidden failures are watched.
        code: The type-code.
        start: The date of time zero.
        by_real_age: The units' ages at the window's start are known.
        cohorts_guessed: The components came at different times, and it is not known which object came when.
    """

    names: list[str | None]
    units: Units
    failures: Failures
    edges: Edges
    code: str = ""
    start: datetime = datetime.min
    by_real_age: bool = False
    cohorts_guessed: bool = False

    @classmethod
    def of(cls, lifetimes: Lifetimes, seed: int) -> Self:
        exposure = lifetimes.exposure
        return cls(
            code=lifetimes.records.code,
            start=exposure.start,
            names=[position.member.code for position in exposure.positions],
            units=_units_of(lifetimes),
            failures=_failures_of(lifetimes, np.random.default_rng(seed)),
            edges=lifetimes.edges,
            by_real_age=exposure.by_real_age,
            cohorts_guessed=any(notice.code == WarningCode.COHORTS_ASSUMED for notice in exposure.warnings),
        )

    @property
    def end(self) -> float:
        return float(self.units.end.max(initial=0.0))

    @cached_property
    def service(self) -> tuple[Array, Array]:
        """When each position came into service, and when it left."""
        enters = np.full(len(self.names), np.inf)
        leaves = np.full(len(self.names), -np.inf)
        np.minimum.at(enters, self.units.position, self.units.start)
        np.maximum.at(leaves, self.units.position, self.units.end)
        return enters, leaves

    @cached_property
    def components(self) -> Array:
        """How many alike components each position stands for."""
        counts = np.zeros(len(self.names))
        counts[self.units.position] = self.units.count
        return counts

    @cached_property
    def has_replacements(self) -> bool:
        return bool((np.diff(self.units.position) == 0).any())

    def unit_at(self, position: Array, time: Array) -> Array:
        """Return the index of the unit that is in each position at each time. Before its service, that is the first."""
        first_unit = np.searchsorted(self.units.position, np.arange(len(self.names)))[position]
        if not self.has_replacements:
            return np.asarray(first_unit)
        # All positions are laid end to end on one axis, so that a single search finds every unit.
        stride = self.end + 1
        starts = self.units.position * stride + self.units.start
        found = np.searchsorted(starts, position * stride + np.clip(time, 0, self.end), side="left") - 1
        return np.asarray(np.maximum(found, first_unit))

    @cached_property
    def watched(self) -> list[tuple[float, Array, Array]]:
        """For each way of finding failures: its share of them, and from and until when it watched each unit."""
        return self.edges.pieces(self.units.start, self.units.end, self.units.reach)

    @cached_property
    def watched_span(self) -> tuple[float, float]:
        """The first and last time at which any failure could have been seen."""
        opens = min(float(opens.min(initial=np.inf)) for _, opens, _ in self.watched)
        closes = max(float(closes.max(initial=-np.inf)) for _, _, closes in self.watched)
        return opens, closes

    def exposure_between(self, edges: Array) -> Array:
        """Return the component-hours in which failures could be seen, between each two consecutive `edges`."""
        exposure = np.zeros(edges.size - 1)
        for share, opens, closes in self.watched:
            exposure += share * spread_over(opens, closes, self.units.count, edges)
        return exposure

    def in_service_between(self, edges: Array) -> Array:
        """Return the component-hours between each two consecutive `edges`, whether or not a test looked at them."""
        return spread_over(self.units.start, self.units.end, self.units.count, edges)

    def failures_between(self, edges: Array) -> Array:
        """Return the failures between each two consecutive `edges`. A hidden one is spread evenly over its interval."""
        earliest = np.clip(self.failures.earliest, edges[0], edges[-1])
        latest = np.clip(self.failures.latest, edges[0], edges[-1])
        is_spread = latest > earliest
        per_hour = 1 / (latest - earliest)[is_spread]
        exact, _ = np.histogram(latest[~is_spread], edges)
        return np.asarray(exact + spread_over(earliest[is_spread], latest[is_spread], per_hour, edges))

    def with_runs_merged(self, span: float, closes_after_span: bool = True) -> Self:
        """Count each run of an object's failures, detected at most `span` hours apart, as its first failure.

        The run is `closed` with its last report, or if `closes_after_span` when no further one could join it.
        """
        failures = self.failures.select(np.lexsort((self.failures.detected, self.failures.position)))
        is_repeat = (np.diff(failures.position) == 0) & (np.diff(failures.detected) <= span)
        firsts = np.flatnonzero(np.append(True, ~is_repeat))
        last_open = failures.detected + span if closes_after_span else failures.detected
        closed = np.maximum.reduceat(np.maximum(failures.closed, last_open), firsts)
        merged = replace(failures.select(firsts), closed=closed)
        return replace(self, failures=merged.select(np.argsort(merged.time, kind="stable")))

    def until(self, end: float) -> Self:
        """Return what was on record at the time `end`."""
        units = self.units.select(self.units.start < end)
        failures = self.failures.select(self.failures.detected <= end)
        return replace(self, units=replace(units, end=np.minimum(units.end, end)), failures=failures)


def spread_over(starts: Array, ends: Array, per_hour: Array, edges: Array) -> Array:
    """Return the amount between each two consecutive `edges`, of spans that each give `per_hour` from start to end."""
    if not starts.size:
        return np.zeros(edges.size - 1)
    times, index = np.unique(np.concatenate([starts, ends]), return_inverse=True)
    rates = np.cumsum(np.bincount(index, np.concatenate([per_hour, -per_hour])))[:-1]
    # Counted apart, since rounding leaves a trace of a rate where no span is open.
    is_open = np.cumsum(np.bincount(index, np.repeat([1, -1], starts.size)))[:-1] > 0
    amounts = np.append(0.0, np.cumsum(np.where(is_open, rates, 0.0) * np.diff(times)))
    return np.asarray(np.maximum(np.diff(np.interp(edges, times, amounts)), 0.0))


def _installed(position: Position) -> float | None:
    """Return the hours from the installation or last preventive replacement to the position's start, if known."""
    renewed = known_birth(position)
    return None if renewed is None else hours(renewed, position.start) + served_before(position, renewed)


def _units_of(lifetimes: Lifetimes) -> Units:
    exposure = lifetimes.exposure
    rows = []
    for index, (history, stretches) in enumerate(zip(lifetimes.histories, lifetimes.own_stretches, strict=True)):
        position = history.position
        enters = hours(exposure.start, position.start)
        age = _installed(position) if exposure.by_real_age else None
        is_dated = age is not None or enters > 0 or not exposure.by_real_age
        replaced = [hours(exposure.start, time) for time in history.planned]
        for stretch in stretches:
            born = max((time for time in replaced if time <= stretch.start), default=None)
            rows.append(
                (
                    index,
                    stretch.start,
                    stretch.end,
                    enters - max(age or 0.0, 0.0) if born is None else born,
                    is_dated or born is not None,
                    position.count,
                    stretch.reach,
                )
            )
    position_index, start, end, birth, dated, count, reach = np.array(rows, dtype=float).reshape(-1, 7).T
    return Units(
        position=position_index.astype(np.intp),
        start=start,
        end=end,
        born=birth,
        is_dated=dated > 0,
        count=count,
        reach=reach,
    )


def _failed_between(failure: Failure) -> tuple[datetime | None, datetime]:
    """Return the dates between which a failure happened. None means any time before."""
    if finding_test := probable_finding_test(failure):
        return last_test_before(failure.tests, finding_test), finding_test
    return earliest_failure_time(failure), failure.report.detected_at


def _failures_of(lifetimes: Lifetimes, random: np.random.Generator) -> Failures:
    zero = lifetimes.exposure.start
    failed_spells = (spell for spell in lifetimes.spells if spell.lifetime.upper is not None)
    episodes = (episode for history in lifetimes.histories for episode in history.failures)
    rows = []
    for failure, spell, episode in zip(lifetimes.failures, failed_spells, episodes, strict=True):
        if not lifetimes.own_stretches[spell.position]:
            continue
        detected = hours(zero, failure.report.detected_at)
        watched_from = detected - ((spell.lifetime.upper or 0.0) - spell.lifetime.entry)
        since, until = _failed_between(failure)
        earliest = watched_from if since is None else max(hours(zero, since), watched_from)
        latest = max(hours(zero, until), earliest)
        leaves = hours(zero, failure.position.end)
        rows.append((spell.position, earliest, latest, detected, hours(zero, episode.closed_at), leaves))
    position, earliest_times, latest_times, detections, closed, leaving = np.array(rows, dtype=float).reshape(-1, 6).T

    is_exact = earliest_times == latest_times
    end_of_step = np.minimum(latest_times + _rounding_step(latest_times[is_exact]), leaving)
    latest_times = np.where(is_exact, end_of_step, latest_times)
    time = earliest_times + random.random(position.size) * (latest_times - earliest_times)
    failures = Failures(
        position=position.astype(np.intp),
        earliest=earliest_times,
        latest=latest_times,
        time=time,
        detected=detections,
        closed=np.maximum(closed, time),
    )
    return failures.select(np.argsort(time, kind="stable"))


def _rounding_step(times: Array) -> float:
    """Return the hours to which the times seem to be rounded down, such as a day or a month, or 0."""
    steps = np.diff(np.unique(times))
    if not steps.size or steps.min() > MAX_ROUNDING_HOURS:
        return 0.0
    smallest = steps[steps <= STEP_TOLERANCE * steps.min()]
    return float(smallest.min()) if smallest.size >= MIN_EQUAL_STEPS else 0.0
