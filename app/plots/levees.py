"""A levee's fragility, segments and outlook; return levels; and the uncertainty of a model."""

from typing import NamedTuple

import numpy as np
from matplotlib import ticker

from app.plots.canvas import (
    BAND_OPACITY,
    BLUE,
    GREEN,
    GREY,
    INK,
    VERMILION,
    Chart,
    Heading,
    height_for,
    label_rows,
    set_log_x,
    set_log_y,
)
from app.plots.requirements import requirement_label, show_requirement
from app.stats.levees.analysis import Flooding, LeveeAnalysis
from app.stats.levees.model_uncertainty import ModelUncertainty
from app.stats.levees.outlook import LeveeOutlook
from app.stats.probability.series import Extremes
from app.stats.results import Array
from app.text import percent, rough

MAX_SEGMENTS = 40
# A sampled probability is drawn only if it is more than this many standard errors above zero.
MIN_STANDARD_ERRORS = 3
# A fragility curve ends after a few points at which failure is next to certain.
NEARLY_CERTAIN = 0.99
MAX_NEARLY_CERTAIN_POINTS = 4
# Its axis reaches down to this share of the highest probability at most, and spans at least this ratio.
MIN_AXIS_SHARE = 1e-8
MIN_AXIS_RATIO = 10
# A log axis cannot start at zero.
MIN_PROBABILITY = 1e-300
# In years. The axis of return periods reaches at least this far.
MIN_LONGEST_PERIOD = 10.0
# A band without an upper bound is drawn up to this many times the level, far outside the plot.
OPEN_BAND_FACTOR = 1e3


class _Stage(NamedTuple):
    """The flood probabilities before or after the update with a survived load, and how to draw them."""

    flooding: Flooding
    label: str
    colour: str
    dashes: str
    marker: str


def _stages(result: LeveeAnalysis) -> list[_Stage]:
    if result.posterior is None:
        return [_Stage(result.prior, "Flood probability", BLUE, dashes="-", marker="o")]
    return [
        _Stage(result.prior, "Before the update", BLUE, dashes="--", marker="o"),
        _Stage(result.posterior, f"Having survived {result.survived_load:g}", VERMILION, dashes="-", marker="D"),
    ]


def fragility(heading: Heading, result: LeveeAnalysis) -> Chart:
    chart = Chart("Chance of failing at each load", heading)
    axes = chart.axes
    shown = []
    for stage in _stages(result):
        points = [(point.load, point.probability, point.standard_error) for point in stage.flooding.fragility]
        loads, probabilities, standard_errors = np.array(points).T
        is_precise = probabilities > MIN_STANDARD_ERRORS * standard_errors
        is_shown = is_precise & (np.cumsum(probabilities > NEARLY_CERTAIN) <= MAX_NEARLY_CERTAIN_POINTS)
        label = stage.label if result.posterior else None
        axes.plot(
            loads[is_shown], probabilities[is_shown], stage.dashes, color=stage.colour, linewidth=1.8, label=label
        )
        shown += probabilities[is_shown].tolist()
    if not shown:
        return chart.say_instead("The levee fails at none of the loads that are likely enough to plot.")
    if result.survived_load is not None:
        axes.axvline(result.survived_load, color=GREY, linestyle=":", label="Survived load")
    highest = max(shown)
    lowest = min(max(min(shown), MIN_AXIS_SHARE * highest), highest / MIN_AXIS_RATIO)
    set_log_y(axes, lowest / 1.5, min(3 * highest, 1.2))
    axes.set(xlabel="Load h", ylabel="Chance that the levee fails somewhere")
    chart.notes.append("A line ends where too few draws failed to say.")
    return chart


def segments(heading: Heading, result: LeveeAnalysis) -> Chart:
    """Plot the flood probability of the whole levee and of its weakest segments, in their order along the levee."""
    probabilities = [segment.probability for segment in result.prior.segments]
    weakest = np.sort(np.argsort(probabilities)[::-1][:MAX_SEGMENTS]).tolist()
    chart = Chart("Yearly flood probability by segment", heading, height_for(len(weakest) + 2))
    if not result.prior.probability:
        return chart.say_instead("No draw failed.")
    axes = chart.axes
    shown = []
    for stage in _stages(result):
        by_row = [stage.flooding.probability, *(stage.flooding.segments[index].probability for index in weakest)]
        # A log axis has no place for zero.
        positions = [probability or np.nan for probability in by_row]
        axes.plot(positions, range(len(by_row)), stage.marker, color=stage.colour, label=stage.label)
        shown += [probability for probability in by_row if probability]
    if required := result.required_failure_probability:
        axes.axvline(required, color=INK, linewidth=1.6, label=f"{requirement_label(required)}, for the whole")
        shown.append(required)
    label_rows(axes, ["Whole levee", *(result.prior.segments[index].name for index in weakest)])
    axes.axhline(0.5, color=GREY, linewidth=0.6)
    set_log_x(axes, max(min(shown), MIN_PROBABILITY) / 2, 2 * max(shown))
    axes.set_xlabel("Probability per year")
    if len(weakest) < len(probabilities):
        chart.notes.append(f"Shown: the {MAX_SEGMENTS} weakest of {len(probabilities)} segments.")
    return chart


