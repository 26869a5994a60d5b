"""A quick fit of the trend in the failures, against which clusters are judged.

Where the rate is high, failures come close together by chance. Judged against a constant rate, any strong trend would
look like a common cause. Unlike the fits in `intensity`, this one uses each hidden failure's whole interval.
"""

import numpy as np
from scipy import special

from app.stats.exposure.records import HOURS_PER_DAY
from app.stats.results import Array
from app.stats.trends.events import Events

# The candidates: power laws with these exponents, and log-linear rates that grow by exp(these) over the window.
# Both grids are finest near a constant rate.
POWERS = np.geomspace(0.1, 20.0, 47)
GROWTHS = np.sinh(np.linspace(-4.0, 4.0, 41))
# An exact failure counts as one in the day before, so that every failure has an interval with a probability.
MIN_INTERVAL_HOURS = HOURS_PER_DAY
# These bound the work. With more changes in the number of positions a regular grid is used, and with more failures
# a regular sample of them.
MAX_KNOTS = 400
MAX_FITTED_FAILURES = 2000


class BackgroundTrend:
    """The candidate trend that makes the intervals in which the failures happened likeliest.

    A failure in (a, b] that could be seen until v has the probability (E(b) - E(a)) / E(v), where E is the cumulative
    number of failures that the trend expects over all positions.
    """

    @np.errstate(all="ignore")
    def __init__(self, events: Events) -> None:
        self._start = -float(events.column("early").max(initial=0.0))
        self._length = events.end - self._start
        # Between two knots the number of positions in service is constant.
        self._knots = np.unique(np.concatenate([events.window_starts, events.window_ends, [self._start]]))
        if self._knots.size > MAX_KNOTS:
            self._knots = np.linspace(self._start, events.end, MAX_KNOTS)
        self._in_service = np.diff(events.clock(self._knots)) / np.diff(self._knots)

        # Shape (candidates, 1). A power law has growth 0, and a log-linear trend has power 1.
        self._power = np.append(POWERS, np.ones(GROWTHS.size))[:, None]
        self._growth = np.append(np.zeros(POWERS.size), GROWTHS)[:, None]
        best = int(np.argmax(self._log_likelihoods(events)))
        self._power = self._power[[best]]
        self._growth = self._growth[[best]]

    def expected_until(self, time: Array | float) -> Array:
        """Return the failures that the trend expects up to each time, apart from a constant factor."""
        return np.reshape(self._over_all_positions(np.atleast_1d(time))[0], np.shape(time))

    def _log_likelihoods(self, events: Events) -> Array:
        """Return one for each candidate."""
        detection = events.column("time")
        earliest = np.minimum(events.column("earliest"), detection - MIN_INTERVAL_HOURS)
        stride = 1 + detection.size // MAX_FITTED_FAILURES
        sample = np.array([earliest, detection, events.visible_until])[:, ::stride]
        (earliest, detection, visible_until), counts = np.unique(sample, axis=1, return_counts=True)
        in_interval = self._over_all_positions(detection) - self._over_all_positions(earliest)
        probabilities = in_interval / self._over_all_positions(visible_until)
        return np.asarray(np.nan_to_num(np.log(probabilities) @ counts, nan=-np.inf))

    def _per_position(self, time: Array) -> Array:
        """Return u^power, or (exp(growth u) - 1) / growth, at the share u of the window. Shape (candidates, times)."""
        share = np.clip((time - self._start) / self._length, 0.0, 1.0)
        return np.asarray(share**self._power * special.exprel(self._growth * share))

    def _over_all_positions(self, time: Array) -> Array:
        """Return E, of shape (candidates, times)."""
        at_knots = self._per_position(self._knots)
        between_knots = np.diff(at_knots) * self._in_service
        knot = np.clip(np.searchsorted(self._knots, time) - 1, 0, self._in_service.size - 1)
        until_knot = (np.cumsum(between_knots, axis=1) - between_knots)[:, knot]
        return np.asarray(until_knot + self._in_service[knot] * (self._per_position(time) - at_knots[:, knot]))
