"""Distributions as maps from a standard normal score, written so that both tails keep their digits."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from app.stats.results import Array


class Law(ABC):
    @abstractmethod
    def at(self, score: Array) -> Array:
        """The value whose cumulative probability is that of this normal score."""

    @abstractmethod
    def score(self, value: Array) -> Array:
        """Infinite outside the law's range."""

    def exceedance(self, value: Array) -> Array:
        return np.asarray(special.ndtr(-self.score(value)))

    def score_of_known(self, value: float) -> float:
        with np.errstate(all="ignore"):
            return float(self.score(np.array(value)))

    @property
    def atoms(self) -> Array | None:
        """Its values, if it has only some."""
        return None

    @np.errstate(all="ignore")
    def weighted_values(self, step: float = 0.04) -> tuple[Array, Array]:
        """For means over it: exact, or by the trapezium rule over normal scores."""
        if (atoms := self.atoms) is not None:
            return atoms, -np.diff(self.exceedance(atoms), prepend=1.0)
        scores = np.arange(-8, 10, step)
        return self.at(scores), special.softmax(-(scores**2) / 2)


@dataclass(frozen=True)
class Constant(Law):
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
class Normal(Law):
    mean: float
    sd: float

    def at(self, score: Array) -> Array:
        return self.mean + self.sd * score

    def score(self, value: Array) -> Array:
        return (value - self.mean) / self.sd


@dataclass(frozen=True)
class Lognormal(Law):
    mu: float
    sigma: float

    def at(self, score: Array) -> Array:
        return np.asarray(np.exp(self.mu + self.sigma * score))

    def score(self, value: Array) -> Array:
        return np.asarray((np.log(np.maximum(value, 0)) - self.mu) / self.sigma)


@dataclass(frozen=True)
class ExtremeValue(Law):
    """A `shape` above 0 gives a heavy tail, one below 0 an upper limit, and 0 the Gumbel (Coles, 2001)."""

    location: float
    scale: float
    shape: float = 0.0

    def at(self, score: Array) -> Array:
        reduced = -np.log(-special.log_ndtr(score))
        return np.asarray(
            self.location + self.scale * (np.expm1(self.shape * reduced) / self.shape if self.shape else reduced)
        )

    def _log_cdf(self, value: Array) -> Array:
        z = (value - self.location) / self.scale
        return np.asarray(-np.exp(-(np.log1p(np.maximum(self.shape * z, -1)) / self.shape if self.shape else z)))

    def score(self, value: Array) -> Array:
        return np.asarray(special.ndtri_exp(self._log_cdf(value)))

    def exceedance(self, value: Array) -> Array:
        return np.asarray(-np.expm1(self._log_cdf(value)))


@dataclass(frozen=True)
class Weibull(Law):
    scale: float
    shape: float

    def at(self, score: Array) -> Array:
        return np.asarray(self.scale * (-special.log_ndtr(-score)) ** (1 / self.shape))

    def score(self, value: Array) -> Array:
        return np.asarray(-special.ndtri_exp(-((np.maximum(value, 0) / self.scale) ** self.shape)))


@dataclass(frozen=True)
class Uniform(Law):
    lower: float
    upper: float

    def at(self, score: Array) -> Array:
        return np.asarray(self.lower + (self.upper - self.lower) * special.ndtr(score))

    def score(self, value: Array) -> Array:
        return np.asarray(special.ndtri(np.clip((value - self.lower) / (self.upper - self.lower), 0, 1)))


@dataclass(frozen=True, eq=False)
class Empirical(Law):
    """`values` ascend, and are equally likely."""

    values: Array

    def at(self, score: Array) -> Array:
        place = np.nan_to_num(special.ndtr(score) * self.values.size).astype(np.intp)
        return np.asarray(self.values[np.minimum(place, self.values.size - 1)])

    def exceedance(self, value: Array) -> Array:
        return np.asarray(1 - np.searchsorted(self.values, value, "right") / self.values.size)

    def score(self, value: Array) -> Array:
        return np.asarray(-special.ndtri(self.exceedance(value)))

    @property
    def atoms(self) -> Array:
        return np.unique(self.values)

    def score_of_known(self, value: float) -> float:
        """By its middle rank."""
        if not self.values[0] <= value <= self.values[-1]:
            return np.inf
        rank = (np.sum(self.values < value) + np.sum(self.values <= value)) / 2
        return float(special.ndtri(rank / self.values.size))


@dataclass(frozen=True, eq=False)
class Table(Law):
    """`rarity` is minus the log of each value's exceedance probability, and is linear between and beyond them."""

    values: Array
    rarity: Array

    def at(self, score: Array) -> Array:
        return _extended(-special.log_ndtr(-score), self.rarity, self.values)

    def score(self, value: Array) -> Array:
        return np.asarray(-special.ndtri_exp(-np.maximum(_extended(value, self.values, self.rarity), 0)))


def _extended(x: Array, known: Array, values: Array) -> Array:
    piece = np.clip(np.searchsorted(known, x) - 1, 0, known.size - 2)
    return np.asarray(values[piece] + (x - known[piece]) * (np.diff(values) / np.diff(known))[piece])


@dataclass(frozen=True, eq=False)
class Rescored(Law):
    """The `base` law after evidence: its scores `before` have become `after`, linearly between them."""

    base: Law
    before: Array
    after: Array

    def at(self, score: Array) -> Array:
        return self.base.at(_extended(score, self.after, self.before))

    def score(self, value: Array) -> Array:
        return _extended(self.base.score(value), self.before, self.after)

    @property
    def atoms(self) -> Array | None:
        return self.base.atoms


@dataclass(frozen=True, eq=False)
class Banded(Law):
    """The `base` law between two of its normal scores."""

    base: Law
    low: float
    high: float

    def at(self, score: Array) -> Array:
        return self.base.at(within(np.array(self.low), np.array(self.high), score))

    def score(self, value: Array) -> Array:
        inside, whole = np.clip(self.base.score(value), self.low, self.high), mass(self.low, self.high)
        below, above = mass(self.low, inside) / whole, mass(inside, self.high) / whole
        return np.where(below < 0.5, special.ndtri(below), -special.ndtri(above))

    @property
    def atoms(self) -> Array | None:
        return self.base.atoms


def mass(low: Array | float, high: Array | float) -> Array:
    """Of the standard normal between two scores, from the nearer tail."""
    side = np.where(np.asarray(low) > 0, -1, 1)
    return np.asarray(np.abs(special.ndtr(side * high) - special.ndtr(side * low)))


def within(low: Array, high: Array, score: Array) -> Array:
    """The score of a standard normal between `low` and `high`, at the share of it that `score` marks."""
    whole = mass(low, high)
    below, above = special.ndtr(low) + whole * special.ndtr(score), special.ndtr(-high) + whole * special.ndtr(-score)
    found = np.where(below < 0.5, special.ndtri(below), -special.ndtri(above))
    return np.asarray(np.clip(found, np.maximum(low, -38), np.minimum(high, 38)))
