"""A fault tree with the usual symbols. Measures are in inches, with y downward."""

import textwrap
from typing import Any

from matplotlib.patches import Circle, PathPatch, Polygon, Rectangle
from matplotlib.path import Path

from app.plots.canvas import GREY, INK, VERMILION, Chart, Heading, plain
from app.plots.tree_layout import Box, lay_out
from app.stats.fault_trees.analysis import TreeAnalysis
from app.stats.fault_trees.definition import Gate, Tree
from app.text import rough

COLUMN, LEVEL, BOX_WIDTH, BOX_HEIGHT, STACKED, HALF, TALL = 1.5, 1.25, 1.3, 0.52, 0.62, 0.17, 0.36
MOST_MARKED, LEAST_MARKED, MARKED = 5, 0.1, "#fbdcc6"
LINE: dict[str, Any] = {"edgecolor": INK, "facecolor": "white", "linewidth": 1.0, "zorder": 3}
CURVES = [Path.MOVETO, *[Path.CURVE3] * 6]


def _bottom(box: Box) -> float:
    own = box.depth * LEVEL + (LEVEL + len(box.stack) * STACKED if box.stack else 1.0)
    return max([own, *map(_bottom, box.columns)])


class _Drawing:
    def __init__(self, chart: Chart, tree: Tree, result: TreeAnalysis) -> None:
        self.axes, self.tree, self.result = chart.axes, tree, result
        self.events = {one.event: one for one in result.importance}
        shares = {one.event: one.fussell_vesely_all_copies or 0.0 for one in result.importance[:MOST_MARKED]}
        self.marked = {name: share for name, share in shares.items() if share >= LEAST_MARKED}
        self.causes = {member for group in tree.common_causes.values() for member in group.members}
        self.seen: set[str] = set()

    def line(self, *points: tuple[float, float]) -> None:
        self.axes.plot(*zip(*points, strict=True), color=INK, linewidth=0.9, zorder=1)

    def label(self, box: Box, x: float, y: float, width: float, figure: str) -> None:
        hides = box.state == "folded" and box.weight >= min(self.marked.values(), default=2.0)
        marked, shared = (
            hides or box.name in self.marked,
            (self.tree.gates.get(box.name) or self.tree.events[box.name]).shared,
        )
        style: dict[str, Any] = (
            LINE
            | ({"facecolor": MARKED, "edgecolor": VERMILION} if marked else {})
            | {"linestyle": "--" if shared else "-"}
        )
        self.axes.add_patch(Rectangle((x - width / 2, y), width, BOX_HEIGHT, **style))
        name = "\n".join(textwrap.wrap(plain(box.name, 60), int(14 * width), max_lines=2, placeholder="…"))
        self.axes.text(x, y + 0.18, name, size=8, ha="center", va="center", linespacing=1.0)
        share = f" ({100 * self.marked[box.name]:.0f}%)" if box.name in self.marked else ""
        self.axes.text(x, y + 0.42, figure + share, size=7.5, color=INK if marked else GREY, ha="center", va="center")
        if box.copies:
            badge = {"boxstyle": "round,pad=0.15", "facecolor": INK, "linewidth": 0}
            self.axes.text(
                x + width / 2,
                y,
                f"×{box.copies}",
                size=8,
                color="white",
                weight="bold",
                ha="center",
                va="center",
                bbox=badge,
                zorder=6,
            )
        self.seen.update(key for key, holds in (("shared", shared), ("marked", marked)) if holds)

    def symbol(self, gate: Gate, x: float, y: float) -> None:
        left, right, low = x - HALF, x + HALF, y + TALL
        if gate.type == "not":
            self.axes.add_patch(Polygon([(left, low), (right, low), (x, y + 0.09)], **LINE))
            self.axes.add_patch(Circle((x, y + 0.045), 0.045, **LINE))
        elif gate.type == "and":
            corners = [
                (left, low),
                (left, y + 0.27),
                (left, y + HALF),
                (left, y),
                (x, y),
                (right, y),
                (right, y + HALF),
            ]
            self.axes.add_patch(
                PathPatch(Path([*corners, (right, low), (left, low)], [*CURVES, Path.LINETO, Path.CLOSEPOLY]), **LINE)
            )
        else:
            corners = [
                (left, low),
                (left, y + 0.1),
                (x, y),
                (right, y + 0.1),
                (right, low),
                (x, low - 0.14),
                (left, low),
            ]
            self.axes.add_patch(PathPatch(Path(corners, CURVES), **LINE))
        if gate.type == "xor":
            self.axes.add_patch(
                PathPatch(
                    Path([(left, low + 0.06), (x, low - 0.08), (right, low + 0.06)], CURVES[:3]),
                    **LINE | {"facecolor": "none"},
                )
            )
        inputs = sum(copies or 1 for _, copies in self.tree.inputs(gate))
        words = f"{gate.k} of {inputs:,}" if gate.type == "at_least" else gate.type.upper()
        self.axes.text(right + 0.05, y + TALL / 2, words, size=7.5, color=INK if gate.k else GREY, va="center")

    def gate(self, box: Box, left: float) -> float:
        """Returns its middle."""
        y, feet, edge = box.depth * LEVEL, [], left
        for one in box.columns:
            feet.append(self.gate(one, edge))
            edge += one.width * COLUMN
        feet += [self.stack(box.stack, edge, y + LEVEL)] if box.stack else []
        middles = [*feet[: len(box.columns)], *([edge + COLUMN / 2] if box.stack else [])] or [left + COLUMN / 2]
        x, chance = (middles[0] + middles[-1]) / 2, self.result.gates.get(box.name)
        self.label(box, x, y, BOX_WIDTH, "" if chance is None else rough(chance))
        top, bar = y + BOX_HEIGHT + 0.1, y + LEVEL - 0.14
        self.line((x, y + BOX_HEIGHT), (x, bar if feet else top))
        if box.state != "open":
            fill: dict[str, Any] = {"facecolor": GREY} if box.state == "folded" else {}
            self.axes.add_patch(Polygon([(x, top), (x - HALF, top + 0.28), (x + HALF, top + 0.28)], **LINE | fill))
            self.seen.add(box.state)
            return x
        self.symbol(self.tree.gates[box.name], x, top)
        self.line((min(*feet, x), bar), (max(*feet, x), bar))
        for foot in feet:
            self.line((foot, bar), (foot, y + LEVEL))
        return x

    def stack(self, boxes: list[Box], left: float, top: float) -> float:
        rail = left + 0.06
        for index, box in enumerate(boxes):
            y = top + index * STACKED
            middle = y + BOX_HEIGHT / 2
            self.line((rail, top), (rail, middle), (rail + 0.3, middle))
            if box.state == "more":
                self.axes.text(rail + 0.35, middle, box.name, size=8, color=GREY, va="center")
                continue
            state, found = self.tree.events[box.name].state, self.events.get(box.name)
            if state is None:
                self.axes.add_patch(Circle((rail + 0.16, middle), 0.09, **LINE))
            else:
                roof = [(0.08, 0.09), (0.08, -0.03), (0.16, -0.11), (0.24, -0.03), (0.24, 0.09)]
                self.axes.add_patch(Polygon([(rail + dx, middle + dy) for dx, dy in roof], **LINE))
            figure = (
                str(state).lower()
                if found is None
                else rough(found.probability) + (" + CC" if box.name in self.causes else "")
            )
            self.seen |= {"cause"} if box.name in self.causes else set()
            self.label(box, rail + 0.82, y, 1.06, figure)
        return rail


