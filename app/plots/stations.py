"""A station's outlook and pumps, and a network with its nodes before and after the evidence."""

from collections import defaultdict
from collections.abc import Collection
from graphlib import TopologicalSorter

from matplotlib import ticker

from app.plots.canvas import (
    BLUE,
    COLOURS,
    DASHES,
    GREEN,
    GREY,
    INK,
    VERMILION,
    Chart,
    Heading,
    fit_probabilities,
    plain,
)
from app.plots.fault_trees import show_requirement
from app.stats.results import rough
from app.stats.stations.inference import Belief, Inference
from app.stats.stations.outlook import StationOutlook

MOST_NODES, WIDEST = 40, 4


def _by_year(title: str, heading: Heading, result: StationOutlook, quantity: str) -> tuple[Chart, list[int]]:
    chart, years = Chart(title, heading), [one.year for one in result.years]
    chart.axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    chart.axes.xaxis.set_major_formatter(ticker.FormatStrFormatter("%d"))
    chart.axes.set(xlabel="Year", ylabel=quantity, xlim=(years[0] - 0.5, years[-1] + 0.5))
    return chart, years


def outlook(heading: Heading, result: StationOutlook) -> Chart:
    chart, years = _by_year("Chance that the pumps cannot meet a peak", heading, result, "Probability per year")
    values = []
    for rows, label, colour, dashes, width in (
        (result.years, "Wear and loads change", VERMILION, "-", 3.0),
        (result.wear_frozen, "Only the loads change", BLUE, "--", 1.5),
        (result.loads_frozen, "Only the wear changes", GREEN, "-.", 1.5),
    ):
        values += [one.annual_probability for one in rows]
        chart.axes.plot(
            years,
            values[-len(rows) :],
            dashes,
            color=colour,
            linewidth=width,
            label=label,
            marker="o" if len(rows) < 4 else "",
        )
    show_requirement(chart, result.required_failure_probability, values)
    if first := result.first_year_beyond_requirement:
        chart.axes.axvline(first, color=GREY, linestyle=":", label=f"First missed in {first}")
    chart.notes += [one.message for one in result.warnings if one.code == "beyond_curve"][:3]
    return chart


def pumps(heading: Heading, result: StationOutlook) -> Chart:
    chart, years = _by_year("Unavailability of each pump", heading, result, "Share of the time in repair")
    shown = sorted(result.pumps, key=lambda one: -one.unavailability[-1])[: len(COLOURS)]
    for pump, colour, dashes in zip(shown, COLOURS, DASHES, strict=False):
        # A label that begins with an underscore would be left out of the legend.
        label = f" {plain(pump.name, 30)}"
        chart.axes.plot(
            years,
            pump.unavailability,
            color=colour,
            linestyle=dashes,
            label=label,
            marker="o" if len(years) < 4 else "",
        )
    fit_probabilities(chart.axes, [value for pump in shown for value in pump.unavailability])
    if len(shown) < len(result.pumps):
        chart.notes.append(f"Shown: the {len(shown)} least available of {len(result.pumps)} kinds.")
    return chart


def _rows(result: Inference) -> list[list[str]]:
    parents = {name: [arc.parent for arc in result.arcs if arc.child == name] for name in result.nodes}
    depth, levels = dict[str, int](), defaultdict(list)
    for name in TopologicalSorter(parents).static_order():
        depth[name] = max((depth[one] + 1 for one in parents[name]), default=0)
    for name in result.nodes:
        levels[depth[name]].append(name)
    return [own[start : start + WIDEST] for _, own in sorted(levels.items()) for start in range(0, len(own), WIDEST)]


def _figures(belief: Belief) -> str:
    return "no mean" if belief.mean is None else rough(belief.mean, 4) + (f" ± {rough(belief.sd)}" if belief.sd else "")


def network(heading: Heading, result: Inference, observed: Collection[str]) -> Chart:
    title = "The network before and after the evidence"
    if len(result.nodes) > MOST_NODES:
        return Chart(title, heading).say_instead(f"The limit for this plot is {MOST_NODES} nodes.")
    rows = _rows(result)
    chart = Chart(title, heading, 1.25 * len(rows))
    axes, boxes = chart.axes, {}
    places = {
        name: ((index + 0.5) / len(row), float(depth))
        for depth, row in enumerate(rows)
        for index, name in enumerate(row)
    }
    for name, place in places.items():
        node, seen = result.nodes[name], name in observed
        lines = [f"before: {_figures(node.prior)}", f"after: {_figures(node)}"] if observed else [_figures(node)]
        frame = {
            "boxstyle": "round,pad=0.45",
            "facecolor": "#fdeee3" if seen else "white",
            "edgecolor": VERMILION if seen else GREY,
        }
        text = "\n".join([plain(name, 22) + (" (evidence)" if seen else ""), *lines])
        boxes[name] = axes.text(*place, text, ha="center", va="center", size=8.5, bbox=frame, zorder=3).get_bbox_patch()
    for arc in result.arcs:
        (x, y), (to_x, to_y) = places[arc.parent], places[arc.child]
        bend = 0.0 if to_y - y <= 1 else -0.45 if x + to_x <= 1 else 0.45
        style = {
            "arrowstyle": "-|>",
            "color": INK,
            "patchA": boxes[arc.parent],
            "patchB": boxes[arc.child],
            "connectionstyle": f"arc3,rad={-bend}",
        }
        axes.annotate(
            "",
            (to_x, to_y),
            (x, y),
            arrowprops=style | {"linestyle": ":" if arc.rank_correlation is None else "-"},
            zorder=4,
        )
        if arc.rank_correlation is not None:
            middle = (x + to_x) / 2 + bend * (to_y - y) * 0.08, (y + to_y) / 2
            axes.text(
                *middle,
                f"{arc.rank_correlation:.2g}",
                ha="center",
                va="center",
                size=8,
                color=BLUE,
                bbox={"facecolor": "white", "linewidth": 0, "pad": 1},
                zorder=5,
            )
    axes.set(xlim=(0, 1), ylim=(len(rows) - 0.6, -0.4))
    axes.set_axis_off()
    chart.notes.append(
        "Each node has its mean ± sd, and each arc its (conditional) rank correlation. Dotted arcs lead into a formula."
    )
    return chart
