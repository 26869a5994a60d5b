"""Pooled shapes, hazard ratios, unlike objects and the quality of repairs."""

from collections.abc import Sequence

import numpy as np

from app.plots.canvas import BLUE, GREY, INK, VERMILION, Chart, Heading, height_for, label_rows, set_log_x
from app.plots.overview import MOST_ROWS, SHAPE_RANGE
from app.stats.likelihood_limits import chi_square_cutoff
from app.stats.pooling.pooled import Pooled, Share
from app.stats.pooling.regression import Regression
from app.stats.repeats.frailty import Heterogeneity
from app.stats.repeats.kijima import RepairQuality
from app.stats.results import Estimate, OpenEstimate
from app.text import counted, percent, rough

MOST_OBJECTS = 25
Rows = Sequence[tuple[str, Estimate | OpenEstimate]]


def _forest(title: str, heading: Heading, rows: Rows, limits: tuple[float, float] | None = None) -> Chart:
    """Estimates with their bounds, against 1. An arrow stands for a bound beyond the edge."""
    chart = Chart(title, heading, height_for(len(rows)))
    ends = [end for _, one in rows for end in (one.value, one.lower, one.upper) if end] + [0.5, 2.0]
    least, most = limits or (max(min(ends) / 1.5, 1e-4), min(max(ends) * 1.5, 1e4))
    label_rows(chart.axes, [name for name, _ in rows], 40)
    for index, (_, one) in enumerate(rows):
        low, high = np.clip([one.lower or 0, one.upper or np.inf], least, most)
        chart.axes.hlines(index, low, high, color=BLUE, linewidth=1.3)
        if one.value:
            chart.axes.plot(np.clip(one.value, least, most), index, "o", color=BLUE, zorder=4, clip_on=False)
        for end, edge, arrow in ((low, least, "<"), (high, most, ">")):
            if end == edge:
                chart.axes.plot(end, index, arrow, color=BLUE, markersize=5, clip_on=False)
    chart.axes.axvline(1, color=INK, linewidth=1, linestyle="--")
    set_log_x(chart.axes, least, most)
    return chart


def pooled(heading: Heading, result: Pooled, items: Sequence[tuple[str, Share]], confidence: float) -> Chart:
    title = "One Weibull shape for all"
    if result.shape is None:
        return Chart(title, heading).say_instead(result.explanation)
    own = [(f"{name[:28]} ({one.failures:,})", one.own_shape) for name, one in items if one.own_shape]
    rows = sorted(own[:MOST_ROWS], key=lambda row: -row[1].value)
    chart, shape = (
        _forest(title, heading, [(f"Together ({result.failures:,})", result.shape), *rows], SHAPE_RANGE),
        result.shape,
    )
    label = f"Shared shape {rough(shape.value, 2)}" + (", doubtful" if result.standing == "doubtful" else "")
    chart.axes.axvspan(shape.lower or 1e-9, shape.upper or 1e9, color=VERMILION, alpha=0.15, linewidth=0)
    chart.axes.plot(np.clip(shape.value, *SHAPE_RANGE), 0, "D", color=VERMILION, markersize=8, zorder=5, label=label)
    chart.axes.set_xlabel(f"Shape with {percent(confidence)} bounds: below 1 the rate falls with age, above 1 it rises")
    chart.notes.append("Each further row has its own shape, with its number of failures in brackets.")
    if len(items) > len(rows):
        chart.notes.append(f"Not shown: {len(items) - len(rows):,} with fewer failures or no fit of their own.")
    chart.notes += [one.message for one in result.warnings if one.code == "shapes_differ"]
    return chart


def hazard_ratios(heading: Heading, result: Regression, confidence: float) -> Chart:
    title = "How many times as often it fails"
    if result.reason:
        return Chart(title, heading).say_instead(result.reason)
    rows = [
        (
            f"{one.level[:16]} against {(one.reference or '')[:16]}"
            if one.level
            else f"{one.covariate[:28]}, per unit",
            one.hazard_ratio,
        )
        for one in result.effects
    ]
    chart = _forest(title, heading, rows)
    chart.axes.set_xlabel(f"Hazard ratio with {percent(confidence)} bounds: 1 is no difference")
    chart.notes.append(result.explanation)
    return chart


def unlike_objects(heading: Heading, result: Heterogeneity, confidence: float) -> Chart:
    title = "Each object against the usual rate"
    if result.reason or not (result.cv and result.cv.value):
        return Chart(title, heading).say_instead(result.explanation)
    shown = [*result.objects[:MOST_OBJECTS], *result.objects[MOST_OBJECTS:][-1:]]
    rows = [(f"{(one.object or counted(one.count, 'other'))[:30]} ({one.failures:,})", one.multiplier) for one in shown]
    chart = _forest(title, heading, rows, (0.02, max(10.0, 1.5 * (shown[0].multiplier.upper or 0))))
    chart.axes.set(xlabel=f"Times the usual rate, with {percent(confidence)} bounds", ylabel="Object (failures)")
    chart.notes.append(result.explanation)
    if len(shown) < len(result.objects):
        chart.notes.append(f"Shown: the worst {MOST_OBJECTS}, and the last that is listed.")
    return chart


def repair_profile(heading: Heading, result: RepairQuality, confidence: float) -> Chart:
    chart = Chart("What a repair leaves of the age", heading, 3.0)
    if result.q is None or result.log_likelihood is None:
        return chart.say_instead(result.explanation)
    points = sorted([(one.q, one.log_likelihood) for one in result.profile] + [(result.q.value, result.log_likelihood)])
    shares, values = np.array(points).T
    axes, limit = chart.axes, float(np.exp(-chi_square_cutoff(confidence)))
    axes.plot(shares, np.exp(values - result.log_likelihood), color=BLUE, linewidth=1.8, clip_on=False)
    axes.plot(result.q.value, 1, "o", color=BLUE, label=f"Likeliest: q = {rough(result.q.value, 2)}", clip_on=False)
    axes.axhline(limit, color=GREY, linestyle="--", label=f"Above this: within the {percent(confidence)} bounds")
    axes.set(xlim=(-0.01, 1.01), ylim=(0, 1.05), ylabel="Likelihood against the best")
    axes.set_xlabel("q: 0 is as good as new, 1 is as old as it was")
    chart.notes.append(result.explanation)
    return chart
