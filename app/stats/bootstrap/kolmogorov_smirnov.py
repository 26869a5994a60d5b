"""The Kolmogorov-Smirnov (KS) distance between a fitted model and censored lifetimes."""

from dataclasses import replace

import numpy as np

from app.stats.bootstrap.bare_simulators import Resampler
from app.stats.bootstrap.simulation import Simulator
from app.stats.estimation.at_risk import risk_table
from app.stats.estimation.distribution import Distribution
from app.stats.lifetime_data import Imputation, LifetimeData
from app.stats.results import Array


@np.errstate(all="ignore")
def ks_distance(data: LifetimeData, fitted: Distribution, impute: Imputation) -> Array:
    """Return D = max over t of |S(t) - exp(-H(t))|, for each data set in `data`.

    S is the fitted survival, and H is Nelson-Aalen's cumulative hazard with interval failures placed as `impute` says.
    `fitted` has one set of parameters for each data set. Both curves start from 1 at the youngest entry age. Since
    exp(-H) is a step curve, the widest gap lies just before a step, just after it, or at the last age.
    """
    table = risk_table(data, impute)
    hazard_before_entry = _hazard_at_youngest_entry(data, fitted)

    # The table has the steps of all data sets in a row, so each one's running sum is started afresh.
    first_step = np.flatnonzero(np.diff(table.replicate, prepend=-1))
    steps = table.hazard
    hazard_after_step = np.cumsum(steps)
    hazard_after_step -= (hazard_after_step - steps)[first_step][table.replicate]

    model_of_step = replace(
        fitted, level=np.atleast_1d(fitted.level)[table.replicate], shape=np.atleast_1d(fitted.shape)[table.replicate]
    )
    survival = np.exp(hazard_before_entry[table.replicate] - model_of_step.cumulative_hazard(table.age))
    gap_after_step = survival - np.exp(-hazard_after_step)
    gap_before_step = np.exp(steps - hazard_after_step) - survival
    widest_at_a_step = np.maximum.reduceat(np.maximum(gap_after_step, gap_before_step), first_step)

    survival_at_end = np.exp(hazard_before_entry - fitted.cumulative_hazard(table.last_age))
    gap_at_end = np.exp(-np.add.reduceat(steps, first_step)) - survival_at_end
    return np.asarray(np.maximum(widest_at_a_step, gap_at_end))


def _hazard_at_youngest_entry(data: LifetimeData, fitted: Distribution) -> Array:
    if not data.truncated:
        return np.zeros(data.size)
    data_set = np.zeros(data.entry.size, int) if data.replicate is None else data.replicate
    youngest = np.full(data.size, np.inf)
    np.minimum.at(youngest, data_set, data.entry)
    return fitted.cumulative_hazard(youngest)


def distance_scale(data: LifetimeData, simulator: Simulator) -> Array:
    """Return sqrt(failures) / lifetimes for each data set: the size that its KS distance has by chance alone.

    Dividing by it makes replicates with other numbers of failures comparable with the data. Resampling is not scaled,
    so that it gives the figures of Epema (2023).
    """
    if isinstance(simulator, Resampler):
        return np.ones(data.size)
    failures = data.totals(data.count * data.failed)
    return np.asarray(np.sqrt(failures) / data.totals(data.count))
