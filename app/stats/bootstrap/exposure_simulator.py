"""Replicates of stored records: the same positions, windows, planned renewals and tests, with other failures.

1. Draw each unit's first failure in its stretch, which is the time between two planned renewals.
2. Choose how the failure gets into the records (at once, or at a test), in the observed proportions, and record it so.
3. Take a repair time from the observed ones, put in a new unit, and draw its failure. Go on until the stretch ends.

Times are hours since the window's start, and ages are hours since a unit was new.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from app.cancellation import checkpoint
from app.stats.bootstrap.simulation import (
    AGE_ROUNDING,
    TOO_MANY_FAILURES,
    BatchBuilder,
    RunawayError,
    draw_first_failures,
    just_after,
)
from app.stats.estimation.distribution import Distribution
from app.stats.exposure.edge_correction import Watch, watching_tests
from app.stats.exposure.lifetimes import Lifetimes
from app.stats.exposure.records import hours
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array

# A model that fits badly can renew without end. Drawing stops at this many times the rows expected, plus some to spare.
RUNAWAY_FACTOR = 30
SPARE_ROWS = 10_000
# The log of a simulated constant rate is rounded to this step, which moves the rate by 2.5% at most.
RATE_STEP = 0.05
# Hours within which a time counts as that of a test. It keeps a unit that was renewed at a test from being found by it.
TEST_MARGIN = 1e-7
# A unit that is renewed within this many hours of its stretch's end has no lifetime.
END_MARGIN = 1e-9


class _Stretches(NamedTuple):
    """Arrays of one length. A unit of this `age` is watched from `start` to `end`; see `Stretch` for `reach`."""

    start: Array
    end: Array
    age: Array
    reach: Array

    def select(self, which: Array) -> Self:
        return type(self)(start=self.start[which], end=self.end[which], age=self.age[which], reach=self.reach[which])


class _Failures(NamedTuple):
    """Units that are each bound to fail at `age`, which may lie beyond their stretch.

    `recording` is the index of the way in which the failure is recorded. `head_start` is how long before the stretch
    a failure could have come about, to be found in it.
    """

    replicate: Array
    stretches: _Stretches
    age: Array
    recording: Array
    head_start: Array


class ExposureSimulator:
    """Simulates the records of one type-code, and reads them as lifetimes just as the real ones were read.

    Attributes:
        start, end, age, reach, count: One element for each distinct stretch, which `count` units share.
        recordings: The ways in which the real failures were recorded.
        shares: The cumulative share of the failures, by recording.
        repairs: The observed repair times, sorted.
        unseen: For each of those, the time after it in which a new report would count as a repeat.
        early: Shape (recordings, stretches): the hours from the last test before the stretch to its start.
    """

    method = "simulated"

    def __init__(self, lifetimes: Lifetimes) -> None:
        self.edges = lifetimes.edges
        stretches = sorted(
            (stretch.start, stretch.end, stretch.age, stretch.reach, count)
            for stretch, count in lifetimes.stretches.items()
        )
        self.table = np.array(stretches, dtype=float).reshape(-1, 5).T
        self.start, self.end, self.age, self.reach, self.count = self.table

        self.recordings = [recording for recording, _ in lifetimes.recordings]
        counts = np.array([count for _, count in lifetimes.recordings], dtype=float)
        self.shares = np.cumsum(counts) / max(counts.sum(), 1)

        failures = [failure for history in lifetimes.histories for failure in history.failures]
        pauses = sorted(
            (
                hours(failure.report.detected_at, failure.report.over_at),
                hours(failure.report.over_at, failure.closed_at),
            )
            for failure in failures
        )
        self.repairs, self.unseen = np.array(pauses, dtype=float).reshape(-1, 2).T

        # Every survivor is a row for each calendar of tests, and every failure is a row and leaves a new survivor.
        self.rows = (len(stretches) + len(failures)) * len(self.edges.watches) + len(failures)

        self.early = np.zeros((counts.size, self.start.size))
        if self.edges.hidden_share:
            for index, recording in enumerate(self.recordings):
                watch = Watch(1.0, watching_tests(recording))
                self.early[index] = self.start - watch.opens(self.start, self.reach)

    @cached_property
    def design(self) -> tuple[object, ...]:
        """All that the draws depend on besides the model and the seed. Equal designs can share their replicates."""
        arrays = [array.tobytes() for array in (self.table, self.shares, self.repairs, self.unseen)]
        recordings = [
            (None if recording.tests is None else recording.tests.tobytes(), replace(recording, tests=None))
            for recording in self.recordings
        ]
        return *arrays, *recordings, self.edges.hidden_share

    def rounded(self, constant: Distribution) -> Distribution:
        """Return the constant rate on a grid, so that type-codes of one design can share their replicates.

        The grid has steps of `RATE_STEP` in the log rate, around failures / exposure. No test can feel the difference.
        """
        exposure = float(self.count @ (self.end - self.start))
        if exposure <= 0:
            return constant
        units = float(self.count.sum())
        mean_stretch = exposure / units
        # A level is the log of the mean life, here measured in mean stretches.
        crude_level = math.log(units / self.repairs.size)
        fitted_level = float(constant.level) + math.log(constant.unit / mean_stretch)
        level = crude_level + RATE_STEP * round((fitted_level - crude_level) / RATE_STEP)
        return replace(constant, level=np.array(level), unit=mean_stretch)

    def draw(self, distribution: Distribution, size: int, random: np.random.Generator) -> LifetimeData:
        batch = BatchBuilder(size)
        failures = self._draw_first_lifetimes(batch, distribution, random)
        while failures.replicate.size:
            checkpoint()
            if batch.rows > RUNAWAY_FACTOR * self.rows * size + SPARE_ROWS:
                raise RunawayError(TOO_MANY_FAILURES)
            age_at_detection = self._add_failures(batch, failures)
            failures = self._draw_next_lifetimes(failures, age_at_detection, distribution, random)
        return batch.data()

    def _draw_first_lifetimes(
        self, batch: BatchBuilder, distribution: Distribution, random: np.random.Generator
    ) -> _Failures:
        """Add the units that survive their whole stretch to `batch`, and return those that fail."""
        stretches = _Stretches(start=self.start, end=self.end, age=self.age, reach=self.reach)
        backlog = self._backlog(distribution)
        total_backlog = backlog[-1]
        first = draw_first_failures(
            distribution,
            entry=self.age,
            limit=self.age + (self.end - self.start),
            count=self.count,
            size=batch.size,
            random=random,
            backlog=total_backlog,
        )
        replicate, row = np.nonzero(first.survivors)
        self._add_survivors(batch, replicate, stretches.select(row), first.survivors[replicate, row])

        failed = stretches.select(first.row)
        age = first.age
        recording = self._draw_recordings(age.size, random)
        # These failed before their stretch and wait for its first test. Only a recording with a backlog can do that.
        waiting = np.flatnonzero(np.isnan(age))
        if waiting.size:
            waiting_row = first.row[waiting]
            drawn = random.random(waiting.size) * total_backlog[waiting_row]
            recording[waiting] = (backlog[:, waiting_row] < drawn).sum(axis=0)
            age[waiting] = just_after(failed.age[waiting])
        return _Failures(
            replicate=first.replicate,
            stretches=failed,
            age=age,
            recording=recording,
            head_start=self.early[recording, first.row],
        )

    def _add_failures(self, batch: BatchBuilder, failures: _Failures) -> Array:
        """Add each unit to `batch`, as a survivor if its failure is found too late. Return the ages at detection."""
        stretches = failures.stretches
        lower, upper = self._recorded_interval(failures.age, stretches.start - stretches.age, failures.recording)
        last_age = stretches.age + (stretches.end - stretches.start)
        seen = upper <= last_age * (1 + AGE_ROUNDING)
        self._add_survivors(batch, failures.replicate[~seen], stretches.select(~seen), 1.0)
        entry = np.maximum(stretches.age - failures.head_start, 0.0)[seen]
        batch.add(np.maximum(lower[seen], entry), upper[seen], entry, 1.0, failures.replicate[seen])
        return upper

    def _draw_next_lifetimes(
        self, failures: _Failures, age_at_detection: Array, distribution: Distribution, random: np.random.Generator
    ) -> _Failures:
        """Repair the units, and return the next failures of those that are back before their stretch ends."""
        stretches = failures.stretches
        start = stretches.start + (age_at_detection - stretches.age)
        entry = np.zeros(start.size)
        has_unseen_time = self.unseen.any()
        longest_repair = self.repairs[-1]
        if longest_repair > 0 or has_unseen_time:
            pause = random.integers(self.repairs.size, size=start.size)
            start = start + self.repairs[pause] + self.unseen[pause]
            entry = self.unseen[pause]

        renewed = np.flatnonzero(start < stretches.end - END_MARGIN)
        entry = entry[renewed]
        hazard = random.standard_exponential(renewed.size)
        if has_unseen_time:
            hazard += distribution.cumulative_hazard(entry)
        # A new unit cannot have failed before its stretch.
        no_reach = np.zeros(renewed.size)
        return _Failures(
            replicate=failures.replicate[renewed],
            stretches=_Stretches(start=start[renewed], end=stretches.end[renewed], age=entry, reach=no_reach),
            age=np.maximum(distribution.age_at(hazard), just_after(entry)),
            recording=self._draw_recordings(renewed.size, random),
            head_start=no_reach,
        )

    def _backlog(self, distribution: Distribution) -> Array:
        """Return the cumulative hazard of the hidden failures that wait for each stretch's first test.

        The shape is (recordings, stretches), summed cumulatively over the recordings, so the last row is the total.
        """
        if not self.early.any():
            return np.zeros((1, self.start.size))
        hazard = distribution.cumulative_hazard(self.age) - distribution.cumulative_hazard(self.age - self.early)
        shares = np.diff(self.shares, prepend=0.0)
        return np.cumsum(shares[:, None] * np.nan_to_num(hazard).clip(0), axis=0)

    def _add_survivors(
        self, batch: BatchBuilder, replicate: Array, stretches: _Stretches, count: Array | float
    ) -> None:
        """Add right-censored rows. Where tests find a share of the failures, that share is watched between tests."""
        if not self.edges.hidden_share:
            batch.add(stretches.age + (stretches.end - stretches.start), np.inf, stretches.age, count, replicate)
            return
        for share, opens, closes in self.edges.pieces(stretches.start, stretches.end, stretches.reach):
            watched = closes > opens
            entry = np.maximum(stretches.age - (stretches.start - opens), 0.0)
            last_age = entry + (closes - opens)
            counts = np.broadcast_to(count, watched.shape)
            batch.add(last_age[watched], np.inf, entry[watched], share * counts[watched], replicate[watched])

    def _draw_recordings(self, size: int, random: np.random.Generator) -> Array:
        """Return an index into `recordings` for each of `size` failures."""
        if len(self.recordings) == 1:
            return np.zeros(size, dtype=np.intp)
        return np.searchsorted(self.shares, random.random(size), side="right")

    def _recorded_interval(self, age: Array, new_at: Array, recording_index: Array) -> tuple[Array, Array]:
        """Return the lower and upper age that the records would give failures at `age`, of units new at `new_at`."""
        lower = age.copy()
        upper = age.copy()
        for index, recording in enumerate(self.recordings):
            tests = recording.tests
            if tests is None:
                continue
            rows = slice(None) if len(self.recordings) == 1 else np.flatnonzero(recording_index == index)
            birth = new_at[rows]
            next_test = np.minimum(np.searchsorted(tests, birth + age[rows] + TEST_MARGIN), tests.size - 1)
            # A report that comes after its test, and names no earlier one, makes that test pass for the last good one.
            knows_last_good_test = recording.delay == 0 or recording.names_last_test
            last_good_test = next_test - 1 if knows_last_good_test else next_test
            lower[rows] = tests[last_good_test] - birth
            if recording.waits_for_test:
                upper[rows] = tests[next_test] + recording.delay - birth
        # An interval cannot begin before the unit was new.
        lower = np.where((lower < TEST_MARGIN) & (lower != upper), 0.0, lower)
        return lower, upper
