"""Randomised quasi-Monte Carlo: sampling in independent batches of Sobol points.

The points in one batch are spread evenly, and so are not independent. The standard error therefore comes from the
spread between batches.
"""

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

DEFAULT_PRECISION = 0.01
# With fewer batches, their spread is too uncertain to stop on.
MIN_BATCHES = 32
# Sobol points gain little in later dimensions, which get pseudo-random numbers.
SOBOL_DIMENSIONS = 32
# The binary digits of each coordinate.
SOBOL_BITS = 30
# Aiming below the asked precision keeps a lucky estimate of the error from ending the run too soon.
PRECISION_SAFETY_FACTOR = 0.75
# The error falls as 1 / sqrt(batches), which predicts how many are needed. A few spare ones save another round, and
# the limit on growth keeps one noisy estimate of the error from committing a long run.
SPARE_BATCHES_FACTOR = 1.1
MAX_GROWTH_FACTOR = 4
# "1 in n" helps the reader only between these probabilities.
MIN_ONE_IN_PROBABILITY = 1e-7
MAX_ONE_IN_PROBABILITY = 0.5


@dataclass(frozen=True)
class Sampling:
    """Sampling goes on until the standard error is at most `precision` times the figure."""

    precision: float = DEFAULT_PRECISION
    seed: int = DEFAULT_SEED


@lru_cache(maxsize=16)
def _sobol_integers(size: int) -> Array:
    """Return one fixed, scrambled Sobol set as integers below 2^SOBOL_BITS, with shape (SOBOL_DIMENSIONS, size)."""
    # Loading scipy.stats takes half a second, which no other analysis should pay.
    from scipy.stats import qmc

    points = qmc.Sobol(SOBOL_DIMENSIONS, bits=SOBOL_BITS, rng=1).random(size)
    return np.asarray(points * 2**SOBOL_BITS).astype(np.int64).T.copy()


def uniforms(random: np.random.Generator, dimensions: int, size: int) -> Array:
    """Return one batch of points strictly between 0 and 1, with shape (dimensions, size). `size` is a power of 2.

    A random digital shift (an exclusive or of the bits) makes batches independent, and keeps each one evenly spread.
    """
    sobol_rows = min(dimensions, SOBOL_DIMENSIONS)
    shift = random.integers(0, 2**SOBOL_BITS, (sobol_rows, 1))
    points = ((_sobol_integers(size)[:sobol_rows] ^ shift) + 0.5) / 2**SOBOL_BITS
    if dimensions > sobol_rows:
        return np.vstack([points, random.random((dimensions - sobol_rows, size))])
    return np.asarray(points)


def choices_and_normals(random: np.random.Generator, weights: Array, dimensions: int, size: int) -> tuple[Array, Array]:
    """Return what `size` draws from a mixture need: an index into `weights` for each, and standard normal scores.

    An index is chosen in proportion to its weight. The scores have shape (dimensions, size), and their first rows are
    spread most evenly.
    """
    points = uniforms(random, min(dimensions + 1, SOBOL_DIMENSIONS), size)
    for_choices, for_scores = points[0], points[1:]
    scores = np.empty((dimensions, size))
    special.ndtri(for_scores, out=scores[: len(for_scores)])
    random.standard_normal(out=scores[len(for_scores) :])
    cumulative_weights = np.cumsum(weights)
    return np.searchsorted(cumulative_weights, for_choices * cumulative_weights[-1]), scores


class Tally:
    """Named figures, batch by batch, with their means and standard errors.

    With `per`, each mean is a ratio to the figure of that name, as for a conditional probability.
    """

    def __init__(self, per: str | None = None) -> None:
        self.per = per
        self.batches: list[Mapping[str, Array | float]] = []

    def column(self, name: str) -> Array:
        """Return a figure of every batch. The first axis is the batch."""
        return np.array([batch[name] for batch in self.batches])

    def mean(self, name: str) -> Array:
        mean, _ = self.estimate(self.column(name))
        return mean

    @np.errstate(all="ignore")
    def estimate(self, values: Array) -> tuple[Array, Array]:
        """Return the mean of `values` over the n batches on their first axis, and its standard error.

            mean = sum(y) / sum(w)        error = t * sd(y - mean * w) / (sqrt(n) * mean(w))

        This is the ratio estimator, where w is the figure `per`, or else 1. Student's factor t widens the error so
        that two errors cover as much as they would if the spread were known.
        """
        count = len(values)
        weights = self.column(self.per) if self.per else np.ones(count)
        mean = values.sum(axis=0) / weights.sum()
        # Residuals are relative to the mean, since the square of a very small probability would underflow.
        scale = np.where(mean == 0, 1, mean)
        residuals = (values - np.multiply.outer(weights, mean)) / scale
        student_factor = special.stdtrit(count - 1, special.ndtr(2)) / 2
        relative_error = student_factor * residuals.std(axis=0, ddof=1) / math.sqrt(count) / abs(weights.mean())
        return np.asarray(mean), np.asarray(relative_error * np.abs(scale))

    @np.errstate(all="ignore")
    def relative_error(self, values: Array) -> Array:
        """Return the standard error over the mean: 0 if the batches agree exactly, and 1 if it is undefined."""
        mean, error = self.estimate(values)
        return np.where(error == 0, 0.0, np.nan_to_num(error / np.abs(mean), nan=1.0, posinf=1.0))

    def sample_until(
        self,
        draw_batch: Callable[[], Mapping[str, Array | float]],
        relative_error: Callable[[], float],
        precision: float,
        max_batches: int,
    ) -> None:
        """Add batches until `relative_error()` is within the precision, or there are `max_batches`."""
        planned = MIN_BATCHES
        while len(self.batches) < planned:
            checkpoint()
            self.batches.append(draw_batch())
            if len(self.batches) < planned:
                continue
            excess = relative_error() / (PRECISION_SAFETY_FACTOR * precision)
            if excess > 1:
                growth = min(SPARE_BATCHES_FACTOR * excess**2, MAX_GROWTH_FACTOR)
                planned = min(math.ceil(planned * growth), max_batches)


def beta_of(probability: float) -> float | None:
    """Return the reliability index -Phi^-1(probability), or None for a probability of 0 or 1."""
    return finite(-special.ndtri(probability))


def precision_warnings(
    probability: float, error: float, precision: float, what: str = "the probability"
) -> list[Notice]:
    """Return a warning if the standard `error` is above the asked share of the probability."""
    if error <= precision * probability:
        return []
    reached = f"{rough(100 * error / probability, 2)}%" if probability else "the whole of it"
    message = f"Sampling stopped at its limit: the standard error of {what} is {reached}, and not {percent(precision)}."
    return [Notice(WarningCode.PRECISION_NOT_REACHED, message)]


def chance_text(probability: float) -> str:
    """Return a probability as in "0.002 (1 in 500)"."""
    if MIN_ONE_IN_PROBABILITY < probability < MAX_ONE_IN_PROBABILITY:
        return f"{rough(probability)} (1 in {rough(1 / probability)})"
    return rough(probability)