def drawing(heading: Heading, tree: Tree, result: TreeAnalysis, top: str, depth: int) -> Chart:
    root = lay_out(tree, result, top, depth)
    chart = Chart(
        "Fault tree" if top == result.top else f"Fault tree below {plain(top, 30)}", heading, _bottom(root) + 0.25
    )
    chart.width = max(chart.width, root.width * COLUMN + 0.4)
    drawn, spare = _Drawing(chart, tree, result), (0.97 * chart.width - root.width * COLUMN) / 2
    drawn.gate(root, 0.0)
    chart.axes.set(xlim=(-spare, root.width * COLUMN + spare), ylim=(_bottom(root) + 0.1, -0.15))
    chart.axes.set_axis_off()
    keys = {
        "marked": "Shaded: the events with the largest share in the top, and folded gates that hold one.",
        "shared": "Dashed: shared by all copies.",
        "cause": "+ CC: it also has a common cause.",
        "folded": "Grey triangle: folded; choose that gate to open it.",
        "elsewhere": "White triangle: drawn elsewhere.",
    }
    chart.notes.append(
        " ".join(
            [
                "Each figure is the probability of one copy, with each event at its mean.",
                *(text for key, text in keys.items() if key in drawn.seen),
            ]
        )
    )
    if result.mean_probability != result.probability:
        chart.notes.append(
            f"Averaged over time, with the tests as they fall, the top has {rough(result.mean_probability)}."
        )
    return chart
