"""The ways in which failures get into the records, and what that means for the time in which they can be seen."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from statistics import median

import numpy as np

from app.stats.exposure.positions import Exposure, Position
from app.stats.exposure.records import DAY, INSTANT, Report, hours, latest_before
from app.stats.results import Array

MOST_REGULAR_TESTS = 200_000
FEWEST_TO_IMPLY_TESTS = 4


@dataclass(frozen=True)
class Failure:
    """A malfunction that ended a lifetime, with the tests that apply to it."""

    position: Position
    report: Report
    tests: list[datetime]


@dataclass(frozen=True)
class Recording:
    """One way in which failures get into the records. Without `tests` they are seen at once.

    With a `delay` the report follows its test by that many hours, and unless it `names_last_test` the test that
    found it passes for the last good one. Tests are `made_up` where only their interval is known.
    """

    tests: Array | None = None
    waits_for_test: bool = False
    delay: float = 0.0
    names_last_test: bool = False
    made_up: bool = False


def found_by_test(failure: Failure) -> float | None:
    """The hours between a test in the calendar and the report that followed from it, if one did."""
    detected, tests = failure.report.detected_at, failure.tests
    index = bisect_right(tests, detected)
    return hours(tests[index - 1], detected) if index and detected - tests[index - 1] < DAY else None


def own_last_test(report: Report) -> datetime | None:
    return report.last_test_at if report.last_test_at != report.detected_at else None


def could_date_from(failure: Failure) -> datetime | None:
    """Since when it may have been there. None: since any time before."""
    report = failure.report
    if report.observable:
        return report.detected_at
    if own := own_last_test(report):
        return own
    if found_by_test(failure) is None:
        # Without a test that found it, the report's own time is all that there is to go by.
        return report.detected_at
    return latest_before(failure.tests, report.detected_at - DAY + INSTANT)


def predates_window(failure: Failure, exposure: Exposure) -> bool:
    """What a test on the window's first day finds, happened before the window."""
    if exposure.edges == "window" or failure.report.detected_at - exposure.start >= DAY:
        return False
    since = could_date_from(failure)
    return since is None or since < exposure.start


def recordings_of(failures: Sequence[Failure], start: datetime, end: datetime) -> list[tuple[Recording, int]]:
    """Each with its number of failures. Tests are in hours since `start`, between two infinities."""
    exact, own_intervals, delays = 0, [], []
    by_calendar: Counter[tuple[tuple[datetime, ...], bool, bool, bool]] = Counter()
    calendars = {id(one.tests): one.tests for one in failures if not one.report.observable}
    held = {key: tuple(test for test in tests if test <= end) for key, tests in calendars.items()}
    for failure in failures:
        report, delay, own = failure.report, found_by_test(failure), own_last_test(failure.report)
        if report.observable:
            exact += 1
        elif own and (delay is None or not _is_test_before(own, failure)):
            own_intervals.append((hours(start, own), hours(start, report.detected_at)))
        else:
            by_calendar[held[id(failure.tests)], delay is not None, bool(delay), bool(delay and own)] += 1
            delays += [delay] if delay else []
    kinds = [(Recording(), exact)] if exact else []
    for (calendar, waits, late, named), count in by_calendar.items():
        tests = _padded([hours(start, test) for test in calendar])
        kinds.append((Recording(tests, waits, median(delays) if late else 0.0, named), count))
    if own_intervals:
        kinds.append((_from_own_intervals(np.array(own_intervals), hours(start, end), end), len(own_intervals)))
    return kinds


def _is_test_before(own: datetime, failure: Failure) -> bool:
    before = latest_before(failure.tests, failure.report.detected_at - DAY + INSTANT)
    if before is None:
        return own == latest_before(failure.tests, failure.report.detected_at)
    return before.date() == own.date()


def _padded(tests: Sequence[float] | Array) -> Array:
    return np.concatenate([[-np.inf], tests, [np.inf]])


def _from_own_intervals(intervals: Array, span: float, end: datetime) -> Recording:
    """Intervals that fit one calendar show when all components were tested. Others only show how often."""
    step = max(float(np.median(intervals[:, 1] - intervals[:, 0])), span / MOST_REGULAR_TESTS)
    dates = np.unique(intervals)
    dates = dates[np.diff(dates, prepend=-np.inf) > min(48.0, step / 4)]
    margin = min(72.0, step / 3)
    inside = np.searchsorted(dates, intervals[:, 1] - margin) - np.searchsorted(dates, intervals[:, 0] + margin)
    if len(intervals) < FEWEST_TO_IMPLY_TESTS or (inside > 0).any() or dates.size == intervals.size:
        return Recording(_padded([*np.arange(step, span, step), span]), True, made_up=True)
    between = [np.linspace(one, then, max(round((then - one) / step), 1), False) for one, then in pairwise(dates)]
    before, after = np.arange(dates[0] - step, -step, -step)[::-1], np.arange(dates[-1] + step, span + step, step)
    # A guessed test near either end is taken to be on it, as years and months differ in length.
    before[np.abs(before) < step / 20] = 0.0
    after[np.abs(after - span) < step / 20] = np.inf if end.microsecond else span
    return Recording(_padded(np.concatenate([before, *between, dates[-1:], after[after <= span]])), True)
