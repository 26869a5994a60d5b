"""Fitted models against the data: cumulative hazard, survival, hazard and probability paper."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib import ticker

from app.plots.canvas import (
    COLOURS,
    DASHES,
    INK,
    Chart,
    Heading,
    number_text,
    set_log_x,
    set_log_y,
    thinned,
)
from app.stats.estimation.at_risk import risk_table
from app.stats.estimation.fit_summaries import bound_without_failures, rate_bound_without_failures
from app.stats.estimation.fitting import Distribution, Fit
from app.stats.estimation.models import ALL_MODELS, EXPONENTIAL, Model
from app.stats.estimation.nonparametric import Point, kaplan_meier, nelson_aalen
from app.stats.lifetime_data import LifetimeData
from app.stats.planning.curves import Bands
from app.stats.results import HOURS_PER_YEAR, Array
from app.text import percent, rough

MOST_BANDS = 2
AGE = "Age (hours)"
TO_YEARS_AND_BACK: Any = (lambda hours: hours / HOURS_PER_YEAR, lambda years: years * HOURS_PER_YEAR)
PAPER_TICKS = np.array([*(step * 10.0**power for power in range(-12, -1) for step in (1, 2, 5)), 0.1, 0.2, 0.3])
PAPER_TICKS = np.concatenate([PAPER_TICKS, [0.5, 0.7, 0.9, 0.99, 0.999, 0.9999]])


def age_label(heading: Heading) -> str:
    return AGE if heading.in_hours else "Age (in the unit of the data)"


def style_of(model: Model) -> dict[str, Any]:
    turn, index = divmod(list(ALL_MODELS).index(model.name), len(COLOURS))
    index += 2 * turn
    return {"color": COLOURS[index], "linestyle": DASHES[index + turn]}


def fit_label(fit: Fit) -> str:
    if fit.model is EXPONENTIAL:
        return "Constant rate (exponential)"
    name, given = fit.model.parameters[1], "" if fit.model.shape_limits else "given "
    return f"{fit.model.title}, {given}{name} {rough(float(fit.distribution.parameters()[name]), 2)}"


def point_columns(points: Sequence[Point]) -> Array:
    """Time, value, lower and upper; NaN where there is no bound."""
    rows = [(one.time, one.value, one.lower, one.upper) for one in points]
    return np.array(rows, dtype=float).reshape(-1, 4)[thinned(len(rows))].T


def plotting_positions(data: LifetimeData) -> tuple[Array, Array]:
    """Each age of failure, with the cumulative hazard halfway up its Nelson-Aalen step."""
    table = risk_table(data)
    return table.age, np.cumsum(table.hazard) - table.hazard / 2


class _AgeChart(Chart):
    def __init__(self, title: str, heading: Heading, data: LifetimeData, confidence: float, quantity: str) -> None:
        super().__init__(title, heading)
        self.data, self.confidence = data, confidence
        self.first = float(data.entry.min()) if data.count.size else 0.0
        self.last = data.longest or 1.0
        self.ages = self.first + (self.last - self.first) * np.linspace(0, 1, 161)[1:] ** 2
        self.axes.set(xlabel=age_label(heading), ylabel=quantity, xlim=(0, self.last * 1.01))
        if heading.in_hours:
            years = self.axes.secondary_xaxis("top", TO_YEARS_AND_BACK)
            years.xaxis.set_major_formatter(ticker.FuncFormatter(lambda age, _: f"{number_text(age)} y" if age else ""))
            years.tick_params(labelsize=8)
        if data.counts.interval:
            self.notes.append(
                "Hidden failures are drawn at the middle of their interval; the fits use the whole of it."
            )
        if self.first:
            age = f"{rough(self.first)} hours" if heading.in_hours else f"an age of {rough(self.first)}"
            self.notes.append(f"No component was watched before {age}; curves count from there.")

    def since_first(self, one: Distribution) -> Array:
        return np.asarray(one.cumulative_hazard(self.ages) - one.cumulative_hazard(np.array([self.first])))

    def observed(self, points: Sequence[Point], start: float, name: str) -> Array:
        time, value, _, _ = point_columns(points)
        time, value = np.r_[self.first, time, self.last], np.r_[start, value, value[-1] if value.size else start]
        self.axes.step(time, value, where="post", color=INK, linewidth=1.4, label=f"Observed ({name})", zorder=4)
        if len(points) <= 100:
            self.axes.plot(time[1:-1], value[1:-1], "o", color=INK, markersize=3.5, zorder=4)
        return np.asarray(value)

    @np.errstate(all="ignore")
    def fitted(self, fits: Sequence[Fit], quantity: Callable[[Distribution], Array]) -> list[Array]:
        """Returns what was drawn, for the limits of the axis."""
        drawn, usable = [], [fit for fit in fits if fit.reason is None]
        for fit in usable:
            style = style_of(fit.model)
            drawn.append(quantity(fit.distribution))
            self.axes.plot(self.ages, drawn[-1], linewidth=1.8, label=fit_label(fit), **style)
            if len(usable) <= MOST_BANDS:
                _, lower, upper = Bands(fit, self.confidence).of(quantity)
                self.axes.fill_between(self.ages, lower, upper, color=style["color"], alpha=0.13, linewidth=0)
                drawn += [lower, upper]
        if 0 < len(usable) <= MOST_BANDS:
            self.notes.insert(0, f"Shaded: {percent(self.confidence)} bounds of each model.")
        if self.data.failures:
            self.notes += [f"No {fit.model.title} fit. {fit.reason}" for fit in fits if fit.reason]
        elif self.data.exposure > 0:
            bound = rate_bound_without_failures(self.data, self.confidence)
            limit = Distribution(EXPONENTIAL, np.array(-np.log(bound)), np.array(1.0), 1.0)
            drawn.append(quantity(limit))
            label = f"Constant rate at its upper {percent(self.confidence)} bound"
            self.axes.plot(self.ages, drawn[-1], label=label, **style_of(EXPONENTIAL))
            for known in filter(None, (bound_without_failures(fit, self.data, self.confidence) for fit in fits)):
                drawn.append(quantity(known))
                label = f"Weibull with given shape {float(known.shape):g}, at that bound"
                self.axes.plot(self.ages, drawn[-1], label=label, **style_of(known.model))
        return drawn


def _top(values: Sequence[Array], sure: Array) -> float:
    """High enough for the bands, unless that would flatten the data."""
    every = np.concatenate([*values, sure])
    highest = float(every[np.isfinite(every)].max(initial=0.0)) or 1.0
    return 1.05 * min(highest, 6 * float(sure.max(initial=0.0)) or highest)


def cumulative_hazard(heading: Heading, data: LifetimeData, fits: Sequence[Fit], confidence: float) -> Chart:
    chart = _AgeChart("Cumulative hazard", heading, data, confidence, "Cumulative hazard per component")
    seen = chart.observed(nelson_aalen(data, confidence), 0.0, "Nelson-Aalen")
    top = _top(chart.fitted(fits, chart.since_first), seen)
    chart.axes.set_ylim(-0.01 * top, top)
    return chart


def survival(heading: Heading, data: LifetimeData, fits: Sequence[Fit], confidence: float) -> Chart:
    chart = _AgeChart("Survival", heading, data, confidence, "Share still working")
    seen = chart.observed(kaplan_meier(data, confidence), 1.0, "Kaplan-Meier")
    drawn = chart.fitted(fits, lambda one: np.exp(-chart.since_first(one)))
    depth = min(_top([1 - values for values in drawn], 1 - seen), 1.0)
    chart.axes.set_ylim(1 - depth, 1 + 0.02 * depth)
    chart.axes.yaxis.set_major_formatter(ticker.FuncFormatter(lambda share, _: f"{100 * share:.12g}%"))
    return chart


def hazard(heading: Heading, data: LifetimeData, fits: Sequence[Fit], confidence: float) -> Chart:
    rate = "Failures per component-hour" if heading.in_hours else "Failures per component and unit of time"
    chart = _AgeChart("Failure rate by age", heading, data, confidence, rate)
    edges, ages = np.linspace(chart.first, chart.last, int(np.clip(data.failures**0.5 + 1, 1, 20)) + 1), data.ages()
    watched = np.diff([data.count @ (np.clip(edge, data.entry, ages) - data.entry) for edge in edges])
    failures = np.histogram(ages[data.failed], edges, weights=data.count[data.failed])[0]
    seen = np.divide(failures, watched, out=np.full(watched.size, np.nan), where=watched > 0)
    chart.axes.hlines(
        seen, edges[:-1], edges[1:], color=INK, linewidth=1.6, label="Observed, per span of age", zorder=4
    )
    drawn = chart.fitted(fits, lambda one: one.hazard(chart.ages))
    # A falling hazard has no top at age zero.
    top = _top([values[30:] for values in drawn], np.nan_to_num(seen))
    chart.axes.set_ylim(-0.01 * top, top)
    return chart


@np.errstate(all="ignore")
def probability(heading: Heading, data: LifetimeData, fit: Fit, confidence: float) -> Chart:
    """Any model is a straight line where each probability stands at the model's own age for it."""
    model, chart = fit.model, Chart(f"Probability plot, {fit.model.title}", heading)
    if not data.failures:
        return chart.say_instead("There are no failures to put on probability paper.")
    axes, first = chart.axes, np.array([data.entry.min()])
    time, middles = plotting_positions(data)
    shown = thinned(time.size)
    paper = fit.distribution
    if fit.reason:
        paper = Distribution(model, model.start_level(np.array(0.0)), np.array(model.start_shapes[0]), data.longest)
        chart.notes.append(f"No {model.title} fit. {fit.reason}")
    else:
        middles = middles + paper.cumulative_hazard(first)
    straight = model is EXPONENTIAL
    low, high = time[0] / 2, data.longest * (1.02 if straight else 1.2)
    ages = np.linspace(0, high, 120) if straight else np.geomspace(low, high, 120)
    heights = paper.age_at(middles)
    # Where some units never fail, the paper ends below the last failures.
    heights = np.fmin(heights, max(heights[np.isfinite(heights)].max(initial=0.0), high)).clip(1e-250, 1e250)
    axes.plot(time[shown], heights[shown], "o", color=INK, markersize=4, label="Observed failures", zorder=4)
    bottom, top = heights[0], heights[-1]
    if not fit.reason:
        _, lower, upper = map(paper.age_at, Bands(fit, confidence).of(lambda one: one.cumulative_hazard(ages)))
        style, band = style_of(model), f"{percent(confidence)} bounds"
        axes.plot(ages, ages, linewidth=1.8, label=fit_label(fit), **style)
        edges = lower.clip(1e-250, 1e250), upper.clip(1e-250, 1e250)
        axes.fill_between(ages, *edges, color=style["color"], alpha=0.13, linewidth=0, label=band)
        bottom, top = min(bottom, low), max(top, high)
    if straight:
        bottom, top = 0.0, top * 1.3
        axes.set(xlim=(0, high), ylim=(bottom, top))
        even = ticker.MaxNLocator(6).tick_values(0, float(1 - paper.survival(np.array(top))))
        shares = np.concatenate([even, PAPER_TICKS[-4:]])
    else:
        margin = max((top / bottom) ** 0.15, 1.05)
        bottom, top, shares = bottom / margin, top * margin, PAPER_TICKS
        set_log_x(axes, low, high)
        set_log_y(axes, bottom, top)
    _label_paper(chart, paper, np.unique(shares), bottom, top)
    axes.set(xlabel=age_label(heading), ylabel="Share failed")
    chart.notes.insert(0, "If the model holds, the points lie along a straight line.")
    return chart


def _label_paper(chart: Chart, paper: Distribution, shares: Array, bottom: float, top: float) -> None:
    heights = paper.age_at(-np.log1p(-shares))
    places = np.log(heights / bottom) / np.log(top / bottom) if bottom else heights / top
    kept: list[int] = []
    for index in np.flatnonzero((places >= 0) & (places <= 1)).tolist():
        if not kept or places[index] - places[kept[-1]] > 0.065:
            kept.append(index)
    chart.axes.set_yticks(heights[kept], [percent(share) for share in shares[kept]])
    chart.axes.yaxis.set_minor_locator(ticker.NullLocator())
