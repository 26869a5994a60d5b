"""The same failures at other times, as a constant rate would give them: the yardstick of every rival.

The evidence is the Weibull's score at shape 1: the sum of the failures' log ages, less what the exposure leads one to
expect. Where each object keeps its number of failures, the sum alone says it. It needs no fit.

Time runs on one axis, position after position, without the time that a unit was down.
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


def _log_age_integral(age: Array) -> Array:
    return np.asarray(special.xlogy(age, age) - age)


class Redraw:
    def __init__(self, lifetimes: Lifetimes) -> None:
        self.lifetimes, self.zero = lifetimes, lifetimes.exposure.start
        rows = [
            (index, *vars(stretch).values(), history.position.count)
            for index, (history, own) in enumerate(zip(lifetimes.histories, lifetimes.own_stretches, strict=True))
            for stretch in own
        ]
        position, start, end, age, reach, self.count = np.array(rows, dtype=float).reshape(-1, 6).T
        self.position, self.pieces = position.astype(np.intp), lifetimes.visible.pieces(start, end, reach)
        opens = np.min([opens for _, opens, _ in self.pieces], axis=0)
        self.stride = 2 * float(end.max() - opens.min()) + 1
        self.failed, moments, self.log_ages, self.renewed_age = self._read_failures()
        self.start, self.end = self._axis(self.position, opens), self._axis(self.position, end)
        self.age = np.maximum(age - (start - opens), 0.0)
        self.seen = self._axis(self.failed, moments)
        lengths = self.end - self.start
        self.exposure = max(float(self.count @ lengths), 1e-9)
        self.log_exposure = self.count @ (_log_age_integral(self.age + lengths) - _log_age_integral(self.age))

    def _read_failures(self) -> tuple[Array, Array, float, float]:
        """Their positions, likeliest moments, and sum of log ages; and the age at which a renewed unit is in sight."""
        lifetimes, zero, rows = self.lifetimes, self.zero, []
        items, failures = {one.malfunction: one for one in lifetimes.items}, iter(lifetimes.failures)
        for index, history in enumerate(lifetimes.histories):
            for episode in history.failures:
                report, since = episode.report, earliest_failure_time(next(failures))
                item, found = items[report.number], hours(zero, report.detected_at)
                assert item.upper is not None
                width = min(hours(since, report.detected_at) if since else np.inf, item.upper - item.entry)
                # The last pause stays on the axis: other draws may put a failure there.
                back = found - width / 2 if episode is history.failures[-1] else hours(zero, episode.closed_at)
                rows.append(
                    (index, found - width / 2, back, item.upper, width, hours(report.over_at, episode.closed_at))
                )
        position, moment, back, oldest, width, unseen = np.array(rows, dtype=float).T
        self._pauses = np.maximum.accumulate((position * self.stride + np.array([moment, back])).T.ravel())
        paused = np.cumsum(np.diff(self._pauses)[::2])
        self._paused = np.append(0.0, np.repeat(paused, 2)[:-1])
        with np.errstate(all="ignore"):
            spread = (_log_age_integral(oldest) - _log_age_integral(oldest - width)) / width
        log_ages = np.maximum(np.where(width > 1e-6 * oldest, spread, np.log(oldest)), np.log(FIRST_HOUR))
        return position.astype(np.intp), moment, float(log_ages.sum()), float(unseen.mean())

    def _axis(self, position: Array, time: Array) -> Array:
        along = position * self.stride + time
        return np.asarray(along - np.interp(along, self._pauses, self._paused))

    def observed(self, own_rates: bool) -> float:
        if own_rates:
            return self.log_ages
        stretch = (np.searchsorted(self.start, self.seen + 1e-4) - 1).clip(0)
        _, expected = self._scores(stretch[None], self.seen[None], np.zeros((1, stretch.size), dtype=int))
        return self.log_ages - float(expected[0])

    def drawn(
        self, size: int, random: np.random.Generator, own_rates: bool, clock: tuple[Clock, Array] | None = None
    ) -> Array:
        """With `own_rates` each object keeps its number of failures. A clock comes with its pace in each replicate."""
        knots, paces = np.array([-np.inf, np.inf]), np.ones((size, 1))
        if clock:
            knots = np.concatenate([[-np.inf], clock[0].knots[1:-1] + hours(self.zero, clock[0].zero), [np.inf]])
            paces = clock[1]
        stretch, period, since, length, weight = self._cut(knots)
        pools = self.position if own_rates else np.zeros_like(self.position)
        cell = pools[stretch] * paces.shape[1] + period
        order = np.argsort(cell, kind="stable")
        stretch, since, length, weight = stretch[order], since[order], length[order], weight[order]
        reached = np.cumsum(weight)
        cells = np.bincount(cell[order], weight, len(self.lifetimes.histories) * paces.shape[1])
        below = (np.cumsum(cells) - cells).reshape(-1, paces.shape[1])
        cells, pool = cells.reshape(below.shape), self.failed if own_rates else np.zeros_like(self.failed)
        scores, chunk = [], max(NUMBERS_PER_CHUNK // (pool.size * paces.shape[1]), 1)
        for done in range(0, size, chunk):
            checkpoint()
            pace = paces[done : done + chunk]
            shape = len(pace), pool.size
            chosen: Array = np.zeros(shape, dtype=np.intp)
            if clock:
                chances = np.cumsum(pace[:, None] * cells[pool], axis=2)
                chosen = (chances < random.random((*shape, 1)) * chances[..., -1:]).sum(axis=2)
            at = below[pool, chosen] + random.random(shape) * cells[pool, chosen]
            piece = np.minimum(np.searchsorted(reached, at), reached.size - 1)
            moment = since[piece] + length[piece] * np.clip(1 - (reached[piece] - at) / weight[piece], 0, 1)
            unit = (random.random(shape) * self.count[stretch[piece]]).astype(np.int64)
            log_ages, expected = self._scores(stretch[piece], moment, unit)
            scores.append(log_ages if own_rates else log_ages - expected)
        return np.concatenate(scores)

    def _cut(self, knots: Array) -> tuple[Array, ...]:
        """The pieces in which a failure can be seen: stretch, period between two knots, start, length and weight."""
        parts = []
        for share, opens, closes in self.pieces:
            edges = self._axis(self.position[:, None], np.clip(knots, opens[:, None], closes[:, None]))
            stretch, period = np.nonzero(np.diff(edges) > 0)
            length = np.diff(edges)[stretch, period]
            parts.append((stretch, period, edges[stretch, period], length, share * length * self.count[stretch]))
        return tuple(np.concatenate(column) for column in zip(*parts, strict=True))

    def _scores(self, stretch: Array, moment: Array, unit: Array) -> tuple[Array, Array]:
        """Per row: the sum of the log ages at failure, and that sum at the exposure's mean log age."""
        order = np.lexsort((moment, stretch, unit))
        stretch, moment, unit = (np.take_along_axis(one, order, axis=1) for one in (stretch, moment, unit))
        age = self.age[stretch] + np.maximum(moment - self.start[stretch], 0.0)
        again = (np.diff(stretch) == 0) & (np.diff(unit) == 0)
        age[:, 1:] = np.where(again, self.renewed_age + np.diff(moment), age[:, 1:])
        left, new = np.maximum(self.end[stretch] - moment, 0.0), np.array(self.renewed_age)
        renewal = _log_age_integral(new + left) - _log_age_integral(new)
        renewal -= _log_age_integral(age + left) - _log_age_integral(age)
        mean = (self.log_exposure + renewal.sum(axis=1)) / self.exposure
        return np.log(np.maximum(age, FIRST_HOUR)).sum(axis=1), age.shape[1] * mean
