"""Distributions as maps between values and standard normal scores.

    value of a score    x = F^-1(Phi(u))
    score of a value    u = Phi^-1(F(x))

Phi(u) rounds to 1 from about u = 8, so the maps work with the logarithm of a probability, or from the nearer tail.
In SciPy, `ndtr` is Phi, `log_ndtr` is ln Phi, `ndtri` is Phi^-1, and `ndtri_exp(y)` is Phi^-1(exp(y)).
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from app.stats.results import Array

# Phi(-38) is about the smallest number that a float holds.
MAX_SCORE = 38
# The scores over which a mean is integrated. They reach further up, where a heavy tail still adds to the mean.
INTEGRATION_SCORES = (-8, 10)


class ProbabilityDistribution(ABC):
    """A distribution to calculate with. `distributions.build_distribution` makes one from what a document states."""

    @abstractmethod
    def at(self, score: Array) -> Array:
        """Return the value F^-1(Phi(score))."""

    @abstractmethod
    def score(self, value: Array) -> Array:
        """Return the normal score Phi^-1(F(value)), which is infinite outside the distribution's range."""

    def exceedance(self, value: Array) -> Array:
        """Return P(X > value)."""
        return np.asarray(special.ndtr(-self.score(value)))

    def score_of_known(self, value: float) -> float:
        """Return the normal score to condition on when `value` was observed. It is infinite if that is impossible."""
        with np.errstate(all="ignore"):
            return float(self.score(np.array(value)))

    @property
    def atoms(self) -> Array | None:
        """The possible values of a discrete distribution, in ascending order. None for a continuous one."""
        return None

    @np.errstate(all="ignore")
    def weighted_values(self, step: float = 0.04) -> tuple[Array, Array]:
        """Return values x and weights w such that the mean of any g(X) is sum(w * g(x)).

        That is exact for a discrete distribution. Otherwise it is the trapezium rule over normal scores `step` apart.
        """
        atoms = self.atoms
        if atoms is not None:
            return atoms, -np.diff(self.exceedance(atoms), prepend=1.0)
        lowest, highest = INTEGRATION_SCORES
        scores = np.arange(lowest, highest, step)
        return self.at(scores), special.softmax(-(scores**2) / 2)


@dataclass(frozen=True)
class Constant(ProbabilityDistribution):
    value: float

    def at(self, score: Array) -> Array:
        return np.full(np.shape(score), self.value)

    def score(self, value: Array) -> Array:
        return np.where(value >= self.value, np.inf, -np.inf)

    def score_of_known(self, value: float) -> float:
        return 0.0 if value == self.value else np.inf

    @property
    def atoms(self) -> Array:
        return np.array([self.value])


@dataclass(frozen=True)
class Normal(ProbabilityDistribution):
    mean: float
    sd: float

    def at(self, score: Array) -> Array:
        return self.mean + self.sd * score

    def score(self, value: Array) -> Array:
        return (value - self.mean) / self.sd


@dataclass(frozen=True)
class Lognormal(ProbabilityDistribution):
    """ln X is normal, with mean `mu` and standard deviation `sigma`."""

    mu: float
    sigma: float

    def at(self, score: Array) -> Array:
        return np.asarray(np.exp(self.mu + self.sigma * score))

    def score(self, value: Array) -> Array:
        return np.asarray((np.log(np.maximum(value, 0)) - self.mu) / self.sigma)


@dataclass(frozen=True)
class ExtremeValue(ProbabilityDistribution):
    """The generalised extreme value distribution, or GEV (Coles, 2001).

        F(x) = exp(-exp(-y)),    y = ln(1 + shape * z) / shape,    z = (x - location) / scale

    y is the reduced variate. A `shape` above 0 gives a heavy tail, and one below 0 an upper limit. At 0, y = z: the
    Gumbel distribution.
    """

    location: float
    scale: float
    shape: float = 0.0

    def at(self, score: Array) -> Array:
        reduced = -np.log(-special.log_ndtr(score))
        standardised = np.expm1(self.shape * reduced) / self.shape if self.shape else reduced
        return np.asarray(self.location + self.scale * standardised)

    def _log_cdf(self, value: Array) -> Array:
        standardised = (value - self.location) / self.scale
        # Beyond the end of the range 1 + shape * z is negative. Holding it at 0 gives F = 0 or 1 there.
        reduced = np.log1p(np.maximum(self.shape * standardised, -1)) / self.shape if self.shape else standardised
        return np.asarray(-np.exp(-reduced))

    def score(self, value: Array) -> Array:
        return np.asarray(special.ndtri_exp(self._log_cdf(value)))

    def exceedance(self, value: Array) -> Array:
        return np.asarray(-np.expm1(self._log_cdf(value)))


@dataclass(frozen=True)
class Weibull(ProbabilityDistribution):
    """P(X > x) = exp(-(x / scale)^shape)."""

    scale: float
    shape: float

    def at(self, score: Array) -> Array:
        cumulative_hazard = -special.log_ndtr(-score)
        return np.asarray(self.scale * cumulative_hazard ** (1 / self.shape))

    def score(self, value: Array) -> Array:
        cumulative_hazard = (np.maximum(value, 0) / self.scale) ** self.shape
        return np.asarray(-special.ndtri_exp(-cumulative_hazard))


