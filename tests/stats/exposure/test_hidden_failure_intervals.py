"""Unless stated otherwise, there are tests on days 30, 60 and 90, and the unit was new on day 0."""

import pytest

from app.stats.exposure.hidden_failure_intervals import (
    earliest_failure_time,
    failure_interval,
    predates_window,
    probable_finding_test,
    report_delay,
)
from app.stats.exposure.positions import Failure, Position
from tests.support.small_logs import day, exposure_of, hidden, log, member, observed


def failure_of(report, tests=(30, 60, 90)):
    position = Position(member("A", report), day(0), day(100), count=1)
    return Failure(position, report, [day(number) for number in tests])


def interval_in_days(report, born=0, watched_from=0):
    interval = failure_interval(failure_of(report), day(born), day(watched_from))
    return interval.lower / 24, interval.upper / 24, list(interval.warning_codes)


@pytest.mark.parametrize(
    ("report", "expected"),
    [
        pytest.param(observed(75), (75, 75, []), id="an observable failure is exact"),
        pytest.param(hidden(90), (60, 90, []), id="found by a test"),
        pytest.param(hidden(75), (60, 75, []), id="found between tests"),
        pytest.param(hidden(90, last_test=45), (45, 90, []), id="its own last test overrules the calendar"),
        pytest.param(hidden(90, last_test=90), (60, 90, ["interval_without_width"]), id="that test found it"),
        pytest.param(hidden(30), (0, 30, ["no_test_before_failure"]), id="found by the first test"),
        pytest.param(hidden(90.5), (90, 90.5, ["test_on_day_of_detection"]), id="reported later on a test's day"),
        pytest.param(hidden(0), (0, 1 / 24, ["failure_at_age_zero"]), id="at age zero"),
    ],
)
def test_the_interval_runs_from_the_last_good_test_to_the_detection(report, expected):
    assert interval_in_days(report) == expected


def test_ages_count_from_when_the_unit_was_new():
    assert interval_in_days(hidden(90), born=-200) == (260, 290, [])


def test_a_test_of_the_previous_unit_does_not_count():
    assert interval_in_days(hidden(90), born=70, watched_from=70) == (0, 20, [])


def test_the_interval_does_not_start_before_the_unit_is_watched():
    assert interval_in_days(hidden(90), born=50, watched_from=70) == (20, 40, [])


@pytest.mark.parametrize(("detected", "hours"), [(60, 0), (60.5, 12), (61, None), (10, None)])
def test_a_test_found_what_is_reported_within_a_day(detected, hours):
    assert report_delay(failure_of(hidden(detected))) == hours


@pytest.mark.parametrize(
    ("report", "earliest"),
    [
        (observed(60), 60),
        (hidden(60), 30),
        (hidden(60.5), 30),
        (hidden(75), 75),
        (hidden(75, last_test=45), 45),
        (hidden(30), None),
    ],
)
def test_only_a_failure_that_waited_for_a_test_can_be_older_than_its_report(report, earliest):
    assert earliest_failure_time(failure_of(report)) == day(earliest)


@pytest.mark.parametrize(
    ("report", "edges", "expected"),
    [
        (hidden(0), "auto", True),
        (hidden(0), "window", False),
        (observed(0), "auto", False),
        (hidden(30), "auto", False),
    ],
)
def test_what_a_test_finds_on_the_first_day_predates_the_window(report, edges, expected):
    assert predates_window(failure_of(report, tests=(-30, 0, 30)), exposure_of(log(), edges=edges)) is expected


@pytest.mark.parametrize(
    ("report", "test"),
    [(hidden(61), 60), (hidden(62), None), (hidden(60), None), (hidden(61, last_test=30), None), (observed(61), None)],
)
def test_a_report_within_a_twentieth_of_the_interval_probably_comes_from_the_test(report, test):
    assert probable_finding_test(failure_of(report)) == day(test)
