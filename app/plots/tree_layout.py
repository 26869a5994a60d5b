"""Which part of a fault tree fits in a drawing. Gates are opened level by level, the most important first."""

from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from typing import Literal

from app.stats.fault_trees.analysis import TreeAnalysis
from app.stats.fault_trees.definition import Tree

DEFAULT_DEPTH = 6
# A gate stays folded if opening it would make the drawing wider than this.
MAX_COLUMNS = 9
# A gate whose input gates alone would fill the drawing shows only this many of them.
MAX_GATES_BELOW = 5
MAX_STACKED_EVENTS = 5


@dataclass(eq=False)
class Box:
    """A gate or event in the drawing.

    An `open` gate has its gates in `columns`, and its events one above the other in a `stack` beside them. A `folded`
    gate does not show its inputs, and one that is `elsewhere` shows them in another place. A `more` box counts the
    inputs that are left out. A gate's `weight` is the largest Fussell-Vesely importance of any event below it.
    """

    name: str
    copies: int | None = None
    state: Literal["open", "folded", "elsewhere", "event", "more"] = "folded"
    depth: int = 0
    weight: float = 0.0
    columns: list["Box"] = field(default_factory=list)
    stack: list["Box"] = field(default_factory=list)

    @property
    def width(self) -> int:
        """The number of columns that it takes, with all that is below it."""
        columns = sum(box.width for box in self.columns)
        if self.stack:
            columns += 1
        return max(columns, 1)


def lay_out(tree: Tree, result: TreeAnalysis, top: str, depth: int) -> Box:
    """Return the box of the gate `top`, with as much below it as fits, down to `depth` levels."""
    weights = _weights(tree, result)

    def priority(name: str) -> tuple[float, float]:
        """Sort by importance and then by probability, the highest first."""
        return -weights[name], -result.gates.get(name, 0.0)

    root = Box(top)
    gate_boxes = [root]
    waiting = [root]
    opened: set[str] = set()
    while waiting:
        box = min(waiting, key=lambda candidate: (candidate.depth, *priority(candidate.name)))
        waiting.remove(box)
        if box.name in opened or box.depth >= depth:
            continue
        inputs = sorted(tree.inputs(tree.gates[box.name]), key=lambda name_and_copies: priority(name_and_copies[0]))
        _add_inputs(box, inputs, tree, weights)
        if root.width > MAX_COLUMNS:
            box.columns = []
            box.stack = []
        else:
            box.state = "open"
            opened.add(box.name)
            waiting += box.columns
            gate_boxes += box.columns
    for box in gate_boxes:
        if box.state == "folded" and box.name in opened:
            box.state = "elsewhere"
    return root


def _weights(tree: Tree, result: TreeAnalysis) -> dict[str, float]:
    """Return the Fussell-Vesely importance of each event, and for each gate the largest of those below it."""
    weights = {row.event: row.fussell_vesely_all_copies or 0.0 for row in result.importance}
    input_names = {name: [input_name for input_name, _ in tree.inputs(gate)] for name, gate in tree.gates.items()}
    for name in TopologicalSorter(input_names).static_order():
        if name not in weights:
            weights[name] = max((weights[input_name] for input_name in input_names.get(name, ())), default=0.0)
    return weights


def _add_inputs(box: Box, inputs: list[tuple[str, int | None]], tree: Tree, weights: dict[str, float]) -> None:
    """Give a gate's box the first of its `inputs`, each a name and a number of copies, and a count of the rest."""
    gates = [
        Box(name, copies, depth=box.depth + 1, weight=weights[name]) for name, copies in inputs if name in tree.gates
    ]
    events = [Box(name, copies, state="event") for name, copies in inputs if name in tree.events]
    box.columns = gates[:MAX_GATES_BELOW] if len(gates) >= MAX_COLUMNS else gates
    box.stack = events[:MAX_STACKED_EVENTS]
    left_out = len(inputs) - len(box.columns) - len(box.stack)
    if left_out:
        box.stack.append(Box(f"{left_out:,} more", state="more"))
