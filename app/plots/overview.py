"""All type-codes side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from app.plots.canvas import BLUE, GREY, INK, VERMILION, Chart, Heading, height_for, label_rows, set_log_x
from app.stats.results import Estimate, Verdict
from app.text import counted, percent


class Mark(NamedTuple):
    """How a verdict is drawn."""

    label: str
    marker: str
    colour: str
    fill: str


MAX_ROWS = 50
SHAPE_RANGE = (0.05, 20.0)
# Differences in AIC: within the first two models are indistinguishable, and above the second the evidence is strong.
INDISTINGUISHABLE_AIC = 2
STRONG_AIC = 4
MARKS: dict[Verdict, Mark] = {
    "increasing": Mark("Increasing", "^", colour=VERMILION, fill=VERMILION),
    "decreasing": Mark("Decreasing", "v", colour=BLUE, fill=BLUE),
    "consistent_with_constant": Mark("Consistent with constant", "o", colour=INK, fill=INK),
    "insufficient_data": Mark("Insufficient data", "o", colour=GREY, fill="white"),
}
DOUBTFUL = Mark("Doubtful", "D", colour="#B07800", fill="white")
NO_FITS = "No type-code has a Weibull fit yet."


@dataclass(frozen=True)
class Row:
    """A type-code that has a Weibull fit. `aic_difference` is the exponential's AIC less the Weibull's."""

    code: str
    failures: int
    verdict: Verdict
    shape: Estimate
    aic_difference: float
    doubtful: bool = False


def _chart_with_rows(title: str, heading: Heading, rows: Sequence[Row], total: int) -> Chart:
    chart = Chart(title, heading, height_for(len(rows)))
    label_rows(chart.axes, [f"{row.code[:24]} ({row.failures:,})" for row in rows], 36)
    chart.axes.set_ylabel("Type-code (failures)")
    if rows and total > len(rows):
        chart.notes.append(f"Not shown: {counted(total - len(rows), 'type-code')} with weaker evidence or no fit.")
    return chart


def _draw_row(chart: Chart, index: int, row: Row, value: float, line: tuple[float, float]) -> None:
    """Draw the mark of the row's verdict at `value`, and a line between two values in the same colour."""
    mark = DOUBTFUL if row.doubtful else MARKS[row.verdict]
    chart.axes.plot(
        value,
        index,
        mark.marker,
        color=mark.colour,
        markerfacecolor=mark.fill,
        label=mark.label,
        zorder=4,
        clip_on=False,
    )
    chart.axes.hlines(index, *line, color=mark.colour, linewidth=1.3)


def shapes(heading: Heading, rows: Sequence[Row], total: int, confidence: float) -> Chart:
    """Plot each shape with its bounds. `rows` has the strongest evidence first, and `total` counts all type-codes."""
    rows = sorted(rows[:MAX_ROWS], key=lambda row: -row.shape.value)
    chart = _chart_with_rows("Weibull shape of each type-code", heading, rows, total)
    if not rows:
        return chart.say_instead(NO_FITS)
    left, right = SHAPE_RANGE
    for index, row in enumerate(rows):
        shape = row.shape
        _draw_row(chart, index, row, min(max(shape.value, left), right), (shape.lower or left, shape.upper or right))
    if not all(left <= row.shape.value <= right for row in rows):
        chart.notes.append("A mark on the edge stands for a shape beyond it.")
    chart.axes.axvline(1, color=INK, linewidth=1, linestyle="--")
    set_log_x(chart.axes, left, right)
    chart.axes.set_xlabel(f"Shape with {percent(confidence)} bounds: below 1 is a falling rate, above 1 a rising one")
    return chart


def aic_differences(heading: Heading, rows: Sequence[Row], total: int) -> Chart:
    """Plot how much better the Weibull fits than the exponential. `rows` and `total` are as for `shapes`."""
    rows = sorted(rows[:MAX_ROWS], key=lambda row: -row.aic_difference)
    chart = _chart_with_rows("Weibull against constant rate, by AIC", heading, rows, total)
    if not rows:
        return chart.say_instead(NO_FITS)
    for index, row in enumerate(rows):
        _draw_row(chart, index, row, row.aic_difference, (0, row.aic_difference))
    label = f"Indistinguishable (within {INDISTINGUISHABLE_AIC})"
    chart.axes.axvspan(-INDISTINGUISHABLE_AIC, INDISTINGUISHABLE_AIC, color=GREY, alpha=0.12, linewidth=0, label=label)
    chart.axes.axvline(STRONG_AIC, color=GREY, linestyle=":", label=f"Strong evidence (above {STRONG_AIC})")
    chart.axes.axvline(0, color=INK, linewidth=0.8)
    chart.axes.set_xlabel("Exponential's AIC less Weibull's: above 0 the Weibull is better")
    return chart