def outlook(heading: Heading, result: LeveeOutlook, notes: list[str]) -> Chart:
    chart = Chart("Flood probability as the barrier ages", heading)
    axes = chart.axes
    years = [row.year for row in result.years]
    firm = [row.probability for row in result.years]
    constant = [row.constant for row in result.years]
    weibull = [row.weibull for row in result.years]
    axes.plot(years, firm, "o-", color=INK, markersize=4, label="Firm verdicts followed", zorder=4)
    axes.plot(years, constant, "--", color=BLUE, label="Constant rates")
    axes.plot(years, weibull, "-.", color=VERMILION, label="Every fitted Weibull, also if not firm")
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
    axes.set(xlabel="Years after the end of the records", ylabel="Probability per year", xlim=(0.5, len(years) + 0.5))
    show_requirement(chart, result.required_failure_probability, [*firm, *constant, *weibull])
    chart.notes += notes
    return chart


def gringorten_return_periods(count: int) -> Array:
    """Return the period in years at which to plot each of `count` annual maxima, the highest first.

    Gringorten's plotting position for rank i is (count + 0.12) / (i - 0.44).
    """
    return np.asarray((count + 0.12) / (np.arange(count) + 0.56))


def return_levels(heading: Heading, result: Extremes, confidence: float) -> Chart:
    """Plot the annual maxima and the fitted Gumbel and GEV against the return period."""
    chart = Chart("Return levels", heading)
    axes = chart.axes
    maxima = np.sort([maximum.value for maximum in result.annual_maxima])[::-1]
    observed_periods = gringorten_return_periods(maxima.size)
    axes.plot(observed_periods, maxima, "o", color=INK, markersize=4, label="Annual maxima", zorder=4)
    longest_period = MIN_LONGEST_PERIOD
    highest = maxima[0]
    for (name, fit), colour, dashes in zip(result.fits.items(), (BLUE, GREEN), ("-", "--"), strict=True):
        title = "GEV" if name == "gev" else "Gumbel"
        if fit.reason:
            chart.notes.append(f"No {title} fit. {fit.reason}")
            continue
        rows = [(level.return_period, level.value, level.lower, level.upper) for level in fit.return_levels]
        periods, levels, lower, upper = np.array(rows, dtype=float).T
        marker = "." if periods.size < 3 else ""
        axes.plot(periods, levels, dashes, color=colour, linewidth=1.8, marker=marker, label=title)
        band_top = np.nan_to_num(upper, nan=OPEN_BAND_FACTOR * abs(levels[-1]) + 1)
        axes.fill_between(periods, lower, band_top, color=colour, alpha=BAND_OPACITY, linewidth=0)
        longest_period = max(longest_period, periods[-1], observed_periods[0])
        # The GEV's upper bound can be so high that it would flatten the rest.
        highest = max(highest, upper[-1] if name == "gumbel" else levels[-1])
    set_log_x(axes, 1, longest_period)
    lowest = maxima[-1]
    margin = 0.08 * (highest - lowest)
    axes.set(xlabel="Return period (years)", ylabel="Level", ylim=(lowest - margin, highest + margin))
    chart.notes.insert(0, f"Shaded: {percent(confidence)} bounds of each fit.")
    return chart


def model_uncertainty(heading: Heading, result: ModelUncertainty) -> Chart:
    """Plot the prior and posterior density of the model factor M."""
    chart = Chart("True safety factor over the modelled one", heading, 3.2)
    axes = chart.axes
    factors = np.array([point.factor for point in result.density])
    # On a log axis, areas are probabilities only for the density of ln M, which is M times that of M.
    prior = np.array([point.prior for point in result.density]) * factors
    posterior = np.array([point.posterior for point in result.density]) * factors
    low = result.quantiles["p05"]
    high = result.quantiles["p95"]
    axes.plot(factors, prior, "--", color=BLUE, label="Prior")
    axes.plot(factors, posterior, color=VERMILION, linewidth=1.8, label="Given the records")
    inside = (factors >= low) & (factors <= high)
    label = f"90%: {rough(low)} to {rough(high)}"
    axes.fill_between(factors, posterior, where=inside, color=VERMILION, alpha=BAND_OPACITY, linewidth=0, label=label)
    axes.axvline(1, color=INK, linewidth=1)
    set_log_x(axes, factors[0], factors[-1])
    axes.set(xlabel="Model factor M: above 1 the model is too gloomy", ylabel="Density of ln M", ylim=(0, None))
    return chart
