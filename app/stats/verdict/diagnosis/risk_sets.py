"""Who was in service on each failure's date, and how old they were then, compared with each other."""

from functools import cached_property

import numpy as np

from app.stats.exposure.timeline import Timeline
from app.stats.results import Array

# Ages are compared as log(age + offset), with this share of the mean age as the offset. Without it the first weeks
# would weigh most, and an installation date is seldom the very day on which a component began to work.
AGE_OFFSET_SHARE = 0.25
# Ages are compared on the dates of a sample of the failures. That bounds the work, and only costs a little power.
MAX_DATES = 200
MIN_DATES = 20
MAX_CELLS = 1_000_000


class RiskSets:
    """The units in service on the failures' dates. It needs at least one failure.

    With `dated_only`, units of unknown age and their failures are left out.

    Attributes:
        counts: The number of components that each unit stands for.
        failure_units: The unit of each failure.
        observed: The number of failures of each position.
    """

    def __init__(self, timeline: Timeline, dated_only: bool) -> None:
        self.timeline = timeline
        units = timeline.units
        failures = timeline.failures
        self.counts = np.where(units.is_dated | (not dated_only), units.count, 0.0)
        self.failure_units = timeline.unit_at(failures.position, failures.time)
        self._is_counted = self.counts[self.failure_units] > 0
        # A hidden failure from before its unit was watched is compared with those in service when it first was.
        self._times = np.clip(failures.time, units.start[self.failure_units], units.end[self.failure_units])
        self.observed = np.bincount(failures.position[self._is_counted], minlength=len(timeline.names))
        mean_age = np.average((units.start + units.end) / 2 - units.born, weights=units.count)
        self._age_offset = AGE_OFFSET_SHARE * float(mean_age)

    @cached_property
    def expected(self) -> Array:
        """The failures of each position if, on each failure's date, all components in service had the same chance."""
        units = self.timeline.units
        times = np.sort(self._times[self._is_counted])
        first = np.searchsorted(times, units.start, side="left")
        after_last = np.searchsorted(times, units.end, side="right")
        arrivals = np.bincount(first, self.counts, times.size + 1) - np.bincount(
            after_last, self.counts, times.size + 1
        )
        in_service = np.cumsum(arrivals)[:-1]
        chance_so_far = np.append(0.0, np.cumsum(1 / in_service))
        by_unit = self.counts * (chance_so_far[after_last] - chance_so_far[first])
        return np.bincount(units.position, by_unit, len(self.timeline.names))

    def log_age(self, unit: Array, time: Array) -> Array:
        return np.asarray(np.log(np.maximum(time - self.timeline.units.born[unit], 0.0) + self._age_offset))

    @cached_property
    def _dates(self) -> Array:
        """The sample of the failures' dates, evenly spread over them."""
        times = np.sort(self._times[self._is_counted])
        size = min(times.size, MAX_DATES, max(MAX_CELLS // self.counts.size, MIN_DATES))
        return times[((np.arange(size) + 0.5) * times.size / max(size, 1)).astype(np.intp)]

    @cached_property
    def _shares(self) -> Array:
        """Shape (dates, units): each unit's share of the components in service."""
        units = self.timeline.units
        dates = self._dates[:, None]
        in_service = np.where((units.start <= dates) & (dates <= units.end), self.counts, 0.0)
        return np.asarray(in_service / in_service.sum(axis=1, keepdims=True))

    @cached_property
    def _log_ages(self) -> Array:
        """Shape (dates, units)."""
        return self.log_age(np.arange(self.counts.size), self._dates[:, None])

    @cached_property
    def _mean_log_ages(self) -> Array:
        return np.asarray((self._shares * self._log_ages).sum(axis=1))

    @cached_property
    def _relative_ages(self) -> Array:
        """Shape (dates, units): each unit's log age less the mean of those in service."""
        return np.asarray(self._log_ages - self._mean_log_ages[:, None])

    @cached_property
    def age_spread(self) -> float:
        """The standard deviation of the log age among those in service on one date."""
        if not self._dates.size:
            return 0.0
        return float(np.sqrt((self._shares * self._relative_ages**2).sum(axis=1).mean()))

    def _mean_by_position(self, values: Array) -> Array:
        """Average values of the shape (dates, units) over the dates on which each position was in service."""
        position = self.timeline.units.position
        weights = np.bincount(position, self._shares.sum(axis=0), len(self.timeline.names))
        sums = np.bincount(position, (self._shares * values).sum(axis=0), weights.size)
        return np.asarray(sums / np.where(weights > 0, weights, np.inf))

    @cached_property
    def relative_age(self) -> Array:
        """For each position: its log age less the mean of those in service, averaged over the dates."""
        return self._mean_by_position(self._relative_ages)

    @cached_property
    def mean_birth(self) -> Array:
        """For each position: when its units were new, averaged over its time in service."""
        units = self.timeline.units
        hours = np.bincount(units.position, units.end - units.start, len(self.timeline.names))
        sums = np.bincount(units.position, units.born * (units.end - units.start), hours.size)
        return np.asarray(sums / np.where(hours > 0, hours, np.inf))

    def relative_age_at_failure(self, owners: Array) -> Array:
        """Return the relative log age that each failure has, if it happens to the position that `owners` gives it."""
        time = self.timeline.failures.time
        unit = self.timeline.unit_at(owners, time)
        relative = self.log_age(unit, time) - np.interp(time, self._dates, self._mean_log_ages)
        return np.where(self.counts[unit] > 0, relative, 0.0)

    def older_than_average(self) -> tuple[Array, Array]:
        """Return, for each failure: whether its unit was older than average, and the share in service that was."""
        # The margin keeps rounding from splitting components of one age.
        is_older = self._relative_ages > 1e-9
        date = np.searchsorted((self._dates[1:] + self._dates[:-1]) / 2, self._times[self._is_counted])
        share_older = (self._shares * is_older).sum(axis=1)
        return is_older[date, self.failure_units[self._is_counted]], share_older[date]
