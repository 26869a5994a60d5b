"""How many will actually fail: the uncertainty of the mean and that of counting, together."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from app.cancellation import checkpoint
from app.stats.estimation.fitting import Distribution
from app.stats.results import Array

MOST_CLASSES, MOST_RENEWALS, QUANTILES = 50, 200, 399


@dataclass(frozen=True)
class Prediction:
    """The number of failures lies from `lower` to `upper` with the asked confidence."""

    lower: int
    upper: int | None


@np.errstate(all="ignore")
def simulated_counts(
    distribution: Distribution, units: Array, kept: Array | float, horizon: float, draws: int = 2000
) -> tuple[Array, Array]:
    """The mean and variance of the number of failures, for each distribution in a column of them.

    `units` has rows of (age, time served before it, count). A repair keeps the share `kept` of the time served. The
    chance of a first failure is exact; what follows one is simulated.
    """
    parts = np.array_split(units[np.argsort(units[:, 0] + units[:, 1])], min(len(units), MOST_CLASSES))
    classes = np.array([[*np.average(part[:, :2], 0, part[:, 2]), part[:, 2].sum()] for part in parts])
    each, random = max(draws // len(classes), 4), np.random.default_rng(1)
    age, served = classes[:, :2].repeat(each, axis=0).T
    virtual = np.atleast_2d(age + kept * served)
    before = distribution.cumulative_hazard(virtual)
    chance = np.nan_to_num(-np.expm1(before - distribution.cumulative_hazard(virtual + horizon)), nan=1.0)
    evenly = np.tile((np.arange(each) + 0.5) / each, len(classes))
    elapsed = np.nan_to_num(distribution.age_at(before - np.log1p(-chance * evenly)) - virtual).clip(0, horizon)
    counts, gap = np.ones(elapsed.shape), elapsed
    for _ in range(MOST_RENEWALS):
        checkpoint()
        virtual = kept * (age + served + elapsed)
        reached = distribution.cumulative_hazard(virtual) + random.standard_exponential(age.size)
        gap = np.nan_to_num(distribution.age_at(reached) - virtual).clip(0)
        elapsed = np.where(elapsed <= horizon, elapsed + gap, elapsed)
        counts += elapsed <= horizon
        if not (elapsed <= horizon).any():
            break
    else:
        # By now failures come at a steady pace, or at the hazard of the age that repairs leave.
        ends = (distribution.cumulative_hazard(kept * (age + served + one)) for one in (horizon, elapsed))
        by_age, steady = np.subtract(*ends) / kept, MOST_RENEWALS * (horizon / elapsed - 1)
        counts += np.where(elapsed < horizon, np.where(virtual > 5 * elapsed / MOST_RENEWALS, by_age, steady), 0.0)
    first, second = ((chance * counts**power).reshape(-1, len(classes), each).mean(axis=2) for power in (1, 2))
    return first @ classes[:, 2], (second - first**2) @ classes[:, 2]


@np.errstate(all="ignore")
def prediction(mean: float, bounds: tuple[float, float | None], dispersion: float, confidence: float) -> Prediction:
    """`bounds` are those of the `mean`, and `dispersion` is the count's variance over its mean.

    The mean's cube root is taken as normal on either side, which is close to exact for a constant rate.
    """
    tail, (lower, upper) = (1 - confidence) / 2, bounds
    z = special.ndtri((np.arange(QUANTILES) + 0.5) / QUANTILES) / special.ndtri(1 - tail)
    low, centre, high = np.cbrt([lower, mean, mean if upper is None else upper])
    means = np.maximum(centre + z * np.where(z < 0, centre - low, high - centre), 1e-30) ** 3

    def at_most(count: int) -> float:
        if abs(dispersion - 1) < 0.02:
            return float(special.pdtr(count, means).mean())
        if dispersion > 1:
            return float(special.betainc(means / (dispersion - 1), count + 1, 1 / dispersion).mean())
        left = means / (1 - dispersion) - count
        return float(np.where(left > 0, special.betainc(left, count + 1, max(dispersion, 1e-9)), 1.0).mean())

    def quantile(share: float) -> int:
        below, above = -1, int(4 * means.max() + 40 * max(dispersion, 1.0))
        while above - below > 1:
            middle = (below + above) // 2
            below, above = (below, middle) if at_most(middle) >= share else (middle, above)
        return above

    return Prediction(quantile(tail), None if upper is None else quantile(1 - tail))
