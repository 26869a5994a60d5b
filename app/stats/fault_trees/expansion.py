"""Writes out the copies and common causes of a tree, so that every basic event is an independent node.

A scope is the path of the copy that a node lies in, such as `gate[3].`. Within a scope, a name means one node.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations

from app.stats.fault_trees.definition import MAX_COMMON_CAUSE_SIZE, MAX_NODES, Logic
from app.stats.fault_trees.graph import Node
from app.stats.results import AnalysisError

# The scope of the top, and of everything that is marked `shared`.
OUTER_SCOPE = ""


def expand(logic: Logic, top: str) -> tuple[list[Node], int]:
    """Return the nodes of the tree below `top`, and the index of the top among them."""
    expansion = _Expansion(logic)
    root = expansion.node_for(top, OUTER_SCOPE)
    expansion.connect_gates()
    expansion.add_combination_events()
    return expansion.nodes, root


@dataclass(frozen=True)
class _Member:
    """A member of a common cause with `factors`, or a copy of one.

    `gate` is the `or` of all the events that fail it, and is None for a member that the tree does not use.
    """

    name: str
    label: str
    gate: int | None


class _Expansion:
    def __init__(self, logic: Logic) -> None:
        self.logic = logic
        self.nodes: list[Node] = []
        # Both by (scope, name).
        self.index_of: dict[tuple[str, str], int] = {}
        self.copies_made: Counter[tuple[str, str]] = Counter()
        # The gates that have no inputs yet, as (index, scope).
        self.unconnected: list[tuple[int, str]] = []
        self.cause_of = {member: cause for cause, group in logic.common_causes.items() for member in group.members}
        self.members_in_use: dict[str, list[_Member]] = {}

    def node_for(self, name: str, scope: str) -> int:
        """Return the node that `name` means in this scope, creating it on first use."""
        definition = self.logic.gates.get(name) or self.logic.events[name]
        if definition.shared:
            scope = OUTER_SCOPE
        if (scope, name) not in self.index_of:
            self.index_of[scope, name] = self._create(name, label=scope + name, scope=scope)
        return self.index_of[scope, name]

    def connect_gates(self) -> None:
        """Give every gate its inputs, which may create more gates."""
        while self.unconnected:
            index, scope = self.unconnected.pop()
            node = self.nodes[index]
            inputs = []
            for name, copies in self.logic.inputs(self.logic.gates[node.name]):
                if copies is None:
                    inputs.append(self.node_for(name, scope))
                else:
                    inputs += [self._new_copy(name, scope) for _ in range(copies)]
            node.inputs = list(dict.fromkeys(inputs))

    def add_combination_events(self) -> None:
        """For each common cause with `factors`, add an event for each set of members that can fail together."""
        for cause in self.members_in_use:
            members = self._all_members(cause)
            shares = self.logic.common_causes[cause].shares(len(members))
            for size, share in enumerate(shares, start=1):
                for combination in combinations(members, size):
                    self._add_combination(cause, combination, share)

    def _add(self, node: Node) -> int:
        if len(self.nodes) >= MAX_NODES:
            raise AnalysisError(f"With its copies written out the tree passes the limit of {MAX_NODES:,} nodes.")
        self.nodes.append(node)
        return len(self.nodes) - 1

    def _new_copy(self, name: str, scope: str) -> int:
        self.copies_made[scope, name] += 1
        label = f"{scope}{name}[{self.copies_made[scope, name]}]"
        return self._create(name, label, scope=label + ".")

    def _create(self, name: str, label: str, scope: str) -> int:
        if gate := self.logic.gates.get(name):
            index = self._add(Node(gate.type, name, label, k=gate.k or 0))
            self.unconnected.append((index, scope))
            return index
        house_state = self.logic.events[name].state
        if house_state is not None:
            return self._add(Node("true" if house_state else "false", name, label))
        if name in self.cause_of:
            return self._create_member(name, label)
        return self._add(Node("event", name, label, source=name))

    def _create_member(self, name: str, label: str) -> int:
        """A member of a common cause becomes an `or` gate over the ways in which it can fail."""
        cause = self.cause_of[name]
        group = self.logic.common_causes[cause]
        if group.beta is None:
            # Its inputs have to wait until all copies of all members are known.
            gate = self._add(Node("or", name="", label=label))
            self.members_in_use.setdefault(cause, []).append(_Member(name, label, gate))
            return gate
        if (OUTER_SCOPE, cause) not in self.index_of:
            common_event = Node("event", name=cause, label=cause, source=group.members[0], share=group.beta)
            self.index_of[OUTER_SCOPE, cause] = self._add(common_event)
        fails_alone = self._add(Node("event", name, label, source=name, share=1 - group.beta))
        all_fail = self.index_of[OUTER_SCOPE, cause]
        return self._add(Node("or", name="", label=f"{label} or {cause}", inputs=[fails_alone, all_fail]))

    def _all_members(self, cause: str) -> list[_Member]:
        """Members that the tree does not use still count, since the shares depend on the size of the group."""
        group = self.logic.common_causes[cause]
        in_use = self.members_in_use[cause]
        names_in_use = {member.name for member in in_use}
        unused = [_Member(name, label=name, gate=None) for name in group.members if name not in names_in_use]
        members = in_use + unused
        min_size = len(group.factors or ())
        if group.model == "MGL":
            min_size += 1  # Its factors start at two members.
        if not min_size <= len(members) <= MAX_COMMON_CAUSE_SIZE:
            raise AnalysisError(
                f"Common cause '{cause}' has {len(members)} members and copies. It needs as many as its factors"
                f" speak of, and the limit for this model is {MAX_COMMON_CAUSE_SIZE}."
            )
        return members

    def _add_combination(self, cause: str, members: tuple[_Member, ...], share: float) -> None:
        gates = [member.gate for member in members if member.gate is not None]
        if not gates:
            return
        if len(members) == 1:
            (member,) = members
            event = Node("event", member.name, member.label, source=member.name, share=share)
        else:
            event = Node(
                "event",
                name=f"{cause} ({len(members)} together)",
                label=f"{cause} ({' + '.join(member.label for member in members)})",
                source=self.logic.common_causes[cause].members[0],
                share=share,
            )
        index = self._add(event)
        for gate in gates:
            self.nodes[gate].inputs.append(index)
