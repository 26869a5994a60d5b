"""A decision diagram as flat arrays, evaluated one variable at a time for many cases at once."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from app.stats.results import Array

FALSE, TRUE = 0, 1


@dataclass(frozen=True)
class Diagram:
    """Nodes 0 and 1 are the two ends. The others follow with the last variable first, so after their branches."""

    variable: Array
    high: Array
    low: Array

    @classmethod
    def sorted(
        cls, variable: Array | list[int], high: Array | list[int], low: Array | list[int]
    ) -> tuple["Diagram", Array]:
        """Also where each node went. The two ends must have a variable beyond all others."""
        order = np.argsort(-np.array(variable), kind="stable")
        place = np.argsort(order)
        return cls(np.array(variable)[order], place[high][order], place[low][order]), place

    @cached_property
    def levels(self) -> list[tuple[int, slice]]:
        edges = [*(np.flatnonzero(np.diff(self.variable[1:])) + 2).tolist(), self.variable.size]
        return [(int(self.variable[start]), slice(start, stop)) for start, stop in pairwise(edges)]

    def probabilities(self, inputs: list[Array]) -> Array:
        """Each input and result is (true, false) by case. Carrying both keeps the digits of the smaller."""
        values = np.empty((self.variable.size, *inputs[0].shape))
        values[FALSE], values[TRUE] = [[0.0], [1.0]], [[1.0], [0.0]]
        for variable, nodes in self.levels:
            true, false = inputs[variable]
            values[nodes] = true * values[self.high[nodes]] + false * values[self.low[nodes]]
        return values

    def slopes(self, inputs: list[Array], values: Array, root: int) -> Array:
        """How the root's probability changes with that of each variable, in the first case."""
        reach, slopes = np.zeros(self.variable.size), np.zeros(len(inputs))
        reach[root] = 1.0
        true, false = values[:, 0, 0], values[:, 1, 0]
        rise = np.where(true < 0.5, true[self.high] - true[self.low], false[self.low] - false[self.high])
        for variable, nodes in reversed(self.levels):
            slopes[variable] = reach[nodes] @ rise[nodes]
            np.add.at(reach, self.high[nodes], reach[nodes] * inputs[variable][0, 0])
            np.add.at(reach, self.low[nodes], reach[nodes] * inputs[variable][1, 0])
        return slopes

    def over_sets(self, weights: list[float], combine: np.ufunc) -> Array:
        """For a diagram of sets: the sum or the maximum, over the sets, of the product of their weights."""
        values = np.zeros(self.variable.size)
        values[TRUE] = 1.0
        with np.errstate(all="ignore"):
            for variable, nodes in self.levels:
                values[nodes] = combine(weights[variable] * values[self.high[nodes]], values[self.low[nodes]])
        return values
