"""A decision diagram as flat arrays, evaluated one variable at a time for many cases at once.

Each node tests one variable, and leads to its `high` branch if that variable is true (failed) and else to its `low`
branch. A diagram is read in one of two ways:

    as a BDD               a Boolean function: it is true for the states whose path ends in TRUE
    as a diagram of sets   each path to TRUE is one set: the variables at which the path takes the high branch

A case is one set of probabilities for the events, such as one random draw or one point in time.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from app.stats.results import Array

# The two terminal nodes, and the first node that tests a variable.
FALSE = 0
TRUE = 1
FIRST_DECISION = 2
# The two rows of a pair of probabilities.
P_TRUE = 0
P_FALSE = 1


@dataclass(frozen=True)
class Diagram:
    """Each array has one entry per node. Nodes are sorted by falling variable, so each comes after its branches."""

    variable: Array
    high: Array
    low: Array

    @classmethod
    def sorted(
        cls, variable: Array | list[int], high: Array | list[int], low: Array | list[int]
    ) -> tuple["Diagram", Array]:
        """Return the diagram of nodes that come in any order, and the new index of each node.

        The two terminals must come first, with a `variable` above all others.
        """
        order = np.argsort(-np.array(variable), kind="stable")
        new_index = np.argsort(order)
        diagram = cls(variable=np.array(variable)[order], high=new_index[high][order], low=new_index[low][order])
        return diagram, new_index

    @cached_property
    def levels(self) -> list[tuple[int, slice]]:
        """Each variable with the nodes that test it, from the bottom of the diagram to the top."""
        starts = np.flatnonzero(np.diff(self.variable[TRUE:])) + FIRST_DECISION
        boundaries = [*starts.tolist(), self.variable.size]
        return [(int(self.variable[start]), slice(start, stop)) for start, stop in pairwise(boundaries)]

    def probabilities(self, inputs: list[Array]) -> Array:
        """Return each node's probability by Shannon's decomposition: P(node) = p · P(high) + (1 - p) · P(low).

        `inputs` has an array of shape (2, cases) per variable, and the result has shape (nodes, 2, cases). The two
        rows are P(true) and P(false). Carrying both keeps the digits of whichever is close to 0.
        """
        values = np.empty((self.variable.size, *inputs[0].shape))
        values[FALSE] = [[0.0], [1.0]]
        values[TRUE] = [[1.0], [0.0]]
        for variable, nodes in self.levels:
            p_true, p_false = inputs[variable]
            values[nodes] = p_true * values[self.high[nodes]] + p_false * values[self.low[nodes]]
        return values

    def gradient(self, inputs: list[Array], values: Array, root: int) -> Array:
        """Return ∂P(root) / ∂p for each variable, its Birnbaum importance, in the first case.

        That is the sum, over the nodes that test the variable, of P(reaching the node) · (P(high) - P(low)).
        `values` is what `probabilities` gives for these `inputs`.
        """
        p_true = values[:, P_TRUE, 0]
        p_false = values[:, P_FALSE, 0]
        # The two differences are equal. That between the smaller numbers loses fewer digits.
        high_minus_low = np.where(
            p_true < 0.5, p_true[self.high] - p_true[self.low], p_false[self.low] - p_false[self.high]
        )
        p_reached = np.zeros(self.variable.size)
        p_reached[root] = 1.0
        gradient = np.zeros(len(inputs))
        for variable, nodes in reversed(self.levels):
            gradient[variable] = p_reached[nodes] @ high_minus_low[nodes]
            np.add.at(p_reached, self.high[nodes], p_reached[nodes] * inputs[variable][P_TRUE, 0])
            np.add.at(p_reached, self.low[nodes], p_reached[nodes] * inputs[variable][P_FALSE, 0])
        return gradient

    def over_sets(self, weights: list[float], combine: np.ufunc) -> Array:
        """Return for each node the sum (`np.add`) or maximum (`np.maximum`) of the weights of the sets below it.

        The weight of a set is the product of the `weights` of its variables.
        """
        values = np.zeros(self.variable.size)
        values[TRUE] = 1.0
        # A count of sets can overflow to infinity, which callers check for.
        with np.errstate(all="ignore"):
            for variable, nodes in self.levels:
                values[nodes] = combine(weights[variable] * values[self.high[nodes]], values[self.low[nodes]])
        return values
