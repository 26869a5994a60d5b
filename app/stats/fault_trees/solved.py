"""A solved tree: its probability, Birnbaum importances and cut sets for any probabilities of its events."""

import time
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from app.cancellation import checkpoint
from app.stats.fault_trees.cut_sets import Budget, WeightedCutSet, likeliest_of_module
from app.stats.fault_trees.definition import Logic
from app.stats.fault_trees.diagram import P_TRUE
from app.stats.fault_trees.expansion import expand
from app.stats.fault_trees.graph import group_private_inputs
from app.stats.fault_trees.modules import Module
from app.stats.fault_trees.solver import MAX_SECONDS, solve
from app.stats.results import AnalysisError, Array

# Cases are evaluated in batches of at most this many nodes times cases, to bound memory.
MAX_VALUES_PER_BATCH = 4_000_000
# The budget of the search for the likeliest cut sets grows with the tree, and with the number that is asked for.
SEARCH_STEPS = 100_000
SEARCH_STEPS_PER_NODE = 20
SEARCH_STEPS_PER_CUT_SET = 300


class TreeDetail(NamedTuple):
    """The top's `probability`, that of the `gates` by name, and the `birnbaum` importance by event node."""

    probability: float
    gates: dict[str, float]
    birnbaum: dict[int, float]


