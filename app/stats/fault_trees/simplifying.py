"""Rewrites a tree so that its top stays the same function. The gates below it may become others."""

from collections import Counter

from app.stats.fault_trees.graph import Node, gates_below

MOST_ROUNDS = 30
OTHER, DECIDES, IDLE = {"and": "or", "or": "and"}, {"and": "false", "or": "true"}, {"and": "true", "or": "false"}


def simplify(nodes: list[Node], root: int) -> None:
    """In place. Gates that no longer lead to the root lose their inputs."""
    before = None
    for _ in range(MOST_ROUNDS):
        _use_what_is_given(nodes, root)
        _merge(nodes, root)
        now = [(gate, nodes[gate].inputs.copy()) for gate in gates_below(nodes, root)[0]]
        if now == before:
            break
        before = now
    live = set(gates_below(nodes, root)[0])
    for index, node in enumerate(nodes):
        node.inputs = node.inputs if index in live else []


def _settle(node: Node, constant: str) -> None:
    node.type, node.inputs = constant, []


def _use_what_is_given(nodes: list[Node], root: int) -> None:
    """Below an `or`, its other inputs can be taken as false, and below an `and` as true, if all ways down agree."""
    given = {root: {"false": frozenset[int](), "true": frozenset[int]()}}
    for gate in reversed(gates_below(nodes, root)[0]):
        node, known = nodes[gate], given.pop(gate, None)
        if known is None:
            continue
        if (kind := node.type) in OTHER:
            left = [one for one in node.inputs if one not in known[IDLE[kind]]]
            if not known[DECIDES[kind]].isdisjoint(left) or not left:
                _settle(node, DECIDES[kind] if left else IDLE[kind])
            else:
                node.inputs, known = left, known | {IDLE[kind]: known[IDLE[kind]].union(left)}
        for one in node.inputs:
            if nodes[one].inputs:
                given[one] = {state: own & given[one][state] for state, own in known.items()} if one in given else known


def _merge(nodes: list[Node], root: int) -> None:
    """Joins a gate with those of its own type that only it uses, and keeps one of gates that are alike."""
    gates = gates_below(nodes, root)[0]
    parents = Counter(one for gate in gates for one in nodes[gate].inputs)
    first: dict[tuple[object, ...], int] = {}
    same: dict[int, int] = {}
    for gate in gates:
        node = nodes[gate]
        node.inputs = [same.get(one, one) for one in node.inputs]
        if (kind := node.type) in OTHER:
            joined = (
                nodes[one].inputs if nodes[one].type == kind and parents[one] == 1 else [one] for one in node.inputs
            )
            node.inputs = list(dict.fromkeys(one for own in joined for one in own if nodes[one].type != IDLE[kind]))
            if not node.inputs or any(nodes[one].type == DECIDES[kind] for one in node.inputs):
                _settle(node, DECIDES[kind] if node.inputs else IDLE[kind])
            else:
                _take_out_common_inputs(nodes, node, parents)
        if node.type in OTHER and len(node.inputs) == 1:
            same[gate] = node.inputs[0]
        elif first.setdefault(key := (node.type, node.k, *sorted(node.inputs)), gate) != gate:
            same[gate] = first[key]


def _take_out_common_inputs(nodes: list[Node], node: Node, parents: Counter[int]) -> None:
    """(a and b) or (a and c) becomes a and (b or c), and likewise the other way round."""
    other = OTHER[node.type]

    def add(kind: str, inputs: list[int]) -> int:
        nodes.append(Node(kind if inputs else IDLE[kind], "", "", inputs))
        return len(nodes) - 1

    while True:
        own = [one for one in node.inputs if nodes[one].type == other and parents[one] == 1]
        frequent = Counter(inner for one in own for inner in nodes[one].inputs).most_common(1)
        if not frequent or frequent[0][1] < 2:
            return
        sharing = [one for one in own if frequent[0][0] in nodes[one].inputs]
        common = set(nodes[sharing[0]].inputs).intersection(*(nodes[one].inputs for one in sharing))
        rests = [add(other, [inner for inner in nodes[one].inputs if inner not in common]) for one in sharing]
        node.inputs = [one for one in node.inputs if one not in sharing] + [
            add(other, [*sorted(common), add(node.type, rests)])
        ]
