import pytest

from tests.support.small_logs import hidden, lifetimes_of, log, member, observed


def recordings(*reports, tests=()):
    members = [member(f"P{index}", report) for index, report in enumerate(reports)]
    return lifetimes_of(log(*members, tests=tests)).recordings


def days_of_tests(recording):
    return (recording.tests[1:-1] / 24).tolist()


def test_failures_are_counted_by_how_they_were_found():
    found = recordings(observed(5), hidden(30), hidden(60, last_test=30), hidden(75), tests=(30, 60, 90, 120))
    assert [(recording.waits_for_test, count) for recording, count in found] == [(False, 1), (True, 2), (False, 1)]
    (at_once, _), (by_test, _), (between_tests, _) = found
    assert at_once.tests is None
    assert days_of_tests(by_test) == days_of_tests(between_tests) == [30, 60, 90]


def test_reports_that_follow_their_test_have_the_median_delay():
    reports = [hidden(60.125, last_test=30), hidden(60.25, last_test=30), hidden(60.75, last_test=30)]
    ((recording, count),) = recordings(*reports, tests=(30, 60))
    assert (recording.delay, recording.names_last_test, count) == (6, True, 3)


def test_intervals_that_fit_one_calendar_reveal_it_with_the_tests_that_found_nothing():
    reports = [hidden(detected, last_test=detected - 10) for detected in (25, 25, 35, 75)]
    ((recording, _),) = recordings(*reports)
    assert not recording.made_up
    assert days_of_tests(recording) == [-5, 5, 15, 25, 35, 45, 55, 65, 75, 85, 95]


@pytest.mark.parametrize(
    "detections",
    [(30, 30, 60), (30, 30, 45, 90)],
    ids=["too few", "a test inside another's interval"],
)
def test_other_intervals_only_show_how_often_there_are_tests(detections):
    ((recording, _),) = recordings(*(hidden(detected, last_test=detected - 30) for detected in detections))
    assert recording.made_up
    assert days_of_tests(recording) == [30, 60, 90, 100]
