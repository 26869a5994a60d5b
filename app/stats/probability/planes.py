"""Linear margins in normal space, combined two at a time: Equivalent Planes (Roscoe, 2017)."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from app.cancellation import checkpoint
from app.stats.results import Array, finite

NODES, WEIGHTS = np.polynomial.legendre.leggauss(200)
TIE, ALMOST_ONE = 1e-9, 1 - 1e-12


@dataclass(frozen=True)
class Plane:
    probability: float
    beta: float | None
    alpha: list[float]


def both_exceed(first: float, second: float, correlation: float) -> float:
    """For two standard normals. Plackett's (1954) integral over the correlation from -1 has no terms that cancel."""
    half = (np.arcsin(correlation) + np.pi / 2) / 2
    angle = half * (NODES + 1) - np.pi / 2
    low, high = 2 * np.sin(np.pi / 4 + angle / 2) ** 2, 2 * np.cos(np.pi / 4 + angle / 2) ** 2
    with np.errstate(all="ignore"):
        density = np.nan_to_num(np.exp(-((first + second) ** 2 / low + (first - second) ** 2 / high) / 4))
    at_minus_one = max(special.ndtr(-max(first, second)) - special.ndtr(min(first, second)), 0.0)
    return float(at_minus_one + half * (WEIGHTS @ density) / (2 * np.pi))


def _merged(betas: Array, first: Array, second: Array, shared: Array, every: bool) -> tuple[float, Array]:
    rho = float(np.clip((first * second) @ shared, -ALMOST_ONE, ALMOST_ONE))
    both, sign = both_exceed(betas[0], betas[1], rho), -1 if every else 1
    probability = both if every else special.ndtr(-betas).sum() - both
    logs = -(betas**2) / 2 + special.log_ndtr(sign * (betas[::-1] - rho * betas) / np.sqrt(1 - rho**2))
    one, other = np.exp(logs - logs.max())
    common, own = one * first + other * second * shared, other * second * np.sqrt(1 - shared**2)
    alpha = np.where(common < 0, -1, 1) * np.hypot(common, own)
    length = np.linalg.norm(alpha)
    return float(np.clip(-special.ndtri(min(probability, 1.0)), -8.3, 38.5)), alpha / length if length else first


def equivalent_plane(betas: Array, alphas: Array, shared: Array, every: bool) -> Plane:
    """The most correlated pair first; among equals, those that have waited longest."""
    betas, alphas, size = betas.copy(), alphas.copy(), len(betas)
    between = (alphas * shared) @ alphas.T
    np.fill_diagonal(between, -np.inf)
    since, gone, first = np.arange(size), np.zeros(size, dtype=bool), 0
    for turn in range(size, 2 * size - 1):
        checkpoint()
        highest = between.max(axis=1)
        least = highest.max() - TIE
        first = int(np.where(highest >= least, since, turn).argmin())
        second = int(np.where(between[first] >= least, since, turn).argmin())
        betas[first], alphas[first] = _merged(betas[[first, second]], alphas[first], alphas[second], shared, every)
        since[first], gone[second] = turn, True
        between[first] = between[:, first] = np.where(gone, -np.inf, alphas @ (alphas[first] * shared))
        between[second] = between[:, second] = between[first, first] = -np.inf
    probability = float(special.ndtr(-betas[first]))
    return Plane(probability, finite(betas[first]) if 0 < probability < 1 else None, alphas[first].tolist())
