"""A levee's fragility, segments and outlook; return levels; and the uncertainty of a model."""

import numpy as np
from matplotlib import ticker

from app.plots.canvas import (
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
from app.plots.closures import requirement_label
from app.plots.fault_trees import show_requirement
from app.stats.levees.analysis import Flooding, LeveeAnalysis, LeveeOutlook
from app.stats.levees.model_uncertainty import ModelUncertainty
from app.stats.probability.series import Extremes
from app.text import percent, rough

MOST_SEGMENTS = 40


def _stages(result: LeveeAnalysis) -> list[tuple[Flooding, str, str]]:
    if result.posterior is None:
        return [(result.prior, "Flood probability", BLUE)]
    after = f"Having survived {result.survived_load:g}"
    return [(result.prior, "Before the update", BLUE), (result.posterior, after, VERMILION)]


def fragility(heading: Heading, result: LeveeAnalysis) -> Chart:
    chart, shown = Chart("Chance of failing at each load", heading), []
    for (stage, label, colour), dashes in zip(_stages(result), ("--" if result.posterior else "-", "-"), strict=False):
        loads, chances, errors = np.array(
            [(one.load, one.probability, one.standard_error) for one in stage.fragility]
        ).T
        known = (chances > 3 * errors) & (np.cumsum(chances > 0.99) < 5)
        chart.axes.plot(
            loads[known], chances[known], dashes, color=colour, linewidth=1.8, label=label if result.posterior else None
        )
        shown += chances[known].tolist()
    if not shown:
        return chart.say_instead("The levee fails at none of the loads that are likely enough to plot.")
    if result.survived_load is not None:
        chart.axes.axvline(result.survived_load, color=GREY, linestyle=":", label="Survived load")
    set_log_y(chart.axes, min(max(min(shown), 1e-8 * max(shown)), max(shown) / 10) / 1.5, min(3 * max(shown), 1.2))
    chart.axes.set(xlabel="Load h", ylabel="Chance that the levee fails somewhere")
    chart.notes.append("A line ends where too few draws failed to say.")
    return chart


def segments(heading: Heading, result: LeveeAnalysis) -> Chart:
    chances = [one.probability for one in result.prior.segments]
    kept = np.sort(np.argsort(chances)[::-1][:MOST_SEGMENTS]).tolist()
    chart, values = Chart("Yearly flood probability by segment", heading, height_for(len(kept) + 2)), list[float]()
    if not result.prior.probability:
        return chart.say_instead("No draw failed.")
    for (stage, label, colour), marker in zip(_stages(result), "oD", strict=False):
        row = [stage.probability, *(stage.segments[index].probability for index in kept)]
        chart.axes.plot([one or np.nan for one in row], range(len(row)), marker, color=colour, label=label)
        values += filter(None, row)
    if required := result.required_failure_probability:
        chart.axes.axvline(required, color=INK, linewidth=1.6, label=f"{requirement_label(required)}, for the whole")
        values.append(required)
    label_rows(chart.axes, ["Whole levee", *(result.prior.segments[index].name for index in kept)])
    chart.axes.axhline(0.5, color=GREY, linewidth=0.6)
    set_log_x(chart.axes, max(min(values), 1e-300) / 2, 2 * max(values))
    chart.axes.set_xlabel("Probability per year")
    if len(kept) < len(chances):
        chart.notes.append(f"Shown: the {MOST_SEGMENTS} weakest of {len(chances)} segments.")
    return chart


def outlook(heading: Heading, result: LeveeOutlook, notes: list[str]) -> Chart:
    chart, rows = Chart("Flood probability as the barrier ages", heading), result.years
    years, lines = (
        [row.year for row in rows],
        np.array([(row.probability, row.constant, row.weibull) for row in rows]).T,
    )
    chart.axes.plot(years, lines[0], "o-", color=INK, markersize=4, label="Firm verdicts followed", zorder=4)
    chart.axes.plot(years, lines[1], "--", color=BLUE, label="Constant rates")
    chart.axes.plot(years, lines[2], "-.", color=VERMILION, label="Every fitted Weibull, also if not firm")
    chart.axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True, min_n_ticks=1))
    chart.axes.set(
        xlabel="Years after the end of the records", ylabel="Probability per year", xlim=(0.5, len(rows) + 0.5)
    )
    show_requirement(chart, result.required_failure_probability, lines.ravel().tolist())
    chart.notes += notes
    return chart


def return_levels(heading: Heading, result: Extremes, confidence: float) -> Chart:
    chart, maxima = Chart("Return levels", heading), np.sort([one.value for one in result.annual_maxima])[::-1]
    # Gringorten's plotting positions.
    periods, longest, tops = (maxima.size + 0.12) / (np.arange(maxima.size) + 0.56), 10.0, [maxima[0]]
    chart.axes.plot(periods, maxima, "o", color=INK, markersize=4, label="Annual maxima", zorder=4)
    for (name, fit), colour, dashes in zip(result.fits.items(), (BLUE, GREEN), ("-", "--"), strict=True):
        title = "GEV" if name == "gev" else "Gumbel"
        if fit.reason:
            chart.notes.append(f"No {title} fit. {fit.reason}")
            continue
        period, value, lower, upper = np.array(
            [(one.return_period, one.value, one.lower, one.upper) for one in fit.return_levels], dtype=float
        ).T
        chart.axes.plot(
            period, value, dashes, color=colour, linewidth=1.8, marker="." if period.size < 3 else "", label=title
        )
        chart.axes.fill_between(
            period, lower, np.nan_to_num(upper, nan=1e3 * abs(value[-1]) + 1), color=colour, alpha=0.13, linewidth=0
        )
        longest, tops = max(longest, period[-1], periods[0]), [*tops, upper[-1] if name == "gumbel" else value[-1]]
    set_log_x(chart.axes, 1, longest)
    room = 0.08 * (max(tops) - maxima[-1])
    chart.axes.set(xlabel="Return period (years)", ylabel="Level", ylim=(maxima[-1] - room, max(tops) + room))
    chart.notes.insert(0, f"Shaded: {percent(confidence)} bounds of each fit.")
    return chart


def model_uncertainty(heading: Heading, result: ModelUncertainty) -> Chart:
    chart = Chart("True safety factor over the modelled one", heading, 3.2)
    factors, before, after = np.array([(one.factor, one.prior, one.posterior) for one in result.density]).T
    # On a logarithmic axis, areas are probabilities only for the density of the logarithm.
    before, after = before * factors, after * factors
    low, high = result.quantiles["p05"], result.quantiles["p95"]
    chart.axes.plot(factors, before, "--", color=BLUE, label="Prior")
    chart.axes.plot(factors, after, color=VERMILION, linewidth=1.8, label="Given the records")
    inside = (factors >= low) & (factors <= high)
    chart.axes.fill_between(
        factors,
        after,
        where=inside,
        color=VERMILION,
        alpha=0.13,
        linewidth=0,
        label=f"90%: {rough(low)} to {rough(high)}",
    )
    chart.axes.axvline(1, color=INK, linewidth=1)
    set_log_x(chart.axes, factors[0], factors[-1])
    chart.axes.set(xlabel="Model factor M: above 1 the model is too gloomy", ylabel="Density of ln M", ylim=(0, None))
    return chart
