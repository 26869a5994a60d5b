"""A fault tree's outlook and its most important events."""

from matplotlib import ticker

from app.plots.canvas import (
    BLUE,
    GREEN,
    INK,
    VERMILION,
    Chart,
    Heading,
    fit_probabilities,
    height_for,
    label_rows,
)
from app.plots.closures import requirement_label
from app.stats.fault_trees.analysis import TreeAnalysis
from app.stats.fault_trees.outlook import Outlook
from app.text import percent

MOST_EVENTS, FAR_ABOVE = 20, 10


def show_requirement(chart: Chart, required: float | None, values: list[float]) -> None:
    """Also fits the y axis to the values."""
    if required and required > FAR_ABOVE * max(values):
        chart.notes.append(f"{requirement_label(required)}, far above this plot.")
    elif required:
        chart.axes.axhline(required, color=INK, linewidth=1.6, label=requirement_label(required))
        values = [*values, required]
    fit_probabilities(chart.axes, values)


def outlook(heading: Heading, result: Outlook) -> Chart:
    chart = Chart("Top probability in the coming years", heading)
    axes, rows, required = chart.axes, result.years, result.required_probability
    years, first = [row.year for row in rows], rows[0]
    axes.axhline(first.constant, linestyle="--", color=BLUE, label="The tree's constant rates")
    if first.fitted_constant != first.constant:
        axes.axhline(first.fitted_constant, linestyle="-.", color=GREEN, label="Fitted constant rates")
    if result.shapes:
        axes.plot(years, [row.weibull for row in rows], color=VERMILION)
    name, firm = "Fitted Weibulls", [row.firm or 0.0 for row in rows]
    if "doubtful" in result.standings.values():
        name += " (doubtful)"
    if "firm" in result.standings.values() and set(result.standings.values()) != {"firm"}:
        axes.plot(years, firm, color=INK, marker="s", markersize=4, label="Firm verdicts only")
    for beyond, label in ((False, name), (True, f"{name}, extrapolated")):
        if result.shapes and (part := [row for row in rows if row.extrapolated == beyond]):
            style = {"color": VERMILION, "markerfacecolor": "white" if beyond else VERMILION, "label": label}
            axes.plot([row.year for row in part], [row.weibull for row in part], "o", **style)  # type: ignore[arg-type]
    values = [first.constant, first.fitted_constant, *(row.weibull for row in rows), *filter(None, firm)]
    show_requirement(chart, required, values)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlabel="Years after the end of the records", ylabel="Top probability", xlim=(0.5, len(rows) + 0.5))
    chart.notes += [
        warning.message
        for warning in result.warnings
        if warning.code in ("doubtful_shapes", "extrapolation", "no_live_rates")
    ]
    return chart


def importance(heading: Heading, result: TreeAnalysis) -> Chart:
    rows = [one for one in result.importance if one.fussell_vesely_all_copies is not None][:MOST_EVENTS]
    chart = Chart("The events that matter most", heading, height_for(len(rows)))
    if not rows:
        return chart.say_instead("The top probability is zero or depends on no event, so no event has a share in it.")
    shares = [one.fussell_vesely_all_copies or 0.0 for one in rows]
    bars = chart.axes.barh(range(len(rows)), shares, 0.65, color=BLUE)
    chart.axes.bar_label(bars, [percent(float(f"{share:.2g}")) for share in shares], padding=3, size=9)
    label_rows(chart.axes, [one.event[:30] + f" ({one.copies}×)" * (one.copies > 1) for one in rows], 40)
    chart.axes.margins(x=0.12)
    chart.axes.xaxis.set_major_formatter(ticker.FuncFormatter(lambda share, _: percent(share)))
    chart.axes.set_xlabel("Fussell-Vesely: drop in the top probability if it never failed")
    return chart
