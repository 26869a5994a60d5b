import math

import pytest
from pytest import approx

from tests.support.trees import analyse


def test_two_sets_of_doors():
    gates = {"flood": {"type": "and", "inputs": ["2×set"]}, "set": {"type": "or", "inputs": ["2×door"]}}
    answer = analyse(gates, {"door": {"probability": 0.01}})
    assert answer.gates == approx({"flood": 0.0199**2, "set": 0.0199})
    assert [(len(cut_set.events), cut_set.probability) for cut_set in answer.cut_sets] == [(2, approx(1e-4))] * 4


def test_six_of_62_gates_with_and_without_one_power_supply():
    gates = {
        "top": {"type": "at_least", "k": 6, "inputs": ["62×gate"]},
        "gate": {"type": "or", "inputs": ["own", "power"]},
    }
    for power in (0, 0.001):
        answer = analyse(gates, {"own": {"probability": 0.02}, "power": {"probability": power, "shared": True}})
        assert answer.probability == approx(power + (1 - power) * 1.50949e-3, rel=1e-5)


@pytest.mark.parametrize(
    ("event", "expected"),
    [
        ({"mission_time": 100}, 1 - math.exp(-0.1)),
        ({"mttr": 100}, 0.1 / 1.1),
        ({"test_interval": 100}, 1 - (1 - math.exp(-0.1)) / 0.1),
    ],
)
def test_kinds_of_event_with_a_common_cause(event, expected):
    gates, events = {"top": {"type": "and", "inputs": ["2×a"]}}, {"a": {"rate": 1e-3, **event}}
    assert analyse(gates, events).probability == approx(expected**2)
    answer = analyse(gates, events, common_causes={"both": {"members": ["a"], "beta": 0.1}})
    assert answer.probability == approx(0.1 * expected + (1 - 0.1 * expected) * (0.9 * expected) ** 2)
