"""A fault tree's outlook and its most important events."""

from matplotlib import ticker
from matplotlib.axes import Axes

from app.plots.canvas import BLUE, GREEN, INK, VERMILION, Chart, Heading, height_for, label_rows
from app.plots.requirements import show_requirement
from app.stats.fault_trees.analysis import TreeAnalysis
from app.stats.fault_trees.outlook import Outlook
from app.text import percent
from app.warning_codes import WarningCode

MAX_EVENTS = 20
# The warnings that change how the outlook must be read, and are printed below it.
OUTLOOK_WARNINGS = (WarningCode.DOUBTFUL_SHAPES, WarningCode.EXTRAPOLATION, WarningCode.NO_LIVE_RATES)


def outlook(heading: Heading, result: Outlook) -> Chart:
    """Plot the top probability by year, under constant rates and under the fitted Weibulls."""
    chart = Chart("Top probability in the coming years", heading)
    axes = chart.axes
    rows = result.years
    years = [row.year for row in rows]
    weibull = [row.weibull for row in rows]
    firm = [row.firm or 0.0 for row in rows]
    first = rows[0]

    axes.axhline(first.constant, linestyle="--", color=BLUE, label="The tree's constant rates")
    if first.fitted_constant != first.constant:
        axes.axhline(first.fitted_constant, linestyle="-.", color=GREEN, label="Fitted constant rates")
    if result.shapes:
        axes.plot(years, weibull, color=VERMILION)
    # If all verdicts are firm, or none, this line would lie on another.
    standings = set(result.standings.values())
    if "firm" in standings and len(standings) > 1:
        axes.plot(years, firm, color=INK, marker="s", markersize=4, label="Firm verdicts only")
    if result.shapes:
        _mark_weibull_years(axes, result)

    values = [first.constant, first.fitted_constant, *weibull, *(value for value in firm if value)]
    show_requirement(chart, result.required_probability, values)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlabel="Years after the end of the records", ylabel="Top probability", xlim=(0.5, len(rows) + 0.5))
    chart.notes += [warning.message for warning in result.warnings if warning.code in OUTLOOK_WARNINGS]
    return chart


def _mark_weibull_years(axes: Axes, result: Outlook) -> None:
    """Mark each year with a dot, which is hollow if the Weibulls are extrapolated there."""
    name = "Fitted Weibulls (doubtful)" if "doubtful" in result.standings.values() else "Fitted Weibulls"
    for extrapolated, label, fill in ((False, name, VERMILION), (True, f"{name}, extrapolated", "white")):
        rows = [row for row in result.years if row.extrapolated == extrapolated]
        if rows:
            years = [row.year for row in rows]
            axes.plot(years, [row.weibull for row in rows], "o", color=VERMILION, markerfacecolor=fill, label=label)


def importance(heading: Heading, result: TreeAnalysis) -> Chart:
    """Plot the Fussell-Vesely importance of the events that matter most, with all copies of an event together."""
    rows = [row for row in result.importance if row.fussell_vesely_all_copies is not None][:MAX_EVENTS]
    chart = Chart("The events that matter most", heading, height_for(len(rows)))
    if not rows:
        return chart.say_instead("The top probability is zero or depends on no event, so no event has a share in it.")
    shares = [row.fussell_vesely_all_copies or 0.0 for row in rows]
    bars = chart.axes.barh(range(len(rows)), shares, height=0.65, color=BLUE)
    chart.axes.bar_label(bars, [percent(float(f"{share:.2g}")) for share in shares], padding=3, size=9)
    label_rows(chart.axes, [_event_label(row.event, row.copies) for row in rows], 40)
    chart.axes.margins(x=0.12)
    chart.axes.xaxis.set_major_formatter(ticker.FuncFormatter(lambda share, _: percent(share)))
    chart.axes.set_xlabel("Fussell-Vesely: drop in the top probability if it never failed")
    return chart


def _event_label(event: str, copies: int) -> str:
    name = event[:30]
    return f"{name} ({copies}×)" if copies > 1 else name
