"""A tree with its copies and common causes written out, and its independent modules found."""

from collections import Counter
from dataclasses import dataclass, field

from app.stats.fault_trees.definition import MOST_NODES, Logic
from app.stats.results import AnalysisError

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


class _Expansion:
    def __init__(self, logic: Logic) -> None:
        self.logic = logic
        self.nodes: list[Node] = []
        self.known: dict[tuple[str, str], int] = {}
        self.pending: list[tuple[int, str]] = []
        self.copies: Counter[tuple[str, str]] = Counter()
        self.cause_of = {member: name for name, group in logic.common_causes.items() for member in group.members}

    def add(self, node: Node) -> int:
        if len(self.nodes) >= MOST_NODES:
            raise AnalysisError(f"With its copies written out the tree passes the limit of {MOST_NODES:,} nodes.")
        self.nodes.append(node)
        return len(self.nodes) - 1

    def refer(self, name: str, scope: str) -> int:
        definition = self.logic.gates.get(name) or self.logic.events[name]
        scope = "" if definition.shared else scope
        if (scope, name) not in self.known:
            self.known[scope, name] = self.create(name, scope + name, scope)
        return self.known[scope, name]

    def copy(self, name: str, scope: str) -> int:
        self.copies[scope, name] += 1
        label = f"{scope}{name}[{self.copies[scope, name]}]"
        return self.create(name, label, label + ".")

    def create(self, name: str, label: str, scope: str) -> int:
        if gate := self.logic.gates.get(name):
            index = self.add(Node(gate.type, name, label, k=gate.k or 0))
            self.pending.append((index, scope))
            return index
        if (state := self.logic.events[name].state) is not None:
            return self.add(Node("true" if state else "false", name, label))
        if name not in self.cause_of:
            return self.add(Node("event", name, label, source=name))
        cause = self.cause_of[name]
        beta = self.logic.common_causes[cause].beta
        if ("", cause) not in self.known:
            self.known["", cause] = self.add(Node("event", cause, cause, source=name, share=beta))
        alone = self.add(Node("event", name, label, source=name, share=1 - beta))
        return self.add(Node("or", "", f"{label} or {cause}", [alone, self.known["", cause]]))


def expand(logic: Logic, top: str) -> tuple[list[Node], int]:
    """The nodes, and which of them is the top."""
    work = _Expansion(logic)
    root = work.refer(top, "")
    while work.pending:
        index, scope = work.pending.pop()
        node, inputs = work.nodes[index], []
        for name, copies in logic.inputs(logic.gates[node.name]):
            inputs += [work.refer(name, scope)] if copies is None else [work.copy(name, scope) for _ in range(copies)]
        node.inputs = list(dict.fromkeys(inputs))
    return work.nodes, root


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
    """Inputs that only one `and` or `or` uses become a module of their own, which keeps diagrams small."""
    modules = set(find_modules(nodes, root))
    parents = Counter(one for node in nodes for one in node.inputs)
    for node in [node for node in nodes if node.type in ("and", "or")]:
        private = [one for one in node.inputs if parents[one] == 1 and (one in modules or not nodes[one].inputs)]
        alone = set(private)
        others = [one for one in node.inputs if one not in alone]
        while len(private) > (1 if others else WIDEST_GROUP):
            groups = [private[start : start + WIDEST_GROUP] for start in range(0, len(private), WIDEST_GROUP)]
            private = list(range(len(nodes), len(nodes) + len(groups)))
            nodes += [Node(node.type, "", "", group) for group in groups]
        node.inputs = others + private
