"""Failures in calendar time."""

from datetime import datetime

import numpy as np

from app.plots.canvas import BLUE, GREEN, GREY, INK, VERMILION, Chart, Heading, thinned
from app.plots.curves import fit_label, plotting_positions, point_columns, style_of
from app.plots.timelines import date_axis, day_numbers
from app.stats.estimation.fitting import Fit
from app.stats.lifetime_data import LifetimeData
from app.stats.trends.events import Events
from app.stats.trends.trend import Trend, intensities
from app.text import percent, rough

MODEL_STYLES = {"power_law": ("Power law", VERMILION, "-"), "log_linear": ("Log-linear", GREEN, "-.")}


@np.errstate(all="ignore")
def cumulative_failures(
    heading: Heading, events: Events, trend: Trend, window: tuple[datetime, datetime], confidence: float
) -> Chart:
    chart = Chart("Failures in calendar time", heading)
    axes, zero, hours = chart.axes, day_numbers(window)[0], np.linspace(0, 1, 200) ** 2 * events.end
    time, value, lower, upper = point_columns(trend.mean_cumulative_function)
    days = zero + np.r_[0, time, events.end] / 24
    steps = [np.r_[0, column, column[-1] if column.size else 0] for column in (value, lower, upper)]
    axes.step(days, steps[0], where="post", color=INK, linewidth=1.4, label="Observed (mean cumulative)", zorder=4)
    if np.isfinite(upper).any():
        label = f"{percent(confidence)} bounds"
        axes.fill_between(days, steps[1], steps[2], step="post", color=GREY, alpha=0.14, linewidth=0, label=label)
    if trend.rate:
        axes.plot(zero + hours / 24, trend.rate * hours, "--", color=BLUE, label="Constant rate")
    for name, curve in intensities(events, trend.horizon).items():
        if curve.fit.status == "ok":
            label, colour, dashes = MODEL_STYLES[name]
            axes.plot(zero + hours / 24, curve.cumulative(hours), color=colour, linestyle=dashes, label=label)
    if (change := trend.change_point) and change.significant:
        label = f"Change of rate (p = {rough(change.p_value, 2)})"
        axes.axvline(zero + change.time / 24, color=GREY, linestyle=":", label=label)
    top = 1.1 * float(np.nanmax(np.concatenate(steps))) or 1.0
    axes.set(ylabel="Failures per component, cumulative", ylim=(-0.01 * top, top))
    date_axis(axes, *window)
    chart.notes.append(trend.explanation)
    return chart


@np.errstate(all="ignore")
def gap_quantiles(heading: Heading, gaps: LifetimeData | None, fit: Fit | None, why_not: str) -> Chart:
    chart = Chart("Q-Q plot of the gaps between failures", heading)
    if gaps is None or fit is None:
        return chart.say_instead(why_not)
    seen, middles = plotting_positions(gaps)
    expected, shown = fit.distribution.age_at(middles), thinned(seen.size)
    top = 1.05 * max(seen.max(), expected[np.isfinite(expected)].max(initial=0.0))
    chart.axes.plot([0, top], [0, top], label=f"Lowest AIC: {fit_label(fit)}", **style_of(fit.model))
    chart.axes.plot(expected[shown], seen[shown], "o", color=INK, markersize=4, label="Gaps")
    chart.axes.set(xlabel="Gap expected (hours)", ylabel="Gap observed (hours)", xlim=(0, top), ylim=(0, top))
    return chart