class SolvedTree:
    """The diagrams of the tree below `top`, built once and then evaluated for any number of cases.

    Probabilities are given by the name of a basic event or common cause; every copy of it has the same.
    """

    def __init__(self, logic: Logic, top: str, with_cut_sets: bool = False) -> None:
        self.nodes, self.root = expand(logic, top)
        self.events = {index: node for index, node in enumerate(self.nodes) if node.type == "event"}
        self.coherent = not any(node.type in ("not", "xor") for node in self.nodes)
        group_private_inputs(self.nodes, self.root)
        self.modules = solve(self.nodes, self.root, with_cut_sets and self.coherent)
        self._event_by_name = {node.name: node for node in self.events.values()}

    @property
    def has_cut_sets(self) -> bool:
        return all(module.cut_sets for module in self.modules)

    @property
    def size(self) -> int:
        """The work of evaluating one case: the nodes of all distinct diagrams, plus the distinct events."""
        diagram_sizes = {id(module.diagram): module.diagram.variable.size for module in self.modules}
        return sum(diagram_sizes.values()) + len(self._event_by_name)

    def event_probabilities(
        self, logic: Logic, rates: Mapping[str, Array], cases: int = 1, times: Array | None = None
    ) -> dict[str, Array]:
        """Return each event's probability, as an array of shape (cases,).

        `rates` overrides the `rate` of the events that it names; for an event that has a `probability`, it overrides
        that. With `times`, in hours and one per case, a tested event is taken at that time instead of at its mean.
        """
        probabilities = {}
        for name, node in self._event_by_name.items():
            event = logic.events[node.source]
            rate = rates.get(node.source, np.array(event.rate or 0.0))
            if node.source in rates and not event.needs_rate:
                probability = rates[node.source]
            elif times is None:
                probability = event.probability_at(rate)
            else:
                probability = event.probability_at_time(rate, times)
            probabilities[name] = np.broadcast_to(node.share * probability, cases)
        return probabilities

    def probability(self, probabilities: Mapping[str, Array], cases: int = 1) -> Array:
        """Return the top's probability in each case, from the result of `event_probabilities`."""
        batch_size = max(MAX_VALUES_PER_BATCH // (self.size + len(self.modules)), 1)
        deadline = time.monotonic() + MAX_SECONDS
        batches = []
        for start in range(0, cases, batch_size):
            checkpoint()
            if time.monotonic() > deadline:
                raise AnalysisError(
                    f"{cases:,} cases of this tree pass the limit of {MAX_SECONDS} seconds. Ask for fewer."
                )
            batch = {name: values[start : start + batch_size] for name, values in probabilities.items()}
            pairs, _ = self._evaluate(batch, min(batch_size, cases - start))
            batches.append(pairs[self.root][P_TRUE])
        return np.concatenate(batches).clip(max=1.0)

    def in_detail(self, probabilities: Mapping[str, Array]) -> TreeDetail:
        """Evaluate a single case, with all that can be read from the diagrams."""
        pairs, node_values = self._evaluate(probabilities, cases=1, keep_node_values=True)
        gates: dict[str, float] = {}
        birnbaum = {self.root: 1.0}
        for module, values in zip(reversed(self.modules), reversed(node_values), strict=True):
            self._add_gate_probabilities(gates, module, values)
            if inner := module.inner:
                inner_values = inner.diagram.probabilities([pairs[variable] for variable in inner.variables])
                self._add_gate_probabilities(gates, inner, inner_values)
            # The chain rule, from the top down: ∂top/∂variable = ∂module/∂variable · ∂top/∂module.
            inputs = [pairs[variable] for variable in module.variables]
            gradient = module.diagram.gradient(inputs, values, module.diagram_root) * birnbaum.get(module.top, 0.0)
            birnbaum.update(zip(module.variables, gradient.tolist(), strict=True))
        return TreeDetail(
            probability=min(float(pairs[self.root][P_TRUE, 0]), 1.0),
            gates=gates,
            birnbaum={index: birnbaum.get(index, 0.0) for index in self.events},
        )

    def cut_set_sum(self, weights: Mapping[str, float]) -> float:
        """Return the sum, over all minimal cut sets, of the product of their events' weights."""
        sums = {index: weights[node.name] for index, node in self.events.items()}
        for module in self.modules:
            assert module.cut_sets is not None
            sets, root = module.cut_sets
            sums[module.top] = float(sets.over_sets([sums[variable] for variable in module.variables], np.add)[root])
        return sums.get(self.root, 0.0)

    def heaviest_cut_sets(self, weights: Mapping[str, float], limit: int) -> list[WeightedCutSet]:
        """Return the `limit` likeliest minimal cut sets. Raises `TooManySetsError` if the search passes its budget."""
        cut_sets_of: dict[int, list[WeightedCutSet]] = {
            index: [(weights[node.name], (index,))] for index, node in self.events.items()
        }
        budget = Budget(SEARCH_STEPS + SEARCH_STEPS_PER_NODE * len(self.nodes) + SEARCH_STEPS_PER_CUT_SET * limit)
        for module in self.modules:
            by_variable = [cut_sets_of[variable] for variable in module.variables]
            cut_sets_of[module.top] = likeliest_of_module(module, by_variable, limit, budget)
        return cut_sets_of.get(self.root, [])

    def _evaluate(
        self, probabilities: Mapping[str, Array], cases: int, keep_node_values: bool = False
    ) -> tuple[dict[int, Array], list[Array]]:
        """Return the pair (P(true), P(false)) of each event and module, as an array of shape (2, cases).

        The second result is empty unless asked for. It has, for each module, the pairs of all its diagram's nodes.
        """
        pair_by_name = {name: np.array([value, 1 - value]) for name, value in probabilities.items()}
        pairs = {index: pair_by_name[node.name] for index, node in self.events.items()}
        # Copies of a module have the very same diagram and inputs, so these caches recognise them by identity.
        cached_pairs: dict[tuple[int, ...], Array] = {}
        cached_node_values: dict[tuple[int, ...], Array] = {}
        node_values = []
        for module in self.modules:
            # A module of constants has no variables, but its diagram takes the number of cases from an input.
            inputs = [pairs[variable] for variable in module.variables] or [np.zeros((2, cases))]
            key = (id(module.diagram), *map(id, inputs))
            if key not in cached_pairs:
                values = module.diagram.probabilities(inputs)
                # A copy, since a view would keep the whole array in memory.
                cached_pairs[key] = values[module.diagram_root].copy()
                if keep_node_values:
                    cached_node_values[key] = values
            pairs[module.top] = cached_pairs[key]
            if keep_node_values:
                node_values.append(cached_node_values[key])
        if self.root not in pairs:
            # The top is a house event.
            pairs[self.root] = np.full((2, cases), float(self.nodes[self.root].type == "true"))
        return pairs, node_values

    def _add_gate_probabilities(self, gates: dict[str, float], module: Module, node_values: Array) -> None:
        """Add those of the module's gates that the user defined. Of a gate's copies, the first that is met counts."""
        for index, place in reversed(module.gates.items()):
            if index >= len(self.nodes):
                continue  # A module that simplifying made.
            node = self.nodes[index]
            if node.name and node.inputs:
                gates.setdefault(node.name, min(float(node_values[place, P_TRUE, 0]), 1.0))
