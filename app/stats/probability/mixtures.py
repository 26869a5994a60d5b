"""Importance sampling from a mixture of normals that is fitted to where failure lies (Cappé and others, 2008)."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from app.cancellation import checkpoint
from app.stats.probability.design_points import Margin
from app.stats.probability.sampling import choices_and_normals
from app.stats.results import Array

PILOT, KERNELS, MOST_ROUNDS, GOOD_SHARE = 2048, 12, 6, 0.06


@dataclass(frozen=True)
class Mixture:
    """`means` and `spreads` are (dimensions, parts)."""

    means: Array
    spreads: Array
    weights: Array

    @classmethod
    def around(cls, means: Array, weights: Array | float = 1.0, spread: Array | float = 1.0) -> "Mixture":
        return cls(means, np.broadcast_to(spread, means.shape), np.broadcast_to(weights, means.shape[1]))

    @classmethod
    def of(cls, *shares: tuple["Mixture", float]) -> "Mixture":
        parts = [(one, share) for one, share in shares if one.weights.size]
        weights = np.concatenate([share * one.weights / one.weights.sum() for one, share in parts])
        means, spreads = np.hstack([one.means for one, _ in parts]), np.hstack([one.spreads for one, _ in parts])
        return cls(means, spreads, weights / weights.sum())

    def log_ratios(self, points: Array) -> Array:
        """Of each part's weighted density to the standard normal's: (parts, n)."""
        sharpness = self.spreads**-2
        own = np.log(self.weights) - (np.log(self.spreads) + self.means**2 * sharpness / 2).sum(axis=0)
        return np.asarray(own[:, None] + (self.means * sharpness).T @ points + ((1 - sharpness) / 2).T @ points**2)

    def draw(self, random: np.random.Generator, size: int) -> Array:
        part, scores = choices_and_normals(random, self.weights, len(self.means), size)
        return np.asarray(self.means[:, part] + self.spreads[:, part] * scores)

    @np.errstate(all="ignore")
    def importance(self, points: Array) -> Array:
        return np.asarray(1 / np.exp(self.log_ratios(points)).sum(axis=0))


def _moments(points: Array, weights: Array) -> Mixture:
    """One normal. With few effective draws, what may be noise is drawn towards the same in every dimension."""
    shares = weights / weights.sum()
    noise = float(shares @ shares)
    mean = points @ shares
    variance = (points - mean[:, None]) ** 2 @ shares
    kept = np.where(mean**2 > 4 * noise * max(variance.mean(), 0.5), mean, 0.0) if len(mean) > 20 else mean
    variance += (mean - kept) ** 2
    usual = variance.mean()
    variance = np.where(np.abs(variance / max(usual, 1e-9) - 1) > 4 * noise**0.5, variance, usual)
    return Mixture.around(kept[:, None], spread=np.sqrt(np.maximum(variance, 0.4))[:, None])


def _by_levels(margin: Margin, size: int, random: np.random.Generator) -> Mixture:
    """The cross-entropy method, which closes in on failure through the worst tenth of each round."""
    mixture = Mixture.around(np.zeros((size, 1)))
    for _ in range(25):
        checkpoint()
        points = mixture.draw(random, PILOT)
        values = np.nan_to_num(margin(points), nan=-np.inf)
        level = np.sort(values)[PILOT // 10]
        worst = points[:, values <= level if level >= 0 else values < 0]
        logs = -mixture.log_ratios(worst)[0]
        mixture = _moments(worst, np.exp(np.minimum(logs - np.quantile(logs, 0.97), 0)))
        if level < 0:
            break
    return mixture


@np.errstate(all="ignore")
def fitted_mixture(margin: Margin, centres: Array, random: np.random.Generator) -> Mixture:
    """Starts around the `centres`. Each keeps a share whatever the pilots show, and so does a wide normal."""
    size, distances = len(centres), np.sqrt((centres**2).sum(axis=0))
    chances = special.log_ndtr(-distances)
    found = Mixture.around(centres, np.exp((chances - chances.max(initial=-np.inf)) / 2))
    reach = float(distances.min()) if distances.size else 3.0
    wide = Mixture.around(np.zeros((size, 1)), spread=(1 + reach**2 / size) ** 0.5)
    mixture, best, levels = Mixture.of((found, 0.85), (wide, 0.15)), None, list[tuple[Mixture, float]]()
    for turn in range(MOST_ROUNDS):
        points = mixture.draw(random, PILOT)
        points = points[:, ~(margin(points) >= 0)]
        logs = -special.logsumexp(mixture.log_ratios(points), axis=0) if points.size else np.zeros(0)
        weights = np.exp(logs - logs.max(initial=-np.inf))
        share = float(weights.sum() ** 2 / (weights @ weights)) / PILOT if points.size else 0.0
        best = max(best or (share, mixture), (share, mixture), key=lambda one: one[0])
        if share > (GOOD_SHARE if turn else 2 * GOOD_SHARE):
            break
        if not levels and share < GOOD_SHARE / 3:
            levels = [(_by_levels(margin, size, random), 0.2)]
        learnt = [(_learnt(mixture, points, weights, random), 0.7)] if share * PILOT > 4 else []
        mixture = Mixture.of((found, 0.25), (wide, 0.05), *levels, *learnt)
    assert best is not None
    return best[1] if best[0] else mixture


def _learnt(old: Mixture, points: Array, weights: Array, random: np.random.Generator) -> Mixture:
    """Adds parts at the pilot's failures, and weighs all parts by expectation-maximisation."""
    picked = np.unique(random.choice(weights.size, KERNELS if len(points) <= 10 else 0, p=weights / weights.sum()))
    every = Mixture.of((old, 1), (Mixture.around(points[:, picked]), 1), (_moments(points, weights), 1))
    logs = every.log_ratios(points) - np.log(every.weights)[:, None]
    densities, shares = np.exp(logs - logs.max(axis=0)), every.weights
    for _ in range(8):
        shares = shares * (densities @ (weights / (shares @ densities))) / weights.sum()
    kept = shares > 0.02 * shares.max()
    return Mixture(every.means[:, kept], every.spreads[:, kept], shares[kept])
