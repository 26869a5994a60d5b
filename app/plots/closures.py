"""What a count of closures says about the chance of failing to close."""

from collections.abc import Mapping

import numpy as np
from matplotlib import ticker
from matplotlib.axis import Axis
from scipy import special

from app.plots.canvas import BLUE, COLOURS, DASHES, GREY, INK, Chart, Heading, set_log_x, set_log_y
from app.plots.requirements import requirement_label
from app.stats.closures import Reliability, exact_upper
from app.stats.results import Array
from app.text import percent, rough

CONFIDENCES = (0.5, 0.75, 0.9, 0.95, 0.99)
MARKERS = "osD^"
# The posterior is drawn at least between these quantiles.
SHOWN_QUANTILES = (0.002, 0.9999)
DENSITY_POINTS = 300
# The density can be infinite at a probability of 1.
JUST_BELOW_ONE = 1 - 1e-9
# On a wider axis there is room for a label only at each power of 10.
MAX_RATIO_FOR_FINE_TICKS = 30


def one_in_labels(axis: Axis) -> None:
    """Label an axis of probabilities as "1 in 200"."""
    axis.set_major_formatter(
        ticker.FuncFormatter(lambda chance, _: f"1 in {rough(1 / chance)}" if 0 < chance <= 1 else "")
    )


def bounds(heading: Heading, pooled: Reliability, by_type: Mapping[str, Reliability]) -> Chart:
    """Plot the exact upper confidence limit against the confidence, for each type of closure and for all together."""
    chart = Chart("Upper bound on the chance of failing to close", heading)
    series = {name.capitalize(): result for name, result in by_type.items() if result.closures}
    if not series:
        return chart.say_instead(pooled.explanation)
    if len(series) > 1:
        series["Pooled"] = pooled
    axes = chart.axes
    lowest = 1.0
    for index, (name, result) in enumerate(series.items()):
        limits = [exact_upper(result.closures, result.failures, confidence) for confidence in CONFIDENCES]
        label = f"{name}: {result.failures:,} of {result.closures:,} failed"
        axes.plot(limits, marker=MARKERS[index], color=COLOURS[index], linestyle=DASHES[index], label=label)
        lowest = min(lowest, *limits)
    if required := pooled.requirement:
        axes.axhline(required.probability, color=INK, linewidth=1.6, label=requirement_label(required.probability))
        lowest = min(lowest, required.probability)
        chart.notes.append("A bound on or below the requirement demonstrates it.")
    set_log_y(axes, lowest / 2, 1.15)
    one_in_labels(axes.yaxis)
    axes.set_xticks(range(len(CONFIDENCES)), map(percent, CONFIDENCES))
    axes.set(xlabel="Confidence", ylabel="Chance per closure, at most")
    return chart


@np.errstate(all="ignore")
def beta_density_per_decade(p: Array, a: float, b: float) -> Array:
    """Return ln(10) * p * f(p), with f the density of Beta(a, b). On a log axis its areas are probabilities."""
    return np.asarray(np.log(10) * np.exp(a * np.log(p) + special.xlog1py(b - 1, -p) - special.betaln(a, b)))


def posterior(heading: Heading, result: Reliability, confidence: float) -> Chart:
    """Plot the prior and posterior beta densities of the probability of failing to close."""
    chart = Chart("Chance of failing to close, given the closures", heading)
    axes = chart.axes
    prior = result.prior
    estimate = result.posterior
    required = result.requirement
    a = prior.a + result.failures
    b = prior.b + result.closures - result.failures

    lower_tail, upper_tail = special.betaincinv(a, b, SHOWN_QUANTILES).tolist()
    in_view = [lower_tail, upper_tail]
    if required:
        in_view.append(required.probability)
    low = min(in_view) / 2
    high = min(max(in_view) * 3, 1.0)
    # The second grid keeps a narrow peak smooth on a wide axis.
    grids = [np.geomspace(low, high, DENSITY_POINTS), np.geomspace(lower_tail, upper_tail, DENSITY_POINTS)]
    p = np.unique(np.concatenate(grids).clip(max=JUST_BELOW_ONE))

    density = beta_density_per_decade(p, a, b)
    axes.plot(p, beta_density_per_decade(p, prior.a, prior.b), "--", color=GREY, label="Prior")
    axes.plot(p, density, color=BLUE, linewidth=1.8, label="Posterior")
    inside = (p >= (estimate.lower or 0)) & (p <= (estimate.upper or 1))
    axes.fill_between(p[inside], density[inside], color=BLUE, alpha=0.15, label=f"{percent(confidence)} bounds")
    axes.axvline(estimate.value, color=BLUE, linestyle=":", label=f"Mean: 1 in {rough(1 / estimate.value)}")
    if required:
        axes.axvline(required.probability, color=INK, linewidth=1.6, label=requirement_label(required.probability))
        chart.notes.append(f"The probability that the requirement is met is {rough(100 * required.probability_met)}%.")
    set_log_x(axes, low, high)
    if high > MAX_RATIO_FOR_FINE_TICKS * low:
        axes.xaxis.set_major_locator(ticker.LogLocator(numticks=6))
    one_in_labels(axes.xaxis)
    axes.set(xlabel="Chance per closure", ylabel="Probability density per decade", ylim=(0, 1.1 * density.max()))
    return chart
