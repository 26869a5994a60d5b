"""The window runs from day 0 to day 100, with tests on days -30, 10, 50 and 90."""

import pytest

from tests.support.small_logs import events_of, hidden, log, member, observed


def event_in_days(failed, **scope):
    (event,) = events_of(log(failed, tests=(-30, 10, 50, 90)), **scope).failures
    return tuple(hours / 24 for hours in (event.since, event.earliest, event.time, event.visible_until, event.early))


@pytest.mark.parametrize(
    ("report", "expected"),
    [
        pytest.param(observed(60), (60, 60, 60, 100, 0), id="observable"),
        pytest.param(observed(0), (0, 0, 1 / 24, 100, 0), id="at the very start"),
        pytest.param(hidden(50), (10, 10, 50, 90, 30), id="found by a test"),
        pytest.param(hidden(10), (-30, -30, 10, 90, 30), id="found by the first test"),
        pytest.param(hidden(60), (50, 60, 60, 100, 0), id="found between tests"),
        pytest.param(hidden(60, last_test=40), (40, 40, 60, 100, 0), id="with its own last test"),
    ],
)
def test_when_a_failure_happened_and_could_be_seen(report, expected):
    assert event_in_days(member("A", report)) == expected


def test_a_failure_is_not_older_than_its_unit():
    assert event_in_days(member("A", hidden(10), since=-5)) == (-5, -5, 10, 90, 5)


def test_without_the_edge_correction_nothing_predates_the_window():
    assert event_in_days(member("A", hidden(10)), edges="window") == (0, 0, 10, 90, 0)
