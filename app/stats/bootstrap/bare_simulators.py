"""Replicates of bare lifetimes, of which nothing is known but the lifetimes themselves."""

import numpy as np

from app.stats.bootstrap.simulation import BatchBuilder, Simulator, draw_first_failures, just_after
from app.stats.estimation.at_risk import risk_table
from app.stats.estimation.distribution import Distribution
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array

# A failure counts as this much earlier, relatively, than a censoring at the same age.
TIE_BREAK = 1e-8
# Keeps the cumulative hazard finite where all that are left are censored at once.
MAX_CENSORING_CHANCE = 1 - 1e-15
# A unit that outlasts every censoring age is watched this many times the longest life: in effect, until it fails.
NEVER_CENSORED = 1e9


def bare_simulator(data: LifetimeData) -> Simulator | None:
    """Return the simulator for bare lifetimes. There is none with intervals, as the inspection times are unknown."""
    return None if data.counts.interval else ConditionalSimulator(data)


class ConditionalSimulator:
    """The conditional bootstrap of Davison and Hinkley (1997), for exact and right-censored lifetimes.

    Every unit gets a new lifetime from the model. A survivor keeps its censoring age. A unit that failed has none, so
    it draws one beyond its own age from the Kaplan-Meier estimate of the censoring ages.
    """

    method = "conditional_bootstrap"

    def __init__(self, data: LifetimeData) -> None:
        self.data = data
        self.rows = int((~data.failed).sum()) + data.failures

    def draw(self, distribution: Distribution, size: int, random: np.random.Generator) -> LifetimeData:
        batch = BatchBuilder(size)
        if not self.data.failed.all():
            self._redraw_survivors(batch, distribution, random)
        self._redraw_failures(batch, distribution, random)
        return batch.data()

    def _redraw_survivors(self, batch: BatchBuilder, distribution: Distribution, random: np.random.Generator) -> None:
        survived = ~self.data.failed
        entry = self.data.entry[survived]
        limit = self.data.lower[survived]
        first = draw_first_failures(
            distribution, entry=entry, limit=limit, count=self.data.count[survived], size=batch.size, random=random
        )
        replicate, row = np.nonzero(first.survivors)
        batch.add(limit[row], np.inf, entry[row], first.survivors[replicate, row], replicate)
        batch.add(first.age, first.age, entry[first.row], 1.0, first.replicate)

    def _redraw_failures(self, batch: BatchBuilder, distribution: Distribution, random: np.random.Generator) -> None:
        data = self.data
        row_of_failure = np.repeat(np.flatnonzero(data.failed), data.count[data.failed].astype(int))
        row = np.tile(row_of_failure, batch.size)
        replicate = np.repeat(np.arange(batch.size), data.failures)
        limit = self._draw_censoring_ages(data.lower[row], random)
        entry = data.entry[row]
        age = distribution.age_at(distribution.cumulative_hazard(entry) + random.standard_exponential(row.size))
        age = np.maximum(np.nan_to_num(age, nan=np.inf), just_after(entry))
        batch.add(np.minimum(age, limit), np.where(age <= limit, age, np.inf), entry, 1.0, replicate)

    def _draw_censoring_ages(self, beyond: Array, random: np.random.Generator) -> Array:
        """Draw a censoring age above each age in `beyond`, by inverting the cumulative hazard of being censored."""
        data = self.data
        ages = np.where(data.failed, data.lower * (1 - TIE_BREAK), data.lower)
        # The roles are swapped: a censoring is the event, and a failure censors it.
        censorings = LifetimeData(
            lower=ages, upper=np.where(data.failed, np.inf, ages), entry=data.entry, count=data.count
        )
        table = risk_table(censorings)
        steps = -np.log1p(-np.minimum(table.hazard, MAX_CENSORING_CHANCE))
        cumulative = np.concatenate([[0.0], np.cumsum(steps)])
        drawn = cumulative[np.searchsorted(table.age, beyond)] + random.standard_exponential(beyond.size)
        censoring_ages = np.append(table.age, data.longest * NEVER_CENSORED)
        return np.asarray(censoring_ages[np.searchsorted(cumulative[1:], drawn)])


class Resampler:
    """The nonparametric bootstrap: draws from the lifetimes themselves with replacement, whatever the model."""

    method = "resampling"

    def __init__(self, data: LifetimeData) -> None:
        self.data = data
        self.rows = data.count.size

    def draw(self, distribution: Distribution, size: int, random: np.random.Generator) -> LifetimeData:
        data = self.data
        counts = random.multinomial(data.counts.total, data.count / data.count.sum(), size)
        replicate, row = np.nonzero(counts)
        return LifetimeData(
            lower=data.lower[row],
            upper=data.upper[row],
            entry=data.entry[row],
            count=counts[replicate, row].astype(float),
            replicate=replicate,
            size=size,
        )
