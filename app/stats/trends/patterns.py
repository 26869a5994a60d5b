"""Two things that imitate a falling hazard: objects that keep failing, and objects that fail together."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from app.stats.results import Array
from app.stats.trends.events import Events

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
    if events.windows[:, 2].sum() < 2 or not events.in_hours:
        return []
    hidden = events.column("hidden") > 0
    found = [one for kind in (False, True) for one in _clusters(events, hidden == kind, kind, significance)]
    return sorted(found, key=lambda cluster: cluster.p_value)


def _clusters(events: Events, chosen: Array, hidden: bool, significance: float) -> list[Cluster]:
    """Hidden failures bunch at tests by nature, so their chance is that of the whole time since the test before."""
    time, since, position = (events.column(name)[chosen] for name in ("time", "since", "position"))
    if time.size < 2:
        return []
    stop = np.searchsorted(time, time + TOGETHER_HOURS)
    whole = events.visible_exposure if hidden else float(events.exposure_until(events.end))
    until = events.exposure_until(time[stop - 1] if hidden else time + TOGETHER_HOURS)

    def p_values(first: Array | int, objects: Array, opened: Array) -> Array:
        chance = np.maximum(until[first] - events.exposure_until(opened), TOGETHER_HOURS * whole / events.end) / whole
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
