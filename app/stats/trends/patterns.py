"""Two things that imitate a falling hazard: objects that keep failing, and objects that fail together."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from app.stats.results import Array
from app.stats.trends.events import Events
from app.stats.trends.pace import Pace

TOGETHER_HOURS = 24.0


@dataclass(frozen=True)
class RepeatOffender:
    """`p_value` allows for the number of positions."""

    object: str | None
    failures: int
    expected: float
    p_value: float


@dataclass(frozen=True)
class Cluster:
    """Objects that failed within a day or were found by one test. `p_value` allows for having looked everywhere."""

    start: float
    end: float
    objects: list[str]
    p_value: float


def _at_least(count: Array, trials: int, chance: Array) -> Array:
    return np.asarray(special.bdtrc(count - 1, trials, np.clip(chance, 0, 1)))


def repeat_offenders(events: Events, significance: float) -> list[RepeatOffender]:
    start, end, count = events.windows.T
    total = len(events.failures)
    if not total or count.sum() < 2:
        return []
    failures = np.bincount(events.column("position"), minlength=count.size)
    share = (end - start) / (count @ (end - start))
    p = _at_least(failures, total, share) * count.sum()
    return [
        RepeatOffender(events.names[index], int(failures[index]), float(total * share[index]), float(p[index]))
        for index in np.argsort(p, kind="stable")
        if failures[index] > 1 and p[index] <= significance
    ]


def clusters(events: Events, significance: float) -> list[Cluster]:
    """What neither a constant rate nor the fitted trend explains."""
    if events.windows[:, 2].sum() < 2 or not events.in_hours:
        return []
    hidden, found = events.column("hidden") > 0, []
    for kind in (False, True):
        if _clusters(events, hidden == kind, kind, significance, [events.clock]):
            found += _clusters(events, hidden == kind, kind, significance, [events.clock, Pace(events).expected_until])
    return sorted(found, key=lambda cluster: cluster.p_value)


def bunching(events: Events) -> float:
    """How many times the variance of independent failures: from the pairs that come together beyond the trend's."""
    time, earliest = events.column("time"), events.column("earliest")
    if time.size < 2 or events.windows[:, 2].sum() < 2:
        return 1.0
    excess, pace = 0.0, None
    for waited in (False, True):
        chosen = (time - earliest >= TOGETHER_HOURS) == waited
        own = time[chosen]
        others = np.searchsorted(own, own + TOGETHER_HOURS) - np.searchsorted(own, own - TOGETHER_HOURS, "right") - 1
        if not others.any():
            continue
        pace = pace or Pace(events)
        half = TOGETHER_HOURS if (np.diff(own) % TOGETHER_HOURS).any() else TOGETHER_HOURS / 2
        since, until = (earliest[chosen], own) if waited else (own - half, own + half)
        whole = pace.expected_until(events.visible_until[chosen]) - pace.expected_until(-events.column("early")[chosen])
        chances = (pace.expected_until(until) - pace.expected_until(since)) / whole
        excess += float(others.sum() - (own.size - 1) * chances.sum())
    # Twice the excess, since the fitted trend hides part of it and few tests measure it poorly.
    return 1 + 2 * max(excess, 0.0) / time.size


def _clusters(
    events: Events, chosen: Array, hidden: bool, significance: float, clocks: Sequence[Callable[[Array], Array]]
) -> list[Cluster]:
    """Hidden failures bunch at tests by nature, so their chance is that of the whole time since the test before."""
    time, since, position, early = (events.column(name)[chosen] for name in ("time", "since", "position", "early"))
    if time.size < 2:
        return []
    stop = np.searchsorted(time, time + TOGETHER_HOURS)
    ends = np.array([-early.max(), events.visible_until[chosen].max() if hidden else events.end])
    until = time[stop - 1] if hidden else time + TOGETHER_HOURS

    def p_values(first: Array | int, objects: Array, opened: Array) -> Array:
        shares = [(clock(until[first]) - clock(opened)) / np.diff(clock(ends))[0] for clock in clocks]
        chance = np.maximum(np.max(shares, axis=0), TOGETHER_HOURS / events.end)
        # Each test is one look however many it finds; any observable failure can open a day.
        looks = len(events.failures) / (objects if hidden else 1)
        return np.asarray(_at_least(objects - 1, time.size - 1, chance) * looks)

    every = np.arange(time.size)
    best_case = p_values(every, stop - every, since)
    taken, found = np.zeros(time.size, dtype=bool), []
    for first in np.argsort(best_case, kind="stable"):
        members = slice(first, stop[first])
        if best_case[first] > significance:
            break
        if taken[members].any():
            continue
        objects = np.unique(position[members])
        p = float(p_values(first, np.array(objects.size), since[members].min()))
        if objects.size > 1 and p <= significance:
            taken[members] = True
            names = sorted(str(events.names[index]) for index in objects)
            found.append(Cluster(float(time[first]), float(time[members][-1]), names, p))
    return found
