"""Probability paper for any model.

Each share failed is drawn at the height of the age by which the model gives that share. The model itself is then the
line y = x, and failures that follow it lie along that line.
"""

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from app.plots.canvas import BAND_OPACITY, INK, Chart, Heading, set_log_x, set_log_y, thinned_indexes
from app.plots.curves import age_label, fit_label, plotting_positions, style_of
from app.stats.estimation.distribution import Distribution
from app.stats.estimation.fitting import Fit
from app.stats.estimation.models import EXPONENTIAL
from app.stats.lifetime_data import LifetimeData
from app.stats.planning.bands import Bands
from app.stats.results import Array
from app.text import percent

# The shares failed that can get a label.
LOW_TICKS = [multiple * 10.0**power for power in range(-12, -1) for multiple in (1, 2, 5)]
HIGH_TICKS = [0.9, 0.99, 0.999, 0.9999]
PAPER_TICKS = np.array([*LOW_TICKS, 0.1, 0.2, 0.3, 0.5, 0.7, *HIGH_TICKS])
# As a share of the axis. Labels that are closer together would overlap.
MIN_TICK_DISTANCE = 0.065
LINE_POINTS = 120
# A log axis cannot show zero or infinity.
MIN_HEIGHT = 1e-250
MAX_HEIGHT = 1e250


@np.errstate(all="ignore")
def probability(heading: Heading, data: LifetimeData, fit: Fit, confidence: float) -> Chart:
    """Plot the failures on the paper of the fitted model. Its axes are linear for the exponential, else log."""
    model = fit.model
    chart = Chart(f"Probability plot, {model.title}", heading)
    if not data.failures:
        return chart.say_instead("There are no failures to put on probability paper.")
    axes = chart.axes
    failure_ages, cumulative_hazards = plotting_positions(data)
    if fit.reason:
        # Without a fit, any distribution of the family serves to rule the paper.
        paper = Distribution(model, model.start_level(np.array(0.0)), np.array(model.start_shapes[0]), data.longest)
        chart.notes.append(f"No {model.title} fit. {fit.reason}")
    else:
        paper = fit.distribution
        # The observed hazard counts from the first entry, so the model supplies the part before it.
        cumulative_hazards = cumulative_hazards + paper.cumulative_hazard(np.array([data.entry.min()]))

    is_linear = model is EXPONENTIAL
    min_age = failure_ages[0] / 2
    max_age = data.longest * (1.02 if is_linear else 1.2)
    heights = paper.age_at(cumulative_hazards)
    # Where some units never fail, the paper ends below the last failures. Those are drawn at its top.
    ceiling = max(heights[np.isfinite(heights)].max(initial=0.0), max_age)
    heights = np.fmin(heights, ceiling).clip(MIN_HEIGHT, MAX_HEIGHT)
    shown = thinned_indexes(failure_ages.size)
    axes.plot(failure_ages[shown], heights[shown], "o", color=INK, markersize=4, label="Observed failures", zorder=4)

    bottom = heights[0]
    top = heights[-1]
    if not fit.reason:
        ages = np.linspace(0, max_age, LINE_POINTS) if is_linear else np.geomspace(min_age, max_age, LINE_POINTS)
        _draw_fit(axes, fit, ages, confidence)
        bottom = min(bottom, min_age)
        top = max(top, max_age)
    if is_linear:
        _rule_linear_paper(axes, paper, max_age, top)
    else:
        set_log_x(axes, min_age, max_age)
        _rule_log_paper(axes, paper, bottom, top)
    axes.set(xlabel=age_label(heading), ylabel="Share failed")
    chart.notes.insert(0, "If the model holds, the points lie along a straight line.")
    return chart


def _draw_fit(axes: Axes, fit: Fit, ages: Array, confidence: float) -> None:
    _, lower, upper = Bands(fit, confidence).of(lambda distribution: distribution.cumulative_hazard(ages))
    style = style_of(fit.model)
    axes.plot(ages, ages, linewidth=1.8, label=fit_label(fit), **style)
    axes.fill_between(
        ages,
        fit.distribution.age_at(lower).clip(MIN_HEIGHT, MAX_HEIGHT),
        fit.distribution.age_at(upper).clip(MIN_HEIGHT, MAX_HEIGHT),
        color=style["color"],
        alpha=BAND_OPACITY,
        linewidth=0,
        label=f"{percent(confidence)} bounds",
    )


def _rule_linear_paper(axes: Axes, paper: Distribution, max_age: float, highest: float) -> None:
    top = highest * 1.3
    axes.set(xlim=(0, max_age), ylim=(0.0, top))
    round_shares = ticker.MaxNLocator(6).tick_values(0, float(1 - paper.survival(np.array(top))))
    _label_shares(axes, paper, np.unique(np.concatenate([round_shares, HIGH_TICKS])), 0.0, top)


def _rule_log_paper(axes: Axes, paper: Distribution, lowest: float, highest: float) -> None:
    margin = max((highest / lowest) ** 0.15, 1.05)
    bottom = lowest / margin
    top = highest * margin
    set_log_y(axes, bottom, top)
    _label_shares(axes, paper, PAPER_TICKS, bottom, top)


def _label_shares(axes: Axes, paper: Distribution, shares: Array, bottom: float, top: float) -> None:
    """Label the y axis with as many of the ascending `shares` as fit. A `bottom` of zero means a linear axis."""
    heights = paper.age_at(-np.log1p(-shares))
    positions = np.log(heights / bottom) / np.log(top / bottom) if bottom else heights / top
    labelled: list[int] = []
    for index in np.flatnonzero((positions >= 0) & (positions <= 1)).tolist():
        if not labelled or positions[index] - positions[labelled[-1]] > MIN_TICK_DISTANCE:
            labelled.append(index)
    axes.set_yticks(heights[labelled], [percent(share) for share in shares[labelled]])
    axes.yaxis.set_minor_locator(ticker.NullLocator())
