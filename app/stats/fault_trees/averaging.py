"""The top probability averaged over time: (1 / T) · ∫ P(top at t) dt, over the common period T of all tests.

Parts that are tested together are also at their worst together. So the average of two redundant parts is (λτ)² / 3,
where the product of their own averages gives only (λτ)² / 4.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from app.stats.fault_trees.definition import Logic
from app.stats.fault_trees.solved import SolvedTree
from app.stats.results import Array

# To find the common period, test intervals are read as fractions with at most this denominator.
MAX_DENOMINATOR = 10_000
# The period is cut off at this many of the longest interval, so that times within it keep their precision.
MAX_INTERVALS_PER_PERIOD = 10**7
# With more tests in the period than this, times are sampled instead of integrating between the tests.
MAX_TESTS_PER_PERIOD = 4000

# The number of times at which the tree is evaluated: what MAX_WORK (times multiplied by the tree's size) allows,
# within these bounds.
MAX_WORK = 150_000_000
MIN_TIMES = 64
MAX_TIMES = 100_000

# Gauss-Legendre nodes between two tests. They are doubled until the relative change in the average is CONVERGED.
NODE_COUNTS = (4, 8, 16, 32, 64, 128, 256)
CONVERGED = 1e-8
# If the work runs out before that, the average still counts as exact with a last change this small.
EXACT_ENOUGH = 1e-4

# Multiples of the golden ratio, modulo 1, spread evenly and fall in step with no test interval. The spread is most
# even for a Fibonacci number of them.
GOLDEN_RATIO_FRACTION = (5**0.5 - 1) / 2
SAMPLED_TIMES = 10_946

# When the average is repeated for other rates, the times are thinned out if there are more than these.
MAX_REUSED_TIMES = 1920
MAX_ROUGH_TIMES = 48
# Thinning favours times with a high probability. This share of the average is added, so that no time is ruled out.
THINNING_FLOOR = 0.1
# Times are evaluated in batches of at most this many event probabilities, to bound memory.
MAX_PROBABILITIES_PER_BATCH = 2_000_000


class _Schedule(NamedTuple):
    """When an event is tested, in hours."""

    interval: float
    first_test: float


class TimeAverage:
    """The times and weights that give the average, chosen at the tree's own `rates`, for use with other rates too.

    The probability jumps at each test and is smooth in between, so each stretch gets Gauss-Legendre quadrature. If
    the tests hardly ever fall together again, or the tree is too large, times are spread evenly over the period
    instead, and the result is not `exact`. Without tested events nothing `varies`, and a single time will do.
    """

    def __init__(self, logic: Logic, solved: SolvedTree, rates: Mapping[str, Array]) -> None:
        self.logic = logic
        self.solved = solved
        self._rates = rates
        schedules = _schedules_in_use(logic, solved)
        self.varies = bool(schedules)
        self.exact = True
        self.times = np.zeros(1)
        self.weights = np.ones(1)
        if not schedules:
            return
        period = _common_period(schedules)
        boundaries = _stretch_boundaries(schedules, period)
        max_times = min(max(MAX_WORK // solved.size, MIN_TIMES), MAX_TIMES)
        # Judging convergence takes at least the first two rules.
        if boundaries is None or NODE_COUNTS[1] * boundaries.size > max_times:
            self._sample_evenly(period, min(SAMPLED_TIMES, max_times))
        else:
            self._integrate(period, boundaries, max_times)

    @property
    def value(self) -> float:
        """The average at the tree's own rates. Only a tree that `varies` has it."""
        return min(float(self.weights @ self._top_probabilities), 1.0)

    def for_rates(self, rates: Mapping[str, Array], cases: int, roughly: bool = False) -> Array:
        """Return the average for each of `cases` sets of rates. `roughly` uses few times, for when cases are many."""
        times, weights = self._times_to_reuse(roughly)
        averages = np.zeros(cases)
        batch_size = max(MAX_PROBABILITIES_PER_BATCH // (cases * len(self.logic.events)), 1)
        for start in range(0, times.size, batch_size):
            batch = slice(start, start + batch_size)
            averages += weights[batch] @ self._top_by_time_and_case(times[batch], rates, cases)
        return averages.clip(max=1.0)

    def _use_times(self, times: Array, weights: Array) -> None:
        self.times = times
        self.weights = weights
        event_probabilities = self.solved.event_probabilities(self.logic, self._rates, times.size, times)
        self._top_probabilities = self.solved.probability(event_probabilities, times.size)

    def _sample_evenly(self, period: float, count: int) -> None:
        fractions = np.arange(1, count + 1) * GOLDEN_RATIO_FRACTION % 1
        self._use_times(fractions * period, weights=np.full(count, 1 / count))
        self.exact = False

    def _integrate(self, period: float, boundaries: Array, max_times: int) -> None:
        starts = boundaries[:-1]
        lengths = np.diff(boundaries)
        previous = np.inf
        for node_count in NODE_COUNTS:
            # The rule is for the range -1 to 1, so its weights add up to 2.
            nodes, node_weights = np.polynomial.legendre.leggauss(node_count)
            times = starts[:, None] + lengths[:, None] * (nodes + 1) / 2
            weights = np.outer(lengths / period, node_weights / 2)
            self._use_times(times.ravel(), weights.ravel())
            change = abs(self.value - previous)
            self.exact = change <= EXACT_ENOUGH * self.value
            if change <= CONVERGED * self.value or 2 * times.size > max_times:
                break
            previous = self.value

    def _times_to_reuse(self, roughly: bool) -> tuple[Array, Array]:
        if self.varies and self.value:
            if roughly and self.times.size > MAX_ROUGH_TIMES:
                return self._thinned(MAX_ROUGH_TIMES // 2)
            if not roughly and self.times.size > MAX_REUSED_TIMES:
                return self._thinned(MAX_REUSED_TIMES)
        return self.times, self.weights

    def _thinned(self, count: int) -> tuple[Array, Array]:
        """Return `count` of the times, with weights that give the same average at the tree's own rates.

        This is systematic importance sampling: a time is picked in proportion to what it adds to the average.
        """
        importance = self.weights * (self._top_probabilities + THINNING_FLOOR * self.value)
        by_probability = np.argsort(self._top_probabilities)
        targets = (np.arange(count) + 0.5) / count * importance.sum()
        picked = by_probability[np.searchsorted(importance[by_probability].cumsum(), targets)]
        weights = self.weights[picked] / importance[picked]
        return self.times[picked], weights * self.value / (weights @ self._top_probabilities[picked])

    def _top_by_time_and_case(self, times: Array, rates: Mapping[str, Array], cases: int) -> Array:
        """Return the top probability as an array of shape (times, cases)."""
        combinations = times.size * cases
        tiled_rates = {name: np.tile(np.broadcast_to(rate, cases), times.size) for name, rate in rates.items()}
        probabilities = self.solved.event_probabilities(self.logic, tiled_rates, combinations, times.repeat(cases))
        return self.solved.probability(probabilities, combinations).reshape(times.size, cases)


def _schedules_in_use(logic: Logic, solved: SolvedTree) -> set[_Schedule]:
    events = [logic.events[name] for name in {node.source for node in solved.events.values()}]
    return {_Schedule(event.test_interval, event.first_test or 0.0) for event in events if event.test_interval}


def _common_period(schedules: set[_Schedule]) -> float:
    """Return the least common multiple of the intervals: lcm(numerators) / gcd(denominators)."""
    exact_intervals = [Fraction(schedule.interval) for schedule in schedules]
    # An interval that would round to 0 stays as it is.
    intervals = [interval.limit_denominator(MAX_DENOMINATOR) or interval for interval in exact_intervals]
    numerator = math.lcm(*(interval.numerator for interval in intervals))
    denominator = math.gcd(*(interval.denominator for interval in intervals))
    return float(min(Fraction(numerator, denominator), MAX_INTERVALS_PER_PERIOD * max(intervals)))


def _stretch_boundaries(schedules: set[_Schedule], period: float) -> Array | None:
    """Return 0, the times of all tests, and `period`, in order; or None if there are too many tests."""
    if sum(period / schedule.interval for schedule in schedules) > MAX_TESTS_PER_PERIOD:
        return None
    tests = [np.arange(schedule.first_test % schedule.interval, period, schedule.interval) for schedule in schedules]
    return np.unique(np.concatenate([[0, period], *tests]))
