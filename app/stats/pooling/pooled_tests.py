"""Whether the shared shape is 1, and whether it is shared: two likelihood ratios with simulated p-values."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from app.cancellation import checkpoint
from app.stats.bootstrap.constant_rate import likelihood_ratio
from app.stats.bootstrap.simulation import Simulator
from app.stats.estimation.fitting import Distribution, Likelihood, fit_batch
from app.stats.estimation.likelihood_terms import Terms
from app.stats.estimation.models import EXPONENTIAL, WEIBULL
from app.stats.estimation.newton import maximise
from app.stats.estimation.three_parameter_likelihood import level_at_shape
from app.stats.lifetime_data import LifetimeData
from app.stats.pooling.shared_shape import STEEPEST, SharedShape, fit_shared, stacked
from app.stats.results import Array

ROWS_PER_CHUNK = 250_000


@dataclass(frozen=True)
class Ratios:
    """Per replicate: of the shared shape against the one that was simulated, and of separate shapes against that."""

    shared: Array
    separate: Array
    freedom: Array

    @property
    def surprise(self) -> Array:
        """Replicates differ in how many data sets have failures, so their chi-square tails are what is compared."""
        return np.asarray(-np.log(np.maximum(special.chdtrc(np.maximum(self.freedom, 1), self.separate), 1e-300)))


@np.errstate(all="ignore")
def ratios_of(batch: LifetimeData, owner: Array, unit: float, shape: float) -> Ratios:
    """Every data set of the batch has a failure. `owner` numbers the replicates from 0 without gaps."""
    terms, size = Terms.of(batch, unit), int(owner.max()) + 1
    start = np.array([level_at_shape(batch, unit, shape), np.full(batch.size, shape)])
    held = maximise(Likelihood(WEIBULL, terms), start, None, 1e-6)
    shapes, values = fit_shared(terms, owner, held.point[0], np.full(size, shape), 1e-6)
    shared = likelihood_ratio(values, np.bincount(owner, held.value), shapes)
    if batch.size == size:
        return Ratios(shared, np.zeros(size), np.zeros(size))
    own = fit_batch(WEIBULL, terms, held.point, 1e-4)
    # A data set whose own likelihood grows without end says nothing about unequal shapes.
    endless = own.point[1] > STEEPEST / 2
    best = own.value
    if endless.any():
        start = np.array([held.point[0] * shapes[owner] / shape, shapes[owner]])
        best = np.where(endless, maximise(Likelihood(WEIBULL, terms), start, None, 1e-6).value, best)
    separate = np.maximum(2 * (np.bincount(owner, best) - values), 0.0)
    return Ratios(shared, separate, np.bincount(owner, ~endless) - 1)


def simulated_ratios(fit: SharedShape, simulators: Sequence[Simulator], shape: float, count: int, seed: int) -> Ratios:
    model = EXPONENTIAL if shape == 1 else WEIBULL
    truths = [Distribution(model, np.array(level), np.array(shape), fit.unit) for level in fit.at(shape)[0]]
    random = np.random.default_rng([seed, zlib.crc32(model.name.encode())])
    chunk, parts = max(ROWS_PER_CHUNK // max(sum(one.rows for one in simulators), 1), 1), []
    for done in range(0, count, chunk):
        checkpoint()
        size = min(chunk, count - done)
        batch = stacked([one.draw(truth, size, random) for one, truth in zip(simulators, truths, strict=True)])
        replicate = np.flatnonzero(batch.totals(batch.failed)) % size
        if replicate.size:
            parts.append(
                ratios_of(batch.with_failures(), np.unique(replicate, return_inverse=True)[1], fit.unit, shape)
            )
    return Ratios(*(np.concatenate([getattr(one, name) for one in parts] or [[]]) for name in Ratios.__annotations__))