@dataclass(frozen=True)
class Uniform(ProbabilityDistribution):
    lower: float
    upper: float

    def at(self, score: Array) -> Array:
        return np.asarray(self.lower + (self.upper - self.lower) * special.ndtr(score))

    def score(self, value: Array) -> Array:
        return np.asarray(special.ndtri(np.clip((value - self.lower) / (self.upper - self.lower), 0, 1)))


@dataclass(frozen=True, eq=False)
class Empirical(ProbabilityDistribution):
    """`values` ascend, and are equally likely."""

    values: Array

    def at(self, score: Array) -> Array:
        index = np.nan_to_num(special.ndtr(score) * self.values.size).astype(np.intp)
        return np.asarray(self.values[np.minimum(index, self.values.size - 1)])

    def exceedance(self, value: Array) -> Array:
        return np.asarray(1 - np.searchsorted(self.values, value, "right") / self.values.size)

    def score(self, value: Array) -> Array:
        return np.asarray(-special.ndtri(self.exceedance(value)))

    @property
    def atoms(self) -> Array:
        return np.unique(self.values)

    def score_of_known(self, value: float) -> float:
        """Return the score of the value's mid-rank, which is finite for the highest value too."""
        if not self.values[0] <= value <= self.values[-1]:
            return np.inf
        mid_rank = (np.sum(self.values < value) + np.sum(self.values <= value)) / 2
        return float(special.ndtri(mid_rank / self.values.size))


@dataclass(frozen=True, eq=False)
class Table(ProbabilityDistribution):
    """An exceedance curve. `rarity` is -ln P(X > value) at each of the `values`, and linear between and beyond them."""

    values: Array
    rarity: Array

    def at(self, score: Array) -> Array:
        return _interpolate(-special.log_ndtr(-score), self.rarity, self.values)

    def score(self, value: Array) -> Array:
        rarity = np.maximum(_interpolate(value, self.values, self.rarity), 0)
        return np.asarray(-special.ndtri_exp(-rarity))


def _interpolate(x: Array, known_x: Array, known_y: Array) -> Array:
    """Interpolate linearly. Unlike `np.interp`, extend the first and last pieces beyond the known points."""
    piece = np.clip(np.searchsorted(known_x, x) - 1, 0, known_x.size - 2)
    slopes = np.diff(known_y) / np.diff(known_x)
    return np.asarray(known_y[piece] + (x - known_x[piece]) * slopes[piece])


@dataclass(frozen=True, eq=False)
class Rescored(ProbabilityDistribution):
    """The `base` distribution given evidence.

    The value that had score `before[i]` has score `after[i]`, with linear interpolation between those scores.
    """

    base: ProbabilityDistribution
    before: Array
    after: Array

    def at(self, score: Array) -> Array:
        return self.base.at(_interpolate(score, self.after, self.before))

    def score(self, value: Array) -> Array:
        return _interpolate(self.base.score(value), self.before, self.after)

    @property
    def atoms(self) -> Array | None:
        return self.base.atoms


@dataclass(frozen=True, eq=False)
class Banded(ProbabilityDistribution):
    """The `base` distribution, truncated to the band between its normal scores `low` and `high`."""

    base: ProbabilityDistribution
    low: float
    high: float

    def at(self, score: Array) -> Array:
        return self.base.at(truncated_normal_at(np.array(self.low), np.array(self.high), score))

    def score(self, value: Array) -> Array:
        base_score = np.clip(self.base.score(value), self.low, self.high)
        band = normal_mass(self.low, self.high)
        below = normal_mass(self.low, base_score) / band
        above = normal_mass(base_score, self.high) / band
        return _score_from_nearer_tail(below, above)

    @property
    def atoms(self) -> Array | None:
        return self.base.atoms


def normal_mass(low: Array | float, high: Array | float) -> Array:
    """Return Phi(high) - Phi(low). A band above zero is mirrored, so that the difference keeps its digits."""
    side = np.where(np.asarray(low) > 0, -1, 1)
    return np.asarray(np.abs(special.ndtr(side * high) - special.ndtr(side * low)))


def truncated_normal_at(low: Array, high: Array, score: Array) -> Array:
    """Return the quantile Phi(score) of a standard normal that is truncated to the band from `low` to `high`."""
    band = normal_mass(low, high)
    below = special.ndtr(low) + band * special.ndtr(score)
    above = special.ndtr(-high) + band * special.ndtr(-score)
    quantile = _score_from_nearer_tail(below, above)
    return np.asarray(np.clip(quantile, np.maximum(low, -MAX_SCORE), np.minimum(high, MAX_SCORE)))


def _score_from_nearer_tail(below: Array, above: Array) -> Array:
    """Return Phi^-1(below), where below + above = 1, from the smaller of the two: it has more correct digits."""
    return np.where(below < 0.5, special.ndtri(below), -special.ndtri(above))
