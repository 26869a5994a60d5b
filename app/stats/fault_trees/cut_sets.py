"""The likeliest minimal cut sets, and groups of cut sets that are alike. Each search has a budget of steps.

The weight of a cut set is the product of its events' probabilities. Cut sets are alike if they differ only in which
copies fail, as {gate[1].motor, gate[2].motor} and {gate[1].motor, gate[3].motor} do.
"""

import heapq
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache

import numpy as np

from app.cancellation import checkpoint
from app.stats.fault_trees.diagram import FALSE, FIRST_DECISION, TRUE, Diagram
from app.stats.fault_trees.minimal_sets import TooManySetsError
from app.stats.fault_trees.modules import Module

# Weights that differ by less than this share are equal but for rounding.
TIE_TOLERANCE = 1e-9
# The cost of small operations, in relation to one step of the budget.
WITNESSES_PER_STEP = 2
PRODUCTS_PER_STEP = 8
# The first pass of `heaviest_groups` can misjudge the ranking, so it finds this many groups more than were asked for.
SPARE_GROUPS = 5

# A cut set's weight, and the nodes of its events.
WeightedCutSet = tuple[float, tuple[int, ...]]
# A group of cut sets that are alike: the sorted names of their events, such as ("motor", "motor").
Group = tuple[str, ...]
# How many cut sets each group has.
GroupCounts = dict[Group, float]


class Budget:
    def __init__(self, steps: int) -> None:
        self.steps = steps

    def spend(self, steps: int) -> None:
        self.steps -= steps
        if self.steps < 0:
            raise TooManySetsError


def likeliest_of_module(
    module: Module, cut_sets_by_variable: Sequence[list[WeightedCutSet]], limit: int, budget: Budget
) -> list[WeightedCutSet]:
    """Return the module's `limit` heaviest minimal cut sets, heaviest first.

    A variable is an event or a lower module. `cut_sets_by_variable` has the same kind of list for each.
    """
    checkpoint()
    diagram, root = module.cut_sets or (module.diagram, module.diagram_root)
    best_weights = [_weight(cut_sets[0]) if cut_sets else 0.0 for cut_sets in cut_sets_by_variable]
    variable_sets = _heaviest_sets(diagram, root, best_weights, budget, all_are_minimal=bool(module.cut_sets))
    likeliest: list[WeightedCutSet] = []
    for best_weight, variables in variable_sets:
        if len(likeliest) == limit and best_weight <= _weight(likeliest[-1]) * (1 + TIE_TOLERANCE):
            break
        combined = _heaviest_products([cut_sets_by_variable[variable] for variable in variables], limit, budget)
        likeliest = _heaviest(likeliest + combined, limit)
    return likeliest


def _weight(cut_set: WeightedCutSet) -> float:
    weight, _ = cut_set
    return weight


def _heaviest(cut_sets: list[WeightedCutSet], limit: int) -> list[WeightedCutSet]:
    return sorted(cut_sets, key=lambda cut_set: -_weight(cut_set))[:limit]


