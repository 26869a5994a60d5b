"""A fault tree with the usual symbols. Measures are in inches, with y downward."""

import textwrap
from typing import Any

from matplotlib.patches import Circle, Patch, PathPatch, Polygon, Rectangle
from matplotlib.path import Path

from app.plots.canvas import GREY, INK, PANELS_WIDTH, VERMILION, Chart, Heading, plain
from app.plots.tree_layout import Box, lay_out
from app.stats.fault_trees.analysis import TreeAnalysis
from app.stats.fault_trees.definition import Gate, Tree
from app.text import rough

COLUMN_WIDTH = 1.5
LEVEL_HEIGHT = 1.25
BOX_WIDTH = 1.3
EVENT_BOX_WIDTH = 1.06
BOX_HEIGHT = 0.52
# From the top of one stacked event to that of the next.
STACK_SPACING = 0.62
SYMBOL_HALF_WIDTH = 0.17
SYMBOL_HEIGHT = 0.36
CHARACTERS_PER_INCH = 14
# The corners of a house event, from the point where its line leaves the rail.
HOUSE = [(0.08, 0.09), (0.08, -0.03), (0.16, -0.11), (0.24, -0.03), (0.24, 0.09)]

# The events with the highest Fussell-Vesely importance are shaded: at most this many, with at least this importance.
MAX_SHADED_EVENTS = 5
MIN_SHADED_IMPORTANCE = 0.1
SHADE = "#fbdcc6"
OUTLINE: dict[str, Any] = {"edgecolor": INK, "facecolor": "white", "linewidth": 1.0, "zorder": 3}
# The path codes of a start and three quadratic curves, each of which takes a control point and an end.
THREE_CURVES = [Path.MOVETO, *[Path.CURVE3] * 6]
ONE_CURVE = [Path.MOVETO, Path.CURVE3, Path.CURVE3]

# The note below the drawing explains each of these that occurs in it.
KEY = {
    "shaded": "Shaded: the events with the largest share in the top, and folded gates that hold one.",
    "shared": "Dashed: shared by all copies.",
    "common_cause": "+ CC: it also has a common cause.",
    "folded": "Grey triangle: folded; choose that gate to open it.",
    "elsewhere": "White triangle: drawn elsewhere.",
}


def drawing(heading: Heading, tree: Tree, result: TreeAnalysis, top: str, depth: int) -> Chart:
    """Draw the tree from the gate `top` down, at most `depth` levels deep."""
    root = lay_out(tree, result, top, depth)
    width = root.width * COLUMN_WIDTH
    height = _bottom(root)
    title = "Fault tree" if top == result.top else f"Fault tree below {plain(top, 30)}"
    chart = Chart(title, heading, height + 0.25)
    chart.width = max(chart.width, width + 0.4)
    drawer = _TreeDrawer(chart, tree, result)
    drawer.draw_gate(root, left=0.0)
    # These limits make one unit of the axes an inch, and centre a narrow tree.
    margin = (PANELS_WIDTH * chart.width - width) / 2
    chart.axes.set(xlim=(-margin, width + margin), ylim=(height + 0.1, -0.15))
    chart.axes.set_axis_off()

    sentences = ["Each figure is the probability of one copy, with each event at its mean."]
    sentences += [text for feature, text in KEY.items() if feature in drawer.features]
    chart.notes.append(" ".join(sentences))
    if result.mean_probability != result.probability:
        chart.notes.append(
            f"Averaged over time, with the tests as they fall, the top has {rough(result.mean_probability)}."
        )
    return chart


def _bottom(box: Box) -> float:
    """Return the y at which a gate ends, with all that is below it."""
    own_height = LEVEL_HEIGHT + len(box.stack) * STACK_SPACING if box.stack else 1.0
    return max([box.depth * LEVEL_HEIGHT + own_height, *map(_bottom, box.columns)])


