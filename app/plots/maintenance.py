"""Maintenance strategies side by side."""

from itertools import cycle

from matplotlib import ticker

from app.plots.canvas import BLUE, COLOURS, DASHES, INK, ORANGE, Chart, Heading, label_rows, plain, set_log_x
from app.stats.maintenance.comparison import Comparison
from app.stats.maintenance.sensitivity import Sensitivity
from app.text import counted, rough

MOST_FUNCTIONS = 4
HATCHES = ("", "///", "...", "xx")


def comparison(heading: Heading, result: Comparison) -> Chart:
    names, strategies = list(result.strategies), list(result.strategies.values())
    chart = Chart("Maintenance strategies compared", heading, 1.2 + 0.75 * len(names), (1, 2))
    (costs, downtime), rows = chart.panels, range(len(names))
    repairs = [one.repair_cost for one in strategies]
    costs.barh(rows, repairs, 0.5, color=BLUE, label="Repairs")
    tasks = [one.maintenance_cost for one in strategies]
    bars = costs.barh(
        rows, tasks, 0.5, left=repairs, color=ORANGE, hatch="//", edgecolor="white", label="Planned tasks"
    )
    costs.bar_label(bars, [rough(one.total_cost) for one in strategies], padding=3, size=9)
    costs.set(xlabel="Cost per year", xlim=(0, 1.3 * max(one.total_cost for one in strategies) or 1))
    functions = list(strategies[0].functions)[:MOST_FUNCTIONS]
    # Numbered, so that names which are cut to the same text keep their own legend entries.
    series = {
        f"Down: {number}. {plain(key, 20)}": [one.functions[key].downtime_hours for one in strategies]
        for number, key in enumerate(functions, start=1)
    }
    series["Down: planned"] = [one.planned_hours for one in strategies]
    if left_out := len(strategies[0].functions) - len(functions):
        chart.notes.append(f"Not shown: {counted(left_out, 'more function')}.")
    width = 0.8 / len(series)
    for index, (label, hours) in enumerate(series.items()):
        places = [row - 0.4 + width * (index + 0.5) for row in rows]
        colour = "#8a949e" if index == len(functions) else (*COLOURS[1:4], COLOURS[5])[index]
        downtime.barh(places, hours, width, color=colour, hatch=HATCHES[index % 4], edgecolor="white", label=label)
    downtime.set(xlabel=f"Hours down in {result.horizon_years:g} years", xlim=(0, None))
    for axes in chart.panels:
        label_rows(axes, names if axes is costs else [""] * len(names), 20)
        axes.xaxis.set_major_locator(ticker.MaxNLocator(3))
    chart.notes.append(plain(result.explanation, 380))
    return chart


def sensitivity(heading: Heading, result: Sensitivity) -> Chart:
    chart = Chart("Yearly cost as one input varies", heading)
    axes, values = chart.axes, [point.value for point in result.points]
    for name, colour, dashes in zip(result.points[0].total_cost, cycle(COLOURS), cycle(DASHES)):
        costs = [point.total_cost[name] for point in result.points]
        # Matplotlib leaves a label that starts with an underscore out of the legend.
        axes.plot(values, costs, color=colour, linestyle=dashes, linewidth=1.8, label=f" {plain(name, 30)}")
    for value in result.break_evens[:3]:
        axes.axvline(value, color=INK, linestyle=":", label=f"Break-even: {rough(value, 4)}")
    if values[-1] >= 100 * values[0] > 1e-290:
        set_log_x(axes, values[0], values[-1])
    varied = plain(result.varied, 80)
    axes.set(xlabel=varied[0].upper() + varied[1:], ylabel="Total cost per year", ylim=(0, None))
    chart.notes.append(plain(result.explanation, 380))
    return chart