def _heaviest_products(choices: list[list[WeightedCutSet]], limit: int, budget: Budget) -> list[WeightedCutSet]:
    """Return the `limit` heaviest ways to join one cut set from each of the lists, which are sorted heaviest first."""
    joined: list[WeightedCutSet] = [(1.0, ())]
    for cut_sets in choices:
        # Ranks i and j together are beaten or matched by i * j pairs, so only those with i * j <= limit can count.
        products = [
            (weight_so_far * weight, events_so_far + events)
            for rank, (weight_so_far, events_so_far) in enumerate(joined, start=1)
            for weight, events in cut_sets[: limit // rank]
        ]
        budget.spend(len(products) // PRODUCTS_PER_STEP)
        joined = _heaviest(products, limit)
    return joined


def _heaviest_sets(
    diagram: Diagram, root: int, weights: list[float], budget: Budget, all_are_minimal: bool
) -> Iterator[tuple[float, tuple[int, ...]]]:
    """Yield the weight and the variables of each minimal set, heaviest first, by a best-first search of the paths.

    In a diagram of minimal sets every path to TRUE is one. In a BDD, a set is minimal only if the function is false
    without any one of its variables. So for each variable in the set a witness is carried along: the node at which
    the path would be without that variable. If a witness reaches TRUE or joins the path, the variable was not needed,
    and the path is dropped.
    """
    best_weight_from = diagram.over_sets(weights, np.maximum).item
    variable_of = diagram.variable.item
    high_of = diagram.high.item
    low_of = diagram.low.item
    # Each entry has two sort keys, and then the path: its node, weight, variables and witnesses.
    queue: list[tuple[float, int, int, float, tuple[int, ...], tuple[int, ...]]] = []
    arrival = itertools.count()

    def enqueue(node: int, weight: float, variables: tuple[int, ...], witnesses: list[int]) -> None:
        # Equal events give many equal weights. Taking the latest of those first finishes one path before starting
        # the next, and rounding to 12 digits keeps floating-point noise from breaking the tie.
        best_weight = float(f"{weight * best_weight_from(node):.11e}")
        heapq.heappush(queue, (-best_weight, -next(arrival), node, weight, variables, tuple(witnesses)))

    def follow(branch_of: Callable[[int], int], variable: int, witnesses: list[int]) -> list[int]:
        # A witness at FALSE has proved its variable to be needed, and is done.
        return [
            branch_of(witness) if variable_of(witness) == variable else witness
            for witness in witnesses
            if witness != FALSE
        ]

    if root != FALSE:
        enqueue(root, 1.0, (), [])
    while queue:
        _, _, node, weight, variables, queued_witnesses = heapq.heappop(queue)
        budget.spend(1 + len(queued_witnesses) // WITNESSES_PER_STEP)
        variable = variable_of(node)
        witnesses = []
        for witness in queued_witnesses:
            # The variables that the path has skipped are not in the set, and so are false.
            while variable_of(witness) < variable:
                witness = low_of(witness)
            witnesses.append(witness)
        if node in witnesses or TRUE in witnesses:
            continue
        if node == TRUE:
            yield weight, variables
            continue

        low = low_of(node)
        high = high_of(node)
        if low != FALSE:
            enqueue(low, weight, variables, follow(low_of, variable, witnesses))
        if high != FALSE:
            high_witnesses = follow(high_of, variable, witnesses)
            if not all_are_minimal:
                high_witnesses.append(low)
            enqueue(high, weight * weights[variable], (*variables, variable), high_witnesses)


def heaviest_groups(
    modules: Sequence[Module], names: Mapping[int, str], weights: Mapping[str, float], limit: int, budget: Budget
) -> GroupCounts:
    """Return the `limit` groups whose cut sets weigh most in total, with their exact counts.

    `names` has the name of each event node, and `weights` the probability by name. A first pass keeps only the heaviest
    groups at every node. That finds the candidates, but can lose some of their cut sets, so a second pass counts them.
    """

    def total_weight(group_and_count: tuple[Group, float]) -> float:
        group, count = group_and_count
        return count * math.prod(map(weights.__getitem__, group))

    def keep_heaviest(counts: GroupCounts, width: int) -> GroupCounts:
        if len(counts) <= width:
            return counts
        return dict(heapq.nlargest(width, counts.items(), key=total_weight))

    candidate_count = limit + SPARE_GROUPS
    rough_counts = count_groups(modules, names, lambda counts: keep_heaviest(counts, 2 * candidate_count), budget)
    candidates = [Counter(group) for group in keep_heaviest(rough_counts, candidate_count)]

    @cache
    def is_part_of_candidate(group: Group) -> bool:
        return any(Counter(group) <= candidate for candidate in candidates)

    def keep_parts_of_candidates(counts: GroupCounts) -> GroupCounts:
        return {group: count for group, count in counts.items() if is_part_of_candidate(group)}

    exact_counts = count_groups(modules, names, keep_parts_of_candidates, budget)
    return dict(heapq.nlargest(limit, exact_counts.items(), key=total_weight))


def count_groups(
    modules: Sequence[Module], names: Mapping[int, str], prune: Callable[[GroupCounts], GroupCounts], budget: Budget
) -> GroupCounts:
    """Count the cut sets of the last module by group. At every node, `prune` chooses the groups to go on with."""
    # Copies get the very same objects as inputs, so the cache can recognise them by identity.
    counts_by_name: dict[str, GroupCounts] = {name: {(name,): 1.0} for name in names.values()}
    counts_of = {index: counts_by_name[name] for index, name in names.items()}
    cached_counts: dict[tuple[int, ...], GroupCounts] = {}
    for module in modules:
        assert module.cut_sets is not None
        sets, root = module.cut_sets
        inputs = [counts_of[variable] for variable in module.variables]
        key = (id(sets), *map(id, inputs))
        if key not in cached_counts:
            cached_counts[key] = _count_in_diagram(sets, root, inputs, prune, budget)
        counts_of[module.top] = cached_counts[key]
    return counts_of[modules[-1].top]


def _count_in_diagram(
    sets: Diagram, root: int, inputs: list[GroupCounts], prune: Callable[[GroupCounts], GroupCounts], budget: Budget
) -> GroupCounts:
    """A node has the sets of its low branch, and each set of its variable joined with each of its high branch."""
    no_sets: GroupCounts = {}
    only_empty_set: GroupCounts = {(): 1.0}
    counts_at = [no_sets, only_empty_set]
    nodes = slice(FIRST_DECISION, root + 1)
    for variable, high, low in zip(
        sets.variable[nodes].tolist(), sets.high[nodes].tolist(), sets.low[nodes].tolist(), strict=True
    ):
        budget.spend(1 + len(inputs[variable]) * len(counts_at[high]))
        counts = defaultdict(float, counts_at[low])
        for variable_group, variable_count in inputs[variable].items():
            for high_group, high_count in counts_at[high].items():
                counts[tuple(sorted(variable_group + high_group))] += variable_count * high_count
        counts_at.append(prune(dict(counts)))
    return counts_at[root]
