"""Draws replicates, refits the model to each, and keeps the statistics that the tests compare."""

import zlib
from dataclasses import dataclass, field

import numpy as np

from app.cancellation import checkpoint
from app.stats.bootstrap.constant_rate import likelihood_ratio
from app.stats.bootstrap.kolmogorov_smirnov import distance_scale, ks_distance
from app.stats.bootstrap.simulation import Simulator
from app.stats.estimation.distribution import Distribution
from app.stats.estimation.fitting import Fit, fit_batch
from app.stats.estimation.likelihood_terms import Terms
from app.stats.estimation.models import EXPONENTIAL, WEIBULL
from app.stats.estimation.starting_values import constant_rate_start
from app.stats.lifetime_data import Imputation, LifetimeData
from app.stats.results import Array

# Replicates are drawn and fitted in chunks of about this many rows, which keeps the arrays in the processor's cache.
ROWS_PER_CHUNK = 60_000
# Large replicates still go several at a time, to spread Python's overhead, up to a limit on the memory.
MIN_REPLICATES_PER_CHUNK = 25
MAX_ROWS_PER_CHUNK = 400_000

# Allocate and free one large block. From then on glibc reuses smaller blocks instead of asking the system for each
# chunk's arrays anew, which spares an assessment its page faults.
ALLOCATOR_WARM_UP_BYTES = 6_000_000
np.empty(ALLOCATOR_WARM_UP_BYTES, np.uint8)


@dataclass(frozen=True)
class Replicates:
    """Arrays with one value for each replicate in which something failed. Those not asked for are empty.

    Attributes:
        distance: The KS distance of the refitted model, divided by `distance_scale`.
        ratio: The likelihood ratio of the Weibull against the refitted model.
        parameters: The refitted parameters by name.
    """

    distance: Array = field(default_factory=lambda: np.zeros(0))
    ratio: Array = field(default_factory=lambda: np.zeros(0))
    parameters: dict[str, Array] = field(default_factory=dict)


@np.errstate(all="ignore")
def replicate(
    fit: Fit, simulator: Simulator, count: int, seed: int, *, impute: Imputation | None, ratio: bool = False
) -> Replicates:
    """Draw `count` replicates under `fit`, and refit its model to each. Those without a failure are left out.

    With `impute` the result has their KS distances, and with `ratio` their likelihood ratios.
    """
    model = fit.model
    unit = fit.distribution.unit
    # Each model has its own random stream, so that its result does not depend on which others were asked for.
    random = np.random.default_rng([seed, zlib.crc32(model.name.encode())])
    chunk = _replicates_per_chunk(max(simulator.rows, 1))
    distances = []
    ratios = []
    parameters = []
    for done in range(0, count, chunk):
        checkpoint()
        batch = simulator.draw(fit.distribution, min(chunk, count - done), random).with_failures()
        if not batch.size:
            continue
        terms = Terms.of(batch, unit)
        maximum = fit_batch(model, terms, _starting_points(fit, batch))
        levels, shapes = maximum.point
        refitted = Distribution(model, levels, shapes, unit)
        parameters.append(refitted.parameters())
        if impute is not None:
            distances.append(ks_distance(batch, refitted, impute) / distance_scale(batch, simulator))
        if ratio:
            weibull = fit_batch(WEIBULL, terms, maximum.point)
            _, weibull_shapes = weibull.point
            ratios.append(likelihood_ratio(weibull.value, maximum.value, weibull_shapes))
    return Replicates(
        distance=_joined(distances),
        ratio=_joined(ratios),
        parameters={name: _joined([part[name] for part in parameters]) for name in model.parameters},
    )


def _replicates_per_chunk(rows_per_replicate: int) -> int:
    usual = ROWS_PER_CHUNK // rows_per_replicate
    for_large_replicates = min(MIN_REPLICATES_PER_CHUNK, MAX_ROWS_PER_CHUNK // rows_per_replicate)
    return max(usual, for_large_replicates, 1)


def _starting_points(fit: Fit, batch: LifetimeData) -> Array:
    """Return the (level, shape) from which each replicate's fit starts, with the shape (2, replicates)."""
    if fit.model is EXPONENTIAL:
        return constant_rate_start(EXPONENTIAL, batch, fit.distribution.unit)
    return np.array([np.full(batch.size, fit.distribution.level), np.full(batch.size, fit.distribution.shape)])


def _joined(chunks: list[Array]) -> Array:
    return np.concatenate([np.zeros(0), *chunks])
