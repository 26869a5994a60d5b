"""Profile-likelihood confidence limits of a model's parameters.

The profile of a parameter is the highest ln L that the other parameter can reach while this one is held. The limits
are the two values at which

    profile = maximum of ln L - chi_square_cutoff(confidence)      (1.92 below it, for 95%)

Unlike Wald limits, they do not assume a symmetric likelihood, which with five failures it is not. They are found for
the location and the stretched shape (see `models.base`), and then transformed to the reported parameters.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from app.stats.estimation.fitting import Fit
from app.stats.estimation.likelihood_terms import Terms, batches
from app.stats.estimation.limit_search import MAX_LOCATION, distance_to_cutoff
from app.stats.estimation.models import Model
from app.stats.estimation.models.three_parameter import ThreeParameterModel
from app.stats.estimation.newton import D2_LEVEL, D2_MIXED, D2_SHAPE, central_differences, maximise
from app.stats.likelihood_limits import chi_square_cutoff
from app.stats.results import Array, Estimate, finite

# The directions from an estimate to its lower and its upper limit.
DOWN_AND_UP = (-1.0, 1.0)

# The first guess at a limit is this share of the distance to the Wald limit, so that the search usually starts
# inside. In order: the location's lower and upper limit, then the stretched shape's.
FIRST_GUESS_SHARES = (0.3, 0.7, 0.9, 0.7)
# Caps on that guess, for a likelihood that is nearly flat at its maximum.
MAX_FIRST_SHAPE_DISTANCE = 1.0
MAX_FIRST_LEVEL_DISTANCE = 2.0

# The tolerance for maximising over the free parameter.
PROFILE_TOLERANCE = 1e-5
# Starts for the free parameter: its last value plus these multiples of the change that its path so far predicts.
EXTRAPOLATION_FACTORS = (1, 0.5, 0, 2)
# A smaller move is too short to give the slope of that path.
MIN_MOVE = 1e-9

# The axes of a matrix from `_covariances`.
LOCATION = 0
LEVEL = 1
STRETCHED_SHAPE = 2
# The step of the finite differences there. For the shape it is relative to the shape, or to a minimum size.
JACOBIAN_STEP = 1e-6
MIN_SHAPE_SIZE = 1e-3


@np.errstate(all="ignore")
def parameter_bounds(fit: Fit, confidence: float) -> dict[str, Estimate]:
    """Return each reported parameter with its confidence limits. A limit that the profile never reaches is None."""
    model = fit.model
    if fit.peak and isinstance(model, ThreeParameterModel):
        limits, _ = fit.peak.confidence_limits(confidence)
        return _three_parameter_bounds(fit, model, limits)

    locations, stretched_shapes = confidence_limits(fit, confidence)
    reported_limits = model.report(locations, model.unstretch(stretched_shapes), fit.distribution.unit)
    limit_exists = (np.isfinite(locations), np.isfinite(stretched_shapes))
    estimates = {}
    for index, (name, value) in enumerate(fit.distribution.parameters().items()):
        first, second = reported_limits[index]
        lower, upper = np.where(limit_exists[index], reported_limits[index], np.nan)
        keeps_order = first <= second
        if not keeps_order:
            # A rate falls as the location rises, and so does sigma as the shape rises.
            lower, upper = upper, lower
        estimates[name] = Estimate(float(value), finite(lower), finite(upper))
    if model.shape_limits is None and "shape" in estimates:
        known = float(fit.distribution.shape)
        estimates["shape"] = Estimate(value=known, lower=known, upper=known)
    return estimates


def _three_parameter_bounds(fit: Fit, model: ThreeParameterModel, limits: Array) -> dict[str, Estimate]:
    unit = fit.distribution.unit
    log_scales, log_shapes, thirds = limits
    reported_limits = (
        np.where(np.isfinite(log_scales), unit * np.exp(log_scales), np.nan),
        np.where(np.isfinite(log_shapes), np.exp(log_shapes), np.nan),
        # The third parameter ends at zero, the plain Weibull. If the data allow that, zero is its limit.
        np.sort(model.at(thirds.clip(min=0)).third_value(unit)),
    )
    return {
        name: Estimate(float(value), finite(lower), finite(upper))
        for (name, value), (lower, upper) in zip(fit.distribution.parameters().items(), reported_limits, strict=True)
    }


def confidence_limits(fit: Fit, confidence: float) -> tuple[Array, Array]:
    """Return the (lower, upper) limits of the location, and of the stretched shape. One that is missing is infinite."""
    cache_confidence_limits([fit], confidence)
    locations, stretched_shapes = fit.edges[confidence].reshape(2, 2)
    return locations, stretched_shapes


@np.errstate(all="ignore")
def cache_confidence_limits(fits: Sequence[Fit], confidence: float) -> None:
    """Find the limits for fits of one model in shared batches, which is faster, and store them in each fit."""
    cutoff = chi_square_cutoff(confidence)
    uncached = [fit for fit in fits if confidence not in fit.edges]
    for batch in batches([fit.terms for fit in uncached]):
        members = [uncached[index] for index in batch]
        if members[0].model.shape_limits is None:
            limits = _fixed_shape_limits(members, cutoff)
        else:
            limits = _two_parameter_limits(members, cutoff)
        for fit, fit_limits in zip(members, limits, strict=True):
            fit.edges[confidence] = fit_limits


def _fixed_shape_limits(fits: Sequence[Fit], cutoff: Array) -> Array:
    """Return the limits (fits, 4) where only the level is fitted, so that the profile is ln L itself."""
    model = fits[0].model
    problems = [fit for fit in fits for _ in DOWN_AND_UP]
    directions = np.tile(DOWN_AND_UP, len(fits))
    level, shape = _working_parameters(problems)
    terms = Terms.joined([fit.terms for fit in problems])
    wald_distance = np.sqrt(2 * cutoff / np.abs([fit.derivatives[D2_LEVEL] for fit in problems]))
    distance = distance_to_cutoff(
        lambda distance: model.log_likelihood(terms, level + directions * distance, shape),
        maximum=np.array([fit.log_likelihood for fit in problems]),
        cutoff=cutoff,
        first_guess=np.minimum(wald_distance, MAX_FIRST_LEVEL_DISTANCE),
        max_distance=np.full(directions.size, MAX_LOCATION),
    )
    locations = model.location(level + directions * distance, shape)
    return np.hstack([locations.reshape(-1, 2), model.stretch(shape).reshape(-1, 2)])


def _two_parameter_limits(fits: Sequence[Fit], cutoff: Array) -> Array:
    """Return the limits (fits, 4): the location's lower and upper one, then the stretched shape's."""
    holds_shape_by_limit = (False, False, True, True)
    problems = [fit for fit in fits for _ in holds_shape_by_limit]
    holds_shape = np.tile(holds_shape_by_limit, len(fits))
    directions = np.tile(DOWN_AND_UP, 2 * len(fits))
    profile = Profile(problems, holds_shape, directions)

    wald_distance = np.nan_to_num(np.sqrt(2 * cutoff) * profile.standard_error, nan=1.0)
    first_guess = wald_distance * np.tile(FIRST_GUESS_SHARES, len(fits))
    shape_ends = np.tile(stretched_shape_range(fits[0].model), 2 * len(fits))
    distance = distance_to_cutoff(
        profile,
        maximum=np.array([fit.log_likelihood for fit in problems]),
        cutoff=cutoff,
        first_guess=np.where(holds_shape, np.minimum(first_guess, MAX_FIRST_SHAPE_DISTANCE), first_guess),
        max_distance=np.where(holds_shape, np.abs(shape_ends - profile.centre), MAX_LOCATION + np.abs(profile.centre)),
    )
    return np.asarray(profile.centre + directions * distance).reshape(len(fits), -1)


def stretched_shape_range(model: Model) -> Array:
    assert model.shape_limits is not None
    return model.stretch(np.array(model.shape_limits))


@dataclass(frozen=True)
class Slice:
    """ln L as a `newton.Objective` over points (free, held), of which only the first is varied.

    Where `holds_shape`, a point is (level, stretched shape). Elsewhere it is (stretched shape, location).
    `terms` replaces the data of `fit` if the problems belong to several fits.
    """

    fit: Fit
    holds_shape: Array
    terms: Terms | None = None

    def value(self, free: Array, held: Array) -> Array:
        model = self.fit.model
        shape = model.unstretch(np.where(self.holds_shape, held, free))
        level = np.where(self.holds_shape, free, model.level_at(held, shape))
        return model.log_likelihood(self.terms or self.fit.terms, level, shape)

    def __call__(self, point: Array, curvature: Array | None) -> Array:
        return central_differences(self.value, point, curvature, max_shape_width=None)

    def select(self, keep: Array) -> Self:
        terms = None if self.terms is None else self.terms.select(keep)
        return replace(self, holds_shape=self.holds_shape[keep], terms=terms)


class Profile:
    """The profile log-likelihood as a function of the distance from the estimate, for m problems at once.

    A problem holds the stretched shape (where `holds_shape`) or the location at centre + direction * distance.
    `fit` is one fit for all problems, or one for each.

    A call remembers in `free` where the other parameter was best, and the next call starts from there.
    """

    def __init__(self, fit: Fit | Sequence[Fit], holds_shape: Array, directions: Array) -> None:
        if isinstance(fit, Fit):
            fits: Sequence[Fit] = [fit]
            self.slice = Slice(fit, holds_shape)
        else:
            fits = fit
            self.slice = Slice(fits[0], holds_shape, Terms.joined([member.terms for member in fits]))
        model = fits[0].model
        level, shape = _working_parameters(fits)
        stretched = model.stretch(shape)
        self.directions = directions
        self.centre = np.where(holds_shape, stretched, model.location(level, shape))
        self.first_free = np.where(holds_shape, level, stretched)

        covariance = _covariances(fits)
        held_axis = np.where(holds_shape, STRETCHED_SHAPE, LOCATION)
        free_axis = np.where(holds_shape, LEVEL, STRETCHED_SHAPE)
        fit_index = np.arange(len(fits))
        held_variance = covariance[held_axis, held_axis, fit_index]
        self.standard_error = np.sqrt(np.abs(held_variance))

        # The last point on each path, and d(free) / d(distance) there. At the estimate that is a regression slope.
        self.distance: Array = np.zeros(directions.size)
        self.free = self.first_free
        self.drift = directions * covariance[held_axis, free_axis, fit_index] / held_variance

    def __call__(self, distance: Array) -> Array:
        held = self.centre + self.directions * distance
        move = distance - self.distance
        start = np.array([self._best_start(held, move), held])
        maximum = maximise(self.slice, start, limits=None, tolerance=PROFILE_TOLERANCE)
        free, _ = maximum.point

        extends_path = np.isfinite(maximum.value) & (np.abs(move) > MIN_MOVE)
        self.drift = np.where(extends_path, (free - self.free) / move, self.drift)
        self.free = np.where(extends_path, free, self.free)
        self.distance = np.where(extends_path, distance, self.distance)
        return maximum.value

    def _best_start(self, held: Array, move: Array) -> Array:
        """Return the likeliest of several guesses at the free parameter."""
        extrapolated = [self.free + self.drift * move * factor for factor in EXTRAPOLATION_FACTORS]
        guesses = np.array([*extrapolated, self.first_free])
        # 0 * guess is NaN for a guess that is not finite, which rules that guess out.
        values = np.nan_to_num(self.slice.value(guesses, held + 0 * guesses), nan=-np.inf)
        return np.asarray(guesses[values.argmax(axis=0), np.arange(held.size)])


def _working_parameters(fits: Sequence[Fit]) -> Array:
    """Return the (level, shape) of the fits, as an array (2, fits)."""
    return np.array([(fit.distribution.level, fit.distribution.shape) for fit in fits], dtype=float).T


def _covariances(fits: Sequence[Fit]) -> Array:
    """Return the Wald covariances (3, 3, fits) of location, level and stretched shape. They only guide the search.

    By the delta method they are J C J', where C = inverse of -Hessian is the covariance of (level, shape), and J is
    the Jacobian of the three with respect to those two.
    """
    model = fits[0].model
    level, shape = _working_parameters(fits)
    derivatives = np.array([fit.derivatives for fit in fits]).T
    d2_level = derivatives[D2_LEVEL]
    d2_mixed = derivatives[D2_MIXED]
    d2_shape = derivatives[D2_SHAPE]
    working = np.array([[-d2_shape, d2_mixed], [d2_mixed, -d2_level]]) / (d2_level * d2_shape - d2_mixed**2)

    def transformed(level: Array, shape: Array) -> Array:
        return np.array([model.location(level, shape), level, model.stretch(shape)])

    shape_step = JACOBIAN_STEP * np.maximum(np.abs(shape), MIN_SHAPE_SIZE)
    at_estimate = transformed(level, shape)
    by_level = (transformed(level + JACOBIAN_STEP, shape) - at_estimate) / JACOBIAN_STEP
    by_shape = (transformed(level, shape + shape_step) - at_estimate) / shape_step
    jacobian = (by_level, by_shape)
    return np.asarray(sum(jacobian[i][:, None] * working[i, j] * jacobian[j] for i in range(2) for j in range(2)))
