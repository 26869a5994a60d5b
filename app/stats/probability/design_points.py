"""The likeliest points at which a margin of independent normal scores is zero, searched from many starts."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
from scipy import optimize, special

from app.cancellation import checkpoint
from app.stats.results import Array

# Takes points (dimensions, n). Below zero is failure.
Margin = Callable[[Array], Array]
MOST_AXES, MOST_POINTS, MOST_ROUNDS, FARTHEST, AT_ONCE = 40, 100, 30, 37.0, 16_384
LENGTHS = np.array([1.0, 0.5, 0.2, 0.05, 0.0])
APART, NEGLIGIBLE = 0.6, 1e-4


def _at(margin: Margin, points: Array) -> Array:
    flat = points.reshape(len(points), -1)
    parts = [margin(flat[:, done : done + AT_ONCE]) for done in range(0, flat.shape[1], AT_ONCE)]
    return np.concatenate(parts).reshape(points.shape[1:])


def _norm(points: Array) -> Array:
    return np.asarray(np.sqrt((points**2).sum(axis=0)))


@np.errstate(all="ignore")
def _descend(margin: Margin, points: Array) -> Array:
    """The steps of Hasofer, Lind, Rackwitz and Fiessler with a line search (Zhang and Der Kiureghian, 1995).

    The first differences are wide, which carries a start over kinks and steps. Returns those that reach the edge.
    """
    size, points = len(points), points.copy()
    stencil = np.hstack([np.eye(size), -np.eye(size), np.zeros((size, 1))])[..., None]
    gaps, active = np.full(points.shape[1], np.inf), np.arange(points.shape[1])
    for turn in range(MOST_ROUNDS):
        checkpoint()
        here, width = points[:, active], max(0.4 * 0.6**turn, 0.01)
        values = _at(margin, here[:, None] + width * stencil)
        slope = np.nan_to_num((values[:size] - values[size:-1]) / (2 * width), posinf=0, neginf=0)
        steepness = _norm(slope)
        direction = slope / steepness
        target = direction * ((direction * here).sum(axis=0) - values[-1] / steepness)
        step = np.nan_to_num(target - here, posinf=0, neginf=0)
        trials = here[:, None] + (step / np.maximum(_norm(step) / 4, 1))[:, None] * LENGTHS[:, None]
        gap = np.nan_to_num(np.abs(_at(margin, trials)) / steepness, nan=np.inf)
        pull = 2 * np.minimum(np.fmax(_norm(here), _norm(target)), FARTHEST) + 1
        best, each = (
            np.where(_norm(trials) < FARTHEST, _norm(trials) ** 2 / 2 + pull * gap, np.inf).argmin(axis=0),
            np.arange(active.size),
        )
        points[:, active], gaps[active] = trials[:, best, each], gap[best, each]
        moved = _norm(points[:, active] - here)
        active = active[(moved > 0.01) | ((gaps[active] > 0.01) & (turn < 6) & (steepness > 0))]
        if not active.size:
            break
    return np.asarray(points[:, gaps < 0.1])


def _scattered(margin: Margin, size: int, random: np.random.Generator, count: int) -> Array:
    """Widely scattered draws that fail, each moved in to the edge. These find what no slope leads to."""
    points = random.standard_normal((size, count)) * random.uniform(1, 4, count)
    points = points[:, ~(_at(margin, points) >= 0)]
    points = points[:, np.argsort(_norm(points))[:64]]
    for shares in (np.linspace(0.1, 1, 10), np.linspace(0.8, 1, 9), np.linspace(0.97, 1, 7)) if points.size else ():
        points = points * shares[(~(_at(margin, points[:, None] * shares[:, None]) >= 0)).argmax(axis=0)]
    return points


def distinct(points: Array, most: int, apart: float = APART) -> Array:
    """The nearest to the origin first, without those beside an earlier one or far less likely than the first."""
    points, kept = points[:, np.argsort(_norm(points))], list[Array]()
    chances = special.log_ndtr(-_norm(points))
    left = points[:, chances >= chances.max(initial=-np.inf) + np.log(NEGLIGIBLE)]
    while left.size and len(kept) < most:
        kept.append(left[:, 0])
        left = left[:, _norm(left - left[:, :1]) > apart]
    return np.array(kept).reshape(-1, len(points)).T


def search(margin: Margin, size: int, random: np.random.Generator, modes: Sequence[Margin] = ()) -> tuple[Array, Array]:
    """Design points, and other points on the edge of failure. The margin is not below zero at the origin.

    If it is the least of several `modes`, each is also followed alone, since a nearer one can hide it.
    """
    edge = distinct(_scattered(margin, size, random, 2048), 8, 1.5)
    axes = np.eye(size) if size <= MOST_AXES else random.standard_normal((size, MOST_AXES))
    axes[:, -1] = np.eye(size)[-1]
    axes = 3 * axes / _norm(axes) + 0.2 * random.standard_normal(axes.shape) / size**0.5
    origin = np.zeros((size, 1))
    alone = [_descend(mode, origin) for mode in modes if len(modes) > 1]
    found = distinct(np.hstack([_descend(margin, np.hstack([origin, axes, -axes, edge])), *alone]), MOST_POINTS)
    others = distinct(np.hstack([found, edge]), MOST_POINTS, 1.5)
    return found, others[:, [not (found == one[:, None]).all(axis=0).any() for one in others.T]]


@np.errstate(all="ignore")
def polished(margins: Callable[[Array], Array], start: Array) -> Array | None:
    """The point nearest to the origin at which every row of `margins` is at most zero, by SLSQP."""
    size, width = start.size, 1e-6
    stencil = width * np.hstack([np.eye(size), -np.eye(size)])

    def slopes(point: Array) -> Array:
        values = margins(point[:, None] + stencil)
        return np.asarray((values[:, :size] - values[:, size:]) / (2 * width))

    scale = _norm(slopes(start).T)
    if not np.isfinite(scale).all() or not scale.any():
        return None
    scale = np.where(scale > 0, scale, 1.0)
    with suppress(ValueError):
        found = optimize.minimize(  # type: ignore[call-overload]
            lambda point: point @ point / 2,
            start,
            jac=lambda point: point,
            method="SLSQP",
            constraints={
                "type": "ineq",
                "fun": lambda point: -margins(point[:, None])[:, 0] / scale,
                "jac": lambda point: -slopes(point) / scale[:, None],
            },
            options={"ftol": 1e-11, "maxiter": 60},
        )
        if (margins(found.x[:, None])[:, 0] / scale).max() < 1e-6:
            return np.asarray(found.x)
    return None
