"""Replicates of a data set: what else could have been seen. Each comes as one flat batch."""

from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass
from statistics import median
from typing import Protocol

import numpy as np

from app.stats.fitting import Distribution
from app.stats.lifetime_data import LifetimeData
from app.stats.records import DAY, hours, latest_before
from app.stats.renewals import Failure, Lifetimes
from app.stats.results import AnalysisError, Array
from app.stats.risk_table import risk_table

# A model that fits badly can renew without end, so stop at this many times the rows expected.
RUNAWAY = 30
MOST_REGULAR_TESTS = 200_000
YOUNGEST = 1e-200


class RunawayError(AnalysisError):
    pass


class Simulator(Protocol):
    @property
    def method(self) -> str: ...

    @property
    def rows(self) -> int:
        """About how many rows one replicate has."""

    def draw(self, distribution: Distribution, size: int, random: np.random.Generator) -> LifetimeData: ...


class _Batch:
    def __init__(self, size: int) -> None:
        self.size, self.rows = size, 0
        self.parts: list[list[Array]] = []

    def add(self, lower: Array, upper: Array | float, entry: Array, count: Array | float, replicate: Array) -> None:
        self.parts.append(list(np.broadcast_arrays(lower, upper, entry, count, replicate)))
        self.rows += replicate.size

    def add_survivors_and_draw_failures(
        self, distribution: Distribution, entry: Array, limit: Array, count: Array, random: np.random.Generator
    ) -> tuple[Array, Array, Array]:
        """Of `count` units watched from age `entry` to `limit`, only those that fail are drawn one by one.

        Returns their replicate, their row and their age at failure.
        """
        at_entry = distribution.cumulative_hazard(entry)
        chance = np.nan_to_num(-np.expm1(at_entry - distribution.cumulative_hazard(limit)), nan=1.0).clip(0, 1)
        if (count * chance).sum() * self.size > 2e7:
            raise RunawayError("This model gives far more failures than were seen, so it cannot be simulated.")
        failing = random.binomial(count.astype(np.int64), chance, (self.size, count.size))
        replicate, row = np.nonzero(failing < count)
        self.add(limit[row], np.inf, entry[row], count[row] - failing[replicate, row], replicate)
        replicate, row = np.divmod(np.repeat(np.arange(failing.size), failing.ravel()), count.size)
        ages = distribution.age_at(at_entry[row] - np.log1p(-chance[row] * random.random(row.size)))
        return replicate, row, np.clip(np.nan_to_num(ages), _just_after(entry[row]), limit[row])

    def data(self) -> LifetimeData:
        lower, upper, entry, count, replicate = (np.concatenate(column) for column in zip(*self.parts, strict=True))
        return LifetimeData(lower, upper, entry, count.astype(float), replicate, self.size)


def _just_after(ages: Array) -> Array:
    return np.asarray(ages * (1 + 1e-12) + YOUNGEST)


@dataclass(frozen=True)
class Recording:
    """One way in which failures get into the records. Without `tests` they are seen at once."""

    tests: Array | None = None
    waits_for_test: bool = False
    delay: float = 0.0


class ExposureSimulator:
    """The same positions, windows, planned renewals and tests, with other failures."""

    method = "simulated"

    def __init__(self, lifetimes: Lifetimes) -> None:
        stretches = sorted((one.start, one.end, one.age, count) for one, count in lifetimes.stretches.items())
        self.start, self.end, self.age, self.count = np.array(stretches, dtype=float).reshape(-1, 4).T
        self.recordings, self.shares = _recordings(lifetimes)
        reports = [failure.report for failure in lifetimes.failures]
        self.repairs = np.sort([hours(one.detected_at, one.restored_at or one.detected_at) for one in reports])
        self.rows = len(stretches) + 2 * len(reports)

    def draw(self, distribution: Distribution, size: int, random: np.random.Generator) -> LifetimeData:
        batch = _Batch(size)
        replicate, row, age = batch.add_survivors_and_draw_failures(
            distribution, self.age, self.age + (self.end - self.start), self.count, random
        )
        since, end, entry = self.start[row], self.end[row], self.age[row]
        while replicate.size:
            if batch.rows > RUNAWAY * self.rows * size + 10_000:
                raise RunawayError("This model gives far more failures than were seen, so it cannot be simulated.")
            lower, upper = self._record(age, since - entry, random)
            limit = entry + (end - since)
            seen = upper <= limit * (1 + 1e-12)
            lower = np.where(seen, np.maximum(lower, entry), limit)
            batch.add(lower, np.where(seen, upper, np.inf), entry, 1.0, replicate)
            since = since + (upper - entry)
            if self.repairs[-1] > 0:
                since += self.repairs[random.integers(self.repairs.size, size=since.size)]
            renewed = np.flatnonzero(since < end - 1e-9)
            replicate, since, end, entry = replicate[renewed], since[renewed], end[renewed], np.zeros(renewed.size)
            age = np.maximum(distribution.age_at(random.standard_exponential(renewed.size)), YOUNGEST)
        return batch.data()

    def _record(self, age: Array, born: Array, random: np.random.Generator) -> tuple[Array, Array]:
        """The ages between which the records would place each failure."""
        lower, upper = age.copy(), age.copy()
        single = len(self.recordings) == 1
        drawn = None if single else np.searchsorted(self.shares, random.random(age.size), side="right")
        for index, recording in enumerate(self.recordings):
            if recording.tests is None:
                continue
            mine = slice(None) if single else np.flatnonzero(drawn == index)
            tests, birth = recording.tests, born[mine]
            # The margin keeps a unit that was renewed at a test from being found at that same test.
            following = np.minimum(np.searchsorted(tests, birth + np.maximum(age[mine], 1e-7)), tests.size - 1)
            lower[mine] = tests[following - (recording.delay == 0)] - birth
            if recording.waits_for_test:
                upper[mine] = tests[following] + recording.delay - birth
        return np.where(lower < 1e-7, np.where(lower == upper, lower, 0.0), lower), upper


