import math

from pytest import approx
from scipy import stats

from app.stats.fault_trees import cut_set_listing
from tests.support.trees import analyse, codes_of


def test_cut_sets_that_are_alike_are_one_line():
    gates = {"top": {"type": "at_least", "k": 3, "inputs": ["62×gate"]}, "gate": {"type": "or", "inputs": ["a", "b"]}}
    groups = analyse(gates, {"a": {"probability": 1e-2}, "b": {"probability": 1e-3}}).cut_set_groups
    assert [group.events for group in groups] == [{"a": 3}, {"a": 2, "b": 1}, {"a": 1, "b": 2}, {"b": 3}]
    assert [group.count / math.comb(62, 3) for group in groups] == [1, 3, 3, 1]


def test_cut_sets_never_cost_the_answer(monkeypatch):
    monkeypatch.setattr(cut_set_listing, "CUT_SET_STEPS", 3)
    events = {f"e{number}": {"probability": 0.1 - number * 1e-9} for number in range(12)}
    answer = analyse({"top": {"type": "at_least", "k": 4, "inputs": [*events]}}, events)
    assert answer.probability == approx(stats.binom.sf(3, 12, 0.1)) and "no_cut_set_count" in codes_of(answer)
    assert answer.cut_sets[0].events == ["e0", "e1", "e2", "e3"]
