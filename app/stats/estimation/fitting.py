"""Maximum likelihood for any model, for one data set or a batch of replicates.

Without delayed entry, the log-likelihood of the Weibull, lognormal and log-logistic is concave in (level, shape) under
every kind of censoring. One Newton search from the constant rate then reaches the maximum. In other cases the search
starts from several shapes, and the highest end counts.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from scipy import special

from app.stats.estimation.distribution import Distribution
from app.stats.estimation.likelihood_terms import Terms, batches, natural_unit
from app.stats.estimation.models import EXPONENTIAL, WEIBULL, Model
from app.stats.estimation.models.three_parameter import ThreeParameterModel
from app.stats.estimation.newton import DERIVATIVE_ROWS, TIGHT_TOLERANCE, Maximum, maximise
from app.stats.estimation.no_maximum import NO_FAILURES, reason_from_data, reason_from_search
from app.stats.estimation.starting_values import constant_rate_start, level_at_shape
from app.stats.estimation.three_parameter_likelihood import MAX_ROWS, TOO_MANY_ROWS, distribution_at, weibull_point
from app.stats.estimation.three_parameter_limits import Peak
from app.stats.estimation.three_parameter_search import find_peak
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array

# Tolerances for `newton.maximise`: enough for a replicate's test statistic, and for a starting point.
REPLICATE_TOLERANCE = 1e-6
START_TOLERANCE = 1e-2
# The level at which a three-parameter model must fit better than a simpler one to be told from it.
NESTED_MODEL_SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Likelihood:
    """A model's log-likelihood on some data, as a `newton.Objective`."""

    model: Model
    terms: Terms

    def __call__(self, point: Array, curvature: Array | None) -> Array:
        return self.model.derivatives(self.terms, point, curvature)

    def select(self, keep: Array) -> Self:
        return replace(self, terms=self.terms.select(keep))


@dataclass(frozen=True)
class Fit:
    """The result of fitting one model to one data set.

    Attributes:
        distribution: Where the search ended. It is an estimate only if `reason` is None.
        log_likelihood: The value there, which approaches the supremum if there is no maximum.
        terms: The data, as the likelihood takes them.
        derivatives: The value, gradient and Hessian there (6,), as in `newton`. Zeros for three parameters.
        reason: Why there is no estimate.
        peak: For three parameters, the maximum from which the confidence limits follow.
        simpler: For three parameters, the name of a simpler model from which the data cannot tell this one.
        edges: A cache of confidence limits by confidence level, which `profile_likelihood` fills.
    """

    distribution: Distribution
    log_likelihood: float
    terms: Terms
    derivatives: Array
    reason: str | None
    peak: Peak | None = None
    simpler: str | None = None
    edges: dict[float, Array] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def model(self) -> Model:
        return self.distribution.model


def fit(model: Model, data: LifetimeData) -> Fit:
    """Return the maximum-likelihood fit, or the reason that there is none."""
    return fit_each(model, [data])[0]


def fit_each(model: Model, sets: Sequence[LifetimeData]) -> list[Fit]:
    """Return the fit to each data set, as `fit` would. It is faster, as small sets are searched in one batch."""
    terms = [Terms.of(data, natural_unit(data)) for data in sets]
    fits: dict[int, Fit] = {}
    concave = []
    not_concave = []
    for index, data in enumerate(sets):
        if not data.failures:
            fits[index] = _fit_without_failures(model, terms[index])
        elif isinstance(model, ThreeParameterModel):
            fits[index] = _fit_three_parameters(model.for_data(data, terms[index].unit), data, terms[index])
        elif _is_concave(model, data):
            concave.append(index)
        else:
            not_concave.append(index)

    for indexes, is_concave in ((concave, True), (not_concave, False)):
        for batch in batches([terms[index] for index in indexes]):
            members = [indexes[place] for place in batch]
            batch_sets = [sets[index] for index in members]
            batch_terms = [terms[index] for index in members]
            fits.update(zip(members, _fit_together(model, batch_sets, batch_terms, is_concave), strict=True))
    return [fits[index] for index in range(len(sets))]


def fit_batch(model: Model, terms: Terms, start: Array, tolerance: float = REPLICATE_TOLERANCE) -> Maximum:
    """Maximise the likelihood of each problem in `terms`, from `start` (2, problems).

    It does not check that a maximum exists. A bootstrap needs only the value, which then approaches the supremum.
    """
    return maximise(Likelihood(model, terms), start, model.shape_limits, tolerance)


