"""The simulated values of each test statistic, with the observed one."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib import ticker

from app.plots.canvas import GREY, SKY, VERMILION, Chart, Heading
from app.stats.results import Array, TestResult
from app.text import rough


@dataclass(frozen=True)
class Histogram:
    title: str
    statistic: str
    test: TestResult
    simulated: Array


def histograms(heading: Heading, tests: Sequence[Histogram]) -> Chart:
    columns = min(len(tests), 3)
    rows = math.ceil(len(tests) / columns)
    chart = Chart("Test statistics under each model", heading, 2.7 * rows, (rows, columns))
    if all(one.test.p_value is None for one in tests):
        return chart.say_instead(tests[0].test.reason or "Nothing could be tested.")
    for axes in chart.panels[len(tests) :]:
        axes.set_axis_off()
    for axes, one in zip(chart.panels, tests, strict=False):
        test, values = one.test, one.simulated[np.isfinite(one.simulated)]
        axes.set_title(one.title + ("" if test.p_value is None else f"\np = {rough(test.p_value, 2)}"))
        if not values.size:
            axes.set_axis_off()
            why = textwrap.fill(test.reason or "With this many failures the chi-square distribution gives p.", 30)
            axes.text(0.5, 0.5, why, ha="center", va="center", size=9, color=GREY, transform=axes.transAxes)
            continue
        top = 1.1 * max(float(np.quantile(values, 0.995)), test.statistic or 0) or 1.0
        counts, edges = np.histogram(np.minimum(values, top), 30, (0, top))
        axes.stairs(counts, edges, fill=True, color=SKY, label="Replicates")
        if test.statistic is not None:
            axes.axvline(test.statistic, color=VERMILION, linewidth=2, label="Observed")
        axes.xaxis.set_major_locator(ticker.MaxNLocator(3))
        axes.set(xlabel=one.statistic, ylabel="Replicates" if axes in chart.panels[::columns] else "")
    chart.notes.append("An observed value far to the right of the replicates speaks against the model.")
    return chart
