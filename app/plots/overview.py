"""All type-codes side by side."""

from collections.abc import Sequence
from dataclasses import dataclass

from app.plots.canvas import BLUE, GREY, INK, VERMILION, Chart, Heading, height_for, label_rows, set_log_x
from app.stats.results import Estimate, Verdict
from app.text import counted, percent

MOST_ROWS = 50
SHAPE_RANGE = (0.05, 20.0)
MARKS: dict[Verdict, tuple[str, str, str, str]] = {
    "increasing": ("Increasing", "^", VERMILION, VERMILION),
    "decreasing": ("Decreasing", "v", BLUE, BLUE),
    "consistent_with_constant": ("Consistent with constant", "o", INK, INK),
    "insufficient_data": ("Insufficient data", "o", GREY, "white"),
}
DOUBTFUL = ("Doubtful", "D", "#B07800", "white")
NO_FITS = "No type-code has a Weibull fit yet."


@dataclass(frozen=True)
class Row:
    """A type-code that has a Weibull fit."""

    code: str
    failures: int
    verdict: Verdict
    shape: Estimate
    aic_difference: float
    doubtful: bool = False


def _chart(title: str, heading: Heading, rows: Sequence[Row], total: int) -> Chart:
    chart = Chart(title, heading, height_for(len(rows)))
    label_rows(chart.axes, [f"{row.code[:24]} ({row.failures:,})" for row in rows], 36)
    chart.axes.set_ylabel("Type-code (failures)")
    if rows and total > len(rows):
        chart.notes.append(f"Not shown: {counted(total - len(rows), 'type-code')} with weaker evidence or no fit.")
    return chart


def _mark(chart: Chart, value: float, index: int, row: Row) -> str:
    label, marker, colour, face = DOUBTFUL if row.doubtful else MARKS[row.verdict]
    chart.axes.plot(value, index, marker, color=colour, markerfacecolor=face, label=label, zorder=4, clip_on=False)
    return colour


def shapes(heading: Heading, rows: Sequence[Row], total: int, confidence: float) -> Chart:
    """`rows` has the strongest evidence first."""
    rows = sorted(rows[:MOST_ROWS], key=lambda row: -row.shape.value)
    chart, (least, most) = _chart("Weibull shape of each type-code", heading, rows, total), SHAPE_RANGE
    if not rows:
        return chart.say_instead(NO_FITS)
    for index, row in enumerate(rows):
        colour = _mark(chart, min(max(row.shape.value, least), most), index, row)
        chart.axes.hlines(index, row.shape.lower or least, row.shape.upper or most, color=colour, linewidth=1.3)
    if not all(least <= row.shape.value <= most for row in rows):
        chart.notes.append("A mark on the edge stands for a shape beyond it.")
    chart.axes.axvline(1, color=INK, linewidth=1, linestyle="--")
    set_log_x(chart.axes, least, most)
    chart.axes.set_xlabel(f"Shape with {percent(confidence)} bounds: below 1 the rate falls with age, above 1 it rises")
    return chart


def aic_differences(heading: Heading, rows: Sequence[Row], total: int) -> Chart:
    rows = sorted(rows[:MOST_ROWS], key=lambda row: -row.aic_difference)
    chart = _chart("Weibull against constant rate, by AIC", heading, rows, total)
    if not rows:
        return chart.say_instead(NO_FITS)
    for index, row in enumerate(rows):
        colour = _mark(chart, row.aic_difference, index, row)
        chart.axes.hlines(index, 0, row.aic_difference, color=colour, linewidth=1.3)
    chart.axes.axvspan(-2, 2, color=GREY, alpha=0.12, linewidth=0, label="Indistinguishable (within 2)")
    chart.axes.axvline(4, color=GREY, linestyle=":", label="Strong evidence (above 4)")
    chart.axes.axvline(0, color=INK, linewidth=0.8)
    chart.axes.set_xlabel("Exponential's AIC less Weibull's: above 0 the Weibull is better")
    return chart
