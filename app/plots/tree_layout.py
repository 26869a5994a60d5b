"""Which part of a fault tree fits in a drawing, and where. The weightiest gates are opened first."""

from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from typing import Literal

from app.stats.fault_trees.analysis import TreeAnalysis
from app.stats.fault_trees.definition import Tree

DEFAULT_DEPTH, MOST_COLUMNS, MOST_GATES_BELOW, MOST_STACKED = 6, 9, 5, 5


@dataclass(eq=False)
class Box:
    """An open gate has its gates in `columns`, and its events one above the other in a `stack` beside them.

    A gate's `weight` is the largest share in the top of any event below it.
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
        return max(sum(one.width for one in self.columns) + bool(self.stack), 1)


def lay_out(tree: Tree, result: TreeAnalysis, top: str, depth: int) -> Box:
    shares = {one.event: one.fussell_vesely_all_copies or 0.0 for one in result.importance}
    weights: dict[str, float] = dict(shares)
    below = {name: [one for one, _ in tree.inputs(gate)] for name, gate in tree.gates.items()}
    for name in TopologicalSorter(below).static_order():
        weights.setdefault(name, max((weights[one] for one in below.get(name, ())), default=0.0))
    root, opened = Box(top), set[str]()
    waiting, every = [root], [root]
    while waiting:
        box = min(waiting, key=lambda one: (one.depth, -weights[one.name], -result.gates.get(one.name, 0.0)))
        waiting.remove(box)
        if box.name in opened or box.depth >= depth:
            continue
        inputs = sorted(
            tree.inputs(tree.gates[box.name]), key=lambda one: (-weights[one[0]], -result.gates.get(one[0], 0.0))
        )
        gates = [
            Box(name, copies, depth=box.depth + 1, weight=weights[name])
            for name, copies in inputs
            if name in tree.gates
        ]
        events = [Box(name, copies, "event") for name, copies in inputs if name in tree.events]
        box.columns, box.stack = (
            gates[: MOST_GATES_BELOW if len(gates) >= MOST_COLUMNS else None],
            events[:MOST_STACKED],
        )
        if rest := len(inputs) - len(box.columns) - len(box.stack):
            box.stack.append(Box(f"{rest:,} more", state="more"))
        if root.width > MOST_COLUMNS:
            box.columns, box.stack = [], []
        else:
            box.state = "open"
            opened.add(box.name)
            waiting, every = waiting + box.columns, every + box.columns
    for box in every:
        box.state = "elsewhere" if box.state == "folded" and box.name in opened else box.state
    return root
