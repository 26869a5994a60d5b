"""Maximum likelihood for any model, for one data set or a batch of replicates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from scipy import special

from app.stats.estimation.likelihood_terms import Terms, companies, natural_unit
from app.stats.estimation.models import EXPONENTIAL, WEIBULL, Model
from app.stats.estimation.models.three_parameter import WiderModel
from app.stats.estimation.newton import Maximum, maximise
from app.stats.estimation.three_parameter_likelihood import MOST_ROWS, TOO_MANY_ROWS, Peak, level_at_shape
from app.stats.estimation.three_parameter_search import find_peak
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array

PRECISE = 1e-10
NO_FAILURES = "There are no failures, so nothing shows how the rate changes with age."


@dataclass(frozen=True)
class Likelihood:
    model: Model
    terms: Terms

    def __call__(self, point: Array, curvature: Array | None) -> Array:
        return self.model.derivatives(self.terms, point, curvature)

    def select(self, keep: Array) -> Self:
        return replace(self, terms=self.terms.select(keep))


@dataclass(frozen=True)
class Distribution:
    """A model with values for its parameters (arrays of them broadcast), in the data's own time unit."""

    model: Model
    level: Array
    shape: Array
    unit: float

    @np.errstate(all="ignore")
    def cumulative_hazard(self, age: Array) -> Array:
        return np.where(age > 0, self.model.cumulative_hazard(np.log(age / self.unit), self.level, self.shape), 0.0)

    @np.errstate(all="ignore")
    def hazard(self, age: Array) -> Array:
        x = np.log(np.maximum(age / self.unit, 1e-300))
        return np.asarray(np.exp(self.model.log_hazard(x, self.level, self.shape)) / self.unit)

    def survival(self, age: Array) -> Array:
        return np.asarray(np.exp(-self.cumulative_hazard(age)))

    @np.errstate(all="ignore")
    def age_at(self, cumulative: Array) -> Array:
        return np.asarray(self.unit * np.exp(self.model.log_age_at(cumulative, self.level, self.shape)))

    @np.errstate(all="ignore")
    def mean(self) -> Array:
        return self.unit * self.model.mean(self.level, self.shape)

    @np.errstate(all="ignore")
    def parameters(self) -> dict[str, Array]:
        values = self.model.report(self.model.location(self.level, self.shape), self.shape, self.unit)
        return dict(zip(self.model.parameters, values, strict=True))


@dataclass(frozen=True)
class Fit:
    """Where the search ended. With a `reason` that is no maximum, and `log_likelihood` is the supremum.

    A model with three parameters has a `peak`, and names the `simpler` one from which the data cannot tell it.
    """

    distribution: Distribution
    log_likelihood: float
    terms: Terms
    derivatives: Array
    reason: str | None
    peak: Peak | None = None
    simpler: str | None = None
    # The profile bounds that have been found, by confidence.
    edges: dict[float, Array] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def model(self) -> Model:
        return self.distribution.model


def constant_rate_start(model: Model, data: LifetimeData, unit: float) -> Array:
    """For each data set, the point of `model` that is closest to failures divided by exposure."""
    exposure = data.totals(data.count * (data.ages() - data.entry)) / unit
    log_rate = np.log(data.totals(data.count * data.failed) / np.maximum(exposure, 1e-12))
    return np.array([model.start_level(log_rate), np.full(data.size, model.start_shapes[0])])


def fit_batch(model: Model, terms: Terms, start: Array, tolerance: float = 1e-6) -> Maximum:
    """Every fit goes through here, be it of one data set or of a thousand."""
    return maximise(Likelihood(model, terms), start, model.shape_limits, tolerance)


def fit(model: Model, data: LifetimeData) -> Fit:
    """The maximum-likelihood fit, or the reason that there is none."""
    return fit_each(model, [data])[0]


def fit_each(model: Model, sets: Sequence[LifetimeData]) -> list[Fit]:
    """The fit to each data set. Small ones are searched in one batch."""
    terms, fits = [Terms.of(data, natural_unit(data)) for data in sets], dict[int, Fit]()
    for index, (data, own) in enumerate(zip(sets, terms, strict=True)):
        if not data.failures:
            never = Distribution(model, np.array(np.inf), np.array(1.0), own.unit)
            fits[index] = Fit(never, 0.0, own, np.zeros(6), NO_FAILURES)
        elif isinstance(model, WiderModel):
            fits[index] = _fit_wider(model.for_data(data, own.unit), data, own)
    for uncertain in (False, True):
        left = [
            index for index, data in enumerate(sets) if index not in fits and _is_uncertain(model, data) == uncertain
        ]
        for company in companies([terms[index] for index in left]):
            chosen = [left[place] for place in company]
            found = _searched(model, [sets[index] for index in chosen], [terms[index] for index in chosen], uncertain)
            fits.update(zip(chosen, found, strict=True))
    return [fits[index] for index in range(len(sets))]


def _is_uncertain(model: Model, data: LifetimeData) -> bool:
    """Whether there may be several maxima."""
    return model.shape_limits is not None and (data.truncated or not model.concave)


