"""Profile-likelihood bounds, for parameters and for anything computed from them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from app.stats.estimation.fitting import Distribution, Fit, placed
from app.stats.estimation.likelihood_terms import Terms, companies
from app.stats.estimation.models.three_parameter import WiderModel
from app.stats.estimation.newton import differences, maximise
from app.stats.estimation.three_parameter_likelihood import FARTHEST_LOCATION, distance_to_drop
from app.stats.likelihood_limits import chi_square_cutoff
from app.stats.results import Array, Estimate, finite

REGION_SLICES = 41


@dataclass(frozen=True)
class Slice:
    """The log-likelihood of points (free, held): the shape is held where `holds_shape`, else the location."""

    fit: Fit
    holds_shape: Array
    terms: Terms | None = None

    def value(self, free: Array, held: Array) -> Array:
        model = self.fit.model
        shape = model.unstretch(np.where(self.holds_shape, held, free))
        level = np.where(self.holds_shape, free, model.level_at(held, shape))
        return model.log_likelihood(self.terms or self.fit.terms, level, shape)

    def __call__(self, point: Array, curvature: Array | None) -> Array:
        return differences(self.value, point, curvature, None)

    def select(self, keep: Array) -> Self:
        return replace(self, holds_shape=self.holds_shape[keep], terms=self.terms and self.terms.select(keep))


class Profile:
    """The highest log-likelihood at given distances from a fit, along several directions at once.

    With several fits of one model, each direction has its own.
    """

    def __init__(self, fit: Fit | Sequence[Fit], holds_shape: Array, directions: Array) -> None:
        fits = [fit] if isinstance(fit, Fit) else fit
        model, (level, shape), each = fits[0].model, _points(fits), np.arange(len(fits))
        terms = None if isinstance(fit, Fit) else Terms.joined([one.terms for one in fits])
        self.slice, self.directions = Slice(fits[0], holds_shape, terms), directions
        stretched = model.stretch(shape)
        self.centre = np.where(holds_shape, stretched, model.location(level, shape))
        covariance = _covariances(fits)
        held, free = np.where(holds_shape, 2, 0), np.where(holds_shape, 1, 2)
        self.standard_error = np.sqrt(np.abs(covariance[held, held, each]))
        # The path of the other parameter's best value gives each next search its start.
        self.distance, self.free = np.zeros(directions.size), np.where(holds_shape, level, stretched)
        self.drift = directions * covariance[held, free, each] / covariance[held, held, each]
        self.first_free = self.free

    def __call__(self, distance: Array) -> Array:
        held = self.centre + self.directions * distance
        moved = distance - self.distance
        guesses = np.array([self.free + self.drift * moved * share for share in (1, 0.5, 0, 2)] + [self.first_free])
        values = np.nan_to_num(self.slice.value(guesses, held + 0 * guesses), nan=-np.inf)
        start = guesses[values.argmax(axis=0), np.arange(held.size)]
        found = maximise(self.slice, np.array([start, held]), None, 1e-5)
        usable = np.isfinite(found.value) & (np.abs(moved) > 1e-9)
        self.drift = np.where(usable, (found.point[0] - self.free) / moved, self.drift)
        self.free = np.where(usable, found.point[0], self.free)
        self.distance = np.where(usable, distance, self.distance)
        return found.value


def _points(fits: Sequence[Fit]) -> Array:
    return np.array([(one.distribution.level, one.distribution.shape) for one in fits], dtype=float).T


def _covariances(fits: Sequence[Fit]) -> Array:
    """Of (location, level, stretched shape), from the curvature at each maximum. They only aim the first step."""
    model, (level, shape) = fits[0].model, _points(fits)
    _, _, _, level_curve, cross, shape_curve = np.array([one.derivatives for one in fits]).T
    working = np.array([[-shape_curve, cross], [cross, -level_curve]]) / (level_curve * shape_curve - cross**2)
    step = 1e-6 * np.maximum(np.abs(shape), 1e-3)
    levels, shapes = np.array([level, level + 1e-6, level]), np.array([shape, shape, shape + step])
    moved = np.array([model.location(levels, shapes), levels, model.stretch(shapes)])
    jacobian = (moved[:, 1:] - moved[:, :1]) / np.array([np.full(step.size, 1e-6), step])
    return np.asarray(
        sum(jacobian[:, None, one] * working[one, other] * jacobian[:, other] for one in (0, 1) for other in (0, 1))
    )


def _shape_range(fit: Fit) -> Array:
    assert fit.model.shape_limits is not None
    return fit.model.stretch(np.array(fit.model.shape_limits))


def _edges(fit: Fit, confidence: float) -> tuple[Array, Array]:
    """The two bounds of the location and of the stretched shape; infinite where the likelihood never falls enough."""
    find_edges([fit], confidence)
    return fit.edges[confidence][:2], fit.edges[confidence][2:]


@np.errstate(all="ignore")
def find_edges(fits: Sequence[Fit], confidence: float) -> None:
    """For fits of one model, in shared batches. Each fit keeps its own."""
    left = [one for one in fits if confidence not in one.edges]
    for company in companies([one.terms for one in left]):
        chosen = [left[index] for index in company]
        search = _level_edges if chosen[0].model.shape_limits is None else _profile_edges
        for one, edges in zip(chosen, search(chosen, chi_square_cutoff(confidence)), strict=True):
            one.edges[confidence] = edges


def _level_edges(fits: Sequence[Fit], drop: Array) -> Array:
    each = [one for one in fits for _ in range(2)]
    model, (level, shape), sides = fits[0].model, _points(each), np.tile([-1.0, 1.0], len(fits))
    terms, top = Terms.joined([one.terms for one in each]), np.array([one.log_likelihood for one in each])
    first = np.minimum(np.sqrt(2 * drop / np.abs([one.derivatives[3] for one in each])), 2.0)
    last = np.full(sides.size, FARTHEST_LOCATION)
    distance = distance_to_drop(
        lambda away: model.log_likelihood(terms, level + sides * away, shape), top, drop, first, last
    )
    return np.hstack(
        [model.location(level + sides * distance, shape).reshape(-1, 2), model.stretch(shape).reshape(-1, 2)]
    )


def _profile_edges(fits: Sequence[Fit], drop: Array) -> Array:
    each, holds_shape = [one for one in fits for _ in range(4)], np.tile([False, False, True, True], len(fits))
    profile = Profile(each, holds_shape, np.tile([-1.0, 1.0], 2 * len(fits)))
    limits = np.tile(_shape_range(fits[0]), 2 * len(fits))
    last = np.where(holds_shape, np.abs(limits - profile.centre), FARTHEST_LOCATION + np.abs(profile.centre))
    first = np.nan_to_num(np.sqrt(2 * drop) * profile.standard_error, nan=1.0) * np.tile(
        [0.3, 0.7, 0.9, 0.7], len(fits)
    )
    first, top = np.where(holds_shape, np.minimum(first, 1.0), first), np.array([one.log_likelihood for one in each])
    return np.asarray(profile.centre + profile.directions * distance_to_drop(profile, top, drop, first, last)).reshape(
        -1, 4
    )


@np.errstate(all="ignore")
def parameter_bounds(fit: Fit, confidence: float) -> dict[str, Estimate]:
    if fit.peak and isinstance(fit.model, WiderModel):
        return _wider_bounds(fit, fit.model, fit.peak.edges(confidence)[0])
    locations, stretched = _edges(fit, confidence)
    reported = fit.model.report(locations, fit.model.unstretch(stretched), fit.distribution.unit)
    estimates = {}
    for (name, value), ends, edges in zip(
        fit.distribution.parameters().items(), reported, (locations, stretched), strict=False
    ):
        order = slice(None) if ends[0] <= ends[1] else slice(None, None, -1)
        lower, upper = (finite(end) for end in np.where(np.isfinite(edges), ends, np.nan)[order])
        estimates[name] = Estimate(float(value), lower, upper)
    if fit.model.shape_limits is None and "shape" in estimates:
        estimates["shape"] = Estimate(*[float(fit.distribution.shape)] * 3)
    return estimates


def _wider_bounds(fit: Fit, model: WiderModel, edges: Array) -> dict[str, Estimate]:
    """The third parameter ends where the model becomes a Weibull, and that is a bound."""
    unit = fit.distribution.unit
    ends = [unit * np.exp(edges[0]), np.exp(edges[1]), np.sort(model.at(edges[2].clip(0)).third_value(unit))]
    for index in (0, 1):
        ends[index] = np.where(np.isfinite(edges[index]), ends[index], np.nan)
    values = fit.distribution.parameters().items()
    return {name: Estimate(float(value), *map(finite, own)) for (name, value), own in zip(values, ends, strict=True)}


@np.errstate(all="ignore")
def confidence_region(fit: Fit, confidence: float) -> Distribution:
    """Distributions along the edge of the likelihood-ratio region, as a column.

    The least and greatest value of any quantity over them are its profile bounds.
    """
    model, unit = fit.model, fit.distribution.unit
    if fit.peak and isinstance(model, WiderModel):
        return placed(model, fit.peak.region(confidence)[..., None], unit)
    locations, stretched = _edges(fit, confidence)
    if model.shape_limits is None:
        shapes = np.full((2, 1), fit.distribution.shape)
        return Distribution(model, model.level_at(locations[:, None], shapes), shapes, unit)
    centre = model.stretch(fit.distribution.shape)
    reach = np.abs(np.clip(stretched, *_shape_range(fit)) - centre)
    # Slices crowd towards the two ends, where the edge turns.
    shares = np.sin(np.linspace(-np.pi / 2, np.pi / 2, REGION_SLICES))
    distance = np.abs(shares) * np.where(shares < 0, reach[0], reach[1])
    profile = Profile(fit, np.ones(shares.size, dtype=bool), np.sign(shares))
    for approach in (0.1, 0.3, 0.6):
        profile(distance * approach)
    ridge = profile(distance)
    levels, ridge = np.tile(profile.free, 2), np.tile(ridge, 2)
    shapes = np.tile(model.unstretch(centre + np.sign(shares) * distance), 2)
    sides = np.repeat([-1.0, 1.0], shares.size)
    room = np.maximum(ridge - fit.log_likelihood + chi_square_cutoff(confidence), 1e-9)
    first = np.sqrt(2 * room / abs(fit.derivatives[3]))
    last = np.full(sides.size, 1e6)
    away = distance_to_drop(
        lambda away: model.log_likelihood(fit.terms, levels + sides * away, shapes), ridge, room, first, last
    )
    keep = np.isfinite(ridge)
    return Distribution(model, (levels + sides * np.minimum(away, last))[keep, None], shapes[keep, None], unit)
