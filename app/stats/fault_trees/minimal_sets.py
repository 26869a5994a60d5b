"""The minimal cut sets of a BDD without negation, as a diagram of sets (Rauzy, 1993).

For a function f = if x then f1 else f0:

    minimal sets of f = the minimal sets of f0, and x added to each minimal set of f1 that is no cut set of f0
"""

from app.cancellation import checkpoint
from app.stats.fault_trees.diagram import FALSE, FIRST_DECISION, TRUE, Diagram

# A step is one node visited or one result cached, so this bounds both time and memory.
MAX_STEPS = 1_500_000
# How often to check whether the request was cancelled.
NODES_PER_CHECKPOINT = 1024


class TooManySetsError(Exception):
    """A search for cut sets has used up its budget."""


class SetFinder:
    """Finds the minimal cut sets of all the diagrams of one tree, which share its budget of steps."""

    def __init__(self, steps: int = MAX_STEPS) -> None:
        self.steps_left = steps

    def minimal_sets(self, diagram: Diagram, root: int) -> tuple[Diagram, int]:
        """Return the diagram of the minimal cut sets of the BDD node `root`, and its own root."""
        if diagram.variable.size > self.steps_left:
            raise TooManySetsError
        # Lists and closures, because this is the hot loop and they are quicker to read than arrays and attributes.
        bdd_variable = diagram.variable.tolist()
        bdd_high = diagram.high.tolist()
        bdd_low = diagram.low.tolist()
        bdd_size = len(bdd_variable)
        bdd_nodes = _nodes_below(root, bdd_high, bdd_low)
        max_cached = self.steps_left - len(bdd_nodes)

        # The diagram of sets, which starts with only its terminals: FALSE is no set, and TRUE just the empty set.
        set_variable = bdd_variable[:FIRST_DECISION]
        set_high = [FALSE, TRUE]
        set_low = [FALSE, TRUE]
        unique_table: dict[tuple[int, int, int], int] = {}
        cache: dict[int, int] = {}

        def set_node(variable: int, with_variable: int, without_variable: int) -> int:
            if with_variable == FALSE:
                return without_variable
            index = unique_table.setdefault((variable, with_variable, without_variable), len(set_variable))
            if index == len(set_variable):
                set_variable.append(variable)
                set_high.append(with_variable)
                set_low.append(without_variable)
            return index

        def without_cut_sets_of(sets: int, function: int) -> int:
            """Return those of the `sets` that do not make the BDD node `function` true."""
            variable = set_variable[sets]
            # None of the sets has an earlier variable, so those are all false.
            while bdd_variable[function] < variable:
                function = bdd_low[function]
            if function == FALSE:
                return sets
            if function == TRUE or sets == FALSE:
                return FALSE
            key = sets * bdd_size + function
            result = cache.get(key)
            if result is None:
                if len(cache) > max_cached:
                    raise TooManySetsError
                tests_variable = bdd_variable[function] == variable
                high = without_cut_sets_of(set_high[sets], bdd_high[function] if tests_variable else function)
                low = without_cut_sets_of(set_low[sets], bdd_low[function] if tests_variable else function)
                result = cache[key] = set_node(variable, high, low)
            return result

        minimal_sets_of = {FALSE: FALSE, TRUE: TRUE}
        for node in sorted(bdd_nodes - {FALSE, TRUE}):
            if node % NODES_PER_CHECKPOINT == 0:
                checkpoint()
            need_variable = without_cut_sets_of(minimal_sets_of[bdd_high[node]], bdd_low[node])
            minimal_sets_of[node] = set_node(bdd_variable[node], need_variable, minimal_sets_of[bdd_low[node]])
        self.steps_left -= len(cache) + len(bdd_nodes)
        set_diagram, new_index = Diagram.sorted(set_variable, set_high, set_low)
        return set_diagram, int(new_index[minimal_sets_of[root]])


def _nodes_below(root: int, high: list[int], low: list[int]) -> set[int]:
    """Return `root` and all the nodes that it leads to. One pass is enough, as branches have lower indices."""
    reached = {root}
    for node in range(root, TRUE, -1):
        if node in reached:
            reached.update((high[node], low[node]))
    return reached
