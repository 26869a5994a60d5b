"""The site's other malfunctions as a clock: it runs fast when much gets reported."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from app.stats.exposure.lifetimes import Lifetimes
from app.stats.exposure.records import hours, start_of_day
from app.stats.results import Array

# With fewer other malfunctions their pace is too uncertain to go by.
MIN_OTHERS = 50
# The pace is steady within each of this many parts of the window, which have equal numbers of malfunctions.
STRETCHES = 12


@dataclass(frozen=True)
class Clock:
    """`gaps` has the number of gaps between other malfunctions from each of the `knots` (hours since `zero`) on."""

    zero: datetime
    knots: Array
    gaps: Array

    @property
    def others(self) -> int:
        return round(float(self.gaps.sum())) - 1

    def paces(self, size: int, random: np.random.Generator) -> Array:
        """One row per replicate. The others are a sample too, so each gap's share is drawn (Rubin, 1981)."""
        return np.asarray(random.standard_gamma(self.gaps, (size, self.gaps.size)) / np.diff(self.knots))


def clock_of(subjects: Sequence[Lifetimes]) -> Clock | None:
    zero, end = min(one.exposure.start for one in subjects), max(one.exposure.end for one in subjects)
    own = Counter(
        (start_of_day(one.detected_at), one.observable) for subject in subjects for one in subject.records.reports
    )
    rows = [
        (hours(zero, one.day), one.observable - own[one.day, True], one.hidden - own[one.day, False])
        for one in subjects[0].records.log
        if start_of_day(zero) <= one.day <= end
    ]
    day, observable, hidden = np.array(rows, dtype=float).reshape(-1, 3).T
    total, span = round(observable.sum() + hidden.sum()), hours(zero, end)
    if total < MIN_OTHERS:
        return None
    # What a test found had come about since the test before.
    calendars = (tests for one in subjects for tests in one.records.tests.values())
    tests = np.unique([-np.inf, *(hours(zero, start_of_day(test)) for calendar in calendars for test in calendar)])
    since = np.where(np.isin(day, tests), tests[np.searchsorted(tests, day) - 1], day)
    starts, ends = np.clip([np.append(day, since), np.tile(day + 24, 2)], 0, span)
    rates = np.append(observable, hidden) / np.maximum(ends - starts, 1e-3)
    edges, index = np.unique(np.concatenate([starts, ends]), return_inverse=True)
    pace = np.cumsum(np.bincount(index, np.append(rates, -rates)))[:-1].clip(0)
    reported = np.concatenate([[0.0], np.cumsum(pace * np.diff(edges))])
    # The first ones get stretches of their own, since the youngest ages weigh most.
    ranks = np.unique([1, 2, 4, 8, *np.linspace(0, total, STRETCHES + 1)[1:].round()])
    knots = np.concatenate([[0.0], np.interp(ranks - 0.5, reported, edges), [span]])
    gaps, apart = np.diff([0, *ranks, total + 1]), np.diff(knots) > 1e-6
    return Clock(zero, np.append(knots[:-1][apart], span), gaps[apart])