class _TreeDrawer:
    """Draws boxes on a chart. `features` collects the entries of `KEY` that it has used."""

    def __init__(self, chart: Chart, tree: Tree, result: TreeAnalysis) -> None:
        self.axes = chart.axes
        self.tree = tree
        self.gate_probabilities = result.gates
        self.event_probabilities = {row.event: row.probability for row in result.importance}
        highest = {row.event: row.fussell_vesely_all_copies or 0.0 for row in result.importance[:MAX_SHADED_EVENTS]}
        self.shaded = {name: importance for name, importance in highest.items() if importance >= MIN_SHADED_IMPORTANCE}
        self.with_common_cause = {member for group in tree.common_causes.values() for member in group.members}
        self.features: set[str] = set()

    def draw_gate(self, box: Box, left: float) -> float:
        """Draw a gate and all below it, in the columns from `left`. Return the x of its centre."""
        y = box.depth * LEVEL_HEIGHT
        # The x at which the line to each input goes down, and that of each input's centre.
        branches = []
        next_left = left
        for gate_below in box.columns:
            branches.append(self.draw_gate(gate_below, next_left))
            next_left += gate_below.width * COLUMN_WIDTH
        centres = list(branches)
        if box.stack:
            branches.append(self._draw_stack(box.stack, next_left, y + LEVEL_HEIGHT))
            centres.append(next_left + COLUMN_WIDTH / 2)
        x = (centres[0] + centres[-1]) / 2 if centres else left + COLUMN_WIDTH / 2

        probability = self.gate_probabilities.get(box.name)
        self._draw_box(box, x, y, BOX_WIDTH, "" if probability is None else rough(probability))
        symbol_top = y + BOX_HEIGHT + 0.1
        crossbar = y + LEVEL_HEIGHT - 0.14
        self._draw_line((x, y + BOX_HEIGHT), (x, crossbar if branches else symbol_top))
        if box.state != "open":
            self._draw_transfer_symbol(box, x, symbol_top)
            return x
        self._draw_gate_symbol(self.tree.gates[box.name], x, symbol_top)
        self._draw_line((min(*branches, x), crossbar), (max(*branches, x), crossbar))
        for branch in branches:
            self._draw_line((branch, crossbar), (branch, y + LEVEL_HEIGHT))
        return x

    def _draw_stack(self, boxes: list[Box], left: float, top: float) -> float:
        """Draw events one above the other, along a vertical rail. Return the x of that rail."""
        rail = left + 0.06
        for index, box in enumerate(boxes):
            y = top + index * STACK_SPACING
            middle = y + BOX_HEIGHT / 2
            self._draw_line((rail, top), (rail, middle), (rail + 0.3, middle))
            if box.state == "more":
                self.axes.text(rail + 0.35, middle, box.name, size=8, color=GREY, va="center")
                continue
            is_house_event = self.tree.events[box.name].state is not None
            if is_house_event:
                self.axes.add_patch(Polygon([(rail + dx, middle + dy) for dx, dy in HOUSE], **OUTLINE))
            else:
                self.axes.add_patch(Circle((rail + 0.16, middle), 0.09, **OUTLINE))
            if box.name in self.with_common_cause:
                self.features.add("common_cause")
            self._draw_box(box, rail + 0.82, y, EVENT_BOX_WIDTH, self._event_value(box.name))
        return rail

    def _event_value(self, name: str) -> str:
        """Return an event's probability as text, or "true" or "false" for a house event."""
        if name not in self.event_probabilities:
            return str(self.tree.events[name].state).lower()
        probability = rough(self.event_probabilities[name])
        return f"{probability} + CC" if name in self.with_common_cause else probability

    def _draw_line(self, *points: tuple[float, float]) -> None:
        xs, ys = zip(*points, strict=True)
        self.axes.plot(xs, ys, color=INK, linewidth=0.9, zorder=1)

    def _is_shaded(self, box: Box) -> bool:
        hides_shaded_event = box.state == "folded" and any(box.weight >= weight for weight in self.shaded.values())
        return hides_shaded_event or box.name in self.shaded

    def _draw_box(self, box: Box, x: float, y: float, width: float, value: str) -> None:
        """Draw the rectangle with a name and a `value`. (x, y) is the middle of its top."""
        is_shaded = self._is_shaded(box)
        style: dict[str, Any] = OUTLINE | {"linestyle": "-"}
        if is_shaded:
            style |= {"facecolor": SHADE, "edgecolor": VERMILION}
            self.features.add("shaded")
        if (self.tree.gates.get(box.name) or self.tree.events[box.name]).shared:
            style["linestyle"] = "--"
            self.features.add("shared")
        self.axes.add_patch(Rectangle((x - width / 2, y), width, BOX_HEIGHT, **style))

        lines = textwrap.wrap(plain(box.name, 60), int(CHARACTERS_PER_INCH * width), max_lines=2, placeholder="…")
        self.axes.text(x, y + 0.18, "\n".join(lines), size=8, ha="center", va="center", linespacing=1.0)
        if box.name in self.shaded:
            value += f" ({100 * self.shaded[box.name]:.0f}%)"
        self.axes.text(x, y + 0.42, value, size=7.5, color=INK if is_shaded else GREY, ha="center", va="center")
        if box.copies:
            self._draw_copies_badge(box.copies, x + width / 2, y)

    def _draw_copies_badge(self, copies: int, x: float, y: float) -> None:
        badge = {"boxstyle": "round,pad=0.15", "facecolor": INK, "linewidth": 0}
        self.axes.text(
            x, y, f"×{copies}", size=8, color="white", weight="bold", ha="center", va="center", bbox=badge, zorder=6
        )

    def _draw_transfer_symbol(self, box: Box, x: float, top: float) -> None:
        """Draw the triangle of a gate whose inputs are not shown here."""
        bottom = top + 0.28
        corners = [(x, top), (x - SYMBOL_HALF_WIDTH, bottom), (x + SYMBOL_HALF_WIDTH, bottom)]
        style: dict[str, Any] = OUTLINE | {"facecolor": GREY if box.state == "folded" else "white"}
        self.axes.add_patch(Polygon(corners, **style))
        self.features.add(box.state)

    def _draw_gate_symbol(self, gate: Gate, x: float, top: float) -> None:
        for patch in _gate_patches(gate, x, top):
            self.axes.add_patch(patch)
        input_count = sum(copies or 1 for _, copies in self.tree.inputs(gate))
        text = f"{gate.k} of {input_count:,}" if gate.type == "at_least" else gate.type.upper()
        position = (x + SYMBOL_HALF_WIDTH + 0.05, top + SYMBOL_HEIGHT / 2)
        self.axes.text(*position, text, size=7.5, color=INK if gate.k else GREY, va="center")


