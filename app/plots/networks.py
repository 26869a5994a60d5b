"""A network with its nodes before and after the evidence."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from graphlib import TopologicalSorter

import numpy as np
from matplotlib.lines import Line2D

from app.plots.canvas import BLUE, GREY, INK, VERMILION, Chart, Heading, plain
from app.stats.stations.inference import Arc, Belief, Inference
from app.text import rough

MOST_NODES, WIDEST = 40, 4
# A place is a share of the width, and a row counted from the top.
Place = tuple[float, float]
HALF_A_BOX = (0.085, 0.23)
A_LABEL = (0.05, 0.11)


def _rows(result: Inference) -> list[list[str]]:
    parents = {name: [arc.parent for arc in result.arcs if arc.child == name] for name in result.nodes}
    depth, levels = dict[str, int](), defaultdict(list)
    for name in TopologicalSorter(parents).static_order():
        depth[name] = max((depth[one] + 1 for one in parents[name]), default=0)
    for name in result.nodes:
        levels[depth[name]].append(name)
    return [own[start : start + WIDEST] for _, own in sorted(levels.items()) for start in range(0, len(own), WIDEST)]


def _routes(arcs: Sequence[Arc], rows: list[list[str]], places: dict[str, Place]) -> list[list[Place]]:
    """An arc that skips a row passes between its boxes, in a lane of its own."""
    routes, lanes = [], defaultdict[Place, int](int)
    for arc in arcs:
        (x, y), (to_x, to_y) = places[arc.parent], places[arc.child]
        route = [(x, y), (x, y + HALF_A_BOX[1])]
        for row in range(int(y) + 1, int(to_y)):
            count, straight = len(rows[row]), x + (to_x - x) * (row - y) / (to_y - y)
            gaps = [0.5 / count - 0.13, *(index / count for index in range(1, count)), 1.13 - 0.5 / count]
            gap = gaps[int(np.abs(np.subtract(gaps, straight)).argmin())]
            lane = gap + (0, 0.007, -0.007, 0.014, -0.014)[lanes[gap, row] % 5]
            lanes[gap, row] += 1
            route += [(lane, row - HALF_A_BOX[1]), (lane, row + HALF_A_BOX[1])]
        routes.append(route)
    for child, (x, y) in places.items():
        own = sorted(
            (one for arc, one in zip(arcs, routes, strict=True) if arc.child == child), key=lambda one: one[-1]
        )
        for route, side in zip(own, np.linspace(-1, 1, len(own) + 2)[1:-1], strict=True):
            route.append((x + side * HALF_A_BOX[0], y - HALF_A_BOX[1]))
    return routes


def _label_places(routes: list[list[Place]]) -> list[Place]:
    """On each arc's last stretch, where the other arcs and their labels are furthest."""
    stretches = [np.linspace(route[-2], route[-1], 41) for route in routes]
    chosen: list[Place] = []
    for index, own in enumerate(stretches):
        others = np.vstack([(9, 9), *stretches[:index], *stretches[index + 1 :]])
        options = own[[20, 16, 24, 12, 28, 8]]
        to_arcs, to_labels = (
            np.abs((options[:, None] - points) / A_LABEL).max(axis=2).min(axis=1).clip(max=1.1)
            for points in (others, np.vstack([(9, 9), *chosen]))
        )
        x, y = options[(to_arcs + 10 * to_labels).argmax()]
        chosen.append((x, y))
    return chosen


def _figures(belief: Belief) -> str:
    return "no mean" if belief.mean is None else rough(belief.mean, 4) + (f" ± {rough(belief.sd)}" if belief.sd else "")


def network(heading: Heading, result: Inference, observed: Collection[str]) -> Chart:
    title = "The network before and after the evidence" if observed else "The network"
    if len(result.nodes) > MOST_NODES:
        return Chart(title, heading).say_instead(f"The limit for this plot is {MOST_NODES} nodes.")
    rows = _rows(result)
    chart = Chart(title, heading, 1.35 * len(rows))
    axes = chart.axes
    places = {
        name: ((index + 0.5) / len(row), float(depth))
        for depth, row in enumerate(rows)
        for index, name in enumerate(row)
    }
    for name, place in places.items():
        node, seen = result.nodes[name], name in observed
        lines = [f"before: {_figures(node.prior)}", f"after: {_figures(node)}"] if observed else [_figures(node)]
        frame = {"boxstyle": "round,pad=0.45", "fc": "#fdeee3" if seen else "white", "ec": VERMILION if seen else GREY}
        axes.text(*place, "\n".join([plain(name, 22), *lines]), ha="center", va="center", size=8.5, bbox=frame)
    routes = _routes(result.arcs, rows, places)
    for arc, route, middle in zip(result.arcs, routes, _label_places(routes), strict=True):
        line = {"color": INK, "linewidth": 1, "linestyle": ":" if arc.rank_correlation is None else "-"}
        axes.add_line(Line2D(*zip(*route[:-1], strict=True), clip_on=False)).set(**line)
        arrow = line | {"arrowstyle": "-|>", "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", route[-1], route[-2], arrowprops=arrow, zorder=2)
        if arc.rank_correlation is not None:
            behind = {"facecolor": "white", "linewidth": 0, "pad": 1}
            axes.text(*middle, f"{arc.rank_correlation:.2g}", ha="center", va="center", size=8, color=BLUE, bbox=behind)
    axes.set(xlim=(-0.02, 1.02), ylim=(len(rows) - 0.65, -0.35))
    axes.set_axis_off()
    chart.notes.append(
        "Each node has its mean ± sd, and each arc its (conditional) rank correlation."
        + " Shaded nodes are the evidence." * bool(observed)
        + " Dotted arcs lead into a formula." * any(arc.rank_correlation is None for arc in result.arcs)
    )
    return chart
