"""A network with its nodes before and after the evidence."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from graphlib import TopologicalSorter

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from app.plots.canvas import BLUE, GREY, INK, VERMILION, Chart, Heading, plain
from app.stats.results import Array
from app.stats.stations.inference import Arc, Belief, Inference, NodeBelief
from app.text import rough

MAX_NODES = 40
MAX_NODES_IN_ROW = 4
# In inches.
ROW_HEIGHT = 1.35
EVIDENCE_FILL = "#fdeee3"

# A position is (x, y): a share of the width, and a row counted from the top. The sizes below are in those units.
Position = tuple[float, float]
BOX_HALF_SIZE = (0.085, 0.23)
BOX_HALF_WIDTH, BOX_HALF_HEIGHT = BOX_HALF_SIZE
LABEL_SIZE = (0.05, 0.11)
# An arc passes the first or last box of a row at this distance from its centre.
SIDE_CLEARANCE = 0.13
# Arcs through the same gap take these lanes in turn.
LANE_OFFSETS = (0, 0.007, -0.007, 0.014, -0.014)

# The last segment of an arc is cut into points. Its label goes on one of these, which start from the middle.
SEGMENT_POINTS = 41
LABEL_POINTS = [20, 16, 24, 12, 28, 8]
# In label sizes. A larger distance is no better.
ENOUGH_CLEARANCE = 1.1
# To cover another label is this many times worse than to cover an arc.
LABEL_CLEARANCE_WEIGHT = 10
# Added to every set of points to keep clear of, so that none is empty.
FAR_AWAY = (9, 9)


def network(heading: Heading, result: Inference, observed: Collection[str]) -> Chart:
    """Draw the network with parents above their children. `observed` has the names of the nodes with evidence."""
    title = "The network before and after the evidence" if observed else "The network"
    if len(result.nodes) > MAX_NODES:
        return Chart(title, heading).say_instead(f"The limit for this plot is {MAX_NODES} nodes.")
    rows = _rows(result)
    chart = Chart(title, heading, ROW_HEIGHT * len(rows))
    axes = chart.axes
    positions = {
        name: ((index + 0.5) / len(row), float(depth))
        for depth, row in enumerate(rows)
        for index, name in enumerate(row)
    }
    for name, position in positions.items():
        text = _node_text(name, result.nodes[name], has_evidence=bool(observed))
        _draw_node(axes, position, text, is_evidence=name in observed)
    routes = _routes(result.arcs, rows, positions)
    for arc, route, label_position in zip(result.arcs, routes, _label_positions(routes), strict=True):
        _draw_arc(axes, arc, route, label_position)
    axes.set(xlim=(-0.02, 1.02), ylim=(len(rows) - 0.65, -0.35))
    axes.set_axis_off()

    note = "Each node has its mean ± sd, and each arc its (conditional) rank correlation."
    if observed:
        note += " Shaded nodes are the evidence."
    if any(arc.rank_correlation is None for arc in result.arcs):
        note += " Dotted arcs lead into a formula."
    chart.notes.append(note)
    return chart


def _rows(result: Inference) -> list[list[str]]:
    """Return the names in each row. A node is below all its parents, and a level with too many nodes is wrapped."""
    parents = {name: [arc.parent for arc in result.arcs if arc.child == name] for name in result.nodes}
    depths: dict[str, int] = {}
    for name in TopologicalSorter(parents).static_order():
        depths[name] = max((depths[parent] + 1 for parent in parents[name]), default=0)
    levels = defaultdict(list)
    for name in result.nodes:
        levels[depths[name]].append(name)
    rows = []
    for _, names in sorted(levels.items()):
        rows += [names[start : start + MAX_NODES_IN_ROW] for start in range(0, len(names), MAX_NODES_IN_ROW)]
    return rows


def _routes(arcs: Sequence[Arc], rows: list[list[str]], positions: dict[str, Position]) -> list[list[Position]]:
    """Return the corners of each arc. An arc that skips a row passes between its boxes, in a lane of its own."""
    routes = []
    arcs_through_gap = Counter[Position]()
    for arc in arcs:
        x, y = positions[arc.parent]
        child_x, child_y = positions[arc.child]
        route = [(x, y), (x, y + BOX_HALF_HEIGHT)]
        for row in range(int(y) + 1, int(child_y)):
            x_if_straight = x + (child_x - x) * (row - y) / (child_y - y)
            gap = _nearest_gap(x_if_straight, boxes=len(rows[row]))
            lane = gap + LANE_OFFSETS[arcs_through_gap[gap, row] % len(LANE_OFFSETS)]
            arcs_through_gap[gap, row] += 1
            route += [(lane, row - BOX_HALF_HEIGHT), (lane, row + BOX_HALF_HEIGHT)]
        routes.append(route)

    # The arrows are spread over the top of a box in the order in which they come, so that they do not cross.
    for child, (x, y) in positions.items():
        incoming = [route for arc, route in zip(arcs, routes, strict=True) if arc.child == child]
        incoming.sort(key=lambda route: route[-1])
        offsets = np.linspace(-1, 1, len(incoming) + 2)[1:-1]
        for route, offset in zip(incoming, offsets, strict=True):
            route.append((x + offset * BOX_HALF_WIDTH, y - BOX_HALF_HEIGHT))
    return routes


def _nearest_gap(x: float, boxes: int) -> float:
    """Return the x nearest to this one at which an arc can pass a row of evenly spread boxes."""
    to_outer_centre = 0.5 / boxes
    between_boxes = [index / boxes for index in range(1, boxes)]
    gaps = [to_outer_centre - SIDE_CLEARANCE, *between_boxes, 1 + SIDE_CLEARANCE - to_outer_centre]
    return min(gaps, key=lambda gap: abs(gap - x))


def _label_positions(routes: list[list[Position]]) -> list[Position]:
    """Return a position on each arc's last segment, as clear as can be of the other arcs and of earlier labels."""
    segments = [np.linspace(route[-2], route[-1], SEGMENT_POINTS) for route in routes]
    chosen: list[Position] = []
    for index, segment in enumerate(segments):
        candidates = segment[LABEL_POINTS]
        from_arcs = _clearance(candidates, np.vstack([FAR_AWAY, *segments[:index], *segments[index + 1 :]]))
        from_labels = _clearance(candidates, np.vstack([FAR_AWAY, *chosen]))
        x, y = candidates[(from_arcs + LABEL_CLEARANCE_WEIGHT * from_labels).argmax()]
        chosen.append((x, y))
    return chosen


