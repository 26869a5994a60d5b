"""A tree as a list of nodes, and its independent modules."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

WIDEST_GROUP = 48


@dataclass
class Node:
    """`name` is the definition that it is a copy of. A basic event has `share` of the probability of `source`."""

    type: str
    name: str
    label: str
    inputs: list[int] = field(default_factory=list)
    k: int = 0
    source: str = ""
    share: float = 1.0


def find_modules(nodes: list[Node], root: int) -> list[int]:
    """The gates that share nothing with the rest of the tree, lowest first (Dutuit and Rauzy, 1996)."""
    entered, seen_last, left = [0] * len(nodes), [0] * len(nodes), [0] * len(nodes)
    order, stack, clock = [], [(root, False)], 0
    while stack:
        index, leaving = stack.pop()
        clock += 1
        seen_last[index] = clock
        if leaving:
            left[index] = clock
            order.append(index)
        elif not entered[index]:
            entered[index] = clock
            stack.append((index, True))
            stack += [(one, False) for one in reversed(nodes[index].inputs)]
    earliest, latest, modules = entered.copy(), seen_last.copy(), []
    for index in order:
        if inputs := nodes[index].inputs:
            first, last = min(earliest[one] for one in inputs), max(latest[one] for one in inputs)
            if entered[index] < first and last < left[index]:
                modules.append(index)
            earliest[index], latest[index] = min(earliest[index], first), max(latest[index], last)
    return modules


def group_private_inputs(nodes: list[Node], root: int) -> None:
    """Independent inputs of just the same `and` or `or` gates become a module, which keeps diagrams small."""
    modules, parents, alike = set(find_modules(nodes, root)), defaultdict(list), defaultdict(list)
    for index, node in enumerate(nodes):
        for one in node.inputs:
            parents[one].append(index)
    for one, own in parents.items():
        if (one in modules or not nodes[one].inputs) and {nodes[gate].type for gate in own} in ({"and"}, {"or"}):
            alike[tuple(own)].append(one)
    for gates, private in alike.items():
        kind, taken = nodes[gates[0]].type, set(private)
        whole = len(gates) == 1 and len(private) == len(nodes[gates[0]].inputs)
        while len(private) > (WIDEST_GROUP if whole else 1):
            groups = [private[start : start + WIDEST_GROUP] for start in range(0, len(private), WIDEST_GROUP)]
            private = list(range(len(nodes), len(nodes) + len(groups)))
            nodes += [Node(kind, "", "", group) for group in groups]
        for gate in gates if private[0] not in taken else ():
            nodes[gate].inputs = [one for one in nodes[gate].inputs if one not in taken] + private


def gates_below(nodes: Sequence[Node], top: int, leaves: Collection[int] = ()) -> tuple[list[int], list[int]]:
    """The gates down to the `leaves`, each after its inputs; and the events and leaves that they end in."""
    gates, ends, seen, stack = [], [], set(), [(top, False)]
    while stack:
        index, ready = stack.pop()
        if ready:
            gates.append(index)
        elif index not in seen:
            seen.add(index)
            if nodes[index].type == "event" or (index in leaves and index != top):
                ends.append(index)
            else:
                stack += [(index, True), *((one, False) for one in reversed(nodes[index].inputs))]
    return gates, ends
