"""What a count of closures says about the chance of failing to close."""

from collections.abc import Mapping

import numpy as np
from matplotlib import ticker
from matplotlib.axis import Axis
from scipy import special

from app.plots.canvas import BLUE, COLOURS, DASHES, GREY, INK, Chart, Heading, set_log_x, set_log_y
from app.stats.closures import Reliability, exact_upper
from app.stats.results import Array
from app.text import percent, rough

CONFIDENCES = (0.5, 0.75, 0.9, 0.95, 0.99)
MARKERS = "osD^"


def one_in_labels(axis: Axis) -> None:
    axis.set_major_formatter(
        ticker.FuncFormatter(lambda chance, _: f"1 in {rough(1 / chance)}" if 0 < chance <= 1 else "")
    )


def requirement_label(probability: float) -> str:
    return f"Required: 1 in {rough(1 / probability, 4)}"


def bounds(heading: Heading, pooled: Reliability, by_type: Mapping[str, Reliability]) -> Chart:
    chart = Chart("Upper bound on the chance of failing to close", heading)
    series = {name.capitalize(): one for name, one in by_type.items() if one.closures}
    if not series:
        return chart.say_instead(pooled.explanation)
    axes, least = chart.axes, 1.0
    for index, (name, one) in enumerate((series | ({"Pooled": pooled} if len(series) > 1 else {})).items()):
        values = [exact_upper(one.closures, one.failures, confidence) for confidence in CONFIDENCES]
        label = f"{name}: {one.failures:,} of {one.closures:,} failed"
        axes.plot(values, marker=MARKERS[index], color=COLOURS[index], linestyle=DASHES[index], label=label)
        least = min(least, *values)
    if required := pooled.requirement:
        axes.axhline(required.probability, color=INK, linewidth=1.6, label=requirement_label(required.probability))
        least = min(least, required.probability)
        chart.notes.append("A bound on or below the requirement demonstrates it.")
    set_log_y(axes, least / 2, 1.15)
    one_in_labels(axes.yaxis)
    axes.set_xticks(range(len(CONFIDENCES)), map(percent, CONFIDENCES))
    axes.set(xlabel="Confidence", ylabel="Chance per closure, at most")
    return chart


@np.errstate(all="ignore")
def _density(chances: Array, a: float, b: float) -> Array:
    """Per decade, so that equal areas on the log axis are equal probabilities."""
    return np.asarray(
        np.log(10) * np.exp(a * np.log(chances) + special.xlog1py(b - 1, -chances) - special.betaln(a, b))
    )


def posterior(heading: Heading, result: Reliability, confidence: float) -> Chart:
    chart = Chart("Chance of failing to close, given the closures", heading)
    axes, prior, estimate, required = chart.axes, result.prior, result.posterior, result.requirement
    a, b = prior.a + result.failures, prior.b + result.closures - result.failures
    tails = special.betaincinv(a, b, [0.002, 0.9999]).tolist()
    marks = [*tails, *([required.probability] if required else [])]
    low, high = min(marks) / 2, min(max(marks) * 3, 1.0)
    chances = np.unique(np.r_[np.geomspace(low, high, 300), np.geomspace(tails[0], tails[1], 300)].clip(max=1 - 1e-9))
    density = _density(chances, a, b)
    axes.plot(chances, _density(chances, prior.a, prior.b), "--", color=GREY, label="Prior")
    axes.plot(chances, density, color=BLUE, linewidth=1.8, label="Posterior")
    inside = (chances >= (estimate.lower or 0)) & (chances <= (estimate.upper or 1))
    axes.fill_between(chances[inside], density[inside], color=BLUE, alpha=0.15, label=f"{percent(confidence)} bounds")
    axes.axvline(estimate.value, color=BLUE, linestyle=":", label=f"Mean: 1 in {rough(1 / estimate.value)}")
    if required:
        axes.axvline(required.probability, color=INK, linewidth=1.6, label=requirement_label(required.probability))
        chart.notes.append(f"The probability that the requirement is met is {rough(100 * required.probability_met)}%.")
    set_log_x(axes, low, high)
    if high > 30 * low:
        axes.xaxis.set_major_locator(ticker.LogLocator(numticks=6))
    one_in_labels(axes.xaxis)
    axes.set(xlabel="Chance per closure", ylabel="Probability density per decade", ylim=(0, 1.1 * density.max()))
    return chart
