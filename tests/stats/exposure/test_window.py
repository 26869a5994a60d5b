import pytest

from app.stats.exposure.window import Scope, find_window
from app.stats.results import AnalysisError
from tests.support.small_logs import NOW, codes, day, log, member


def window_of(records, now=NOW, **scope):
    return find_window(records, Scope(**scope), now)


def test_the_request_overrules_the_population():
    window = window_of(log(), start=day(10), end=day(20), components=3)
    assert (window.start, window.end, [step.components for step in window.steps]) == (day(10), day(20), [3])


def test_without_a_population_the_service_dates_give_the_window():
    members = [member("A", since=5, until=60), member("B", since=10, until=70)]
    window = window_of(log(*members, populations=[], groups={"G": 2}))
    assert (window.start, window.end, window.start_inferred, window.end_inferred) == (day(5), day(70), True, False)


@pytest.mark.parametrize(
    "records",
    [log(end=None), log(member("A", since=0, until=60), member("B"), populations=[], groups={"G": 2})],
    ids=["population", "object still in service"],
)
def test_an_open_end_is_now(records):
    window = window_of(records)
    assert (window.end, window.end_inferred, codes(window.warnings)) == (NOW, True, ["open_end"])


def test_an_end_after_today_is_warned_of():
    assert codes(window_of(log(), now=day(99.5)).warnings) == []
    assert codes(window_of(log(), now=day(98)).warnings) == ["end_in_future"]


@pytest.mark.parametrize(
    ("scope", "advice"),
    [
        ({}, "Give `start` and `end`"),
        ({"start": day(10), "end": day(10)}, "Give an `end` after `start`"),
        ({"start": day(0), "end": day(10)}, "Give `components`"),
    ],
)
def test_a_refusal_says_what_to_supply(scope, advice):
    with pytest.raises(AnalysisError, match=advice):
        window_of(log(populations=[]), **scope)
