"""The simulated values of each test statistic, with the observed one."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from app.plots.canvas import GREY, SKY, VERMILION, Chart, Heading
from app.stats.results import Array, TestResult
from app.text import rough

MAX_COLUMNS = 3
BINS = 30
# The axis ends a little beyond this quantile of the replicates. The last bin takes in those that are larger still.
SHOWN_QUANTILE = 0.995


@dataclass(frozen=True)
class Histogram:
    """One panel: a test, the name of its `statistic`, and that statistic's value in each replicate."""

    title: str
    statistic: str
    test: TestResult
    simulated: Array


def histograms(heading: Heading, tests: Sequence[Histogram]) -> Chart:
    columns = min(len(tests), MAX_COLUMNS)
    rows = math.ceil(len(tests) / columns)
    chart = Chart("Test statistics under each model", heading, 2.7 * rows, (rows, columns))
    if all(histogram.test.p_value is None for histogram in tests):
        return chart.say_instead(tests[0].test.reason or "Nothing could be tested.")
    for axes in chart.panels[len(tests) :]:
        axes.set_axis_off()
    for index, histogram in enumerate(tests):
        _draw_histogram(chart.panels[index], histogram, is_first_in_row=index % columns == 0)
    chart.notes.append("An observed value far to the right of the replicates speaks against the model.")
    return chart


def _draw_histogram(axes: Axes, histogram: Histogram, is_first_in_row: bool) -> None:
    test = histogram.test
    title = histogram.title
    if test.p_value is not None:
        title += f"\np = {rough(test.p_value, 2)}"
    axes.set_title(title)
    values = histogram.simulated[np.isfinite(histogram.simulated)]
    if not values.size:
        axes.set_axis_off()
        reason = textwrap.fill(test.reason or "With this many failures the chi-square distribution gives p.", 30)
        axes.text(0.5, 0.5, reason, ha="center", va="center", size=9, color=GREY, transform=axes.transAxes)
        return
    axis_end = 1.1 * max(float(np.quantile(values, SHOWN_QUANTILE)), test.statistic or 0) or 1.0
    counts, edges = np.histogram(np.minimum(values, axis_end), BINS, (0, axis_end))
    axes.stairs(counts, edges, fill=True, color=SKY, label="Replicates")
    if test.statistic is not None:
        axes.axvline(test.statistic, color=VERMILION, linewidth=2, label="Observed")
    axes.xaxis.set_major_locator(ticker.MaxNLocator(3))
    axes.set(xlabel=histogram.statistic, ylabel="Replicates" if is_first_in_row else "")
