"""A tree with its copies and common causes written out."""

from collections import Counter
from itertools import combinations

from app.stats.fault_trees.definition import MOST_NODES, MOST_TOGETHER, Logic
from app.stats.fault_trees.graph import WIDEST_GROUP, Node, find_modules, group_private_inputs
from app.stats.results import AnalysisError

__all__ = ["WIDEST_GROUP", "Node", "expand", "find_modules", "group_private_inputs"]


class _Expansion:
    def __init__(self, logic: Logic) -> None:
        self.logic = logic
        self.nodes: list[Node] = []
        self.known: dict[tuple[str, str], int] = {}
        self.pending: list[tuple[int, str]] = []
        self.copies: Counter[tuple[str, str]] = Counter()
        self.struck: dict[str, list[tuple[str, str, int]]] = {}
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
        group = self.logic.common_causes[cause]
        if (beta := group.beta) is None:
            self.struck.setdefault(cause, []).append((name, label, index := self.add(Node("or", "", label))))
            return index
        if ("", cause) not in self.known:
            self.known["", cause] = self.add(Node("event", cause, cause, source=group.members[0], share=beta))
        alone = self.add(Node("event", name, label, source=name, share=1 - beta))
        return self.add(Node("or", "", f"{label} or {cause}", [alone, self.known["", cause]]))

    def combine(self, cause: str, used: list[tuple[str, str, int]]) -> None:
        """An event for each combination of a group's members and their copies, also with those that are not used."""
        group, names = self.logic.common_causes[cause], {name for name, _, _ in used}
        members = [*used, *((name, name, -1) for name in group.members if name not in names)]
        if not len(group.factors or ()) + (group.model == "MGL") <= len(members) <= MOST_TOGETHER:
            raise AnalysisError(
                f"Common cause '{cause}' has {len(members)} members and copies. It needs as many as its factors"
                f" speak of, and the limit for this model is {MOST_TOGETHER}."
            )
        for size, share in enumerate(group.shares(len(members)), start=1):
            for together in combinations(members, size):
                if gates := [index for _, _, index in together if index >= 0]:
                    name = together[0][0] if size == 1 else f"{cause} ({size} together)"
                    label = together[0][1] if size == 1 else f"{cause} ({' + '.join(own for _, own, _ in together)})"
                    event = self.add(
                        Node("event", name, label, source=name if size == 1 else group.members[0], share=share)
                    )
                    for gate in gates:
                        self.nodes[gate].inputs.append(event)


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
    for cause, used in work.struck.items():
        work.combine(cause, used)
    return work.nodes, root
