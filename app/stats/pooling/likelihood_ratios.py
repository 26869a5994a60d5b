"""The two likelihood ratios of a pool of data sets, observed or from a parametric bootstrap.

    shared     2 * (log-likelihood with one fitted shape - that with the shape of the null hypothesis)
    separate   2 * (log-likelihood with a shape for each data set - that with one fitted shape)

Every data set has a scale of its own throughout. With a null shape of 1, `shared` tests for constant rates.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from app.cancellation import checkpoint
from app.stats.bootstrap.constant_rate import likelihood_ratio
from app.stats.bootstrap.simulation import Simulator
from app.stats.estimation.distribution import Distribution
from app.stats.estimation.fitting import Likelihood, fit_batch
from app.stats.estimation.likelihood_terms import Terms
from app.stats.estimation.models import EXPONENTIAL, WEIBULL
from app.stats.estimation.newton import maximise
from app.stats.estimation.starting_values import level_at_shape
from app.stats.lifetime_data import LifetimeData
from app.stats.pooling.shared_shape import MAX_PROPER_SHAPE, SharedShape, fit_shared_shapes, stack_into_batch
from app.stats.results import Array

# Replicates are drawn and fitted in chunks of about this many lifetimes, which bounds the memory.
ROWS_PER_CHUNK = 250_000
# Tolerances in log-likelihood. These fits only rank the replicates, so they need fewer digits than an estimate.
SHARED_FIT_TOLERANCE = 1e-6
SEPARATE_FIT_TOLERANCE = 1e-4
# Keeps the log of a tail probability finite.
MIN_TAIL_PROBABILITY = 1e-300


@dataclass(frozen=True)
class LikelihoodRatios:
    """The two ratios, with one value per pool. `freedom` has the degrees of freedom of `separate`."""

    shared: Array
    separate: Array
    freedom: Array

    @property
    def minus_log_p(self) -> Array:
        """Minus the log of the chi-square tail probability of `separate`.

        Replicates differ in how many data sets have failures, and so in their degrees of freedom. This puts them on
        one scale, on which they can be compared with the observed pool.
        """
        tail = special.chdtrc(np.maximum(self.freedom, 1), self.separate)
        return np.asarray(-np.log(np.maximum(tail, MIN_TAIL_PROBABILITY)))


@np.errstate(all="ignore")
def compute_ratios(batch: LifetimeData, pool_of_set: Array, unit: float, null_shape: float) -> LikelihoodRatios:
    """Return the ratios of each pool in a `batch` of data sets that each have a failure.

    `pool_of_set` has the pool of each data set, numbered from 0 without gaps. Ages are divided by `unit`.
    """
    terms = Terms.of(batch, unit)
    pools = int(pool_of_set.max()) + 1

    start = np.array([level_at_shape(batch, unit, null_shape), np.full(batch.size, null_shape)])
    null_fit = maximise(Likelihood(WEIBULL, terms), start, None, SHARED_FIT_TOLERANCE)
    null_levels, _ = null_fit.point
    shared_fit = fit_shared_shapes(terms, pool_of_set, null_levels, np.full(pools, null_shape), SHARED_FIT_TOLERANCE)
    shared = likelihood_ratio(shared_fit.log_likelihoods, np.bincount(pool_of_set, null_fit.value), shared_fit.shapes)
    if batch.size == pools:
        # Each pool has one data set, so there are no shapes to compare.
        return LikelihoodRatios(shared=shared, separate=np.zeros(pools), freedom=np.zeros(pools))

    separate_fit = fit_batch(WEIBULL, terms, null_fit.point, SEPARATE_FIT_TOLERANCE)
    _, separate_shapes = separate_fit.point
    log_likelihoods = separate_fit.value
    # A data set whose own likelihood grows without end says nothing about unequal shapes, so it keeps the shared one.
    is_unbounded = separate_shapes > MAX_PROPER_SHAPE
    if is_unbounded.any():
        shared_shapes = shared_fit.shapes[pool_of_set]
        start = np.array([null_levels * shared_shapes / null_shape, shared_shapes])
        at_shared_shape = maximise(Likelihood(WEIBULL, terms), start, None, SHARED_FIT_TOLERANCE)
        log_likelihoods = np.where(is_unbounded, at_shared_shape.value, log_likelihoods)
    separate = np.maximum(2 * (np.bincount(pool_of_set, log_likelihoods) - shared_fit.log_likelihoods), 0.0)
    return LikelihoodRatios(shared=shared, separate=separate, freedom=np.bincount(pool_of_set, ~is_unbounded) - 1)


def simulated_ratios(
    fit: SharedShape, simulators: Sequence[Simulator], shape: float, count: int, seed: int
) -> LikelihoodRatios:
    """Return the ratios of `count` replicates of the pool, drawn with this `shape` and the scales that fit best at it.

    There is one simulator for each data set of the `fit`. A replicate without any failure is left out.
    """
    model = EXPONENTIAL if shape == 1 else WEIBULL
    distributions = [
        Distribution(model, np.array(level), np.array(shape), fit.unit) for level in fit.fit_levels(shape).levels
    ]
    # Each model has a random stream of its own.
    random = np.random.default_rng([seed, zlib.crc32(model.name.encode())])
    rows_per_replicate = max(sum(simulator.rows for simulator in simulators), 1)
    chunk_size = max(ROWS_PER_CHUNK // rows_per_replicate, 1)
    chunks = []
    for done in range(0, count, chunk_size):
        checkpoint()
        replicates = min(chunk_size, count - done)
        batch = stack_into_batch(
            [
                simulator.draw(distribution, replicates, random)
                for simulator, distribution in zip(simulators, distributions, strict=True)
            ]
        )
        # The batch has all replicates of the first data set, then all of the second, and so on.
        replicate_of_set = np.flatnonzero(batch.totals(batch.failed)) % replicates
        if replicate_of_set.size:
            _, pool_of_set = np.unique(replicate_of_set, return_inverse=True)
            chunks.append(compute_ratios(batch.with_failures(), pool_of_set, fit.unit, shape))
    return _concatenate(chunks)


def _concatenate(chunks: Sequence[LikelihoodRatios]) -> LikelihoodRatios:
    if not chunks:
        return LikelihoodRatios(shared=np.empty(0), separate=np.empty(0), freedom=np.empty(0))
    return LikelihoodRatios(
        shared=np.concatenate([chunk.shared for chunk in chunks]),
        separate=np.concatenate([chunk.separate for chunk in chunks]),
        freedom=np.concatenate([chunk.freedom for chunk in chunks]),
    )
