"""Pooled shapes, hazard ratios, heterogeneity between objects, and the quality of repairs."""

from collections.abc import Sequence

import numpy as np

from app.plots.canvas import BLUE, GREY, INK, VERMILION, Chart, Heading, height_for, label_rows, set_log_x
from app.plots.overview import MAX_ROWS, SHAPE_RANGE
from app.stats.likelihood_limits import chi_square_cutoff
from app.stats.planning.repair_quality import RepairQuality
from app.stats.pooling.pooled import Pooled, Share
from app.stats.pooling.regression import Effect, Regression
from app.stats.repeats.frailty import Heterogeneity
from app.stats.results import Estimate, OpenEstimate
from app.text import counted, percent, rough
from app.warning_codes import WarningCode

MAX_OBJECTS = 25
# The axis of a forest plot covers at least the first range of ratios, and at most the second.
NARROWEST_AXIS = (0.5, 2.0)
WIDEST_AXIS = (1e-4, 1e4)
AXIS_MARGIN = 1.5
# The axis of the objects' multipliers covers at least this range.
MULTIPLIER_RANGE = (0.02, 10.0)
# These stand in for a missing bound of the shared shape, far outside the axis.
FAR_LEFT = 1e-9
FAR_RIGHT = 1e9

Rows = Sequence[tuple[str, Estimate | OpenEstimate]]


def _forest_plot(title: str, heading: Heading, rows: Rows, limits: tuple[float, float] | None = None) -> Chart:
    """Plot named ratios with their bounds on a log axis, against 1. An arrow stands for a bound beyond the axis."""
    chart = Chart(title, heading, height_for(len(rows)))
    axes = chart.axes
    left, right = limits or _limits_for(rows)
    label_rows(axes, [name for name, _ in rows], 40)
    for index, (_, estimate) in enumerate(rows):
        lower, upper = np.clip([estimate.lower or 0, estimate.upper or np.inf], left, right)
        axes.hlines(index, lower, upper, color=BLUE, linewidth=1.3)
        if estimate.value:
            axes.plot(np.clip(estimate.value, left, right), index, "o", color=BLUE, zorder=4, clip_on=False)
        if lower == left:
            axes.plot(lower, index, "<", color=BLUE, markersize=5, clip_on=False)
        if upper == right:
            axes.plot(upper, index, ">", color=BLUE, markersize=5, clip_on=False)
    axes.axvline(1, color=INK, linewidth=1, linestyle="--")
    set_log_x(axes, left, right)
    return chart


def _limits_for(rows: Rows) -> tuple[float, float]:
    values = [value for _, estimate in rows for value in (estimate.value, estimate.lower, estimate.upper) if value]
    values += NARROWEST_AXIS
    lowest, highest = WIDEST_AXIS
    return max(min(values) / AXIS_MARGIN, lowest), min(max(values) * AXIS_MARGIN, highest)


def pooled(heading: Heading, result: Pooled, items: Sequence[tuple[str, Share]], confidence: float) -> Chart:
    """Plot the shared shape above each set's own. Of the named sets in `items`, the first MAX_ROWS are shown."""
    title = "One Weibull shape for all"
    shape = result.shape
    if shape is None:
        return Chart(title, heading).say_instead(result.explanation)
    own_shapes = [(f"{name[:28]} ({share.failures:,})", share.own_shape) for name, share in items if share.own_shape]
    rows = sorted(own_shapes[:MAX_ROWS], key=lambda row: -row[1].value)
    chart = _forest_plot(title, heading, [(f"Together ({result.failures:,})", shape), *rows], SHAPE_RANGE)
    label = f"Shared shape {rough(shape.value, 2)}"
    if result.standing == "doubtful":
        label += ", doubtful"
    chart.axes.axvspan(shape.lower or FAR_LEFT, shape.upper or FAR_RIGHT, color=VERMILION, alpha=0.15, linewidth=0)
    chart.axes.plot(np.clip(shape.value, *SHAPE_RANGE), 0, "D", color=VERMILION, markersize=8, zorder=5, label=label)
    chart.axes.set_xlabel(f"Shape with {percent(confidence)} bounds: below 1 is a falling rate, above 1 a rising one")
    chart.notes.append("Each further row has its own shape, with its number of failures in brackets.")
    if len(items) > len(rows):
        chart.notes.append(f"Not shown: {len(items) - len(rows):,} with fewer failures or no fit of their own.")
    chart.notes += [warning.message for warning in result.warnings if warning.code == WarningCode.SHAPES_DIFFER]
    return chart


def hazard_ratios(heading: Heading, result: Regression, confidence: float) -> Chart:
    title = "How many times as often it fails"
    if result.reason:
        return Chart(title, heading).say_instead(result.reason)
    chart = _forest_plot(title, heading, [(_effect_label(effect), effect.hazard_ratio) for effect in result.effects])
    chart.axes.set_xlabel(f"Hazard ratio with {percent(confidence)} bounds: 1 is no difference")
    chart.notes.append(result.explanation)
    return chart


def _effect_label(effect: Effect) -> str:
    if effect.level:
        return f"{effect.level[:16]} against {(effect.reference or '')[:16]}"
    return f"{effect.covariate[:28]}, per unit"


def heterogeneity(heading: Heading, result: Heterogeneity, confidence: float) -> Chart:
    """Plot the factor by which each object's failure rate differs from the usual one, the worst first."""
    title = "Each object against the usual rate"
    if result.reason or not (result.cv and result.cv.value):
        return Chart(title, heading).say_instead(result.explanation)
    shown = list(result.objects[:MAX_OBJECTS])
    if len(result.objects) > MAX_OBJECTS:
        shown.append(result.objects[-1])
    rows = []
    for entry in shown:
        name = entry.object or counted(entry.count, "other")
        rows.append((f"{name[:30]} ({entry.failures:,})", entry.multiplier))
    left, right = MULTIPLIER_RANGE
    right = max(right, AXIS_MARGIN * (shown[0].multiplier.upper or 0))
    chart = _forest_plot(title, heading, rows, (left, right))
    chart.axes.set(xlabel=f"Times the usual rate, with {percent(confidence)} bounds", ylabel="Object (failures)")
    chart.notes.append(result.explanation)
    if len(shown) < len(result.objects):
        chart.notes.append(f"Shown: the worst {MAX_OBJECTS}, and the last that is listed.")
    return chart


def repair_profile(heading: Heading, result: RepairQuality, confidence: float) -> Chart:
    """Plot the profile likelihood of Kijima's q, relative to its maximum."""
    chart = Chart("What a repair leaves of the age", heading, 3.0)
    if result.q is None or result.log_likelihood is None:
        return chart.say_instead(result.explanation)
    points = [(point.q, point.log_likelihood) for point in result.profile]
    points.append((result.q.value, result.log_likelihood))
    q, log_likelihoods = np.array(sorted(points)).T
    limit = float(np.exp(-chi_square_cutoff(confidence)))
    axes = chart.axes
    axes.plot(q, np.exp(log_likelihoods - result.log_likelihood), color=BLUE, linewidth=1.8, clip_on=False)
    axes.plot(result.q.value, 1, "o", color=BLUE, label=f"Likeliest: q = {rough(result.q.value, 2)}", clip_on=False)
    axes.axhline(limit, color=GREY, linestyle="--", label=f"Above this: within the {percent(confidence)} bounds")
    axes.set(xlim=(-0.01, 1.01), ylim=(0, 1.05), ylabel="Likelihood against the best")
    axes.set_xlabel("q: 0 is as good as new, 1 is as old as it was")
    chart.notes.append(result.explanation)
    return chart