def _fit_without_failures(model: Model, terms: Terms) -> Fit:
    never_fails = Distribution(model, level=np.array(np.inf), shape=np.array(1.0), unit=terms.unit)
    return Fit(never_fails, log_likelihood=0.0, terms=terms, derivatives=np.zeros(DERIVATIVE_ROWS), reason=NO_FAILURES)


def _is_concave(model: Model, data: LifetimeData) -> bool:
    """Return whether one search is enough. Delayed entry adds +H(entry) to ln L, which can break concavity."""
    return model.shape_limits is None or (model.concave and not data.truncated)


def _start_level(model: Model, data: LifetimeData, unit: float) -> float:
    has_known_shape = model.shape_limits is None and model is not EXPONENTIAL
    if has_known_shape:
        return float(level_at_shape(data, unit, model.start_shapes[0])[0])
    levels, _ = constant_rate_start(model, data, unit)
    return float(levels[0])


def _fit_together(model: Model, sets: list[LifetimeData], terms: list[Terms], is_concave: bool) -> Iterator[Fit]:
    """Yield the fit to each data set, from one batch with a problem for each data set and starting shape."""
    shapes = model.start_shapes[:1] if is_concave else model.start_shapes
    levels = [_start_level(model, data, set_terms.unit) for data, set_terms in zip(sets, terms, strict=True)]
    start = np.array([np.repeat(levels, len(shapes)), np.tile(shapes, len(sets))])
    batch = Terms.joined([set_terms for set_terms in terms for _ in shapes])
    if not is_concave:
        # Those levels suit only the first shape, so first fit the level with each shape fixed.
        start = maximise(Likelihood(model, batch), start, limits=None, tolerance=START_TOLERANCE).point
    maximum = fit_batch(model, batch, start, TIGHT_TOLERANCE)

    values = np.where(np.isfinite(maximum.value), maximum.value, -np.inf).reshape(len(sets), len(shapes))
    best_problems = values.argmax(axis=1) + len(shapes) * np.arange(len(sets))
    for data, set_terms, best in zip(sets, terms, best_problems, strict=True):
        level, shape = maximum.point[:, best]
        distribution = Distribution(model, level, shape, set_terms.unit)
        value = float(maximum.value[best])
        derivatives = maximum.derivatives[:, best]
        reason = reason_from_data(model, data) or reason_from_search(
            Likelihood(model, set_terms),
            distribution,
            value,
            derivatives,
            converged=maximum.converged[best],
            is_concave=is_concave,
        )
        yield Fit(distribution, log_likelihood=value, terms=set_terms, derivatives=derivatives, reason=reason)


def _fit_three_parameters(model: ThreeParameterModel, data: LifetimeData, terms: Terms) -> Fit:
    """Fit the plain Weibull, and search on from there. If that finds no maximum, the fit stays at the Weibull."""
    weibull = fit(WEIBULL, data)
    start = weibull_point(weibull.distribution)
    peak = _reason_not_to_search(model, data, weibull) or find_peak(model, data, terms, start)
    if isinstance(peak, str):
        return Fit(
            distribution_at(model, start, terms.unit),
            log_likelihood=weibull.log_likelihood,
            terms=terms,
            derivatives=np.zeros(DERIVATIVE_ROWS),
            reason=peak,
        )
    return Fit(
        distribution_at(model, peak.point, terms.unit),
        log_likelihood=peak.top,
        terms=terms,
        derivatives=np.zeros(DERIVATIVE_ROWS),
        reason=None,
        peak=peak,
        simpler=_simplest_as_good(model, peak.top, [fit(EXPONENTIAL, data), weibull]),
    )


def _reason_not_to_search(model: ThreeParameterModel, data: LifetimeData, weibull: Fit) -> str | None:
    if data.failures < len(model.parameters):
        return f"Three parameters take at least {len(model.parameters)} failures."
    if weibull.reason:
        return weibull.reason
    if data.count.size > MAX_ROWS:
        return TOO_MANY_ROWS
    return None


def _simplest_as_good(model: Model, log_likelihood: float, nested_fits: list[Fit]) -> str | None:
    """Return the name of the first nested model that a likelihood-ratio test does not reject in favour of `model`."""
    for nested in nested_fits:
        degrees_of_freedom = len(model.parameters) - len(nested.model.parameters)
        critical_value = special.chdtri(degrees_of_freedom, NESTED_MODEL_SIGNIFICANCE)
        if 2 * (log_likelihood - nested.log_likelihood) < critical_value:
            return nested.model.name
    return None
