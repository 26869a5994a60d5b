"""How many will actually fail: the uncertainty of the mean and the scatter of the count, together."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from app.cancellation import checkpoint
from app.stats.estimation.distribution import Distribution
from app.stats.results import Array

# The simulation pools units of similar age into at most this many classes, and gives each at least this many draws.
MAX_AGE_CLASSES = 50
MIN_DRAWS_PER_CLASS = 4
DEFAULT_DRAWS = 2000
# A fixed seed makes a forecast repeatable.
SEED = 1
# So many failures of one unit are simulated. The rest are extrapolated.
MAX_RENEWALS = 200
# If repairs leave an age of more than this many mean gaps, that age sets the pace of failures, and not the last repair.
OLD_AFTER_GAPS = 5

# The uncertainty of the mean is represented by this many equally likely values.
QUANTILES = 399
# A count whose variance is within this share of its mean is taken as Poisson.
POISSON_TOLERANCE = 0.02
# Floors that keep the arguments of the distribution functions positive.
MIN_CUBE_ROOT = 1e-30
MIN_DISPERSION = 1e-9


@dataclass(frozen=True)
class Prediction:
    """The number of failures lies from `lower` to `upper` with the asked confidence."""

    lower: int
    upper: int | None


@np.errstate(all="ignore")
def prediction(mean: float, bounds: tuple[float, float | None], dispersion: float, confidence: float) -> Prediction:
    """Return the equal-tailed prediction interval of a count.

    `bounds` are the confidence limits of its `mean`, and `dispersion` is its variance over its mean. The distribution
    of the count is averaged over the values that the mean may have.
    """
    tail = (1 - confidence) / 2
    lower, upper = bounds
    means = _possible_means(mean, lower, mean if upper is None else upper, tail)
    return Prediction(
        lower=_count_quantile(tail, means, dispersion),
        upper=None if upper is None else _count_quantile(1 - tail, means, dispersion),
    )


def _possible_means(mean: float, lower: float, upper: float, tail: float) -> Array:
    """Return equally likely values of the mean, with the share `tail` beyond each of its limits.

    Its cube root is taken as normal, with its own spread on either side. For a constant rate that is close to exact.
    """
    # Normal quantiles, scaled to be -1 and 1 at the limits.
    z = special.ndtri((np.arange(QUANTILES) + 0.5) / QUANTILES) / special.ndtri(1 - tail)
    low, centre, high = np.cbrt([lower, mean, upper])
    cube_roots = centre + z * np.where(z < 0, centre - low, high - centre)
    return np.asarray(np.maximum(cube_roots, MIN_CUBE_ROOT) ** 3)


def _count_quantile(probability: float, means: Array, dispersion: float) -> int:
    """Return the smallest count with P(N <= count) >= `probability`, by bisection."""
    below = -1
    # Far out in the upper tail, also for a small mean.
    above = int(4 * means.max() + 40 * max(dispersion, 1.0))
    while above - below > 1:
        middle = (below + above) // 2
        if float(_count_cdf(middle, means, dispersion).mean()) >= probability:
            above = middle
        else:
            below = middle
    return above


def _count_cdf(count: int, means: Array, dispersion: float) -> Array:
    """Return P(N <= count) for each mean, under a distribution with the variance dispersion * mean.

    That is a Poisson for a dispersion of 1, a negative binomial above it, and a binomial below it.
    """
    if abs(dispersion - 1) < POISSON_TOLERANCE:
        return np.asarray(special.pdtr(count, means))
    if dispersion > 1:
        successes = means / (dispersion - 1)
        return np.asarray(special.betainc(successes, count + 1, 1 / dispersion))
    trials = means / (1 - dispersion)
    return np.where(
        trials - count > 0, special.betainc(trials - count, count + 1, max(dispersion, MIN_DISPERSION)), 1.0
    )


@np.errstate(all="ignore")
def simulated_counts(
    distribution: Distribution, units: Array, kept: Array | float, horizon: float, draws: int = DEFAULT_DRAWS
) -> tuple[Array, Array]:
    """Return the mean and the variance (m,) of the number of failures within `horizon`, for a column of distributions.

    `units` has rows of (time since the last repair, time served before it, count). `kept` is Kijima's q, a number or a
    column: a repair leaves a virtual age of q * (all time served), so 0 makes a unit new.

    Most units never fail, so the probability p of a first failure is computed exactly. Only the number N of failures of
    a unit that does fail is simulated. A unit then has the mean p E[N], and the variance p E[N^2] - (p E[N])^2.
    """
    class_ages, class_served, class_counts = _age_classes(units)
    classes = class_counts.size
    draws_per_class = max(draws // classes, MIN_DRAWS_PER_CLASS)
    age = class_ages.repeat(draws_per_class)
    served = class_served.repeat(draws_per_class)

    virtual_age = np.atleast_2d(age + kept * served)
    hazard_now = distribution.cumulative_hazard(virtual_age)
    hazard_at_horizon = distribution.cumulative_hazard(virtual_age + horizon)
    probability = np.nan_to_num(-np.expm1(hazard_now - hazard_at_horizon), nan=1.0)
    # First failures lie at even quantiles of their distribution, given that they come within the horizon.
    quantiles = np.tile((np.arange(draws_per_class) + 0.5) / draws_per_class, classes)
    age_at_failure = distribution.age_at(hazard_now - np.log1p(-probability * quantiles))
    first_failure = np.nan_to_num(age_at_failure - virtual_age).clip(0, horizon)
    counts = _count_failures(distribution, age + served, first_failure, kept, horizon)

    def mean_by_class(values: Array) -> Array:
        return np.asarray(values.reshape(-1, classes, draws_per_class).mean(axis=2))

    mean = mean_by_class(probability * counts)
    mean_square = mean_by_class(probability * counts**2)
    return mean @ class_counts, (mean_square - mean**2) @ class_counts


def _age_classes(units: Array) -> tuple[Array, Array, Array]:
    """Pool units of similar total age, and return each class's mean age, mean time served and count."""
    age, served, _ = units.T
    groups = np.array_split(units[np.argsort(age + served)], min(len(units), MAX_AGE_CLASSES))
    classes = []
    for group in groups:
        counts = group[:, -1]
        mean_age, mean_served = np.average(group[:, :-1], axis=0, weights=counts)
        classes.append((mean_age, mean_served, counts.sum()))
    class_ages, class_served, class_counts = np.array(classes).T
    return class_ages, class_served, class_counts


