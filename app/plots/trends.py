"""Failures in calendar time."""

from datetime import datetime

import numpy as np

from app.plots.canvas import BLUE, GREEN, GREY, INK, VERMILION, Chart, Heading, thinned_indexes
from app.plots.curves import fit_label, plotting_positions, point_columns, style_of
from app.plots.timelines import HOURS_PER_DAY, date_axis, to_day_numbers
from app.stats.estimation.fitting import Fit
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array
from app.stats.trends.events import Events
from app.stats.trends.intensity import intensities
from app.stats.trends.trend import Trend
from app.text import percent, rough

CURVE_POINTS = 200
# The label, colour and dashes of each model of the intensity.
MODEL_STYLES = {"power_law": ("Power law", VERMILION, "-"), "log_linear": ("Log-linear", GREEN, "-.")}


@np.errstate(all="ignore")
def cumulative_failures(
    heading: Heading, events: Events, trend: Trend, window: tuple[datetime, datetime], confidence: float
) -> Chart:
    """Plot the mean cumulative function, with the constant rate, the fitted trends and any change point."""
    chart = Chart("Failures in calendar time", heading)
    axes = chart.axes
    start_day, _ = to_day_numbers(window)

    def day_at(hours: Array | float) -> Array:
        return np.asarray(start_day + hours / HOURS_PER_DAY)

    times, values, lower, upper = point_columns(trend.mean_cumulative_function)
    step_days = day_at(np.r_[0, times, events.end])
    observed, lower_steps, upper_steps = (_from_start_to_end(column) for column in (values, lower, upper))
    axes.step(step_days, observed, where="post", color=INK, linewidth=1.4, label="Observed (mean cumulative)", zorder=4)
    if np.isfinite(upper).any():
        label = f"{percent(confidence)} bounds"
        axes.fill_between(
            step_days, lower_steps, upper_steps, step="post", color=GREY, alpha=0.14, linewidth=0, label=label
        )

    # Squaring puts more points at the start, where a power law bends most.
    hours = np.linspace(0, 1, CURVE_POINTS) ** 2 * events.end
    if trend.rate:
        axes.plot(day_at(hours), trend.rate * hours, "--", color=BLUE, label="Constant rate")
    for name, curve in intensities(events, trend.horizon).items():
        if curve.fit.status == "ok":
            label, colour, dashes = MODEL_STYLES[name]
            axes.plot(day_at(hours), curve.cumulative(hours), color=colour, linestyle=dashes, label=label)
    change = trend.change_point
    if change and change.significant:
        label = f"Change of rate (p = {rough(change.p_value, 2)})"
        axes.axvline(float(day_at(change.time)), color=GREY, linestyle=":", label=label)

    top = 1.1 * float(np.nanmax([observed, lower_steps, upper_steps])) or 1.0
    axes.set(ylabel="Failures per component, cumulative", ylim=(-0.01 * top, top))
    date_axis(axes, *window)
    chart.notes.append(trend.explanation)
    return chart


def _from_start_to_end(values: Array) -> Array:
    """Return the values of a step function with 0 added for the start of the window, and the last again for its end."""
    last = values[-1] if values.size else 0
    return np.asarray(np.r_[0, values, last])


@np.errstate(all="ignore")
def gap_quantiles(heading: Heading, gaps: LifetimeData | None, fit: Fit | None, why_not: str) -> Chart:
    """Plot the observed gaps against those that the `fit` expects. Without gaps or a fit, say `why_not`."""
    chart = Chart("Q-Q plot of the gaps between failures", heading)
    if gaps is None or fit is None:
        return chart.say_instead(why_not)
    observed, cumulative_hazards = plotting_positions(gaps)
    expected = fit.distribution.age_at(cumulative_hazards)
    shown = thinned_indexes(observed.size)
    top = 1.05 * max(observed.max(), expected[np.isfinite(expected)].max(initial=0.0))
    chart.axes.plot([0, top], [0, top], label=f"Lowest AIC: {fit_label(fit)}", **style_of(fit.model))
    chart.axes.plot(expected[shown], observed[shown], "o", color=INK, markersize=4, label="Gaps")
    chart.axes.set(xlabel="Gap expected (hours)", ylabel="Gap observed (hours)", xlim=(0, top), ylim=(0, top))
    return chart
