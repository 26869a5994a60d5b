"""A solved tree: its probability, slopes and cut sets for any probabilities of its events."""

import time
from collections.abc import Mapping

import numpy as np

from app.cancellation import checkpoint
from app.stats.fault_trees.cut_sets import Budget, likeliest
from app.stats.fault_trees.cut_sets import CutSet as CutSet
from app.stats.fault_trees.definition import Logic
from app.stats.fault_trees.expansion import expand, group_private_inputs
from app.stats.fault_trees.solver import MOST_SECONDS, solve
from app.stats.results import AnalysisError, Array

NUMBERS_AT_ONCE, SEARCH_STEPS = 4_000_000, 100_000


class SolvedTree:
    """Probabilities are given by the name of a basic event or common cause; every copy of it has the same."""

    def __init__(self, logic: Logic, top: str, with_cut_sets: bool = False) -> None:
        self.nodes, self.root = expand(logic, top)
        self.events = {index: node for index, node in enumerate(self.nodes) if node.type == "event"}
        self.coherent = not any(node.type in ("not", "xor") for node in self.nodes)
        group_private_inputs(self.nodes, self.root)
        self.modules = solve(self.nodes, self.root, with_cut_sets and self.coherent)
        self._kinds = {node.name: node for node in self.events.values()}

    @property
    def has_cut_sets(self) -> bool:
        return all(module.cut_sets for module in self.modules)

    @property
    def size(self) -> int:
        """About the numbers that one case takes."""
        diagrams = {id(module.diagram): module.diagram.variable.size for module in self.modules}
        return sum(diagrams.values()) + len(self._kinds)

    def event_probabilities(
        self, logic: Logic, rates: Mapping[str, Array], cases: int = 1, times: Array | None = None
    ) -> dict[str, Array]:
        """`rates` has a value per case for the events whose own `rate` or `probability` does not hold.

        With `times`, one for each case, tested events are taken at that moment.
        """
        probabilities = {}
        for name, node in self._kinds.items():
            event = logic.events[node.source]
            rate = rates.get(node.source, np.array(event.rate or 0.0))
            if node.source in rates and not event.needs_rate:
                own = rate
            else:
                own = event.probability_at(rate) if times is None else event.probability_when(rate, times)
            probabilities[name] = np.broadcast_to(node.share * own, cases)
        return probabilities

    def _evaluate(self, probabilities: Mapping[str, Array], cases: int, kept: list[Array] | None) -> dict[int, Array]:
        pairs = {name: np.array([value, 1 - value]) for name, value in probabilities.items()}
        results = {index: pairs[node.name] for index, node in self.events.items()}
        # Copies have the same diagram and the same inputs, and are worked out once.
        known: dict[tuple[int, ...], tuple[Array, Array | None]] = {}
        for module in self.modules:
            inputs = [results[one] for one in module.variables] or [np.zeros((2, cases))]
            if (key := (id(module.diagram), *map(id, inputs))) not in known:
                values = module.diagram.probabilities(inputs)
                known[key] = values[module.gates[module.top]].copy(), None if kept is None else values
            results[module.top], whole = known[key]
            if kept is not None and whole is not None:
                kept.append(whole)
        if self.root not in results:
            results[self.root] = np.full((2, cases), float(self.nodes[self.root].type == "true"))
        return results

    def probability(self, probabilities: Mapping[str, Array], cases: int = 1) -> Array:
        chunk, deadline, parts = (
            max(NUMBERS_AT_ONCE // (self.size + len(self.modules)), 1),
            time.monotonic() + MOST_SECONDS,
            [],
        )
        for start in range(0, cases, chunk):
            checkpoint()
            if time.monotonic() > deadline:
                raise AnalysisError(
                    f"{cases:,} cases of this tree pass the limit of {MOST_SECONDS} seconds. Ask for fewer."
                )
            some = {name: value[start : start + chunk] for name, value in probabilities.items()}
            parts.append(self._evaluate(some, min(chunk, cases - start), None)[self.root][0])
        return np.concatenate(parts).clip(max=1.0)

    def in_detail(self, probabilities: Mapping[str, Array]) -> tuple[float, dict[str, float], dict[int, float]]:
        """For one case: the top's probability, each gate's, and each event node's Birnbaum importance."""
        kept: list[Array] = []
        results = self._evaluate(probabilities, 1, kept)
        gates: dict[str, float] = {}
        slopes = {self.root: 1.0}
        for module, values in zip(reversed(self.modules), reversed(kept), strict=True):
            found = [(module.gates, values)]
            if lower := module.inner:
                found.append((lower.gates, lower.diagram.probabilities([results[one] for one in lower.variables])))
            for places, own in found:
                for gate, place in reversed(places.items()):
                    if gate < len(self.nodes) and self.nodes[gate].inputs:
                        gates.setdefault(self.nodes[gate].name, min(float(own[place, 0, 0]), 1.0))
            inner = module.diagram.slopes([results[one] for one in module.variables], values, module.gates[module.top])
            slopes.update(zip(module.variables, (inner * slopes.get(module.top, 0.0)).tolist(), strict=True))
        gates.pop("", None)
        return (
            min(float(results[self.root][0, 0]), 1.0),
            gates,
            {index: slopes.get(index, 0.0) for index in self.events},
        )

    def cut_set_sum(self, weights: Mapping[str, float]) -> float:
        """The sum over all minimal cut sets of the product of their events' weights."""
        totals = {index: weights[node.name] for index, node in self.events.items()}
        for module in self.modules:
            assert module.cut_sets is not None
            sets, root = module.cut_sets
            totals[module.top] = float(sets.over_sets([totals[one] for one in module.variables], np.add)[root])
        return totals.get(self.root, 0.0)

    def likeliest_cut_sets(self, weights: Mapping[str, float], most: int) -> list[CutSet]:
        """Raises `TooManySetsError` if the search passes its budget."""
        best: dict[int, list[CutSet]] = {index: [(weights[node.name], (index,))] for index, node in self.events.items()}
        budget = Budget(SEARCH_STEPS + 20 * len(self.nodes) + 300 * most)
        for module in self.modules:
            best[module.top] = likeliest(module, [best[one] for one in module.variables], most, budget)
        return best.get(self.root, [])
