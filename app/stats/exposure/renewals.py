"""Cuts the history of a position into lifetimes. Each position is a renewal process: a repair makes it as good as new.

    Event                      Lifetime                                  The next one starts
    observable failure         exact                                     when the repair is over
    hidden failure             interval, see `hidden_failure_intervals`  when the repair is over
    planned replacement        right-censored                            at once
    end of window or service   right-censored

Ages are in hours.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from operator import itemgetter

import numpy as np

from app.stats.exposure.ages import served_before
from app.stats.exposure.detection import recordings_of
from app.stats.exposure.edge_correction import Edges
from app.stats.exposure.exposure import Exposure
from app.stats.exposure.hidden_failure_intervals import earliest_failure_time, failure_interval
from app.stats.exposure.histories import History, RecordNotes, Unit, first_unit
from app.stats.exposure.positions import Failure, Position
from app.stats.exposure.records import Calendars, hours
from app.stats.exposure.repeat_reports import Episode


@dataclass(frozen=True)
class Lifetime:
    """`count` units that were watched from the age `entry`, and failed at an age between `lower` and `upper`.

    `upper` is null if the unit was still working, and equals `lower` for a failure at a known time.
    `count` has a fraction where only tests find a share of the failures, and that share is watched between tests.
    """

    object: str | None
    lower: float
    upper: float | None
    entry: float
    count: int | float
    malfunction: str | None = None


@dataclass(frozen=True)
class Spell:
    """A lifetime with its place in a history, for models in which a repair is not as good as new.

    `position` is an index into the exposure's positions. `served` is the hours that the position had run, at the start
    of this lifetime, since its installation or last planned replacement.
    """

    position: int
    lifetime: Lifetime
    served: float


class Renewals:
    """Collects the lifetimes of the histories that are added to it.

    Attributes:
        opening: When the window's first components count as new if their real ages are not used.
        spells: The lifetimes, by position and then in order of time.
        final_ages: The number of units of each age at the window's end.
        final_states: The same by (age, served); see `Spell`.
    """

    def __init__(self, exposure: Exposure, calendars: Calendars, edges: Edges, notes: RecordNotes) -> None:
        self._exposure = exposure
        self._calendars = calendars
        self._edges = edges
        self._corrects_edges = bool(edges.hidden_share)
        self._notes = notes
        self.opening = self._datetime(edges.first_opening())
        self.spells: list[Spell] = []
        self.final_ages: Counter[float] = Counter()
        self.final_states: Counter[tuple[float, float]] = Counter()

    def add(self, index: int, history: History) -> None:
        """Follow the position at `index` from one unit to the next."""
        position = history.position
        unit = first_unit(history, self._exposure, self.opening)
        served = served_before(position, unit.born) if self._exposure.origin == "installation" else 0.0

        for time, episode in _events(history):
            if episode:
                self.spells.append(Spell(index, self._failed(position, unit, episode), served))
                served += max(hours(unit.born, time), 0.0)
                unit = Unit(
                    born=episode.report.over_at, can_fail_from=episode.closed_at, watched_from=episode.closed_at
                )
            else:
                self.spells += [Spell(index, lifetime, served) for lifetime in self._survived(position, unit, time)]
                served = 0.0
                watched_from = max(unit.watched_from, time)
                unit = Unit(born=max(unit.born, time), can_fail_from=watched_from, watched_from=watched_from)
        self.spells += [Spell(index, lifetime, served) for lifetime in self._survived(position, unit, position.end)]

        stays_until_the_end = hours(position.end, self._exposure.end) <= 0
        if stays_until_the_end:
            age = max(hours(unit.born, position.end), 0.0)
            self.final_ages[age] += position.count
            self.final_states[age, served] += position.count

    def _failed(self, position: Position, unit: Unit, episode: Episode) -> Lifetime:
        """Return the exact or interval-censored lifetime of a unit that failed."""
        report = episode.report
        failure = Failure(position, report, self._calendars.of(position.member, report))
        watched_from = self._failure_watched_from(failure, unit)
        interval = failure_interval(failure, unit.born, watched_from)
        for code in interval.warning_codes:
            self._notes.add(code, report)
        return Lifetime(
            object=position.member.code,
            lower=interval.lower,
            upper=interval.upper,
            entry=hours(unit.born, watched_from),
            count=1,
            malfunction=report.number,
        )

    def _failure_watched_from(self, failure: Failure, unit: Unit) -> datetime:
        """Apply the edge correction to a unit that failed: one that waited for a test enters at the test before."""
        if not self._corrects_edges or unit.can_fail_from >= unit.watched_from:
            return unit.watched_from
        waited_for_test = earliest_failure_time(failure) != failure.report.detected_at
        if not waited_for_test:
            return unit.watched_from
        own_edges = Edges.of(recordings_of([failure], self._exposure.start, self._exposure.end))
        # A calendar that was inferred from all the failures together does not follow from this one alone.
        edges = own_edges if own_edges.hidden_share else self._edges
        since = hours(self._exposure.start, unit.watched_from)
        reach = hours(unit.can_fail_from, unit.watched_from)
        return self._datetime(min(float(watch.opens(since, reach)) for watch in edges.watches))

    def _survived(self, position: Position, unit: Unit, until: datetime) -> list[Lifetime]:
        """Return the right-censored lifetime of a unit that had not failed by `until`, as a row for each watch.

        A lifetime of no length has no row.
        """
        if hours(unit.watched_from, until) <= 0:
            return []
        shares = self._watched_ages(unit, until)
        lifetimes = []
        for (entry, last_age), share in shares.items():
            if last_age > entry:
                # A count that is not split stays a whole number.
                count = position.count if len(shares) == 1 else share * position.count
                lifetimes.append(Lifetime(position.member.code, lower=last_age, upper=None, entry=entry, count=count))
        return lifetimes

    def _watched_ages(self, unit: Unit, until: datetime) -> dict[tuple[float, float], float]:
        """Return the share of a survivor that was watched over each range of ages: {(entry, last age): share}."""
        if not self._corrects_edges:
            return {(hours(unit.born, unit.watched_from), hours(unit.born, until)): 1.0}
        pieces = self._edges.pieces(
            since=np.array(hours(self._exposure.start, unit.watched_from)),
            until=np.array(hours(self._exposure.start, until)),
            reach=np.array(hours(unit.can_fail_from, unit.watched_from)),
        )
        shares: dict[tuple[float, float], float] = defaultdict(float)
        for share, opens, closes in pieces:
            entry = hours(unit.born, self._datetime(float(opens)))
            last_age = hours(unit.born, self._datetime(float(closes)))
            shares[entry, last_age] += share
        return shares

    def _datetime(self, hours_since_start: float) -> datetime:
        return self._exposure.start + timedelta(hours=hours_since_start)


def _events(history: History) -> list[tuple[datetime, Episode | None]]:
    """Return the failures, and the planned replacements as None, in order of time. In a tie the failure is first."""
    events: list[tuple[datetime, Episode | None]] = [
        (episode.report.detected_at, episode) for episode in history.failures
    ]
    events += [(time, None) for time in history.planned]
    # The sort is stable, which settles the ties.
    return sorted(events, key=itemgetter(0))


def merge_uneventful(lifetimes: list[Lifetime], exposure: Exposure) -> list[Lifetime]:
    """Merge equal lifetimes of positions to which nothing happened into one row, after the rows of the others.

    The cost of a fit then follows the number of failures, and not that of the components.
    """
    eventful_objects = {lifetime.object for lifetime in lifetimes if lifetime.upper is not None}
    for position in exposure.positions:
        if any(position.is_watched_at(time) for time in position.member.replacements):
            eventful_objects.add(position.member.code)

    eventful = []
    merged: dict[tuple[float, float], Lifetime] = {}
    for lifetime in lifetimes:
        ages = (lifetime.lower, lifetime.entry)
        if lifetime.object is not None and lifetime.object in eventful_objects:
            eventful.append(lifetime)
        elif ages in merged:
            merged[ages] = replace(merged[ages], object=None, count=merged[ages].count + lifetime.count)
        else:
            merged[ages] = lifetime
    return eventful + [merged[ages] for ages in sorted(merged)]
