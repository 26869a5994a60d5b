"""Maintenance strategies side by side."""

from itertools import cycle

from matplotlib import ticker
from matplotlib.axes import Axes

from app.plots.canvas import (
    BLUE,
    COLOURS,
    DASHES,
    GREEN,
    INK,
    MIN_ON_LOG_AXIS,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    Chart,
    Heading,
    label_rows,
    legend_name,
    plain,
    set_log_x,
)
from app.stats.maintenance.comparison import Comparison
from app.stats.maintenance.sensitivity import Sensitivity
from app.text import counted, rough

MAX_FUNCTIONS = 4
# Blue and orange are taken by the costs.
FUNCTION_COLOURS = (VERMILION, GREEN, PURPLE, SKY)
PLANNED_COLOUR = "#8a949e"
HATCHES = ("", "///", "...", "xx")
# The share of a row that its bars take together.
BARS_HEIGHT = 0.8
MAX_BREAK_EVENS = 3
# A varied input gets a log axis if its highest value is at least this many times its lowest.
MIN_RATIO_FOR_LOG_AXIS = 100
# In characters: about three lines.
MAX_EXPLANATION_LENGTH = 380


def comparison(heading: Heading, result: Comparison) -> Chart:
    """Plot the yearly cost of each strategy beside its downtime."""
    names = list(result.strategies)
    chart = Chart("Maintenance strategies compared", heading, 1.2 + 0.75 * len(names), (1, 2))
    cost_axes, downtime_axes = chart.panels
    functions = list(result.strategies[names[0]].functions)
    _draw_costs(cost_axes, result)
    _draw_downtime(downtime_axes, result, functions[:MAX_FUNCTIONS])
    label_rows(cost_axes, names, 20)
    label_rows(downtime_axes, [""] * len(names))
    for axes in chart.panels:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(3))
    if len(functions) > MAX_FUNCTIONS:
        chart.notes.append(f"Not shown: {counted(len(functions) - MAX_FUNCTIONS, 'more function')}.")
    chart.notes.append(plain(result.explanation, MAX_EXPLANATION_LENGTH))
    return chart


def _draw_costs(axes: Axes, result: Comparison) -> None:
    strategies = result.strategies.values()
    rows = range(len(strategies))
    repairs = [strategy.repair_cost for strategy in strategies]
    tasks = [strategy.maintenance_cost for strategy in strategies]
    totals = [strategy.total_cost for strategy in strategies]
    axes.barh(rows, repairs, height=0.5, color=BLUE, label="Repairs")
    bars = axes.barh(
        rows, tasks, height=0.5, left=repairs, color=ORANGE, hatch="//", edgecolor="white", label="Planned tasks"
    )
    axes.bar_label(bars, [rough(total) for total in totals], padding=3, size=9)
    axes.set(xlabel="Cost per year", xlim=(0, 1.3 * max(totals) or 1))


def _draw_downtime(axes: Axes, result: Comparison, functions: list[str]) -> None:
    """Draw for each strategy a bar for each of the `functions`, and one for the planned downtime."""
    strategies = result.strategies.values()
    hours_by_label = {}
    for number, function in enumerate(functions, start=1):
        # The number keeps names that are cut to the same text apart in the legend.
        label = f"Down: {number}. {plain(function, 20)}"
        hours_by_label[label] = [strategy.functions[function].downtime_hours for strategy in strategies]
    hours_by_label["Down: planned"] = [strategy.planned_hours for strategy in strategies]
    colours = [*FUNCTION_COLOURS[: len(functions)], PLANNED_COLOUR]

    height = BARS_HEIGHT / len(hours_by_label)
    for index, (label, hours) in enumerate(hours_by_label.items()):
        positions = [row - BARS_HEIGHT / 2 + height * (index + 0.5) for row in range(len(strategies))]
        hatch = HATCHES[index % len(HATCHES)]
        axes.barh(positions, hours, height, color=colours[index], hatch=hatch, edgecolor="white", label=label)
    axes.set(xlabel=f"Hours down in {result.horizon_years:g} years", xlim=(0, None))


def sensitivity(heading: Heading, result: Sensitivity) -> Chart:
    chart = Chart("Yearly cost as one input varies", heading)
    axes = chart.axes
    values = [point.value for point in result.points]
    strategy_names = list(result.points[0].total_cost)
    for name, colour, dashes in zip(strategy_names, cycle(COLOURS), cycle(DASHES)):
        costs = [point.total_cost[name] for point in result.points]
        axes.plot(values, costs, color=colour, linestyle=dashes, linewidth=1.8, label=legend_name(name))
    for value in result.break_evens[:MAX_BREAK_EVENS]:
        axes.axvline(value, color=INK, linestyle=":", label=f"Break-even: {rough(value, 4)}")
    if values[-1] >= MIN_RATIO_FOR_LOG_AXIS * values[0] > MIN_ON_LOG_AXIS:
        set_log_x(axes, values[0], values[-1])
    varied = plain(result.varied, 80)
    axes.set(xlabel=varied[0].upper() + varied[1:], ylabel="Total cost per year", ylim=(0, None))
    chart.notes.append(plain(result.explanation, MAX_EXPLANATION_LENGTH))
    return chart