def _count_failures(
    distribution: Distribution, total_age: Array, first_failure: Array, kept: Array | float, horizon: float
) -> Array:
    """Return the number of failures (m, draws) within the horizon, given the time of the first.

    `total_age` (draws,) is all time served until today. All m distributions get the same random numbers.
    """
    random = np.random.default_rng(SEED)
    elapsed = first_failure
    counts = np.ones(elapsed.shape)
    for _ in range(MAX_RENEWALS):
        checkpoint()
        # The cumulative hazard that a unit gains until its next failure is standard exponential.
        virtual_age = kept * (total_age + elapsed)
        hazard_at_failure = distribution.cumulative_hazard(virtual_age) + random.standard_exponential(total_age.size)
        gap = np.nan_to_num(distribution.age_at(hazard_at_failure) - virtual_age).clip(min=0)
        elapsed = np.where(elapsed <= horizon, elapsed + gap, elapsed)
        counts += elapsed <= horizon
        if not (elapsed <= horizon).any():
            return counts

    # The remaining failures come at the hazard of the virtual age if that is old, and otherwise at the pace so far.
    hazard_at_horizon = distribution.cumulative_hazard(kept * (total_age + horizon))
    hazard_so_far = distribution.cumulative_hazard(kept * (total_age + elapsed))
    by_hazard = (hazard_at_horizon - hazard_so_far) / kept
    by_pace = MAX_RENEWALS * (horizon / elapsed - 1)
    is_old = virtual_age > OLD_AFTER_GAPS * elapsed / MAX_RENEWALS
    remaining = np.where(is_old, by_hazard, by_pace)
    return counts + np.where(elapsed < horizon, remaining, 0.0)
