"""Profile-likelihood bounds, for parameters and for anything computed from them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from app.stats.fitting import Distribution, Fit, placed
from app.stats.models.wider import WiderModel
from app.stats.newton import differences, maximise
from app.stats.results import Array, Estimate, finite
from app.stats.search import FARTHEST_LOCATION, distance_to_drop, drop_for

REGION_SLICES = 41


@dataclass(frozen=True)
class Slice:
    """The log-likelihood of points (free, held): the shape is held where `holds_shape`, else the location."""

    fit: Fit
    holds_shape: Array

    def value(self, free: Array, held: Array) -> Array:
        model = self.fit.model
        shape = model.unstretch(np.where(self.holds_shape, held, free))
        level = np.where(self.holds_shape, free, model.level_at(held, shape))
        return model.log_likelihood(self.fit.terms, level, shape)

    def __call__(self, point: Array, curvature: Array | None) -> Array:
        return differences(self.value, point, curvature, None)

    def select(self, keep: Array) -> Self:
        return replace(self, holds_shape=self.holds_shape[keep])


class Profile:
    """The highest log-likelihood at given distances from the fit, along several directions at once."""

    def __init__(self, fit: Fit, holds_shape: Array, directions: Array) -> None:
        model, level, shape = fit.model, fit.distribution.level, fit.distribution.shape
        self.slice, self.directions = Slice(fit, holds_shape), directions
        stretched = model.stretch(shape)
        self.centre = np.where(holds_shape, stretched, model.location(level, shape))
        covariance = _covariance(fit)
        held, free = np.where(holds_shape, 2, 0), np.where(holds_shape, 1, 2)
        self.standard_error = np.sqrt(np.abs(covariance[held, held]))
        # The path of the other parameter's best value gives each next search its start.
        self.distance, self.free = np.zeros(directions.size), np.where(holds_shape, level, stretched)
        self.drift = directions * covariance[held, free] / covariance[held, held]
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


def _covariance(fit: Fit) -> Array:
    """Of (location, level, stretched shape), from the curvature at the maximum. It only aims the first step."""
    model, level, shape = fit.model, fit.distribution.level, fit.distribution.shape
    _, _, _, level_curve, cross, shape_curve = fit.derivatives
    working = np.array([[-shape_curve, cross], [cross, -level_curve]]) / (level_curve * shape_curve - cross**2)
    step = 1e-6 * max(abs(float(shape)), 1e-3)
    levels, shapes = level + np.array([0, 1e-6, 0]), shape + np.array([0, 0, step])
    moved = np.array([model.location(levels, shapes), levels, model.stretch(shapes)])
    jacobian = (moved[:, 1:] - moved[:, :1]) / np.array([1e-6, step])
    return np.asarray(jacobian @ working @ jacobian.T)


def _shape_range(fit: Fit) -> Array:
    assert fit.model.shape_limits is not None
    return fit.model.stretch(np.array(fit.model.shape_limits))


@np.errstate(all="ignore")
def _edges(fit: Fit, confidence: float) -> tuple[Array, Array]:
    """The two bounds of the location and of the stretched shape; infinite where the likelihood never falls enough."""
    model, level, shape = fit.model, fit.distribution.level, fit.distribution.shape
    drop, top, sides = drop_for(confidence), np.asarray(fit.log_likelihood), np.array([-1.0, 1.0])
    if model.shape_limits is None:
        first = np.full(2, min(np.sqrt(2 * drop / abs(fit.derivatives[3])), 2.0))
        distance = distance_to_drop(
            lambda away: model.log_likelihood(fit.terms, level + sides * away, np.full(2, shape)),
            top,
            drop,
            first,
            np.full(2, FARTHEST_LOCATION),
        )
        return model.location(level + sides * distance, shape), np.full(2, model.stretch(shape))
    profile = Profile(fit, np.array([False, False, True, True]), np.tile(sides, 2))
    reach = FARTHEST_LOCATION + abs(model.location(level, shape))
    last = np.concatenate([[reach, reach], np.abs(_shape_range(fit) - model.stretch(shape))])
    first = np.nan_to_num(np.sqrt(2 * drop) * profile.standard_error, nan=1.0) * np.array([0.3, 0.7, 0.9, 0.7])
    first[2:] = np.minimum(first[2:], 1.0)
    edges = profile.centre + profile.directions * distance_to_drop(profile, top, drop, first, last)
    return edges[:2], edges[2:]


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
    room = np.maximum(ridge - fit.log_likelihood + drop_for(confidence), 1e-9)
    first = np.sqrt(2 * room / abs(fit.derivatives[3]))
    last = np.full(sides.size, 1e6)
    away = distance_to_drop(
        lambda away: model.log_likelihood(fit.terms, levels + sides * away, shapes), ridge, room, first, last
    )
    keep = np.isfinite(ridge)
    return Distribution(model, (levels + sides * np.minimum(away, last))[keep, None], shapes[keep, None], unit)
