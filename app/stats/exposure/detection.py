"""The ways in which failures get into the records: at once, or through a calendar of tests.

A simulation must record its failures in the same ways and proportions as the real ones, and the edge correction must
know which share of them only a test can find. Times here are hours since the window's start.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from app.stats.exposure.hidden_failure_intervals import own_last_test, previous_round_of_tests, report_delay
from app.stats.exposure.positions import Failure
from app.stats.exposure.records import hours, last_test_before
from app.stats.results import Array

# The constants below are for failures that name their own last test, from which a calendar has to be inferred.
# Bounds the size of that calendar when the intervals are very short.
MAX_INFERRED_TESTS = 200_000
# Fewer intervals could fit one calendar by chance.
MIN_INTERVALS_FOR_CALENDAR = 4
# Testing all components takes a while. Dates are one test if they are within these hours of each other, and within
# one of so many parts of the test interval.
SAME_TEST_HOURS = 48.0
SAME_TEST_PARTS = 4
# In the same way, a test this close to the end of an interval is that end, and not inside it.
INTERVAL_END_HOURS = 72.0
INTERVAL_END_PARTS = 3
# Months and years differ in length. So an inferred test within one such part of a test interval from the window's
# start or end is taken to be on it.
WINDOW_EDGE_PARTS = 20


@dataclass(frozen=True)
class Recording:
    """One way in which failures get into the records.

    Attributes:
        tests: The sorted times of the tests, between -inf and inf. None for failures that are seen at once.
        waits_for_test: The next test finds the failure. If not, it is reported when it happens, but as a hidden one.
        delay: The hours from the test that finds a failure to its report.
        names_last_test: A delayed report names the last good test. If not, the test that found it passes for that.
        made_up: Only the interval between the tests is known, and their times are assumed.
    """

    tests: Array | None = None
    waits_for_test: bool = False
    delay: float = 0.0
    names_last_test: bool = False
    made_up: bool = False


class _StoredCalendarUse(NamedTuple):
    """What hidden failures have in common if they are recorded in the same way through a stored calendar."""

    calendar: tuple[datetime, ...]
    waits_for_test: bool
    is_delayed: bool
    names_last_test: bool


def recordings_of(failures: Sequence[Failure], start: datetime, end: datetime) -> list[tuple[Recording, int]]:
    """Return the ways in which the failures in a window were recorded, each with its number of failures."""
    hidden = [failure for failure in failures if not failure.report.observable]
    calendars = {id(failure.tests): failure.tests for failure in hidden}
    calendars_until_end = {key: tuple(test for test in tests if test <= end) for key, tests in calendars.items()}

    uses: Counter[_StoredCalendarUse] = Counter()
    delays = []
    own_intervals = []
    for failure in hidden:
        delay = report_delay(failure)
        own_test = own_last_test(failure.report)
        if own_test and (delay is None or not _matches_calendar(own_test, failure)):
            own_intervals.append((hours(start, own_test), hours(start, failure.report.detected_at)))
            continue
        use = _StoredCalendarUse(
            calendar=calendars_until_end[id(failure.tests)],
            waits_for_test=delay is not None,
            is_delayed=bool(delay),
            names_last_test=bool(delay and own_test),
        )
        uses[use] += 1
        if delay:
            delays.append(delay)

    recordings = []
    observable_count = len(failures) - len(hidden)
    if observable_count:
        recordings.append((Recording(), observable_count))
    for use, count in uses.items():
        recording = Recording(
            tests=_between_infinities([hours(start, test) for test in use.calendar]),
            waits_for_test=use.waits_for_test,
            delay=median(delays) if use.is_delayed else 0.0,
            names_last_test=use.names_last_test,
        )
        recordings.append((recording, count))
    if own_intervals:
        recordings.append((_inferred_recording(np.array(own_intervals), start, end), len(own_intervals)))
    return recordings


def _matches_calendar(own_test: datetime, failure: Failure) -> bool:
    """Return whether the report's own last test is the one that the stored calendar gives too."""
    previous_test = previous_round_of_tests(failure)
    if previous_test is None:
        return own_test == last_test_before(failure.tests, failure.report.detected_at)
    return previous_test.date() == own_test.date()


def _between_infinities(tests: Sequence[float] | Array) -> Array:
    """Pad the tests, so that every time has a test before it and one after it."""
    return np.concatenate([[-np.inf], tests, [np.inf]])


def _inferred_recording(intervals: Array, start: datetime, end: datetime) -> Recording:
    """Infer the tests from the failures' own intervals, of shape (failures, 2): last good test and detection.

    Intervals that fit one calendar show when all components were tested. Others only show how often.
    """
    window_hours = hours(start, end)
    last_tests, detections = intervals.T
    test_interval = max(float(np.median(detections - last_tests)), window_hours / MAX_INFERRED_TESTS)
    dates = np.unique(intervals)
    is_new_test = np.diff(dates, prepend=-np.inf) > min(SAME_TEST_HOURS, test_interval / SAME_TEST_PARTS)
    known_tests = dates[is_new_test]

    if not _fit_one_calendar(intervals, known_tests, test_interval):
        regular_tests = [*np.arange(test_interval, window_hours, test_interval), window_hours]
        return Recording(_between_infinities(regular_tests), waits_for_test=True, made_up=True)
    tests = _completed_calendar(known_tests, test_interval, window_hours, includes_last_day=bool(end.microsecond))
    return Recording(_between_infinities(tests), waits_for_test=True)


def _fit_one_calendar(intervals: Array, known_tests: Array, test_interval: float) -> bool:
    """Return whether the intervals share some tests, and none has a test inside it that should have found it."""
    last_tests, detections = intervals.T
    margin = min(INTERVAL_END_HOURS, test_interval / INTERVAL_END_PARTS)
    tests_inside = np.searchsorted(known_tests, detections - margin) - np.searchsorted(known_tests, last_tests + margin)
    share_a_test = known_tests.size < intervals.size
    return len(intervals) >= MIN_INTERVALS_FOR_CALENDAR and share_a_test and not (tests_inside > 0).any()


def _completed_calendar(
    known_tests: Array, test_interval: float, window_hours: float, includes_last_day: bool
) -> Array:
    """Add the tests that found nothing: between the known ones, back to the window's start, and on to its end."""
    between = []
    for test, next_test in pairwise(known_tests):
        intervals_between = max(round((next_test - test) / test_interval), 1)
        between.append(np.linspace(test, next_test, intervals_between, endpoint=False))
    earlier = np.arange(known_tests[0] - test_interval, -test_interval, -test_interval)[::-1]
    later = np.arange(known_tests[-1] + test_interval, window_hours + test_interval, test_interval)

    tolerance = test_interval / WINDOW_EDGE_PARTS
    earlier[np.abs(earlier) < tolerance] = 0.0
    # A test at the midnight after a window's whole last day is outside the window, and is dropped.
    later[np.abs(later - window_hours) < tolerance] = np.inf if includes_last_day else window_hours
    return np.concatenate([earlier, *between, known_tests[-1:], later[later <= window_hours]])
