"""A tree as a list of nodes, and its independent modules.

A module is a gate that shares nothing below it with the rest of the tree. It can be solved by itself, and then counts
as a single independent event in the gates above it. Nodes refer to each other by their index in the list.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

# A gate with thousands of independent inputs becomes a shallow tree of groups, each with a small diagram.
MAX_GROUP_SIZE = 48


@dataclass
class Node:
    """A gate, a basic event (type `event`) or a constant (type `true` or `false`).

    `name` is the definition that it is a copy of, and is empty for a gate that the solver added. `label` tells copies
    apart, as in `gate[3].motor`. A basic event has `share` of the probability of the event named `source`; the share
    is below 1 where a common cause splits that probability.
    """

    type: str
    name: str
    label: str
    inputs: list[int] = field(default_factory=list)
    k: int = 0
    source: str = ""
    share: float = 1.0


def unnamed_node(node_type: str, inputs: list[int] | None = None, k: int = 0) -> Node:
    """Return a node that stands for nothing that the user defined."""
    return Node(node_type, name="", label="", inputs=inputs or [], k=k)


def find_modules(nodes: list[Node], root: int) -> list[int]:
    """Return the gates that are modules, lowest first (Dutuit and Rauzy, 1996).

    A depth-first walk notes the time of each visit. A gate is a module if everything below it is visited only between
    the times of entering and leaving that gate.
    """
    entered = [0] * len(nodes)
    left = [0] * len(nodes)
    last_visit = [0] * len(nodes)
    bottom_up = []
    clock = 0
    stack = [(root, False)]
    while stack:
        index, is_leaving = stack.pop()
        clock += 1
        last_visit[index] = clock
        if is_leaving:
            left[index] = clock
            bottom_up.append(index)
        elif not entered[index]:
            entered[index] = clock
            stack.append((index, True))
            stack += [(child, False) for child in reversed(nodes[index].inputs)]

    # The first and last visit to a node or to anything below it.
    earliest = entered.copy()
    latest = last_visit.copy()
    modules = []
    for index in bottom_up:
        inputs = nodes[index].inputs
        if not inputs:
            continue
        earliest_below = min(earliest[child] for child in inputs)
        latest_below = max(latest[child] for child in inputs)
        if entered[index] < earliest_below and latest_below < left[index]:
            modules.append(index)
        earliest[index] = min(earliest[index], earliest_below)
        latest[index] = max(latest[index], latest_below)
    return modules


def group_private_inputs(nodes: list[Node], root: int) -> None:
    """Put independent inputs that feed exactly the same gates under a new gate, in place.

    If a and b are used nowhere else, (a or b or x) and (a or b or y) becomes (g or x) and (g or y), with g = a or b.
    The new gate is a module, so the diagram above it has fewer variables.
    """
    for parents, inputs in _private_inputs_by_parents(nodes, root).items():
        first_parent = nodes[parents[0]]
        is_whole_gate = len(parents) == 1 and len(inputs) == len(first_parent.inputs)
        # A gate that has only such inputs is a module already, and is split only if it is very wide.
        max_inputs_left = MAX_GROUP_SIZE if is_whole_gate else 1
        if len(inputs) <= max_inputs_left:
            continue
        new_inputs = inputs
        while len(new_inputs) > max_inputs_left:
            new_inputs = _add_groups(nodes, first_parent.type, new_inputs)
        grouped = set(inputs)
        for parent in parents:
            nodes[parent].inputs = [child for child in nodes[parent].inputs if child not in grouped] + new_inputs


def _private_inputs_by_parents(nodes: list[Node], root: int) -> dict[tuple[int, ...], list[int]]:
    """Return the events and modules whose parents are all `and` gates or all `or` gates, keyed by those parents."""
    modules = set(find_modules(nodes, root))
    parents_of = defaultdict(list)
    for index, node in enumerate(nodes):
        for child in node.inputs:
            parents_of[child].append(index)
    inputs_by_parents = defaultdict(list)
    for child, parents in parents_of.items():
        is_independent = child in modules or not nodes[child].inputs
        if is_independent and {nodes[parent].type for parent in parents} in ({"and"}, {"or"}):
            inputs_by_parents[tuple(parents)].append(child)
    return inputs_by_parents


def _add_groups(nodes: list[Node], gate_type: str, inputs: list[int]) -> list[int]:
    """Append a gate for each `MAX_GROUP_SIZE` of the inputs, and return the new gates."""
    first_new = len(nodes)
    for start in range(0, len(inputs), MAX_GROUP_SIZE):
        nodes.append(unnamed_node(gate_type, inputs[start : start + MAX_GROUP_SIZE]))
    return list(range(first_new, len(nodes)))


def gates_below(nodes: Sequence[Node], top: int, leaves: Collection[int] = ()) -> tuple[list[int], list[int]]:
    """Return the gates from `top` down, each after its inputs; and the events and `leaves` at which the walk stops.

    A constant counts as a gate without inputs.
    """
    gates = []
    ends = []
    seen = set()
    stack = [(top, False)]
    while stack:
        index, has_inputs_listed = stack.pop()
        if has_inputs_listed:
            gates.append(index)
        elif index not in seen:
            seen.add(index)
            if nodes[index].type == "event" or (index in leaves and index != top):
                ends.append(index)
            else:
                stack.append((index, True))
                stack += [(child, False) for child in reversed(nodes[index].inputs)]
    return gates, ends
