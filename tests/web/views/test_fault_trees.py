from types import SimpleNamespace

from app.web.views.fault_trees import FaultTreeView, events_text


def test_copies_are_named_only_if_there_are_several():
    assert events_text({"pump": 2, "valve": 1}) == "2 × pump, valve"


def test_the_hundred_most_important_events_are_shown_with_their_recorded_rates():
    importance = [SimpleNamespace(event=f"e{number}") for number in range(103)]
    events = FaultTreeView(SimpleNamespace(importance=importance, rates={"e1": "recorded"})).events
    assert (events.shown, events.left_out) == (100, 3)
    assert [row.recorded_rate for row in events.items[:2]] == [None, "recorded"]


def test_the_top_is_the_first_gate_and_the_others_are_sorted_whatever_their_case():
    view = FaultTreeView(SimpleNamespace(top="top", gates={"Pumps": 0.1, "top": 0.2, "doors": 0.1}))
    options = [(option.value, option.is_selected) for option in view.gate_options("doors")]
    assert options == [("top", False), ("doors", True), ("Pumps", False)]
