"""The shuffle: keep all failure dates and each object's number of failures, and deal out anew who had which date.

Suppose that nothing ages: object i fails at the rate z_i * g(t), whatever the objects' factors z and the calendar's
curve g are. Then every way of dealing out the dates is as likely as the real one. So a statistic of the real records
can be held against its shuffled values, without a model for the calendar or for how objects differ.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import special

from app.cancellation import checkpoint
from app.stats.bootstrap.constant_rate import p_value
from app.stats.exposure.timeline import Timeline
from app.stats.results import Array

MAX_SHUFFLES = 999
MIN_SHUFFLES = 199
# Shuffles times failures. Beyond this, there are fewer shuffles.
USUAL_WORK = 300_000
# Rounds of swaps, where not every object can take every date. Too few cost power, and never make a p-value too low.
SWAP_ROUNDS = 24
# The failures that may swap lie about this share of all failures apart, round by round. Short service periods need
# partners that are near in time.
SWAP_DISTANCES = (1.0, 1.0, 0.25, 0.05)
TIE_MARGIN = 1e-9
MIN_SKEWNESS = 0.01


def shuffle_count(timelines: Sequence[Timeline]) -> int:
    failures = sum(timeline.failures.size for timeline in timelines)
    return min(max(USUAL_WORK // max(failures, 1), MIN_SHUFFLES), MAX_SHUFFLES)


class Shuffles:
    """A timeline with `size` shuffles of it. In every array, row 0 is the real records."""

    def __init__(self, timeline: Timeline, size: int, random: np.random.Generator) -> None:
        self.timeline = timeline
        self.size = size
        self.random = random

    @cached_property
    def owners(self) -> Array:
        """Shape (1 + size, failures): the position that has each failure."""
        real = self.timeline.failures.position
        if self._anyone_can_take_any_date():
            shuffled = self.random.permuted(np.tile(real, (self.size, 1)), axis=1)
        else:
            shuffled = self._by_swaps(real)
        return np.vstack([real, shuffled])

    @cached_property
    def gap_owners(self) -> Array:
        """The position of each gap, which is two consecutive failures of one object. It is the same in every row."""
        positions = np.sort(self.timeline.failures.position)
        return np.asarray(positions[1:][np.diff(positions) == 0])

    @cached_property
    def gaps(self) -> tuple[Array, Array]:
        """Two arrays of shape (1 + size, gaps): the index of the failure before each gap, and of the one after it."""
        if not self.gap_owners.size:
            no_gaps = np.zeros((1 + self.size, 0), dtype=np.intp)
            return no_gaps, no_gaps
        failures = self.timeline.failures.size
        by_owner_then_time = np.sort(self.owners * failures + np.arange(failures), axis=1) % failures
        is_gap = np.diff(np.sort(self.timeline.failures.position)) == 0
        return by_owner_then_time[:, :-1][:, is_gap], by_owner_then_time[:, 1:][:, is_gap]

    @cached_property
    def _replacements_erase_failures(self) -> bool:
        """A hidden failure is never found if its unit is replaced before the next test."""
        failures = self.timeline.failures
        return self.timeline.has_replacements and bool((failures.time < failures.detected).any())

    def _can_take(self, position: Array, failure: Array) -> Array:
        """Return whether each position was in service for each failure, from when it happened until it was found."""
        enters, leaves = self.timeline.service
        time = self.timeline.failures.time[failure]
        detected = self.timeline.failures.detected[failure]
        # What the first test finds may have happened before the window.
        can_take = (enters[position] <= np.maximum(time, 0)) & (np.maximum(time, detected) <= leaves[position])
        if self._replacements_erase_failures:
            unit = self.timeline.unit_at(position, time)
            can_take &= detected <= self.timeline.units.end[unit]
        return np.asarray(can_take)

    def _anyone_can_take_any_date(self) -> bool:
        if self._replacements_erase_failures:
            return False
        failures = self.timeline.failures
        first_and_last = np.array([[0], [np.argmax(np.maximum(failures.time, failures.detected))]])
        return bool(self._can_take(failures.position, first_and_last).all())

    def _by_swaps(self, real: Array) -> Array:
        """Shuffle by swapping the owners of two failures, where each can take the other's date.

        The real records are first walked backwards to a common starting point, from which every shuffle walks
        forwards. That makes the real records one among equals, however short the walk (Besag and Clifford, 1989).
        """
        rounds = [self._pairs(SWAP_DISTANCES[index % len(SWAP_DISTANCES)]) for index in range(SWAP_ROUNDS)]
        # The shape is (failures, walks), so that a failure's owners are together in memory.
        start = real[:, None].copy()
        for first, second in reversed(rounds):
            self._swap(start, first, second)
        owners = np.tile(start, (1, self.size))
        for first, second in rounds:
            checkpoint()
            self._swap(owners, first, second)
        return owners.T

    def _pairs(self, distance: float) -> tuple[Array, Array]:
        size = self.timeline.failures.size
        order = np.argsort(np.arange(size) + self.random.normal(0, distance * size, size))
        return order[0 : size - 1 : 2], order[1::2]

    def _swap(self, owners: Array, first: Array, second: Array) -> None:
        """Swap, in each walk with chance 1/2, the owners of the failures `first` and `second` where that is allowed."""
        of_first = owners[first]
        of_second = owners[second]
        swaps = self.random.integers(2, size=of_first.shape, dtype=bool)
        swaps &= self._can_take(of_first, second[:, None]) & self._can_take(of_second, first[:, None])
        owners[first] = np.where(swaps, of_second, of_first)
        owners[second] = np.where(swaps, of_first, of_second)


def upper_p_value(statistics: Array) -> float:
    """Return the chance of a statistic at least as large as the real one, `statistics[0]`, among the others.

    If the real one exceeds them all, p is read from the gamma curve with their mean, spread and skewness. Without
    that, no finding could be strong enough to stand out among hundreds of type-codes.
    """
    real = float(statistics[0])
    shuffled = statistics[1:]
    p = p_value(real, shuffled, TIE_MARGIN * max(abs(real), 1.0))
    spread = float(shuffled.std())
    if real <= shuffled.max() or spread <= TIE_MARGIN:
        return p
    standardised = (shuffled - shuffled.mean()) / spread
    shape = 4 / max(float(np.mean(standardised**3)), MIN_SKEWNESS) ** 2
    z = (real - float(shuffled.mean())) / spread
    return min(float(special.gammaincc(shape, shape + z * np.sqrt(shape))), p)


def two_sided(one_sided_p: float) -> float:
    return min(2 * one_sided_p, 1.0)


def normal_quantile(confidence: float) -> float:
    """Return the number of standard errors from an estimate to its bounds: 1.96 for a confidence of 0.95."""
    return float(special.ndtri((1 + confidence) / 2))