def found_by_test(failure: Failure) -> float | None:
    """The hours between a test in the calendar and the report that followed from it, if one did."""
    detected, tests = failure.report.detected_at, failure.tests
    index = bisect_right(tests, detected)
    return hours(tests[index - 1], detected) if index and detected - tests[index - 1] < DAY else None


def _recordings(lifetimes: Lifetimes) -> tuple[list[Recording], Array]:
    """The ways in which the real failures were recorded, and their cumulative shares."""
    zero, span = lifetimes.exposure.start, hours(lifetimes.exposure.start, lifetimes.exposure.end)
    exact, own_intervals = 0, []
    calendars = {id(failure.tests): failure.tests for failure in lifetimes.failures}
    by_calendar: Counter[tuple[int, bool, bool]] = Counter()
    delays = []
    for failure in lifetimes.failures:
        report, delay = failure.report, found_by_test(failure)
        own = report.last_test_at if report.last_test_at != report.detected_at else None
        if report.observable:
            exact += 1
        elif own and (delay != 0 or own != latest_before(failure.tests, report.detected_at)):
            own_intervals.append(hours(own, report.detected_at))
        else:
            by_calendar[id(failure.tests), delay is not None, bool(delay)] += 1
            delays += [delay] if delay else []

    def padded(tests: list[float] | Array) -> Array:
        return np.concatenate([[-np.inf], tests, [np.inf]])

    kinds = [(Recording(), exact)] if exact else []
    for (calendar, waits, late), count in by_calendar.items():
        tests = padded([hours(zero, test) for test in calendars[calendar]])
        kinds.append((Recording(tests, waits, median(delays) if late else 0.0), count))
    if own_intervals:
        interval = max(median(own_intervals), span / MOST_REGULAR_TESTS)
        kinds.append((Recording(padded([*np.arange(interval, span, interval), span]), True), len(own_intervals)))
    shares = np.cumsum([count for _, count in kinds], dtype=float)
    return [kind for kind, _ in kinds], shares / shares[-1] if kinds else shares


class ConditionalSimulator:
    """For bare exact and right-censored lifetimes: the conditional bootstrap of Davison and Hinkley (1997).

    A survivor keeps its censoring age. A unit that failed gets one from the censoring ages beyond its own age.
    """

    method = "conditional_bootstrap"

    def __init__(self, data: LifetimeData) -> None:
        self.data = data
        self.rows = int((~data.failed).sum()) + data.failures

    def draw(self, distribution: Distribution, size: int, random: np.random.Generator) -> LifetimeData:
        data, batch = self.data, _Batch(size)
        alive = ~data.failed
        if alive.any():
            entry = data.entry[alive]
            replicate, row, age = batch.add_survivors_and_draw_failures(
                distribution, entry, data.lower[alive], data.count[alive], random
            )
            batch.add(age, age, entry[row], 1.0, replicate)
        row = np.tile(np.repeat(np.flatnonzero(data.failed), data.count[data.failed].astype(int)), size)
        limit, entry = self._censoring_ages(data.lower[row], random), data.entry[row]
        age = distribution.age_at(distribution.cumulative_hazard(entry) + random.standard_exponential(row.size))
        age = np.maximum(np.nan_to_num(age, nan=np.inf), _just_after(entry))
        replicate = np.repeat(np.arange(size), data.failures)
        batch.add(np.minimum(age, limit), np.where(age <= limit, age, np.inf), entry, 1.0, replicate)
        return batch.data()

    def _censoring_ages(self, beyond: Array, random: np.random.Generator) -> Array:
        data = self.data
        # A failure comes just before a censoring at the same age.
        ages = np.where(data.failed, data.lower * (1 - 1e-8), data.lower)
        table = risk_table(LifetimeData(ages, np.where(data.failed, np.inf, ages), data.entry, data.count))
        cumulative = np.concatenate([[0.0], np.cumsum(-np.log1p(-np.minimum(table.hazard, 1 - 1e-15)))])
        reached = cumulative[np.searchsorted(table.age, beyond)] + random.standard_exponential(beyond.size)
        return np.asarray(np.append(table.age, data.longest * 1e9)[np.searchsorted(cumulative[1:], reached)])


class Resampler:
    """Draws from the lifetimes themselves, whatever the model."""

    method = "resampling"

    def __init__(self, data: LifetimeData) -> None:
        self.data, self.rows = data, data.count.size

    def draw(self, distribution: Distribution, size: int, random: np.random.Generator) -> LifetimeData:
        data = self.data
        counts = random.multinomial(data.counts.total, data.count / data.count.sum(), size)
        replicate, row = np.nonzero(counts)
        drawn = counts[replicate, row].astype(float)
        return LifetimeData(data.lower[row], data.upper[row], data.entry[row], drawn, replicate, size)
