from app.plots.tree_layout import MAX_COLUMNS, lay_out
from app.stats.fault_trees.analysis import TreeSettings, analyse_tree
from app.stats.fault_trees.definition import Event, Gate, Tree


def laid_out(inputs_by_gate, event_count, depth=6):
    """All gates are OR gates, and each event e1, e2, and so on is likelier than the one before."""
    tree = Tree(
        gates={name: Gate(type="or", inputs=inputs) for name, inputs in inputs_by_gate.items()},
        events={f"e{number}": Event(probability=number / 1000) for number in range(1, event_count + 1)},
    )
    return lay_out(tree, analyse_tree(tree, {}, None, TreeSettings()), "top", depth)


def test_the_most_important_events_are_shown_and_the_rest_counted():
    root = laid_out({"top": [f"e{number}" for number in range(1, 9)]}, 8)
    assert [box.name for box in root.stack] == ["e8", "e7", "e6", "e5", "e4", "3 more"]


def test_a_gate_is_opened_once_and_not_below_the_depth():
    gates = {"top": ["a", "b"], "a": ["b", "e1"], "b": ["e2"]}
    boxes = {box.name: box for box in laid_out(gates, 2).columns}
    assert (boxes["b"].state, boxes["a"].columns[0].state) == ("open", "elsewhere")
    assert [box.state for box in laid_out(gates, 2, depth=1).columns] == ["folded", "folded"]


def test_gates_that_would_make_the_drawing_too_wide_stay_folded():
    gates = {"top": ["g0", "g1", "g2"]}
    gates |= {f"g{group}": [f"h{4 * group + number}" for number in range(1, 5)] for group in range(3)}
    gates |= {f"h{number}": [f"e{number}"] for number in range(1, 13)}
    root = laid_out(gates, 12)
    assert root.width <= MAX_COLUMNS
    assert [(box.name, box.state) for box in root.columns] == [("g2", "open"), ("g1", "open"), ("g0", "folded")]
