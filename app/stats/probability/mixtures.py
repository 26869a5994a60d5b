"""Importance sampling from a mixture of normals that is fitted to where failure lies (Cappé and others, 2008).

Points are the columns of an array of normal scores, with shape (dimensions, points). A point u that is drawn from the
mixture's density q has the importance weight phi(u) / q(u), where phi is the standard normal density. The constants
here decide how efficient the sample is, and not what it converges to.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from app.cancellation import checkpoint
from app.stats.probability.sampling import choices_and_normals
from app.stats.probability.variables import Margin
from app.stats.results import Array

# Each round of fitting tries the mixture on a pilot sample.
PILOT_DRAWS = 2048
MAX_ROUNDS = 6
# Efficiency is the effective number of failures in a pilot, over its draws. Fitting stops at a good efficiency, and
# the unfitted first mixture must do twice as well. At a poor one, the cross-entropy method is called in.
GOOD_EFFICIENCY = 0.06
POOR_EFFICIENCY = GOOD_EFFICIENCY / 3
# With fewer effective failures, a pilot has nothing to teach.
MIN_EFFECTIVE_FAILURES = 4
# The distance of failure that the wide normal assumes if there is no design point.
DEFAULT_DISTANCE = 3.0

# The shares of the first mixture.
FIRST_CENTRES_SHARE = 0.85
FIRST_WIDE_SHARE = 0.15
# The relative shares of a refitted one. The centres and the wide normal stay, in case the pilots missed a region.
CENTRES_SHARE = 0.25
WIDE_SHARE = 0.05
CROSS_ENTROPY_SHARE = 0.2
ADAPTED_SHARE = 0.7

# Each round adds this many parts at failing draws. In many dimensions one draw says too little about where to sample.
NEW_PARTS = 12
MAX_DIMENSIONS_FOR_NEW_PARTS = 10
EM_ITERATIONS = 8
# A part is dropped if its weight is below this share of the heaviest one's.
MIN_RELATIVE_WEIGHT = 0.02

MAX_CROSS_ENTROPY_LEVELS = 25
# Each level is fitted to the tenth of the draws with the lowest margins.
ELITE_DRAWS = PILOT_DRAWS // 10
# Their weights are capped at this quantile, so that a few draws cannot decide the fit.
WEIGHT_CAP_QUANTILE = 0.97

# In more dimensions than this, the noise in a fitted mean adds up to a large shift in a wrong direction.
MAX_DIMENSIONS_FOR_RAW_MEAN = 20
# A fitted mean or variance is believed if it stands out by this many of its (approximate) standard errors.
MEAN_THRESHOLD = 2
VARIANCE_THRESHOLD = 4
# The least variance that the standard error of a mean is based on.
MIN_VARIANCE_FOR_NOISE = 0.5
# A part that is much narrower than the standard normal gives very large weights in its tails.
MIN_VARIANCE = 0.4
# Guards against division by zero.
TINY_VARIANCE = 1e-9


@dataclass(frozen=True)
class Mixture:
    """A mixture of normals whose coordinates are independent within each part.

    `means` and `spreads` (standard deviations) have shape (dimensions, parts), and `weights` has shape (parts,).
    """

    means: Array
    spreads: Array
    weights: Array

    @classmethod
    def around(cls, means: Array, weights: Array | float = 1.0, spread: Array | float = 1.0) -> "Mixture":
        """Return a mixture with a part at each column of `means`. The weights are not normalised."""
        return cls(means, np.broadcast_to(spread, means.shape), np.broadcast_to(weights, means.shape[1]))

    @classmethod
    def combine(cls, *shares: tuple["Mixture", float]) -> "Mixture":
        """Join mixtures, each with its relative share, into one whose weights add up to 1. Empty ones are skipped."""
        present = [(mixture, share) for mixture, share in shares if mixture.weights.size]
        weights = np.concatenate([share * mixture.weights / mixture.weights.sum() for mixture, share in present])
        return cls(
            means=np.hstack([mixture.means for mixture, _ in present]),
            spreads=np.hstack([mixture.spreads for mixture, _ in present]),
            weights=weights / weights.sum(),
        )

    def log_ratios(self, points: Array) -> Array:
        """Return ln(weight * density of the part / phi), with shape (parts, points).

        That is ln(weight) + sum over dimensions of (u^2 / 2 - (u - mean)^2 / (2 * spread^2) - ln(spread)), expanded in
        powers of u so that it takes two matrix products.
        """
        precisions = self.spreads**-2
        constant = np.log(self.weights) - (np.log(self.spreads) + self.means**2 * precisions / 2).sum(axis=0)
        linear = (self.means * precisions).T
        quadratic = ((1 - precisions) / 2).T
        return np.asarray(constant[:, None] + linear @ points + quadratic @ points**2)

    def draw(self, random: np.random.Generator, size: int) -> Array:
        part, scores = choices_and_normals(random, self.weights, len(self.means), size)
        return np.asarray(self.means[:, part] + self.spreads[:, part] * scores)

    @np.errstate(all="ignore")
    def importance(self, points: Array) -> Array:
        """Return the importance weight phi(u) / q(u) of each point."""
        return np.asarray(1 / np.exp(self.log_ratios(points)).sum(axis=0))


@np.errstate(all="ignore")
def fitted_mixture(margin: Margin, centres: Array, random: np.random.Generator) -> Mixture:
    """Return a mixture from which to sample failure: the most efficient of a few rounds of fitting.

    `centres` has points on the boundary of failure, such as design points. It may have no columns.
    """
    around_centres, wide = _initial_parts(centres)
    mixture = Mixture.combine((around_centres, FIRST_CENTRES_SHARE), (wide, FIRST_WIDE_SHARE))
    lasting_parts = [(around_centres, CENTRES_SHARE), (wide, WIDE_SHARE)]
    has_cross_entropy_part = False
    trials = []
    for round_number in range(MAX_ROUNDS):
        failures, weights, efficiency = _run_pilot(margin, mixture, random)
        trials.append((efficiency, mixture))
        if efficiency > (2 * GOOD_EFFICIENCY if round_number == 0 else GOOD_EFFICIENCY):
            break
        if efficiency < POOR_EFFICIENCY and not has_cross_entropy_part:
            lasting_parts.append((_fit_by_cross_entropy(margin, len(centres), random), CROSS_ENTROPY_SHARE))
            has_cross_entropy_part = True
        if efficiency * PILOT_DRAWS > MIN_EFFECTIVE_FAILURES:
            mixture = Mixture.combine(*lasting_parts, (_adapt(mixture, failures, weights, random), ADAPTED_SHARE))
        else:
            mixture = Mixture.combine(*lasting_parts)
    best_efficiency, best_mixture = max(trials, key=lambda trial: trial[0])
    return best_mixture if best_efficiency else mixture


def _initial_parts(centres: Array) -> tuple[Mixture, Mixture]:
    """Return unit normals around the centres, and a normal at the origin that is wide enough to reach the nearest."""
    dimensions = len(centres)
    distances = np.sqrt((centres**2).sum(axis=0))
    log_probabilities = special.log_ndtr(-distances)
    # Weights follow the square root of the first-order probability, which can underrate a centre.
    weights = np.exp((log_probabilities - log_probabilities.max(initial=-np.inf)) / 2)
    nearest = float(distances.min()) if distances.size else DEFAULT_DISTANCE
    wide = Mixture.around(np.zeros((dimensions, 1)), spread=(1 + nearest**2 / dimensions) ** 0.5)
    return Mixture.around(centres, weights), wide


def _run_pilot(margin: Margin, mixture: Mixture, random: np.random.Generator) -> tuple[Array, Array, float]:
    """Return the failing draws of a pilot, their relative weights w, and the efficiency sum(w)^2 / sum(w^2) / draws."""
    points = mixture.draw(random, PILOT_DRAWS)
    failures = points[:, ~(margin(points) >= 0)]
    if not failures.size:
        return failures, np.zeros(0), 0.0
    log_weights = -special.logsumexp(mixture.log_ratios(failures), axis=0)
    weights = np.exp(log_weights - log_weights.max())
    return failures, weights, float(weights.sum() ** 2 / (weights @ weights)) / PILOT_DRAWS


def _adapt(mixture: Mixture, failures: Array, weights: Array, random: np.random.Generator) -> Mixture:
    """Add parts at a pilot's failures, and weigh all parts anew by expectation-maximisation (EM)."""
    new_parts = NEW_PARTS if len(failures) <= MAX_DIMENSIONS_FOR_NEW_PARTS else 0
    chosen = np.unique(random.choice(weights.size, new_parts, p=weights / weights.sum()))
    candidates = Mixture.combine(
        (mixture, 1), (Mixture.around(failures[:, chosen]), 1), (_fit_normal(failures, weights), 1)
    )
    # Shape (parts, failures). A factor per failure cancels in the update.
    log_densities = candidates.log_ratios(failures) - np.log(candidates.weights)[:, None]
    densities = np.exp(log_densities - log_densities.max(axis=0))
    shares = candidates.weights
    for _ in range(EM_ITERATIONS):
        shares = shares * (densities @ (weights / (shares @ densities))) / weights.sum()
    matters = shares > MIN_RELATIVE_WEIGHT * shares.max()
    return Mixture(means=candidates.means[:, matters], spreads=candidates.spreads[:, matters], weights=shares[matters])


