"""The failures per period, the rate that is fitted to them, and the forecast."""

import math

import numpy as np

from app.plots.canvas import BAND_OPACITY, BLUE, GREY, PALE, VERMILION, Chart, Heading
from app.plots.timelines import HOURS_PER_DAY, date_axis, to_day_numbers
from app.stats.exposure.records import time_after
from app.stats.planning.forecast import CountForecast, Forecaster
from app.stats.results import HOURS_PER_YEAR, Array
from app.text import percent, span_text

# A bar is as long as the horizon, so that it can be compared with the forecast, unless that gives too few or too many.
MIN_BARS = 3
MAX_BARS = 60
BARS_OTHERWISE = 12
# A first bar that is shorter than this share of the others would mostly show noise.
MIN_SHARE_OF_BAR = 0.25


def forecast(heading: Heading, forecaster: Forecaster, result: CountForecast, confidence: float) -> Chart:
    """Plot everything as failures per horizon, of all components together."""
    chart = Chart("Failures over time, and the forecast", heading)
    axes = chart.axes
    timeline = forecaster.timeline
    horizon = result.horizon
    window = (timeline.start, time_after(timeline.start, timeline.end + horizon))
    start_day, _ = to_day_numbers(window)

    def day_at(hours: Array | float) -> Array:
        return np.asarray(start_day + hours / HOURS_PER_DAY)

    edges = _bar_edges(timeline.end, horizon)
    # The extra first period takes what the first test found from before the window, which has no bar.
    counts = timeline.failures_between(np.append(edges[0] - HOURS_PER_YEAR * 100, edges) - 1e-6)[1:]
    heights = counts * horizon / np.diff(edges)
    widths = np.diff(day_at(edges))
    axes.bar(day_at(edges[:-1]), heights, widths, align="edge", color=PALE, edgecolor="white", label="Recorded")

    fitted = forecaster.fitted_rate(confidence)
    days = day_at(fitted.times)
    axes.plot(days, fitted.value * horizon, color=BLUE, label=f"Fitted rate, with {percent(confidence)} bounds")
    axes.fill_between(days, fitted.lower * horizon, fitted.upper * horizon, color=BLUE, alpha=BAND_OPACITY, linewidth=0)

    failures = result.failures
    ahead = day_at(np.array([timeline.end, timeline.end + horizon]))
    label = f"Forecast, with {percent(confidence)} of the outcomes"
    axes.fill_between(
        ahead, failures.lower or 0, failures.upper or 0, color=VERMILION, alpha=0.2, linewidth=0, label=label
    )
    axes.plot(ahead, [failures.value] * 2, color=VERMILION, linewidth=2.5)
    for index, test in enumerate(result.back_test):
        middle = day_at(np.array([(test.start + test.end) / 2] * 2))
        label = "What it would have forecast then" if index == 0 else ""
        axes.plot(
            middle, [test.failures.lower or 0, test.failures.upper or 0], "_-", color=GREY, linewidth=1, label=label
        )

    uppers = [failures.upper or 0, *(test.failures.upper or 0 for test in result.back_test)]
    top = max(heights.max(), (fitted.value * horizon).max(), *uppers, 1)
    period = "a year" if horizon == HOURS_PER_YEAR else f"per {span_text(horizon)}"
    axes.set(ylabel=f"Failures {period}", ylim=(0, 1.08 * top))
    date_axis(axes, *window)
    chart.notes.append(result.explanation)
    if (timeline.failures.earliest < timeline.failures.detected).any():
        chart.notes.append("A hidden failure is spread over the time since its last good test.")
    return chart


def _bar_edges(end: float, horizon: float) -> Array:
    """Return the edges of the bars in hours since the window's start. They count back from its end."""
    width = horizon if MIN_BARS <= end / horizon <= MAX_BARS else end / BARS_OTHERWISE
    edges = end - width * np.arange(math.floor(end / width + 1e-9), -1, -1)
    return np.append(0.0, edges) if edges[0] > MIN_SHARE_OF_BAR * width else edges
