"""The site's other malfunctions as a clock: it runs fast when much gets reported."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from app.stats.exposure.lifetimes import Lifetimes
from app.stats.exposure.records import HOURS_PER_DAY, hours, start_of_day
from app.stats.exposure.timeline import spread_over
from app.stats.results import Array

# With fewer other malfunctions their pace is too uncertain to go by.
MIN_OTHERS = 50
# The pace is steady within each of this many parts of the window, which have equal numbers of malfunctions.
STRETCHES = 12
# Further parts end at these first malfunctions, since the youngest ages weigh most in the evidence.
FIRST_RANKS = (1, 2, 4, 8)
# Keeps a time without length from causing a division by zero.
MIN_HOURS = 1e-3


@dataclass(frozen=True)
class Clock:
    """`knots` are hours since `zero`. From each to the next lie this many `gaps` between other malfunctions."""

    zero: datetime
    knots: Array
    gaps: Array

    @property
    def others(self) -> int:
        return round(float(self.gaps.sum())) - 1

    def paces(self, size: int, random: np.random.Generator) -> Array:
        """Return a row of paces per replicate. The others are a sample too, so each gap is drawn (Rubin, 1981)."""
        return np.asarray(random.standard_gamma(self.gaps, (size, self.gaps.size)) / np.diff(self.knots))


def clock_of(subjects: Sequence[Lifetimes]) -> Clock | None:
    """Return the clock of the site's malfunctions other than the subjects' own, or None if there are too few."""
    zero = min(subject.exposure.start for subject in subjects)
    end = max(subject.exposure.end for subject in subjects)
    span = hours(zero, end)
    reports = (report for subject in subjects for report in subject.records.reports)
    own = Counter((start_of_day(report.detected_at), report.observable) for report in reports)
    rows = [
        (hours(zero, entry.day), entry.observable - own[entry.day, True], entry.hidden - own[entry.day, False])
        for entry in subjects[0].records.log
        if start_of_day(zero) <= entry.day <= end
    ]
    day, observable, hidden = np.array(rows, dtype=float).reshape(-1, 3).T
    total = round(observable.sum() + hidden.sum())
    if total < MIN_OTHERS:
        return None

    # An observable malfunction is spread over its day, and one that a test found over the time since the test before.
    tests = (test for subject in subjects for calendar in subject.records.tests.values() for test in calendar)
    test_days = np.unique([-np.inf, *(hours(zero, start_of_day(test)) for test in tests)])
    hidden_since = np.where(np.isin(day, test_days), test_days[np.searchsorted(test_days, day) - 1], day)
    starts = np.clip(np.append(day, hidden_since), 0, span)
    ends = np.clip(np.tile(day + HOURS_PER_DAY, 2), 0, span)
    times = np.unique(np.append(starts, ends))
    per_hour = np.append(observable, hidden) / np.maximum(ends - starts, MIN_HOURS)
    reported_by = np.append(0.0, np.cumsum(spread_over(starts, ends, per_hour, times)))

    ranks = np.unique([*FIRST_RANKS, *np.linspace(0, total, STRETCHES + 1)[1:].round()])
    knots = np.concatenate([[0.0], np.interp(ranks - 0.5, reported_by, times), [span]])
    has_length = np.diff(knots) > MIN_HOURS**2
    return Clock(zero, knots=np.append(knots[:-1][has_length], span), gaps=np.diff([0, *ranks, total + 1])[has_length])