def _fit_by_cross_entropy(margin: Margin, dimensions: int, random: np.random.Generator) -> Mixture:
    """Return one normal that has closed in on failure, by refitting it to the draws with the lowest margins."""
    normal = Mixture.around(np.zeros((dimensions, 1)))
    for _ in range(MAX_CROSS_ENTROPY_LEVELS):
        checkpoint()
        points = normal.draw(random, PILOT_DRAWS)
        values = np.nan_to_num(margin(points), nan=-np.inf)
        level = np.sort(values)[ELITE_DRAWS]
        has_reached_failure = level < 0
        elite = points[:, values < 0 if has_reached_failure else values <= level]
        log_weights = -normal.log_ratios(elite)[0]
        capped_weights = np.exp(np.minimum(log_weights - np.quantile(log_weights, WEIGHT_CAP_QUANTILE), 0))
        normal = _fit_normal(elite, capped_weights)
        if has_reached_failure:
            break
    return normal


def _fit_normal(points: Array, weights: Array) -> Mixture:
    """Return one normal with the weighted mean and variance of the points, less what may be sampling noise.

    In many dimensions, a mean that does not stand out becomes 0. A variance that does not becomes the average one.
    """
    shares = weights / weights.sum()
    # 1 / the effective number of points.
    noise = float(shares @ shares)
    raw_mean = points @ shares
    variance = (points - raw_mean[:, None]) ** 2 @ shares

    mean = raw_mean
    if len(points) > MAX_DIMENSIONS_FOR_RAW_MEAN:
        mean_stands_out = raw_mean**2 > MEAN_THRESHOLD**2 * noise * max(variance.mean(), MIN_VARIANCE_FOR_NOISE)
        mean = np.where(mean_stands_out, raw_mean, 0.0)
    variance += (raw_mean - mean) ** 2

    average = variance.mean()
    variance_stands_out = np.abs(variance / max(average, TINY_VARIANCE) - 1) > VARIANCE_THRESHOLD * noise**0.5
    variance = np.where(variance_stands_out, variance, average)
    return Mixture.around(mean[:, None], spread=np.sqrt(np.maximum(variance, MIN_VARIANCE))[:, None])
