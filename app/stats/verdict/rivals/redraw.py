"""The evidence for a verdict, and what it would be if the same failures came at other times, under a constant rate.

The evidence is the Weibull's score at shape 1, which needs no fit:

    sum over the failures of (log age at failure - mean log age of the exposure)

If each object keeps its number of failures, the sum of the log ages alone says the same. Times are hours since the
window's start. A stretch is a position's time between two planned renewals.
"""

import numpy as np
from scipy import special

from app.cancellation import checkpoint
from app.stats.exposure.hidden_failure_intervals import FIRST_HOUR, earliest_failure_time
from app.stats.exposure.lifetimes import Lifetimes
from app.stats.exposure.records import hours
from app.stats.results import Array
from app.stats.verdict.rivals.clock import Clock

NUMBERS_PER_CHUNK = 400_000
# The replicates share this many draws of a clock's pace.
PACES = 50
# Beyond any time in the records, in hours. A clock keeps its first and last pace this far.
FAR = 1e7


def _log_age_integral(age: Array | float, length: Array) -> Array:
    """Return the integral of ln(t) from `age` to `age + length`."""
    return np.asarray(special.xlogy(age + length, age + length) - special.xlogy(age, age) - length)


class Redraw:
    """Redraws the failures of one type-code. Unless `repairs_renew`, ages count from installation.

    Attributes:
        position, count, opens, age: For each stretch: its position, its units, from when they are watched, and their
            age then.
        uptime: For each stretch, the share of the time in which its unit was running.
        pieces: For each way of finding failures: its share, and from and until when it watched each stretch.
    """

    def __init__(self, lifetimes: Lifetimes, repairs_renew: bool = True) -> None:
        self.zero = lifetimes.exposure.start
        self.repairs_renew = repairs_renew
        first_spells = {spell.position: spell for spell in reversed(lifetimes.spells)}
        rows = []
        for index, stretches in enumerate(lifetimes.own_stretches):
            served = 0.0 if repairs_renew or index not in first_spells else first_spells[index].served
            for stretch in stretches:
                count = lifetimes.histories[index].position.count
                rows.append((index, stretch.start, stretch.end, stretch.age + served, stretch.reach, count))
                served = 0.0
        position, start, end, age, reach, self.count = np.array(rows, dtype=float).T
        self.position = position.astype(np.intp)
        self.pieces = lifetimes.visible.pieces(start, end, reach)
        self.opens = np.min([opens for _, opens, _ in self.pieces], axis=0)
        self.age = np.maximum(age - (start - self.opens), 0.0)

        downtime = self._read_failures(lifetimes)
        watched = np.bincount(self.position, end - self.opens, downtime.size)
        self.uptime = np.clip(1 - downtime[self.position] / watched[self.position], 0.01, 1.0)
        self.length = (end - self.opens) * self.uptime

    def _read_failures(self, lifetimes: Lifetimes) -> Array:
        """Note the failures' positions, likeliest times and log ages, and return each position's downtime in hours.

        That is the time between its failures in which it was failed, under repair or within its `repeat_days`.
        """
        spells = (spell for spell in lifetimes.spells if spell.lifetime.upper is not None)
        episodes = (episode for history in lifetimes.histories for episode in history.failures)
        rows = []
        for failure, spell, episode in zip(lifetimes.failures, spells, episodes, strict=True):
            report = failure.report
            oldest = spell.lifetime.upper or 0.0
            since = earliest_failure_time(failure)
            width = min(hours(since, report.detected_at) if since else np.inf, oldest - spell.lifetime.entry)
            time = hours(self.zero, report.detected_at) - width / 2
            age = oldest if self.repairs_renew else oldest + spell.served
            closed = hours(self.zero, episode.closed_at)
            rows.append((spell.position, time, age, width, closed, hours(report.over_at, episode.closed_at)))
        position, self.failure_times, ages, widths, closed_at, unseen = np.array(rows, dtype=float).T
        self.failed = position.astype(np.intp)
        # A hidden failure counts with its mean log age over its interval.
        is_interval = widths > 1e-6 * ages
        mean_log_ages = _log_age_integral(ages - widths, widths) / np.where(is_interval, widths, 1.0)
        self.log_ages = np.maximum(np.where(is_interval, mean_log_ages, np.log(ages)), np.log(FIRST_HOUR)).sum()
        self.renewed_age = float(unseen.mean())
        fails_again = np.append(np.diff(self.failed) == 0, False) & self.repairs_renew
        return np.bincount(self.failed, (closed_at - self.failure_times) * fails_again, len(lifetimes.histories))

    def observed(self, own_rates: bool) -> float:
        """Return the evidence of the real records. With `own_rates` each object has a rate of its own."""
        if own_rates:
            return float(self.log_ages)
        starts = self.position * 2 * FAR + self.opens
        stretch = np.maximum(np.searchsorted(starts, self.failed * 2 * FAR + self.failure_times, side="right") - 1, 0)
        _, expected = self._log_ages(stretch[None], self.failure_times[None], np.zeros((1, stretch.size)))
        return float(self.log_ages - expected[0])

    def drawn(
        self, size: int, random: np.random.Generator, own_rates: bool, clock: tuple[Clock, Array] | None = None
    ) -> Array:
        """Return the evidence in `size` replicates.

        With `own_rates` each object keeps its number of failures. With a `clock` and its paces, of the shape
        (replicates, periods), failures come at that pace instead of evenly.
        """
        chunk = max(min(NUMBERS_PER_CHUNK // self.failed.size, size // PACES if clock else size), 1)
        knots = readings = np.array([-FAR, FAR])
        evidence = []
        for done in range(0, size, chunk):
            checkpoint()
            if clock:
                site_clock, paces = clock
                knots = np.concatenate([[-FAR], site_clock.knots[1:-1] + hours(self.zero, site_clock.zero), [FAR]])
                readings = np.append(0.0, np.cumsum(paces[done] * np.diff(knots)))
            stretch, time = self._draw_failures(min(chunk, size - done), random, own_rates, knots, readings)
            unit = np.floor(random.random(stretch.shape) * self.count[stretch])
            log_ages, expected = self._log_ages(stretch, time, unit)
            evidence.append(log_ages if own_rates else log_ages - expected)
        return np.concatenate(evidence)

    def _draw_failures(
        self, size: int, random: np.random.Generator, own_rates: bool, knots: Array, readings: Array
    ) -> tuple[Array, Array]:
        """Return stretches and times of the shape (size, failures), spread evenly over the watched time as measured by
        a clock that has these `readings` at the `knots`."""
        # One row for each stretch, and one column for each way of finding failures.
        opens = np.interp(np.column_stack([opens for _, opens, _ in self.pieces]), knots, readings).ravel()
        closes = np.interp(np.column_stack([closes for _, _, closes in self.pieces]), knots, readings).ravel()
        weights = np.outer(self.count * self.uptime, [share for share, _, _ in self.pieces]).ravel()
        cumulative = np.append(0.0, np.cumsum(weights * (closes - opens)))
        lowest, highest = np.zeros(self.failed.size), cumulative[-1]
        if own_rates:
            lowest = cumulative[np.searchsorted(self.position, self.failed, side="left") * len(self.pieces)]
            highest = cumulative[np.searchsorted(self.position, self.failed, side="right") * len(self.pieces)]
        drawn = lowest + random.random((size, self.failed.size)) * (highest - lowest)
        piece = np.minimum(np.searchsorted(cumulative, drawn, side="right") - 1, weights.size - 1)
        reading = np.minimum(opens[piece] + (drawn - cumulative[piece]) / weights[piece], closes[piece])
        return piece // len(self.pieces), np.interp(reading, readings, knots)

    def _log_ages(self, stretch: Array, time: Array, unit: Array) -> tuple[Array, Array]:
        """Return for each row the sum of the log ages at failure, and that sum at the exposure's mean log age."""
        order = np.lexsort((time, stretch, unit))
        stretch, time, unit = (np.take_along_axis(column, order, axis=1) for column in (stretch, time, unit))
        running = np.maximum(time - self.opens[stretch], 0.0) * self.uptime[stretch]
        age = self.age[stretch] + running
        log_exposure = self.count @ _log_age_integral(self.age, self.length)
        if self.repairs_renew:
            fails_again = (np.diff(stretch) == 0) & (np.diff(unit) == 0)
            age[:, 1:] = np.where(fails_again, self.renewed_age + np.diff(running), age[:, 1:])
            # For the rest of its stretch, a new unit takes the place of the one that failed.
            rest = np.maximum(self.length[stretch] - running, 0.0)
            log_exposure += (_log_age_integral(self.renewed_age, rest) - _log_age_integral(age, rest)).sum(axis=1)
        mean_log_age = log_exposure / (self.count @ self.length) + np.zeros(len(age))
        return np.log(np.maximum(age, FIRST_HOUR)).sum(axis=1), age.shape[1] * mean_log_age
