"""Fitted models against the data: cumulative hazard, survival and hazard."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib import ticker

from app.plots.canvas import BAND_OPACITY, COLOURS, DASHES, INK, Chart, Heading, number_text, thinned_indexes
from app.stats.estimation.at_risk import risk_table
from app.stats.estimation.distribution import Distribution
from app.stats.estimation.fit_summaries import bound_without_failures, rate_bound_without_failures
from app.stats.estimation.fitting import Fit
from app.stats.estimation.models import ALL_MODELS, EXPONENTIAL, Model
from app.stats.estimation.nonparametric import Point, kaplan_meier, nelson_aalen
from app.stats.lifetime_data import LifetimeData
from app.stats.planning.bands import Bands
from app.stats.results import HOURS_PER_YEAR, Array
from app.text import percent, rough

# More confidence bands would hide each other.
MAX_BANDS = 2
# With more observed points, only the steps between them are drawn.
MAX_MARKED_POINTS = 100
CURVE_POINTS = 160
# The y axis follows the models up to this many times the highest observed value.
MAX_RATIO_TO_OBSERVED = 6
MAX_HAZARD_BINS = 20
# A falling hazard is infinite at age zero, so this many of its first points do not count for the y axis.
EARLY_HAZARD_POINTS = 30

AGE = "Age (hours)"
TO_YEARS_AND_BACK: Any = (lambda hours: hours / HOURS_PER_YEAR, lambda years: years * HOURS_PER_YEAR)


def age_label(heading: Heading) -> str:
    return AGE if heading.in_hours else "Age (in the unit of the data)"


def style_of(model: Model) -> dict[str, Any]:
    """Return the colour and dashes that a model has in every plot."""
    repeat, index = divmod(list(ALL_MODELS).index(model.name), len(COLOURS))
    # A colour that is used again gets other dashes. Those of the exponential and the Weibull are not used again.
    index += 2 * repeat
    return {"color": COLOURS[index], "linestyle": DASHES[index + repeat]}


def fit_label(fit: Fit) -> str:
    if fit.model is EXPONENTIAL:
        return "Constant rate (exponential)"
    shape_name = fit.model.parameters[1]
    shape = float(fit.distribution.parameters()[shape_name])
    given = "" if fit.model.shape_limits else "given "
    return f"{fit.model.title}, {given}{shape_name} {rough(shape, 2)}"


def point_columns(points: Sequence[Point]) -> Array:
    """Return the time, value, lower and upper bound of the points to draw, as (4, points). No bound gives NaN."""
    rows = [(point.time, point.value, point.lower, point.upper) for point in points]
    return np.array(rows, dtype=float).reshape(-1, 4)[thinned_indexes(len(rows))].T


def plotting_positions(data: LifetimeData) -> tuple[Array, Array]:
    """Return each age of failure, and the cumulative hazard halfway up its Nelson-Aalen step."""
    table = risk_table(data)
    return table.age, np.cumsum(table.hazard) - table.hazard / 2


class _AgeChart(Chart):
    """A chart of some quantity against age, from the first age at which a component was observed."""

    def __init__(self, title: str, heading: Heading, data: LifetimeData, confidence: float, quantity: str) -> None:
        super().__init__(title, heading)
        self.data = data
        self.confidence = confidence
        self.first_age = float(data.entry.min()) if data.count.size else 0.0
        self.last_age = data.longest or 1.0
        # Squaring puts more points at the start, where the curves bend most.
        shares = np.linspace(0, 1, CURVE_POINTS + 1)[1:] ** 2
        self.ages = self.first_age + (self.last_age - self.first_age) * shares
        self.axes.set(xlabel=age_label(heading), ylabel=quantity, xlim=(0, self.last_age * 1.01))
        if heading.in_hours:
            years = self.axes.secondary_xaxis("top", TO_YEARS_AND_BACK)
            years.xaxis.set_major_formatter(ticker.FuncFormatter(lambda age, _: f"{number_text(age)} y" if age else ""))
            years.tick_params(labelsize=8)
        if data.counts.interval:
            self.notes.append(
                "Hidden failures are drawn at the middle of their interval; the fits use the whole of it."
            )
        if self.first_age:
            age = f"{rough(self.first_age)} hours" if heading.in_hours else f"an age of {rough(self.first_age)}"
            self.notes.append(f"No component was watched before {age}; curves count from there.")

    def hazard_since_first_age(self, distribution: Distribution) -> Array:
        """Return the cumulative hazard H(age) - H(first age), which is what the data can show."""
        at_first_age = distribution.cumulative_hazard(np.array([self.first_age]))
        return np.asarray(distribution.cumulative_hazard(self.ages) - at_first_age)

    def draw_observed(self, points: Sequence[Point], start: float, estimator: str) -> Array:
        """Draw a non-parametric estimate as steps from the value `start`, and return the values drawn."""
        times, values, _, _ = point_columns(points)
        end = values[-1] if values.size else start
        step_times = np.r_[self.first_age, times, self.last_age]
        step_values = np.r_[start, values, end]
        label = f"Observed ({estimator})"
        self.axes.step(step_times, step_values, where="post", color=INK, linewidth=1.4, label=label, zorder=4)
        if len(points) <= MAX_MARKED_POINTS:
            self.axes.plot(times, values, "o", color=INK, markersize=3.5, zorder=4)
        return np.asarray(step_values)

    @np.errstate(all="ignore")
    def draw_fits(self, fits: Sequence[Fit], quantity: Callable[[Distribution], Array]) -> list[Array]:
        """Draw the `quantity` of each fitted model at `ages`, and return every curve drawn."""
        usable = [fit for fit in fits if fit.reason is None]
        has_bands = 0 < len(usable) <= MAX_BANDS
        curves = []
        for fit in usable:
            style = style_of(fit.model)
            curve = quantity(fit.distribution)
            self.axes.plot(self.ages, curve, linewidth=1.8, label=fit_label(fit), **style)
            curves.append(curve)
            if has_bands:
                _, lower, upper = Bands(fit, self.confidence).of(quantity)
                self.axes.fill_between(self.ages, lower, upper, color=style["color"], alpha=BAND_OPACITY, linewidth=0)
                curves += [lower, upper]
        if has_bands:
            self.notes.insert(0, f"Shaded: {percent(self.confidence)} bounds of each model.")
        if self.data.failures:
            self.notes += [f"No {fit.model.title} fit. {fit.reason}" for fit in fits if fit.reason]
        elif self.data.exposure > 0:
            curves += self._draw_bounds_without_failures(fits, quantity)
        return curves

    def _draw_bounds_without_failures(
        self, fits: Sequence[Fit], quantity: Callable[[Distribution], Array]
    ) -> list[Array]:
        """Draw the worst constant rate that the data allows, and the same for a Weibull whose shape is given."""
        rate = rate_bound_without_failures(self.data, self.confidence)
        curves = [quantity(Distribution(EXPONENTIAL, np.array(-np.log(rate)), np.array(1.0), 1.0))]
        label = f"Constant rate at its upper {percent(self.confidence)} bound"
        self.axes.plot(self.ages, curves[0], label=label, **style_of(EXPONENTIAL))
        for fit in fits:
            if bound := bound_without_failures(fit, self.data, self.confidence):
                curve = quantity(bound)
                label = f"Weibull with given shape {float(bound.shape):g}, at that bound"
                self.axes.plot(self.ages, curve, label=label, **style_of(bound.model))
                curves.append(curve)
        return curves


def _axis_top(curves: Sequence[Array], observed: Array) -> float:
    """Return a limit of the axis that is high enough for the `curves`, unless that would flatten the data."""
    values = np.concatenate([*curves, observed])
    highest = float(values[np.isfinite(values)].max(initial=0.0)) or 1.0
    if highest_observed := float(observed.max(initial=0.0)):
        highest = min(highest, MAX_RATIO_TO_OBSERVED * highest_observed)
    return 1.05 * highest


def cumulative_hazard(heading: Heading, data: LifetimeData, fits: Sequence[Fit], confidence: float) -> Chart:
    chart = _AgeChart("Cumulative hazard", heading, data, confidence, "Cumulative hazard per component")
    observed = chart.draw_observed(nelson_aalen(data, confidence), 0.0, "Nelson-Aalen")
    curves = chart.draw_fits(fits, chart.hazard_since_first_age)
    top = _axis_top(curves, observed)
    chart.axes.set_ylim(-0.01 * top, top)
    return chart


def survival(heading: Heading, data: LifetimeData, fits: Sequence[Fit], confidence: float) -> Chart:
    chart = _AgeChart("Survival", heading, data, confidence, "Share still working")
    observed = chart.draw_observed(kaplan_meier(data, confidence), 1.0, "Kaplan-Meier")
    curves = chart.draw_fits(fits, lambda distribution: np.exp(-chart.hazard_since_first_age(distribution)))
    # The axis goes down only as far as the curves do, as often nearly all components survive.
    depth = min(_axis_top([1 - curve for curve in curves], 1 - observed), 1.0)
    chart.axes.set_ylim(1 - depth, 1 + 0.02 * depth)
    chart.axes.yaxis.set_major_formatter(ticker.FuncFormatter(lambda share, _: f"{100 * share:.12g}%"))
    return chart


def hazard(heading: Heading, data: LifetimeData, fits: Sequence[Fit], confidence: float) -> Chart:
    quantity = "Failures per component-hour" if heading.in_hours else "Failures per component and unit of time"
    chart = _AgeChart("Failure rate by age", heading, data, confidence, quantity)
    bins = int(np.clip(data.failures**0.5 + 1, 1, MAX_HAZARD_BINS))
    edges = np.linspace(chart.first_age, chart.last_age, bins + 1)
    observed = observed_rates(data, edges)
    label = "Observed, per span of age"
    chart.axes.hlines(observed, edges[:-1], edges[1:], color=INK, linewidth=1.6, label=label, zorder=4)
    curves = chart.draw_fits(fits, lambda distribution: distribution.hazard(chart.ages))
    top = _axis_top([curve[EARLY_HAZARD_POINTS:] for curve in curves], np.nan_to_num(observed))
    chart.axes.set_ylim(-0.01 * top, top)
    return chart


def observed_rates(data: LifetimeData, edges: Array) -> Array:
    """Return failures / exposure between each two ages in `edges`, or NaN where there is no exposure."""
    ages = data.ages()
    exposure_up_to_edge = [data.count @ (np.clip(edge, data.entry, ages) - data.entry) for edge in edges]
    exposure = np.diff(exposure_up_to_edge)
    failures, _ = np.histogram(ages[data.failed], edges, weights=data.count[data.failed])
    return np.asarray(np.divide(failures, exposure, out=np.full(exposure.size, np.nan), where=exposure > 0))
