"""Formulas as functions of the normal scores of their variables, which is how the reliability methods see them."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from app.stats.probability.distribution_families import Constant, ProbabilityDistribution
from app.stats.probability.formulas import Formulas
from app.stats.results import Array

# Takes normal scores of shape (dimensions, points), and gives a value for each point. Below zero is failure.
Margin = Callable[[Array], Array]


class Variables:
    """`laws` has the distribution of each variable. `random` names those that are not constant.

    An array of scores has a row for each name in `random`, in that order.
    """

    def __init__(self, formulas: Formulas, laws: Mapping[str, ProbabilityDistribution]) -> None:
        self.formulas = formulas
        self.distributions = laws
        self.random: list[str] = []
        self._constants: dict[str, Array] = {}
        for name, distribution in self.distributions.items():
            if isinstance(distribution, Constant):
                self._constants[name] = np.array(distribution.value)
            else:
                self.random.append(name)

    @np.errstate(all="ignore")
    def values(self, scores: Sequence[Array] | Array) -> dict[str, Array]:
        """Return the values of all variables at these scores, with the constants."""
        rows = zip(self.random, scores, strict=True)
        return self._constants | {name: self.distributions[name].at(row) for name, row in rows}

    def margins(self, steps: Sequence[int], scores: Array) -> Array:
        """Return the results of these steps of the formulas, with shape (steps, points)."""
        results = np.empty((len(steps), scores.shape[1]))
        for row, values in enumerate(self.formulas.evaluate(steps, self.values(scores))):
            results[row] = values
        return results

    def margin_of(self, formula: int) -> Margin:
        """Return one formula as a function of the scores."""
        return lambda scores: np.asarray(self.margins([formula], scores)[0])

    def modes(self, formula: int) -> list[Margin]:
        """Return the margin of each failure mode. The formula is the least of them."""

        def margin_of_mode(parts: list[int]) -> Margin:
            return lambda scores: np.asarray(self.margins(parts, scores).max(axis=0))

        return [margin_of_mode(parts) for parts in self.formulas.failure_modes(formula)]