def _gate_patches(gate: Gate, x: float, top: float) -> list[Patch]:
    """Return the shapes of a gate's symbol. An at-least gate has that of an OR gate."""
    left = x - SYMBOL_HALF_WIDTH
    right = x + SYMBOL_HALF_WIDTH
    bottom = top + SYMBOL_HEIGHT
    if gate.type == "not":
        triangle = Polygon([(left, bottom), (right, bottom), (x, top + 0.09)], **OUTLINE)
        return [triangle, Circle((x, top + 0.045), 0.045, **OUTLINE)]
    if gate.type == "and":
        shoulder = top + SYMBOL_HALF_WIDTH
        left_side = [(left, bottom), (left, top + 0.27), (left, shoulder)]
        dome = [(left, top), (x, top), (right, top), (right, shoulder)]
        base = [(right, bottom), (left, bottom)]
        return [PathPatch(Path([*left_side, *dome, *base], [*THREE_CURVES, Path.LINETO, Path.CLOSEPOLY]), **OUTLINE)]
    pointed_arch = [(left, bottom), (left, top + 0.1), (x, top), (right, top + 0.1), (right, bottom)]
    hollow_base = [(x, bottom - 0.14), (left, bottom)]
    patches: list[Patch] = [PathPatch(Path([*pointed_arch, *hollow_base], THREE_CURVES), **OUTLINE)]
    if gate.type == "xor":
        second_base = Path([(left, bottom + 0.06), (x, bottom - 0.08), (right, bottom + 0.06)], ONE_CURVE)
        patches.append(PathPatch(second_base, **OUTLINE | {"facecolor": "none"}))
    return patches
