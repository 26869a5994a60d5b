"""How a hidden failure becomes an interval.

An observable failure is seen when it happens, so its age is exact. A hidden failure is only found later, mostly by a
test. All that is known is that the unit still worked at its last good test and had failed by the detection, so its
lifetime is interval-censored:

    day       0              30             60             90
              new            test: good     test: good     test: found failed
              |--------------|--------------(==============]
    age                                     lower = 60     upper = 90

The last good test is:

1. the report's own `last_test_at`, unless that is the very time of detection;
2. else the latest test in its calendar (see `records.Calendars`) that is strictly before the detection;
3. else there is none, and the interval starts where the lifetime is first watched.

The interval never starts earlier than that: a test of the previous unit says nothing about this one.
`failure_interval` applies these rules. In the likelihood, the interval counts as S(lower) - S(upper).

Under rule 2, a report that is written a few hours or days after the test that found it gets that test as its last good
one, and so an interval that is far too short. The records cannot prove that, so the interval stands, with a warning,
and the rival `found_by_test` tries the other reading.

The functions after it judge whether a test found the failure, and what follows from that.
"""

from bisect import bisect_right
from datetime import datetime
from typing import NamedTuple

from app.stats.exposure.exposure import Exposure
from app.stats.exposure.positions import Failure
from app.stats.exposure.records import DAY, INSTANT, Report, hours, last_test_before
from app.warning_codes import WarningCode

# A failure at the very start of a lifetime counts as one within this many hours. At age zero a Weibull's density is
# zero or infinite.
FIRST_HOUR = 1.0
# A report within this share of the test interval after a test was probably caused by that test.
MAX_REPORT_DELAY_SHARE = 0.05


class FailureInterval(NamedTuple):
    """The unit failed at an age in (lower, upper], in hours, or at exactly that age if the two are equal.

    `warning_codes` has what had to be assumed.
    """

    lower: float
    upper: float
    warning_codes: tuple[WarningCode, ...] = ()


def failure_interval(failure: Failure, born: datetime, watched_from: datetime) -> FailureInterval:
    """Return the ages between which a unit failed that was new at `born`, and is watched from `watched_from`."""
    entry_age = hours(born, watched_from)
    age_at_detection = hours(born, failure.report.detected_at)
    if age_at_detection <= entry_age:
        return FailureInterval(entry_age, entry_age + FIRST_HOUR, (WarningCode.FAILURE_AT_AGE_ZERO,))
    if failure.report.observable:
        return FailureInterval(age_at_detection, age_at_detection)

    test = last_good_test(failure)
    last_known_working = max(test, watched_from) if test else watched_from
    return FailureInterval(hours(born, last_known_working), age_at_detection, _assumptions(failure.report, test))


def last_good_test(failure: Failure) -> datetime | None:
    """Return the last test at which the component of a hidden failure counts as working."""
    return own_last_test(failure.report) or last_test_before(failure.tests, failure.report.detected_at)


def own_last_test(report: Report) -> datetime | None:
    """Return the report's `last_test_at`, unless that is the test that found the failure."""
    return report.last_test_at if report.last_test_at != report.detected_at else None


def _assumptions(report: Report, test: datetime | None) -> tuple[WarningCode, ...]:
    """Return what is uncertain about taking `test` as the last good one."""
    if own_last_test(report):
        return ()
    codes = []
    if report.last_test_at:
        codes.append(WarningCode.INTERVAL_WITHOUT_WIDTH)
    if test is None:
        codes.append(WarningCode.NO_TEST_BEFORE_FAILURE)
    elif test.date() == report.detected_at.date():
        codes.append(WarningCode.TEST_ON_DAY_OF_DETECTION)
    return tuple(codes)


def report_delay(failure: Failure) -> float | None:
    """Return the hours from the test that found the failure to its report, which may be zero.

    A test in the calendar counts as having found it if the report follows within a day. None if no test did.
    """
    detected = failure.report.detected_at
    tests_so_far = bisect_right(failure.tests, detected)
    if not tests_so_far:
        return None
    latest_test = failure.tests[tests_so_far - 1]
    return hours(latest_test, detected) if detected - latest_test < DAY else None


def previous_round_of_tests(failure: Failure) -> datetime | None:
    """Return the latest test that is a day or more before the report, and so is not the one that found it."""
    return last_test_before(failure.tests, failure.report.detected_at - DAY + INSTANT)


def earliest_failure_time(failure: Failure) -> datetime | None:
    """Return since when a failure may have been waiting for the test that found it. None means any time before.

    This places a failure in calendar time, for the trend tests and the edges of the window. It differs from
    `last_good_test` for a report without a last test of its own: a test less than a day before the report counts as
    having found it, and if there is no such test, the failure did not wait at all.
    """
    report = failure.report
    if report.observable:
        return report.detected_at
    own_test = own_last_test(report)
    if own_test:
        return own_test
    if report_delay(failure) is None:
        return report.detected_at
    return previous_round_of_tests(failure)


def predates_window(failure: Failure, exposure: Exposure) -> bool:
    """Return whether a test on the window's first day found the failure, which then happened before the window."""
    if exposure.edges == "window" or failure.report.detected_at - exposure.start >= DAY:
        return False
    earliest = earliest_failure_time(failure)
    return earliest is None or earliest < exposure.start


def probable_finding_test(failure: Failure) -> datetime | None:
    """Return the test that counts as a hidden failure's last good one, though it probably found the failure.

    That happens when a report is written some days after its test. The interval is then far too short, and too late.
    """
    report = failure.report
    tests = failure.tests
    if report.observable or len(tests) < 2 or report_delay(failure) == 0:
        return None
    test = last_test_before(tests, report.detected_at)
    if test is None:
        return None
    own_test = own_last_test(report)
    if own_test and own_test.date() < test.date():
        return None
    previous_test = last_test_before(tests, test)
    test_interval = hours(previous_test, test) if previous_test else hours(test, tests[1])
    return test if hours(test, report.detected_at) < MAX_REPORT_DELAY_SHARE * test_interval else None
