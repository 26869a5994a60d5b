from app.stats.fault_trees.graph import find_modules, gates_below, group_private_inputs, unnamed_node
from app.stats.fault_trees.simplifying import simplify

A, B, X, Y, LEFT, RIGHT, TOP = range(7)


def and_of_two_ors(left, right):
    events = [unnamed_node("event") for _ in (A, B, X, Y)]
    return [*events, unnamed_node("or", left), unnamed_node("or", right), unnamed_node("and", [LEFT, RIGHT])]


def test_gates_that_share_an_event_are_no_modules():
    assert find_modules(and_of_two_ors([A, X], [B, Y]), TOP) == [LEFT, RIGHT, TOP]
    assert find_modules(and_of_two_ors([A, X], [A, Y]), TOP) == [TOP]


def test_inputs_of_the_same_gates_become_a_module():
    nodes = and_of_two_ors([A, B, X], [A, B, Y])
    group_private_inputs(nodes, TOP)
    group = TOP + 1
    assert [nodes[gate].inputs for gate in (group, LEFT, RIGHT)] == [[A, B], [X, group], [Y, group]]
    assert find_modules(nodes, TOP) == [group, TOP]


def test_simplifying_factors_out_a_shared_event():
    nodes = and_of_two_ors([A, X], [A, Y])
    simplify(nodes, TOP)
    gates, _ = gates_below(nodes, TOP)
    assert sum(A in nodes[gate].inputs for gate in gates) == 1
