"""A bank of Gamma-Poisson filters, each weighed by how well it predicted (West, Harrison and Migon, 1985).

A filter holds a gamma distribution for the rate. From one period to the next it does three things:

1. Move on. The mean grows by exp(slope * years), and the relative variance 1/shape by drift^2 * years.
2. Predict the period's failures, as a negative binomial, and note the probability of the number that came.
3. Update: shape += failures / dispersion, and exposure += component-hours / dispersion.

The filters differ in drift, slope and dispersion, and in how the rate goes with the components' age. The first has none
of those: it is the constant rate. A filter's weight is its prior weight times the probabilities that it noted.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Self

import numpy as np
from scipy import optimize, special

from app.stats.results import Array, Estimate

# Each table has the values that are tried, with their prior weights.
# The standard deviation of the log rate's step in a year.
DRIFTS = {0: 0.52, 0.1: 0.18, 0.25: 0.16, 0.5: 0.1, 1: 0.04}
# The steady change of the log rate in a year.
SLOPES = {0: 0.64, 0.07: 0.07, -0.07: 0.07, 0.15: 0.055, -0.15: 0.055, 0.3: 0.035, -0.3: 0.035, 0.5: 0.02, -0.5: 0.02}
# The variance of a count over its mean. It is above 1 where failures come in bunches.
DISPERSIONS = {1: 0.62, 1.5: 0.15, 2.5: 0.11, 5: 0.06, 10: 0.04, 25: 0.02}
# Jeffreys' prior for a Poisson rate.
PRIOR_SHAPE = 0.5
# However long nothing fails, the rate does not get more uncertain than this.
MIN_SHAPE = 0.25
# A slope is followed for this many years beyond the records. After that the rate is held level.
MAX_YEARS_OF_SLOPE = 2.0
# Filters with less weight are left out of the bounds, for speed.
MIN_WEIGHT = 1e-6


@dataclass(frozen=True)
class Filters:
    """Arrays with an element for each filter. `ageing` is the row of the exposure that it uses; see `Periods`."""

    drift: Array
    slope: Array
    dispersion: Array
    ageing: Array
    prior: Array

    @classmethod
    def with_ageing(cls, weights: Mapping[int, float]) -> Self:
        """Return the bank for these rows of the exposure, with their prior weights. Only row 0 gets slopes."""
        rows = [
            (drift, slope, dispersion, ageing, weight * DRIFTS[drift] * DISPERSIONS[dispersion] * slope_weight)
            for ageing, weight in weights.items()
            for (slope, slope_weight), drift, dispersion in product(
                SLOPES.items() if ageing == 0 else [(0, 1.0)], DRIFTS, DISPERSIONS
            )
        ]
        drifts, slopes, dispersions, ageings, priors = np.array(rows).T
        return cls(drift=drifts, slope=slopes, dispersion=dispersions, ageing=ageings.astype(np.intp), prior=priors)


@dataclass(frozen=True)
class Periods:
    """Consecutive periods of `years` each.

    `exposure` has the shape (ageings, periods). Row 0 is the component-hours, and each further row weighs those by a
    power of the components' age.
    """

    failures: Array
    exposure: Array
    years: float


@dataclass(frozen=True)
class _Gamma:
    """Each filter's belief about the rate, whose mean is shape / exposure."""

    shape: Array
    exposure: Array

    def moved_on(self, filters: Filters, years: float) -> Self:
        shape = np.maximum(1 / (1 / self.shape + filters.drift**2 * years), MIN_SHAPE)
        exposure = self.exposure * shape / self.shape * np.exp(-filters.slope * years)
        return type(self)(shape=shape, exposure=exposure)

    def updated(self, filters: Filters, failures: float, exposure: Array) -> Self:
        return type(self)(
            shape=self.shape + failures / filters.dispersion, exposure=self.exposure + exposure / filters.dispersion
        )


@dataclass(frozen=True)
class Prediction:
    """A mixture over the filters. In each, the expected count is gamma-distributed with this `mean` and `shape`."""

    weight: Array
    mean: Array
    shape: Array
    dispersion: Array

    def count(self, confidence: float) -> Estimate:
        """Return the mean, and the whole numbers between which the count itself lies with at least this confidence."""
        size, chance = _negative_binomial(self.mean, self.shape, self.dispersion)

        def quantile(probability: float) -> float:
            def is_reached(count: int) -> bool:
                return bool(self.weight @ special.betainc(size, count + 1, chance) >= probability)

            below, reached = -1, 1
            while not is_reached(reached):
                below, reached = reached, 2 * reached
            while reached - below > 1:
                middle = (below + reached) // 2
                below, reached = (below, middle) if is_reached(middle) else (middle, reached)
            return float(reached)

        tail = (1 - confidence) / 2
        return Estimate(value=float(self.weight @ self.mean), lower=quantile(tail), upper=quantile(1 - tail))

    def expected(self, confidence: float) -> Estimate:
        """Return the mean with its own bounds, which leave out the chance variation of the count."""
        scale = self.mean / self.shape

        def quantile(probability: float) -> float:
            each = np.maximum(special.gammaincinv(self.shape, probability) * scale, np.finfo(float).tiny)
            log_quantile = optimize.brentq(
                lambda log_x: self.weight @ special.gammainc(self.shape, np.exp(log_x) / scale) - probability,
                np.log(each.min()) - 1,
                np.log(each.max()) + 1,
            )
            return float(np.exp(log_quantile))

        tail = (1 - confidence) / 2
        return Estimate(value=float(self.weight @ self.mean), lower=quantile(tail), upper=quantile(1 - tail))