def _clearance(candidates: Array, obstacles: Array) -> Array:
    """Return each candidate's distance to the nearest obstacle, in label sizes along the axis where it is largest."""
    distances = np.abs((candidates[:, None] - obstacles) / LABEL_SIZE).max(axis=2)
    return np.asarray(distances.min(axis=1).clip(max=ENOUGH_CLEARANCE))


def _node_text(name: str, belief: NodeBelief, has_evidence: bool) -> str:
    if has_evidence:
        return f"{plain(name, 22)}\nbefore: {_mean_and_sd_text(belief.prior)}\nafter: {_mean_and_sd_text(belief)}"
    return f"{plain(name, 22)}\n{_mean_and_sd_text(belief)}"


def _mean_and_sd_text(belief: Belief) -> str:
    if belief.mean is None:
        return "no mean"
    if not belief.sd:
        return rough(belief.mean, 4)
    return f"{rough(belief.mean, 4)} ± {rough(belief.sd)}"


def _draw_node(axes: Axes, position: Position, text: str, is_evidence: bool) -> None:
    box = {
        "boxstyle": "round,pad=0.45",
        "facecolor": EVIDENCE_FILL if is_evidence else "white",
        "edgecolor": VERMILION if is_evidence else GREY,
    }
    axes.text(*position, text, ha="center", va="center", size=8.5, bbox=box)


def _draw_arc(axes: Axes, arc: Arc, route: list[Position], label_position: Position) -> None:
    """Draw a line along the route, with an arrow for its last segment."""
    *corners, tip = route
    style = {"color": INK, "linewidth": 1, "linestyle": ":" if arc.rank_correlation is None else "-"}
    xs, ys = zip(*corners, strict=True)
    axes.add_line(Line2D(xs, ys, clip_on=False)).set(**style)
    arrow = style | {"arrowstyle": "-|>", "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", tip, corners[-1], arrowprops=arrow, zorder=2)
    if arc.rank_correlation is not None:
        label = f"{arc.rank_correlation:.2g}"
        background = {"facecolor": "white", "linewidth": 0, "pad": 1}
        axes.text(*label_position, label, ha="center", va="center", size=8, color=BLUE, bbox=background)
