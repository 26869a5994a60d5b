"""Replicates of a data set: what else could have been seen. Each comes as one flat batch."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Protocol

import numpy as np

from app.cancellation import checkpoint
from app.stats.estimation.at_risk import risk_table
from app.stats.estimation.fitting import Distribution
from app.stats.exposure.detection import MOST_REGULAR_TESTS, Recording, found_by_test
from app.stats.exposure.inspection_intervals import Watch, watching_tests
from app.stats.exposure.records import hours
from app.stats.exposure.renewals import Lifetimes
from app.stats.lifetime_data import LifetimeData
from app.stats.results import AnalysisError, Array

__all__ = [
    "MOST_REGULAR_TESTS", "ConditionalSimulator", "ExposureSimulator", "Recording", "Resampler", "RunawayError",
    "Simulator", "found_by_test",
]  # fmt: skip
# A model that fits badly can renew without end, so stop at this many times the rows expected.
RUNAWAY = 30
YOUNGEST, RATE_STEP = 1e-200, 0.05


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

    def data(self) -> LifetimeData:
        lower, upper, entry, count, replicate = (np.concatenate(column) for column in zip(*self.parts, strict=True))
        return LifetimeData(lower, upper, entry, count.astype(float), replicate, self.size)


def _just_after(ages: Array) -> Array:
    return np.asarray(ages * (1 + 1e-12) + YOUNGEST)


def _first_failures(
    distribution: Distribution,
    watched: tuple[Array, Array, Array],
    size: int,
    random: np.random.Generator,
    backlog: Array | float = 0.0,
) -> tuple[Array, Array, Array, Array]:
    """Of `count` units watched from age `entry` to `limit`, only those that fail are drawn one by one.

    Returns the survivors by replicate and row, and each failure's replicate, row and age. `backlog` is a cumulative
    hazard that the units bring along unseen; who failed by it has age NaN.
    """
    entry, limit, count = watched
    at_entry = distribution.cumulative_hazard(entry)
    chance = np.nan_to_num(-np.expm1(at_entry - backlog - distribution.cumulative_hazard(limit)), nan=1.0).clip(0, 1)
    if (count * chance).sum() * size > 2e7:
        raise RunawayError("This model gives far more failures than were seen, so it cannot be simulated.")
    failing = random.binomial(count.astype(np.int64), chance, (size, count.size))
    replicate, row = np.divmod(np.repeat(np.arange(failing.size), failing.ravel()), count.size)
    added = -np.log1p(-chance[row] * random.random(row.size)) - np.broadcast_to(backlog, count.shape)[row]
    ages = np.clip(np.nan_to_num(distribution.age_at(at_entry[row] + added)), _just_after(entry[row]), limit[row])
    return count - failing, replicate, row, np.where(added < 0, np.nan, ages)


class ExposureSimulator:
    """The same positions, windows, planned renewals and tests, with other failures."""

    method = "simulated"

    def __init__(self, lifetimes: Lifetimes) -> None:
        self.edges = lifetimes.edges
        stretches = sorted((*vars(one).values(), count) for one, count in lifetimes.stretches.items())
        self.table = np.array(stretches, dtype=float).reshape(-1, 5).T
        self.start, self.end, self.age, self.reach, self.count = self.table
        self.recordings = [recording for recording, _ in lifetimes.recordings]
        counts = np.array([count for _, count in lifetimes.recordings], dtype=float)
        self.shares = np.cumsum(counts) / max(counts.sum(), 1)
        failures = [one for history in lifetimes.histories for one in history.failures]
        pauses = sorted(
            (hours(one.report.detected_at, one.report.over_at), hours(one.report.over_at, one.closed_at))
            for one in failures
        )
        self.repairs, self.unseen = np.array(pauses, dtype=float).reshape(-1, 2).T
        self.rows = (len(stretches) + len(failures)) * len(self.edges.watches) + len(failures)
        self.early = np.zeros((counts.size, self.start.size))
        if self.edges.hidden_share:
            for index, recording in enumerate(self.recordings):
                self.early[index] = self.start - Watch(1.0, watching_tests(recording)).opens(self.start, self.reach)

    @cached_property
    def design(self) -> tuple[object, ...]:
        """Simulators with equal designs draw the same."""
        recordings = [
            (None if one.tests is None else one.tests.tobytes(), *list(vars(one).values())[1:])
            for one in self.recordings
        ]
        arrays = self.table, self.shares, self.repairs, self.unseen
        return *(one.tobytes() for one in arrays), *recordings, self.edges.hidden_share

    def rounded(self, constant: Distribution) -> Distribution:
        """The rate within 2.5%, which no test can feel, so that subjects of one design can share their replicates."""
        exposure = float(self.count @ (self.end - self.start))
        if exposure <= 0:
            return constant
        unit = exposure / float(self.count.sum())
        plain = math.log(float(self.count.sum()) / self.repairs.size)
        level = float(constant.level) + math.log(constant.unit / unit)
        return replace(constant, level=np.array(plain + RATE_STEP * round((level - plain) / RATE_STEP)), unit=unit)

    def draw(self, distribution: Distribution, size: int, random: np.random.Generator) -> LifetimeData:
        batch, backlog = _Batch(size), self._backlog(distribution)
        watched = self.age, self.age + (self.end - self.start), self.count
        alive, replicate, row, age = _first_failures(distribution, watched, size, random, backlog[-1])
        sets, rows = np.nonzero(alive)
        self._survive(batch, sets, self.table[:4, rows], alive[sets, rows])
        since, end, entry, reach = self.start[row], self.end[row], self.age[row], self.reach[row]
        kind = self._kinds(row.size, random)
        if (waiting := np.flatnonzero(np.isnan(age))).size:
            drawn = random.random(waiting.size) * backlog[-1, row[waiting]]
            kind[waiting], age[waiting] = (backlog[:, row[waiting]] < drawn).sum(axis=0), _just_after(entry[waiting])
        early = self.early[kind, row]
        while replicate.size:
            checkpoint()
            if batch.rows > RUNAWAY * self.rows * size + 10_000:
                raise RunawayError("This model gives far more failures than were seen, so it cannot be simulated.")
            lower, upper = self._record(age, since - entry, kind)
            seen = upper <= (entry + (end - since)) * (1 + 1e-12)
            self._survive(batch, replicate[~seen], [one[~seen] for one in (since, end, entry, reach)], 1.0)
            opened = np.maximum(entry - early, 0.0)[seen]
            batch.add(np.maximum(lower[seen], opened), upper[seen], opened, 1.0, replicate[seen])
            since, entry = since + (upper - entry), np.zeros(since.size)
            if self.repairs[-1] > 0 or self.unseen.any():
                pause = random.integers(self.repairs.size, size=since.size)
                since, entry = since + self.repairs[pause] + self.unseen[pause], self.unseen[pause]
            renewed = np.flatnonzero(since < end - 1e-9)
            replicate, since, end, entry = replicate[renewed], since[renewed], end[renewed], entry[renewed]
            reach = early = np.zeros(renewed.size)
            hazard = random.standard_exponential(renewed.size)
            if self.unseen.any():
                hazard += distribution.cumulative_hazard(entry)
            age, kind = np.maximum(distribution.age_at(hazard), _just_after(entry)), self._kinds(renewed.size, random)
        return batch.data()

    def _backlog(self, distribution: Distribution) -> Array:
        """Per stretch, the hazard of the failures that wait for its first test, added up over the recordings."""
        if not self.early.any():
            return np.zeros((1, self.start.size))
        before = distribution.cumulative_hazard(self.age) - distribution.cumulative_hazard(self.age - self.early)
        return np.cumsum(np.diff(self.shares, prepend=0.0)[:, None] * np.nan_to_num(before).clip(0), axis=0)

    def _survive(self, batch: _Batch, replicate: Array, stretches: Array | list[Array], count: Array | float) -> None:
        since, until, age, reach = stretches
        if not self.edges.hidden_share:
            batch.add(age + (until - since), np.inf, age, count, replicate)
            return
        for share, opens, closes in self.edges.pieces(since, until, reach):
            some = closes > opens
            entry, counts = np.maximum(age - (since - opens), 0.0), np.broadcast_to(count, some.shape)
            batch.add((entry + (closes - opens))[some], np.inf, entry[some], share * counts[some], replicate[some])

    def _kinds(self, size: int, random: np.random.Generator) -> Array:
        if len(self.recordings) == 1:
            return np.zeros(size, dtype=np.intp)
        return np.searchsorted(self.shares, random.random(size), side="right")

    def _record(self, age: Array, born: Array, kind: Array) -> tuple[Array, Array]:
        """The ages between which the records would place each failure."""
        lower, upper = age.copy(), age.copy()
        for index, recording in enumerate(self.recordings):
            if recording.tests is None:
                continue
            mine = slice(None) if len(self.recordings) == 1 else np.flatnonzero(kind == index)
            tests, birth = recording.tests, born[mine]
            # The margin keeps a unit that was renewed at a test from being found at that same test.
            following = np.minimum(np.searchsorted(tests, birth + age[mine] + 1e-7), tests.size - 1)
            lower[mine] = tests[following - (recording.delay == 0 or recording.names_last_test)] - birth
            if recording.waits_for_test:
                upper[mine] = tests[following] + recording.delay - birth
        return np.where(lower < 1e-7, np.where(lower == upper, lower, 0.0), lower), upper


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
            entry, limit = data.entry[alive], data.lower[alive]
            left, replicate, row, age = _first_failures(distribution, (entry, limit, data.count[alive]), size, random)
            sets, rows = np.nonzero(left)
            batch.add(limit[rows], np.inf, entry[rows], left[sets, rows], sets)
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
