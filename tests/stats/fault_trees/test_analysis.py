"""Random small trees against an enumeration of all their states."""

import itertools
import math
import random
from unittest.mock import patch

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from app.stats.fault_trees import size_limits, solver
from app.stats.fault_trees.analysis import TreeSettings, analyse_tree
from app.stats.fault_trees.definition import Event, Gate, Tree


def random_tree(seed, types):
    pick = random.Random(seed)
    events = {f"e{number}": Event(probability=pick.uniform(0.01, 0.9)) for number in range(pick.randint(2, 7))}
    houses, gates = {"house": Event(state=pick.random() < 0.5)}, {}
    for number in range(pick.randint(1, 7)):
        kind, names = pick.choice(types), [*events, *houses, *gates, *gates]
        inputs = list(dict.fromkeys(pick.choices(names, k=1 if kind == "not" else pick.randint(2, 4))))
        gates[f"g{number}"] = Gate(
            type=kind, inputs=inputs, k=pick.randint(1, len(inputs)) if kind == "at_least" else None
        )
    return Tree(gates=gates, events=events | houses, top=list(gates)[-1]), {
        name: event.probability for name, event in events.items()
    }


def enumerated(tree, chances):
    """Return whether each event and gate is down in each state of the events, and each state's probability."""
    states = np.array(list(itertools.product([False, True], repeat=len(chances))))
    down = dict(zip(chances, states.T, strict=True)) | {"house": np.full(len(states), tree.events["house"].state)}
    for name, gate in tree.gates.items():
        count = sum(down[child].astype(int) for child in gate.inputs)
        rules = {"and": count == len(gate.inputs), "or": count > 0, "not": count == 0, "xor": count % 2 == 1}
        down[name] = rules.get(gate.type, count >= (gate.k or 0))
    return down, np.where(states, list(chances.values()), 1 - np.array(list(chances.values()))).prod(axis=1)


@settings(max_examples=300)
@given(st.integers(0, 10**9))
def test_probability_and_importance_with_shared_events_and_negation(seed):
    tree, chances = random_tree(seed, ["and", "or", "at_least", "not", "xor"])
    down, weights = enumerated(tree, chances)
    result, top = analyse_tree(tree, {}, None, TreeSettings()), weights @ down[tree.top]
    assert result.probability == approx(top, abs=1e-12)
    assert result.gates == approx({name: weights @ down[name] for name in result.gates}, abs=1e-12)
    found = {measures.event: measures for measures in result.importance}
    for name, chance in chances.items():
        failed = weights @ (down[tree.top] & down[name]) / chance
        working = weights @ (down[tree.top] & ~down[name]) / (1 - chance)
        assert (found[name].birnbaum if name in found else 0) == approx(failed - working, abs=1e-10)
        if name in found and top:
            assert found[name].fussell_vesely == approx(1 - working / top, abs=1e-9)
            assert found[name].risk_achievement_worth == approx(failed / top, abs=1e-9)
            assert found[name].risk_reduction_worth == (approx(top / working) if working else None)


@settings(max_examples=200)
@given(st.integers(0, 10**9))
def test_minimal_cut_sets_likeliest_first(seed):
    tree, chances = random_tree(seed, ["and", "or", "at_least"])
    down, _ = enumerated(tree, chances)
    cuts = [frozenset(name for name in chances if down[name][state]) for state in np.flatnonzero(down[tree.top])]
    minimal = sorted(
        (cut for cut in cuts if not any(other < cut for other in cuts)),
        key=lambda cut: -math.prod(map(chances.get, cut)),
    )
    result = analyse_tree(tree, {}, None, TreeSettings(cut_sets=100))
    assert [frozenset(cut_set.events) for cut_set in result.cut_sets] == minimal and result.cut_set_count == len(
        minimal
    )


@settings(max_examples=200)
@given(st.integers(0, 10**9), st.booleans())
def test_simplifying_a_hard_tree_changes_nothing(seed, negations):
    tree, chances = random_tree(seed, ["and", "or", "at_least", *(["not", "xor"] if negations else [])])
    down, weights = enumerated(tree, chances)
    as_written = analyse_tree(tree, {}, None, TreeSettings(cut_sets=100))
    every_module_is_hard = patch.multiple(
        size_limits,
        IN_PROCESS=size_limits.SizeLimit(variables=0, working_nodes=1 << 10, kept_nodes=1 << 10),
        WORKING_NODE_STEPS=(1 << 10,),
        LOWER_GATE_NODES=1 << 10,
    )
    in_this_process = patch.object(solver, "run_isolated", lambda work, *arguments, seconds: work(*arguments))
    with every_module_is_hard, in_this_process:
        result = analyse_tree(tree, {}, None, TreeSettings(cut_sets=100))
    assert result.probability == approx(weights @ down[tree.top], abs=1e-12)
    assert result.gates == approx({name: weights @ down[name] for name in result.gates}, abs=1e-12)
    assert [cut_set.events for cut_set in result.cut_sets] == [cut_set.events for cut_set in as_written.cut_sets]
