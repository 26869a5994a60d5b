"""Sampling in independent batches of Sobol points, whose spread gives the standard error."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from app.cancellation import checkpoint
from app.stats.defaults import DEFAULT_SEED
from app.stats.results import Array, Notice, finite
from app.text import percent, rough
from app.warning_codes import WarningCode

DEFAULT_PRECISION, FEWEST_BATCHES, SOBOL_DIMENSIONS, BITS = 0.01, 32, 32, 30
# Aiming below the asked precision keeps a lucky estimate of the error from ending the run too soon.
MARGIN = 0.75


@dataclass(frozen=True)
class Sampling:
    """Sampling goes on until the standard error is at most `precision` times the figure."""

    precision: float = DEFAULT_PRECISION
    seed: int = DEFAULT_SEED


@lru_cache(maxsize=16)
def _sobol(size: int) -> Array:
    # Loading scipy.stats takes half a second, which no other analysis should pay.
    from scipy.stats import qmc

    return np.asarray(qmc.Sobol(SOBOL_DIMENSIONS, bits=BITS, rng=1).random(size) * 2**BITS).astype(np.int64).T.copy()


def uniforms(random: np.random.Generator, dimensions: int, size: int) -> Array:
    """(dimensions, size), for a size that is a power of 2: a scrambled Sobol set with a random digital shift."""
    leading = min(dimensions, SOBOL_DIMENSIONS)
    points = ((_sobol(size)[:leading] ^ random.integers(0, 2**BITS, (leading, 1))) + 0.5) / 2**BITS
    return np.vstack([points, random.random((dimensions - leading, size))]) if dimensions > leading else points


def choices_and_normals(random: np.random.Generator, weights: Array, dimensions: int, size: int) -> tuple[Array, Array]:
    """For each draw one of the `weights`, and normal scores (dimensions, size) of which the first are spread best."""
    points = uniforms(random, min(dimensions + 1, SOBOL_DIMENSIONS), size)
    scores = np.empty((dimensions, size))
    special.ndtri(points[1:], out=scores[: len(points) - 1])
    random.standard_normal(out=scores[len(points) - 1 :])
    reached = np.cumsum(weights)
    return np.searchsorted(reached, points[0] * reached[-1]), scores


class Tally:
    """The means of named figures, batch by batch. With `per`, each is a ratio to the figure of that name."""

    def __init__(self, per: str | None = None) -> None:
        self.per = per
        self.batches: list[Mapping[str, Array | float]] = []

    def column(self, name: str) -> Array:
        return np.array([batch[name] for batch in self.batches])

    def mean(self, name: str) -> Array:
        return self.estimate(self.column(name))[0]

    @np.errstate(all="ignore")
    def estimate(self, values: Array) -> tuple[Array, Array]:
        """The mean of one value per batch, with its standard error."""
        count = len(values)
        weights = self.column(self.per) if self.per else np.ones(count)
        mean = values.sum(axis=0) / weights.sum()
        misses = (values - np.multiply.outer(weights, mean)) / np.where(mean == 0, 1, mean)
        # Student's factor, so that two errors cover as much as if the spread were known.
        widening = special.stdtrit(count - 1, special.ndtr(2)) / 2
        error = widening * misses.std(axis=0, ddof=1) / math.sqrt(count) / abs(weights.mean())
        return np.asarray(mean), np.asarray(error * np.abs(np.where(mean == 0, 1, mean)))

    @np.errstate(all="ignore")
    def relative_error(self, values: Array) -> Array:
        mean, error = self.estimate(values)
        return np.where(error == 0, 0.0, np.nan_to_num(error / np.abs(mean), nan=1.0, posinf=1.0))

    def fill(
        self, draw: Callable[[], Mapping[str, Array | float]], error: Callable[[], float], precision: float, most: int
    ) -> None:
        """Draws batches until the relative `error` is within the precision, or there are `most`."""
        wanted = FEWEST_BATCHES
        while len(self.batches) < wanted:
            checkpoint()
            self.batches.append(draw())
            if len(self.batches) == wanted and (excess := error() / (MARGIN * precision)) > 1:
                wanted = min(math.ceil(wanted * min(1.1 * excess**2, 4)), most)


def beta_of(probability: float) -> float | None:
    return finite(-special.ndtri(probability))


def stopped_short(probability: float, error: float, precision: float, what: str = "the probability") -> list[Notice]:
    if error <= precision * probability:
        return []
    reached = f"{rough(100 * error / probability, 2)}%" if probability else "the whole of it"
    message = f"Sampling stopped at its limit: the standard error of {what} is {reached}, and not {percent(precision)}."
    return [Notice(WarningCode.PRECISION_NOT_REACHED, message)]


def chance_text(probability: float) -> str:
    return rough(probability) + (f" (1 in {rough(1 / probability)})" if 1e-7 < probability < 0.5 else "")