class FilterBank:
    """The filters, run over all periods. Some period must have exposure."""

    def __init__(self, filters: Filters, periods: Periods) -> None:
        self.filters = filters
        self.periods = periods
        self._predicted, log_probability = _run(filters, periods)
        self.weight = special.softmax(np.log(filters.prior) + log_probability)

    def predict(self, exposure: Array, years: float) -> Prediction:
        """Predict the next `years`, in which each ageing has this `exposure`."""
        filters = self.filters
        now = self._after(self.periods.failures.size - 1)
        # The belief is about the middle of the last period.
        years_to_end = self.periods.years / 2
        years_of_slope = np.minimum(np.linspace(0, years, 25), MAX_YEARS_OF_SLOPE) + years_to_end
        growth = np.exp(filters.slope[:, None] * years_of_slope).mean(axis=1)
        # The mean of a random walk over a stretch of time has a third of the variance that its end has.
        relative_variance = 1 / now.shape + filters.drift**2 * (years_to_end + years / 3)
        mean = now.shape / now.exposure * growth * exposure[filters.ageing]
        counts = self.weight > MIN_WEIGHT
        return Prediction(
            weight=self.weight[counts] / self.weight[counts].sum(),
            mean=mean[counts],
            shape=1 / relative_variance[counts],
            dispersion=filters.dispersion[counts],
        )

    def fitted(self, confidence: float) -> tuple[Array, Array, Array]:
        """Return each period's expected failures, given all periods, with their lower and upper bounds.

        Each filter is also run backwards, and what it knows from both sides is multiplied. The bounds are those of a
        gamma distribution with the mixture's mean and variance.
        """
        periods = self.periods
        backwards = replace(periods, failures=periods.failures[::-1], exposure=periods.exposure[:, ::-1])
        from_later, _ = _run(replace(self.filters, slope=-self.filters.slope), backwards)
        means = []
        variances = []
        for index, later in enumerate(reversed(from_later)):
            earlier = self._after(index)
            # Both sides began with the prior, which should count once.
            shape = np.maximum(earlier.shape + later.shape - PRIOR_SHAPE, MIN_SHAPE)
            exposure = np.maximum(earlier.exposure + later.exposure, np.finfo(float).tiny)
            mean = shape * periods.exposure[self.filters.ageing, index] / exposure
            means.append(self.weight @ mean)
            variances.append(self.weight @ (mean**2 / shape + (mean - means[-1]) ** 2))
        expected = np.array(means)
        has_exposure = expected > 0
        scale = np.divide(variances, expected, out=np.ones(expected.size), where=has_exposure)
        shapes = np.where(has_exposure, expected / scale, 1.0)
        lower = special.gammaincinv(shapes, (1 - confidence) / 2) * scale * has_exposure
        upper = special.gammaincinv(shapes, (1 + confidence) / 2) * scale * has_exposure
        return expected, lower, upper

    def _after(self, index: int) -> _Gamma:
        exposure = self.periods.exposure[self.filters.ageing, index]
        return self._predicted[index].updated(self.filters, self.periods.failures[index], exposure)


def _run(filters: Filters, periods: Periods) -> tuple[list[_Gamma], Array]:
    """Return the belief before each period, and the log probability that each filter gave to all failures."""
    belief = _Gamma(shape=np.full(filters.prior.size, PRIOR_SHAPE), exposure=np.zeros(filters.prior.size))
    predicted = []
    log_probability = np.zeros(filters.prior.size)
    for failures, exposures in zip(periods.failures, periods.exposure.T, strict=True):
        exposure = exposures[filters.ageing]
        # The first period with exposure only sets the level.
        if belief.exposure.any():
            belief = belief.moved_on(filters, periods.years)
            if exposure.any():
                mean = belief.shape / belief.exposure * exposure
                log_probability += _log_probability(
                    failures, *_negative_binomial(mean, belief.shape, filters.dispersion)
                )
        predicted.append(belief)
        belief = belief.updated(filters, failures, exposure)
    return predicted, log_probability


def _negative_binomial(mean: Array, shape: Array, dispersion: Array) -> tuple[Array, Array]:
    """Return the size and chance of the count with this mean and the variance dispersion * mean + mean^2 / shape."""
    excess_per_failure = dispersion - 1 + mean / shape
    return mean / excess_per_failure, 1 / (1 + excess_per_failure)


def _log_probability(count: float, size: Array, chance: Array) -> Array:
    ways = special.gammaln(count + size) - special.gammaln(size) - special.gammaln(count + 1)
    return np.asarray(ways + size * np.log(chance) + special.xlog1py(count, -chance))
