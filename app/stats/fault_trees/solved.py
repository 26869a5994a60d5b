"""A solved tree: its probability, slopes and cut sets for any probabilities of its events."""

import heapq
import time
from collections.abc import Mapping
from itertools import count

import numpy as np

from app.stats.fault_trees.definition import Logic
from app.stats.fault_trees.diagram import FALSE, TRUE
from app.stats.fault_trees.expansion import expand, group_private_inputs
from app.stats.fault_trees.solver import MOST_SECONDS, Module, solve
from app.stats.results import AnalysisError, Array

NUMBERS_AT_ONCE = 4_000_000

CutSet = tuple[float, tuple[int, ...]]


class SolvedTree:
    """Probabilities are given by the name of a basic event or common cause; every copy of it has the same."""

    def __init__(self, logic: Logic, top: str, with_cut_sets: bool = False) -> None:
        self.nodes, self.root = expand(logic, top)
        self.events = {index: node for index, node in enumerate(self.nodes) if node.type == "event"}
        self.coherent = not any(node.type in ("not", "xor") for node in self.nodes)
        group_private_inputs(self.nodes, self.root)
        self.modules = solve(self.nodes, self.root, with_cut_sets and self.coherent)
        self.has_cut_sets = all(module.cut_sets for module in self.modules)
        self._kinds = {node.name: node for node in self.events.values()}

    def event_probabilities(self, logic: Logic, rates: Mapping[str, Array], cases: int = 1) -> dict[str, Array]:
        """`rates` has a value per case for the events whose own `rate` does not hold."""
        probabilities = {}
        for name, node in self._kinds.items():
            event = logic.events[node.source]
            rate = rates.get(node.source, np.array(event.rate or 0.0))
            probabilities[name] = np.broadcast_to(node.share * event.probability_at(rate), cases)
        return probabilities

    def _evaluate(self, probabilities: Mapping[str, Array], cases: int, kept: list[Array] | None) -> dict[int, Array]:
        pairs = {name: np.array([value, 1 - value]) for name, value in probabilities.items()}
        results = {index: pairs[node.name] for index, node in self.events.items()}
        for module in self.modules:
            values = module.diagram.probabilities([results[one] for one in module.variables] or [np.zeros((2, cases))])
            results[module.top] = values[module.gates[module.top]].copy()
            if kept is not None:
                kept.append(values)
        if self.root not in results:
            results[self.root] = np.full((2, cases), float(self.nodes[self.root].type == "true"))
        return results

    def probability(self, probabilities: Mapping[str, Array], cases: int = 1) -> Array:
        size = len(self.nodes) + max((module.diagram.variable.size for module in self.modules), default=0)
        chunk, deadline, parts = max(NUMBERS_AT_ONCE // size, 1), time.monotonic() + MOST_SECONDS, []
        for start in range(0, cases, chunk):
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
            for gate, place in reversed(module.gates.items()):
                gates.setdefault(self.nodes[gate].name, min(float(values[place, 0, 0]), 1.0))
            inner = module.diagram.slopes([results[one] for one in module.variables], values, module.gates[module.top])
            slopes.update(zip(module.variables, (inner * slopes.get(module.top, 0.0)).tolist(), strict=True))
        gates.pop("", None)
        return min(float(results[self.root][0, 0]), 1.0), gates, {index: slopes[index] for index in self.events}

    def cut_set_sum(self, weights: Mapping[str, float]) -> float:
        """The sum over all minimal cut sets of the product of their events' weights."""
        totals = {index: weights[node.name] for index, node in self.events.items()}
        for module in self.modules:
            assert module.cut_sets is not None
            sets, root = module.cut_sets
            totals[module.top] = float(sets.over_sets([totals[one] for one in module.variables], np.add)[root])
        return totals.get(self.root, 0.0)

    def likeliest_cut_sets(self, weights: Mapping[str, float], most: int) -> list[CutSet]:
        best: dict[int, list[CutSet]] = {index: [(weights[node.name], (index,))] for index, node in self.events.items()}
        for module in self.modules:
            best[module.top] = _likeliest(module, [best[one] for one in module.variables], most)
        return best.get(self.root, [])


def _likeliest(module: Module, options: list[list[CutSet]], most: int) -> list[CutSet]:
    """Each round follows the best branch to a whole set, and queues every branch that it passes by."""
    assert module.cut_sets is not None
    sets, root = module.cut_sets
    reach = sets.over_sets([choices[0][0] for choices in options], np.maximum)
    order = count()
    queue: list[tuple[float, int, int, CutSet]] = [] if root == FALSE else [(0.0, next(order), root, (1.0, ()))]
    found: list[CutSet] = []
    while queue and len(found) < most:
        _, _, node, (weight, chosen) = heapq.heappop(queue)
        while node != TRUE:
            high, low = int(sets.high[node]), int(sets.low[node])
            branches = [(high, (weight * own, chosen + events)) for own, events in options[sets.variable[node]]]
            branches += [] if low == FALSE else [(low, (weight, chosen))]
            ranked = sorted((-float(part[0] * reach[at]), next(order), at, part) for at, part in branches)
            _, _, node, (weight, chosen) = ranked[0]
            for entry in ranked[1 : most - len(found)]:
                heapq.heappush(queue, entry)
        found.append((weight, chosen))
        queue = heapq.nsmallest(most, queue)
    return sorted(found, key=lambda cut_set: -cut_set[0])
