"""Refits a model to each replicate and keeps the statistics that the tests compare."""

import zlib
from dataclasses import dataclass, field, replace

import numpy as np

from app.cancellation import checkpoint
from app.stats.bootstrap.constant_rate import likelihood_ratio
from app.stats.bootstrap.simulation import Resampler, Simulator
from app.stats.estimation.at_risk import risk_table
from app.stats.estimation.fitting import Distribution, Fit, constant_rate_start, fit_batch
from app.stats.estimation.likelihood_terms import Terms
from app.stats.estimation.models import EXPONENTIAL, WEIBULL
from app.stats.lifetime_data import Imputation, LifetimeData
from app.stats.results import Array

ROWS_PER_CHUNK = 60_000
FEWEST_PER_CHUNK, MOST_ROWS_PER_CHUNK = 25, 400_000

# Once it has freed a block this large, glibc keeps smaller ones for reuse instead of asking the system for each
# batch's arrays anew. That spares an assessment its page faults.
np.empty(6_000_000, np.uint8)


@dataclass(frozen=True)
class Replicates:
    """One value per replicate in which something failed."""

    distance: Array = field(default_factory=lambda: np.zeros(0))
    ratio: Array = field(default_factory=lambda: np.zeros(0))
    parameters: dict[str, Array] = field(default_factory=dict)


@np.errstate(all="ignore")
def ks_distance(data: LifetimeData, fitted: Distribution, impute: Imputation) -> Array:
    """The widest gap between the fitted survival and exp(-H) of Nelson-Aalen, for each data set.

    It lies on one side of a step or at the last age. Both curves start from the youngest entry age.
    """
    table = risk_table(data, impute)
    level, shape = np.atleast_1d(fitted.level), np.atleast_1d(fitted.shape)
    unseen = np.zeros(data.size)
    if data.truncated:
        youngest = np.full(data.size, np.inf)
        np.minimum.at(
            youngest, np.zeros(data.entry.size, int) if data.replicate is None else data.replicate, data.entry
        )
        unseen = fitted.cumulative_hazard(youngest)
    first = np.flatnonzero(np.diff(table.replicate, prepend=-1))
    steps = table.hazard
    after = np.cumsum(steps)
    after -= (after - steps)[first][table.replicate]
    at_steps = replace(fitted, level=level[table.replicate], shape=shape[table.replicate])
    model = np.exp(unseen[table.replicate] - at_steps.cumulative_hazard(table.age))
    gaps = np.maximum(model - np.exp(-after), np.exp(steps - after) - model)
    at_end = np.exp(-np.add.reduceat(steps, first)) - np.exp(unseen - fitted.cumulative_hazard(table.last_age))
    return np.asarray(np.maximum(np.maximum.reduceat(gaps, first), at_end))


def distance_scale(data: LifetimeData, simulator: Simulator) -> Array:
    """How the KS distance grows with a data set's failures: about the share that failed, over their square root.

    Resampling is left as it was published.
    """
    if isinstance(simulator, Resampler):
        return np.ones(data.size)
    failures = data.totals(data.count * data.failed)
    return np.asarray(np.sqrt(failures) / data.totals(data.count))


@np.errstate(all="ignore")
def replicate(
    fit: Fit, simulator: Simulator, count: int, seed: int, *, impute: Imputation | None, ratio: bool = False
) -> Replicates:
    """Replicates under `fit`. With `impute` their KS distances are kept, with `ratio` their likelihood ratios."""
    model, unit = fit.model, fit.distribution.unit
    # Each model has its own stream, so that its result does not depend on which others were asked for.
    random = np.random.default_rng([seed, zlib.crc32(model.name.encode())])
    rows = max(simulator.rows, 1)
    chunk = max(ROWS_PER_CHUNK // rows, min(FEWEST_PER_CHUNK, MOST_ROWS_PER_CHUNK // rows), 1)
    distances, ratios, parameters = [np.zeros(0)], [np.zeros(0)], []
    for done in range(0, count, chunk):
        checkpoint()
        batch = simulator.draw(fit.distribution, min(chunk, count - done), random).with_failures()
        if not batch.size:
            continue
        terms = Terms.of(batch, unit)
        found = fit_batch(model, terms, _start(fit, batch))
        refitted = Distribution(model, found.point[0], found.point[1], unit)
        parameters.append(refitted.parameters())
        if impute is not None:
            distances.append(ks_distance(batch, refitted, impute) / distance_scale(batch, simulator))
        if ratio:
            free = fit_batch(WEIBULL, terms, found.point)
            ratios.append(likelihood_ratio(free.value, found.value, free.point[1]))
    joined = {name: np.concatenate([part[name] for part in parameters] or [np.zeros(0)]) for name in model.parameters}
    return Replicates(np.concatenate(distances), np.concatenate(ratios), joined)


def _start(fit: Fit, batch: LifetimeData) -> Array:
    if fit.model is EXPONENTIAL:
        return constant_rate_start(EXPONENTIAL, batch, fit.distribution.unit)
    return np.array([np.full(batch.size, fit.distribution.level), np.full(batch.size, fit.distribution.shape)])
