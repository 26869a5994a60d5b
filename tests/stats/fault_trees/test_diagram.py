"""A diagram written by hand, and the same function built from a plan: a or (b and c)."""

import numpy as np
from pytest import approx

from app.stats.fault_trees.building import Builder
from app.stats.fault_trees.diagram import FALSE, P_TRUE, TRUE, Diagram
from app.stats.fault_trees.minimal_sets import SetFinder
from app.stats.fault_trees.orders import Plan, candidate_orders

DIAGRAM = Diagram(
    variable=np.array([3, 3, 2, 1, 0]),
    high=np.array([FALSE, TRUE, TRUE, 2, TRUE]),
    low=np.array([FALSE, TRUE, FALSE, FALSE, 3]),
)
ROOT = 4
A, B, C = 0.1, 0.2, 0.3
INPUTS = [np.array([[p], [1 - p]]) for p in (A, B, C)]


def test_probability_and_gradient():
    values = DIAGRAM.probabilities(INPUTS)
    assert values[ROOT, P_TRUE, 0] == approx(A + (1 - A) * B * C)
    assert DIAGRAM.gradient(INPUTS, values, ROOT) == approx([1 - B * C, (1 - A) * C, (1 - A) * B])


def test_the_minimal_cut_sets_are_a_and_bc():
    sets, root = SetFinder().minimal_sets(DIAGRAM, ROOT)
    assert sets.over_sets([A, B, C], np.add)[root] == approx(A + B * C)
    assert sets.over_sets([A, B, C], np.maximum)[root] == approx(A)


def test_every_order_builds_the_same_function():
    plan = Plan(variables=3, gates=(("and", 0, (1, 2)), ("or", 0, (0, 3))))
    orders = list(candidate_orders(plan))
    assert [0, 1, 2] in orders and [1, 2, 0] in orders
    for order in orders:
        builder = Builder(1000)
        built = builder.export(order, builder.build_gates(plan, order))
        values = built.diagram.probabilities([INPUTS[variable] for variable in order])
        assert values[built.places[plan.top], P_TRUE, 0] == approx(A + (1 - A) * B * C)
