"""Rewrites a tree into a smaller one whose top is the same Boolean function. The gates below it may change meaning."""

from collections import Counter

from app.stats.fault_trees.graph import Node, gates_below, unnamed_node

# Rewriting stops when a round changes nothing. Every round keeps the function, so it is safe to stop earlier.
MAX_ROUNDS = 30
DUAL = {"and": "or", "or": "and"}
# The value of an input that decides the gate, and the value that has no effect on it.
ABSORBING = {"and": "false", "or": "true"}
NEUTRAL = {"and": "true", "or": "false"}

# The nodes that can be taken as "false", and those that can be taken as "true".
_Assumptions = dict[str, frozenset[int]]


def simplify(nodes: list[Node], root: int) -> None:
    """Rewrite `nodes` in place. Gates that no longer lead to the root lose their inputs."""
    previous_shape = None
    for _ in range(MAX_ROUNDS):
        _propagate_assumptions(nodes, root)
        _merge_gates(nodes, root)
        shape = [(gate, nodes[gate].inputs.copy()) for gate in _gates_bottom_up(nodes, root)]
        if shape == previous_shape:
            break
        previous_shape = shape
    in_use = set(_gates_bottom_up(nodes, root))
    for index, node in enumerate(nodes):
        if index not in in_use:
            node.inputs = []


def _gates_bottom_up(nodes: list[Node], root: int) -> list[int]:
    gates, _ = gates_below(nodes, root)
    return gates


def _make_constant(node: Node, value: str) -> None:
    node.type = value
    node.inputs = []


def _propagate_assumptions(nodes: list[Node], root: int) -> None:
    """Use a or f(a) = a or f(false), and a and f(a) = a and f(true), from the top down.

    A gate with several parents may assume only what holds on every path down to it.
    """
    assumptions_of: dict[int, _Assumptions] = {root: {"false": frozenset(), "true": frozenset()}}
    for gate in reversed(_gates_bottom_up(nodes, root)):
        if gate not in assumptions_of:
            continue  # All its parents have just dropped it.
        node = nodes[gate]
        assumptions = assumptions_of.pop(gate)
        if node.type in DUAL:
            assumptions = _apply_assumptions(node, assumptions)
        for child in node.inputs:
            if not nodes[child].inputs:
                continue
            if child in assumptions_of:
                by_other_paths = assumptions_of[child]
                assumptions_of[child] = {value: assumptions[value] & by_other_paths[value] for value in assumptions}
            else:
                assumptions_of[child] = assumptions


def _apply_assumptions(node: Node, assumptions: _Assumptions) -> _Assumptions:
    """Simplify an `and` or `or` gate, and return what the gates below it may assume."""
    neutral = NEUTRAL[node.type]
    absorbing = ABSORBING[node.type]
    node.inputs = [child for child in node.inputs if child not in assumptions[neutral]]
    if not node.inputs:
        _make_constant(node, neutral)
    elif not assumptions[absorbing].isdisjoint(node.inputs):
        _make_constant(node, absorbing)
    return assumptions | {neutral: assumptions[neutral].union(node.inputs)}


def _merge_gates(nodes: list[Node], root: int) -> None:
    """From the bottom up: flatten and factorise each gate, skip gates with one input, and keep one of equal gates."""
    gates = _gates_bottom_up(nodes, root)
    parent_count = Counter(child for gate in gates for child in nodes[gate].inputs)
    first_with_logic: dict[tuple[object, ...], int] = {}
    replacement: dict[int, int] = {}
    for gate in gates:
        node = nodes[gate]
        node.inputs = [replacement.get(child, child) for child in node.inputs]
        if node.type in DUAL:
            _flatten(nodes, node, parent_count)
        # Flattening may have made it a constant.
        if node.type in DUAL:
            _factor_out_common_inputs(nodes, node, parent_count)

        if node.type in DUAL and len(node.inputs) == 1:
            replacement[gate] = node.inputs[0]
        else:
            logic = (node.type, node.k, *sorted(node.inputs))
            replacement[gate] = first_with_logic.setdefault(logic, gate)


def _flatten(nodes: list[Node], node: Node, parent_count: Counter[int]) -> None:
    """Turn a or (b or c) into a or b or c if nothing else uses the inner gate, and resolve constant inputs."""
    neutral = NEUTRAL[node.type]
    absorbing = ABSORBING[node.type]
    inputs = []
    for child in node.inputs:
        if nodes[child].type == node.type and parent_count[child] == 1:
            inputs += nodes[child].inputs
        else:
            inputs.append(child)
    node.inputs = [child for child in dict.fromkeys(inputs) if nodes[child].type != neutral]
    if not node.inputs:
        _make_constant(node, neutral)
    elif any(nodes[child].type == absorbing for child in node.inputs):
        _make_constant(node, absorbing)


def _factor_out_common_inputs(nodes: list[Node], node: Node, parent_count: Counter[int]) -> None:
    """Turn (a and b) or (a and c) into a and (b or c), and likewise with `and` and `or` swapped."""
    dual = DUAL[node.type]

    def add_gate(gate_type: str, inputs: list[int]) -> int:
        nodes.append(unnamed_node(gate_type if inputs else NEUTRAL[gate_type], inputs))
        return len(nodes) - 1

    while True:
        terms = [child for child in node.inputs if nodes[child].type == dual and parent_count[child] == 1]
        uses = Counter(factor for term in terms for factor in nodes[term].inputs)
        if max(uses.values(), default=0) < 2:
            return
        most_used = max(uses, key=uses.__getitem__)
        sharing = [term for term in terms if most_used in nodes[term].inputs]
        common = set.intersection(*(set(nodes[term].inputs) for term in sharing))
        remainders = [
            add_gate(dual, [factor for factor in nodes[term].inputs if factor not in common]) for term in sharing
        ]
        joined_remainders = add_gate(node.type, remainders)
        factored = add_gate(dual, [*sorted(common), joined_remainders])
        node.inputs = [child for child in node.inputs if child not in sharing] + [factored]
