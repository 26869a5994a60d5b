"""Objects that fail together. A common cause makes failures dependent, so that bounds come out too narrow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from app.stats.exposure.records import HOURS_PER_DAY
from app.stats.results import Array
from app.stats.trends.background_trend import BackgroundTrend
from app.stats.trends.events import Events
from app.stats.trends.repeat_offenders import binomial_tail

# Failures that are detected less than this far apart came together.
TOGETHER_HOURS = HOURS_PER_DAY
# The excess of pairs counts this many times, since the fitted trend hides part of it and few tests measure it poorly.
EXCESS_FACTOR = 2

# Gives the failures that are expected up to each time, apart from a constant factor.
Clock = Callable[[Array], Array]


@dataclass(frozen=True)
class Cluster:
    """Objects that failed within a day or were found by one test. `p_value` allows for having looked everywhere."""

    start: float
    end: float
    objects: list[str]
    p_value: float


def find_clusters(events: Events, significance: float) -> list[Cluster]:
    """Return the clusters that neither a constant rate nor the fitted trend explains, the most significant first."""
    if events.window_counts.sum() < 2 or not events.in_hours:
        return []
    found = []
    for hidden in (False, True):
        # The trend can only explain clusters away, so it is not fitted unless a constant rate leaves some.
        if _clusters_of_kind(events, hidden, significance, [events.clock]):
            trend = BackgroundTrend(events)
            found += _clusters_of_kind(events, hidden, significance, [events.clock, trend.expected_until])
    return sorted(found, key=lambda cluster: cluster.p_value)


def _clusters_of_kind(events: Events, hidden: bool, significance: float, clocks: Sequence[Clock]) -> list[Cluster]:
    """Return the clusters among the hidden failures, or among the observable ones.

    Each of the n failures opens a candidate, with all that are detected in the day after it. For one with m objects,

        p = P(at least m - 1 of the other n - 1 failures fall in its period) * the number of candidates looked at

    Hidden failures come together at tests by nature, so their period is the whole time since the test before. The
    probability of a period is its share of the whole, on the clock that makes that largest.
    """
    is_of_kind = (events.column("hidden") > 0) == hidden
    time = events.column("time")[is_of_kind]
    if time.size < 2:
        return []
    since = events.column("since")[is_of_kind]
    position = events.column("position")[is_of_kind]
    visible_from = -events.column("early")[is_of_kind].max()
    visible_until = events.visible_until[is_of_kind].max() if hidden else events.end
    # The candidate that failure i opens has the failures i:stop[i].
    stop = np.searchsorted(time, time + TOGETHER_HOURS)
    period_ends = time[stop - 1] if hidden else time + TOGETHER_HOURS

    def p_values(objects: Array, period_start: Array, period_end: Array) -> Array:
        shares = []
        for clock in clocks:
            at_start, at_end = clock(np.array([visible_from, visible_until]))
            shares.append((clock(period_end) - clock(period_start)) / (at_end - at_start))
        # No period counts as shorter than a day.
        probability = np.maximum(np.max(shares, axis=0), TOGETHER_HOURS / events.end)
        # A test is one candidate however many failures it finds, while any observable failure can open a day.
        candidates = len(events.failures) / (objects if hidden else 1)
        return np.asarray(binomial_tail(objects - 1, time.size - 1, probability) * candidates)

    # At best every failure is another object's, and the period is the first one's. That ranks all candidates at once.
    best_case = p_values(stop - np.arange(time.size), since, period_ends)
    is_in_cluster = np.zeros(time.size, dtype=bool)
    found = []
    for first in np.argsort(best_case, kind="stable"):
        if best_case[first] > significance:
            break
        members = slice(first, stop[first])
        if is_in_cluster[members].any():
            continue
        objects = np.unique(position[members])
        p = float(p_values(np.array(objects.size), since[members].min(), period_ends[first]))
        if objects.size > 1 and p <= significance:
            is_in_cluster[members] = True
            names = sorted(str(events.names[index]) for index in objects)
            found.append(Cluster(start=float(time[first]), end=float(time[members][-1]), objects=names, p_value=p))
    return found


def variance_inflation(events: Events) -> float:
    """Return by what factor failures that come together raise the variance of a sum over all n failures.

    It is 1 + `EXCESS_FACTOR` * excess / n. The excess is the number of ordered pairs that share a day or a test, less
    the number that the fitted trend expects.
    """
    time = events.column("time")
    if time.size < 2 or events.window_counts.sum() < 2:
        return 1.0
    has_waited = time - events.column("earliest") >= TOGETHER_HOURS
    excess = 0.0
    trend = None
    for waited in (False, True):
        is_of_kind = has_waited == waited
        pairs = _pairs_together(time[is_of_kind])
        if pairs:
            trend = trend or BackgroundTrend(events)
            excess += float(pairs - _expected_pairs(events, is_of_kind, waited, trend))
    return 1 + EXCESS_FACTOR * max(excess, 0.0) / time.size


def _pairs_together(time: Array) -> int:
    """Count the ordered pairs of sorted times that are less than a day apart."""
    within_a_day = np.searchsorted(time, time + TOGETHER_HOURS) - np.searchsorted(time, time - TOGETHER_HOURS, "right")
    # Each time is within a day of itself.
    return int((within_a_day - 1).sum())


def _expected_pairs(events: Events, is_of_kind: Array, waited: bool, trend: BackgroundTrend) -> float:
    """Return the ordered pairs that independent failures would give: each of the others may fall in one's period."""
    time = events.column("time")[is_of_kind]
    if waited:
        period_start = events.column("earliest")[is_of_kind]
        period_end = time
    else:
        # Bare dates only come together on the same date, which is a period of one day and not of two.
        has_times_of_day = (np.diff(time) % TOGETHER_HOURS).any()
        half_period = TOGETHER_HOURS if has_times_of_day else TOGETHER_HOURS / 2
        period_start = time - half_period
        period_end = time + half_period
    visible_from = -events.column("early")[is_of_kind]
    in_all = trend.expected_until(events.visible_until[is_of_kind]) - trend.expected_until(visible_from)
    probabilities = (trend.expected_until(period_end) - trend.expected_until(period_start)) / in_all
    return float((time.size - 1) * probabilities.sum())
