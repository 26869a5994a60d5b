"""The top's average over time. Parts that are tested together fail together more often than their means suggest."""

import math
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from app.stats.fault_trees.definition import Logic
from app.stats.fault_trees.solved import SolvedTree
from app.stats.results import Array

MOST_PIECES, MOST_NUMBERS, MOST_MOMENTS, SAMPLED_MOMENTS, FEW_MOMENTS = 4000, 150_000_000, 100_000, 10_946, 48
CASES_AT_ONCE = 2_000_000


def _breaks(schedules: set[tuple[float, float]]) -> tuple[float, Array | None]:
    """The common period of all tests, and their times within it unless those are too many."""
    fractions = [Fraction(interval).limit_denominator(10_000) or Fraction(interval) for interval, _ in schedules]
    whole = Fraction(math.lcm(*(one.numerator for one in fractions)), math.gcd(*(one.denominator for one in fractions)))
    period = float(min(whole, Fraction(10**7 * max(fractions))))
    if sum(period / interval for interval, _ in schedules) > MOST_PIECES:
        return period, None
    tests = [np.arange(first % interval, period, interval) for interval, first in schedules]
    return period, np.unique(np.concatenate([[0, period], *tests]))


class TimeAverage:
    """By Gauss-Legendre between the tests, with as many nodes as the tree's own rates need.

    If the tests hardly ever fall together again, or the tree is too large for that, it is not `exact`: then moments
    are spread evenly over their period.
    """

    def __init__(self, logic: Logic, solved: SolvedTree, rates: Mapping[str, Array]) -> None:
        self.logic, self.solved, self.exact = logic, solved, True
        used = [logic.events[name] for name in {node.source for node in solved.events.values()}]
        schedules = {(one.test_interval, one.first_test or 0.0) for one in used if one.test_interval}
        self.varies, self._rates = bool(schedules), rates
        self.times, self.weights = np.zeros(1), np.ones(1)
        if not schedules:
            return
        period, breaks = _breaks(schedules)
        room = min(max(MOST_NUMBERS // solved.size, 64), MOST_MOMENTS)
        if breaks is None or 8 * breaks.size > room:
            count = min(SAMPLED_MOMENTS, room)
            self.times = np.arange(1, count + 1) * (5**0.5 - 1) / 2 % 1 * period
            self.weights, self.exact = np.full(count, 1 / count), False
            self._tops = self._at(self.times)
            return
        previous = np.inf
        for nodes in (4, 8, 16, 32, 64, 128, 256):
            places, shares = np.polynomial.legendre.leggauss(nodes)
            self.times = (breaks[:-1, None] + np.diff(breaks)[:, None] * (places + 1) / 2).ravel()
            self.weights, self._tops = np.outer(np.diff(breaks) / period, shares / 2).ravel(), self._at(self.times)
            self.exact = abs(self.value - previous) <= 1e-4 * self.value
            if abs(self.value - previous) <= 1e-8 * self.value or 2 * self.times.size > room:
                break
            previous = self.value

    def _at(self, times: Array) -> Array:
        return self.solved.probability(
            self.solved.event_probabilities(self.logic, self._rates, times.size, times), times.size
        )

    @property
    def value(self) -> float:
        """For a tree that `varies`."""
        return min(float(self.weights @ self._tops), 1.0)

    def of(self, rates: Mapping[str, Array], cases: int, roughly: bool = False) -> Array:
        """For other rates. `roughly` takes only some moments, which give the same mean at the tree's own rates."""
        times, weights, solved = self.times, self.weights, self.solved
        if self.varies and self.value and times.size > (FEW_MOMENTS if roughly else 40 * FEW_MOMENTS):
            count = FEW_MOMENTS // 2 if roughly else 40 * FEW_MOMENTS
            shares = weights * (self._tops + 0.1 * self.value)
            order = np.argsort(self._tops)
            picked = order[np.searchsorted(shares[order].cumsum(), (np.arange(count) + 0.5) / count * shares.sum())]
            times, weights = times[picked], weights[picked] / shares[picked]
            weights = weights * self.value / (weights @ self._tops[picked])
        total, step = np.zeros(cases), max(CASES_AT_ONCE // (cases * len(self.logic.events)), 1)
        for start in range(0, times.size, step):
            some = times[start : start + step]
            repeated = {name: np.tile(np.broadcast_to(own, cases), some.size) for name, own in rates.items()}
            chances = solved.event_probabilities(self.logic, repeated, cases * some.size, some.repeat(cases))
            total += weights[start : start + step] @ solved.probability(chances, cases * some.size).reshape(
                some.size, cases
            )
        return total.clip(max=1.0)
