"""Shows a required failure probability in a plot."""

from app.plots.canvas import INK, Chart, fit_probabilities
from app.text import rough

# A requirement more than this many times the highest value would flatten the plot, and gets a note instead of a line.
MAX_REQUIREMENT_RATIO = 10


def requirement_label(probability: float) -> str:
    return f"Required: 1 in {rough(1 / probability, 4)}"


def show_requirement(chart: Chart, required: float | None, values: list[float]) -> None:
    """Draw the requirement, if there is one, and fit the y axis to it and to the plotted `values`."""
    if required and required > MAX_REQUIREMENT_RATIO * max(values):
        chart.notes.append(f"{requirement_label(required)}, far above this plot.")
    elif required:
        chart.axes.axhline(required, color=INK, linewidth=1.6, label=requirement_label(required))
        values = [*values, required]
    fit_probabilities(chart.axes, values)
