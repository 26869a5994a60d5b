"""Gates are checked against their truth tables."""

from itertools import product

import pytest

from app.errors import RefusalError
from app.files.formats import open_psa_export
from app.files.formats.open_psa import read_open_psa
from app.stats.fault_trees.definition import Event, Gate, Tree

A_AND_B = '<event name="a"/><event name="b"/>'
TENTH = '<float value="0.1"/>'


def read_model(formula=f"<or>{A_AND_B}</or>", expression=TENTH, more=""):
    record, _ = read_open_psa(
        f"""<opsa-mef><define-fault-tree name="tree">
        <define-gate name="top">{formula}</define-gate>
        <define-basic-event name="a">{expression}</define-basic-event>
        <define-basic-event name="b">{TENTH}</define-basic-event>
        {more}</define-fault-tree></opsa-mef>""".encode()
    )
    return record


def holds(gates, name, states):
    if name in states:
        return states[name]
    inputs = [holds(gates, input_name, states) for input_name in gates[name]["inputs"]]
    results = {"and": all(inputs), "or": any(inputs), "not": not inputs[0], "xor": sum(inputs) % 2 == 1}
    return results[gates[name]["type"]]


@pytest.mark.parametrize(
    ("tag", "truth_table"), [("nand", "1110"), ("nor", "1000"), ("iff", "1001"), ("imply", "1101")]
)
def test_gates_that_a_stored_tree_does_not_have(tag, truth_table):
    gates = read_model(f"<{tag}>{A_AND_B}</{tag}>")["gates"]
    results = [holds(gates, "top", {"a": a, "b": b}) for a, b in product([False, True], repeat=2)]
    assert results == [digit == "1" for digit in truth_table]


def test_an_exponential_stays_a_rate_and_other_expressions_are_worked_out():
    exponential = '<exponential><float value="1e-5"/><system-mission-time/></exponential>'
    assert read_model(expression=exponential)["events"]["a"] == {"rate": 1e-5, "mission_time": 8760}
    assert read_model(expression=f"<add>{TENTH}{TENTH}</add>")["events"]["a"] == {"probability": 0.2}


def test_the_factors_of_a_common_cause_are_sorted_by_level():
    group = f"""<define-CCF-group name="pumps" model="MGL">
        <members><basic-event name="p"/><basic-event name="q"/><basic-event name="r"/></members>
        <distribution>{TENTH}</distribution>
        <factor level="3"><float value="0.3"/></factor><factor level="2"><float value="0.2"/></factor>
        </define-CCF-group>"""
    expected = {"members": ["p", "q", "r"], "model": "MGL", "factors": [0.2, 0.3]}
    assert read_model(more=group)["common_causes"] == {"pumps": expected}


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"formula": '<event name="c"/>'}, "does not define it"),
        ({"formula": f"<cardinality>{A_AND_B}</cardinality>"}, "<cardinality> in gate 'top' is not supported"),
        ({"expression": '<float value="2"/>'}, "not from 0 to 1"),
        ({"more": '<define-house-event name="a"/>'}, "defined twice"),
        ({"more": '<define-event-tree name="e"/>'}, "Event trees are not supported"),
    ],
)
def test_refusals(parts, message):
    with pytest.raises(RefusalError, match=message):
        read_model(**parts)


@pytest.mark.parametrize("k", [2, 3, 4])
def test_the_counting_gates_of_an_export_give_at_least_k_of_5(monkeypatch, k):
    monkeypatch.setattr(open_psa_export, "MAX_COMBINATIONS", 1)
    names = list("abcde")
    tree = Tree(
        gates={"top": Gate(type="at_least", k=k, inputs=names)}, events=dict.fromkeys(names, Event(probability=0.1))
    )
    xml = open_psa_export.write_open_psa("tree", None, tree, {})
    assert xml.count(b'<define-gate name="top-at-least') == k * (5 - k + 1)
    record, _ = read_open_psa(xml)
    for states in product([False, True], repeat=5):
        assert holds(record["gates"], "top", dict(zip(names, states, strict=True))) == (sum(states) >= k)