def _start_level(model: Model, data: LifetimeData, unit: float) -> float:
    if model.shape_limits is None and model is not EXPONENTIAL:
        return float(level_at_shape(data, unit, model.start_shapes[0])[0])
    return float(constant_rate_start(model, data, unit)[0, 0])


def _searched(model: Model, sets: list[LifetimeData], terms: list[Terms], uncertain: bool) -> Iterator[Fit]:
    shapes = model.start_shapes if uncertain else model.start_shapes[:1]
    levels = [_start_level(model, data, own.unit) for data, own in zip(sets, terms, strict=True)]
    start = np.array([np.repeat(levels, len(shapes)), np.tile(shapes, len(sets))])
    joined = Terms.joined([own for own in terms for _ in shapes])
    if uncertain:
        start = maximise(Likelihood(model, joined), start, None, 1e-2).point
    found = fit_batch(model, joined, start, PRECISE)
    values = np.where(np.isfinite(found.value), found.value, -np.inf).reshape(len(sets), len(shapes))
    for data, own, best in zip(sets, terms, values.argmax(axis=1) + len(shapes) * np.arange(len(sets)), strict=True):
        distribution = Distribution(model, found.point[0, best], found.point[1, best], own.unit)
        result = Fit(distribution, float(found.value[best]), own, found.derivatives[:, best], None)
        reason = _no_maximum_by_design(model, data) or _no_maximum_found(result, found.converged[best], uncertain)
        yield replace(result, reason=reason)


def placed(model: WiderModel, points: Array, unit: float) -> Distribution:
    shape = np.exp(points[1])
    return Distribution(model.at(points[2]), points[0] * shape, shape, unit)


def point_of(weibull: Distribution) -> Array:
    """As a search takes it, with the third parameter at zero."""
    return np.array([weibull.level / weibull.shape, np.log(weibull.shape), 0.0])


def _fit_wider(model: WiderModel, data: LifetimeData, terms: Terms) -> Fit:
    plain = fit(WEIBULL, data)
    point, found = point_of(plain.distribution), plain.reason
    if data.failures < len(model.parameters):
        found = f"Three parameters take at least {len(model.parameters)} failures."
    peak = found or (TOO_MANY_ROWS if data.count.size > MOST_ROWS else find_peak(model, data, terms, point))
    if isinstance(peak, str):
        return Fit(placed(model, point, terms.unit), plain.log_likelihood, terms, np.zeros(6), peak)
    inner = ((fit(EXPONENTIAL, data), 2), (plain, 1))
    alike = (
        one.model.name for one, fewer in inner if 2 * (peak.top - one.log_likelihood) < special.chdtri(fewer, 0.05)
    )
    return Fit(placed(model, peak.point, terms.unit), peak.top, terms, np.zeros(6), None, peak, next(alike, None))


def _no_maximum_by_design(model: Model, data: LifetimeData) -> str | None:
    if not (data.lower > data.entry).any():
        return "Every unit had failed when it was first looked at, so any high enough rate fits."
    first_end = data.upper.min()
    if model.shape_limits is None or data.lower.max() > first_end:
        return None
    failed = data.failed
    if (data.lower[failed] == data.upper[failed]).any():
        return "No lifetime is known to be longer than the first failure, so ever steeper wear-out fits better."
    if (data.lower[failed] == data.entry[failed]).all() and (data.upper[failed] == first_end).all():
        return "All that is known is the state at one inspection, which any shape can match."
    return "All failures may have come at one and the same age, so ever steeper wear-out fits at least as well."


def _no_maximum_found(result: Fit, converged: bool, uncertain: bool) -> str | None:
    model, distribution = result.model, result.distribution
    if not np.isfinite(result.log_likelihood):
        return "The ages are too far apart for this model to be computed."
    if model.shape_limits is None:
        return None if converged else "The search for the rate did not settle."
    drifting = f"The likelihood keeps rising as `{model.parameters[1]}` goes to an extreme, so it has no maximum."
    low, high = model.shape_limits
    if not converged or not low + 1e-4 < distribution.shape < high / 2:
        return drifting
    if uncertain and not _falls_on_both_sides(result):
        return drifting
    first = float(distribution.parameters()[model.parameters[0]])
    if not np.isfinite(first) or (first == 0 and abs(model.location(distribution.level, distribution.shape)) > 1):
        return f"The best `{model.parameters[0]}` is beyond what a number can hold."
    return None


def _falls_on_both_sides(result: Fit) -> bool:
    """A search can also come to rest on a plateau or a slowly rising ridge."""
    model, level, shape = result.model, result.distribution.level, result.distribution.shape
    shapes = model.unstretch(model.stretch(shape) + np.array([-0.5, 0.5]))
    ridge = result.derivatives[4] / max(abs(result.derivatives[3]), 1e-290)
    starts = np.array([level + ridge * (shapes - shape), shapes])
    beside = maximise(Likelihood(model, result.terms), starts, None, PRECISE)
    return not (beside.value > result.log_likelihood - 1e-7).any()
