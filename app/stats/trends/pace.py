"""The pace of the failures under the trend that fits them best, against which to judge what comes together."""

import numpy as np
from scipy import special

from app.stats.results import Array
from app.stats.trends.events import Events

POWERS = np.geomspace(0.1, 20.0, 47)
GROWTHS = np.sinh(np.linspace(-4.0, 4.0, 41))
SHORTEST_HOURS, MOST_EDGES = 24.0, 400


class Pace:
    """A power-law or log-linear rate, by the likelihood of the stretch of time in which each failure happened."""

    @np.errstate(all="ignore")
    def __init__(self, events: Events) -> None:
        self._opened = -float(events.column("early").max(initial=0.0))
        self._length = events.end - self._opened
        self._edges = np.unique(np.append(events.windows[:, :2], self._opened))
        if self._edges.size > MOST_EDGES:
            self._edges = np.linspace(self._opened, events.end, MOST_EDGES)
        self._present = np.diff(events.clock(self._edges)) / np.diff(self._edges)
        self._power = np.append(POWERS, np.ones(GROWTHS.size))[:, None]
        self._growth = np.append(np.zeros(POWERS.size), GROWTHS)[:, None]
        time = events.column("time")
        spans = np.array([np.minimum(events.column("earliest"), time - SHORTEST_HOURS), time, events.visible_until])
        spans, counts = np.unique(spans[:, :: 1 + time.size // 2000], axis=1, return_counts=True)
        since, until, visible = map(self._cumulative, spans)
        best = int(np.argmax(np.nan_to_num(np.log((until - since) / visible) @ counts, nan=-np.inf)))
        self._power, self._growth = self._power[best : best + 1], self._growth[best : best + 1]

    def expected_until(self, time: Array | float) -> Array:
        """In proportion to the failures that the trend expects."""
        return np.reshape(self._cumulative(np.atleast_1d(time))[0], np.shape(time))

    def _per_position(self, time: Array) -> Array:
        share = np.clip((time - self._opened) / self._length, 0.0, 1.0)
        return np.asarray(share**self._power * special.exprel(self._growth * share))

    def _cumulative(self, time: Array) -> Array:
        at_edges = self._per_position(self._edges)
        added = np.diff(at_edges) * self._present
        index = np.clip(np.searchsorted(self._edges, time) - 1, 0, self._present.size - 1)
        before = (np.cumsum(added, axis=1) - added)[:, index]
        return np.asarray(before + self._present[index] * (self._per_position(time) - at_edges[:, index]))
