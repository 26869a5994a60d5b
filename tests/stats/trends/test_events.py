import numpy as np
import pytest
from pytest import approx

from app.stats.results import AnalysisError
from app.stats.trends.cleaning import Cleaning
from app.stats.trends.events import Events, System
from tests.support.small_logs import codes, events_of, failing_once, hidden, log, member, observed, population


def test_bare_times_are_sorted_and_cleaned_with_warnings():
    events = Events.of_times([5, 0, 3, 3], end=10)
    assert events.column("time").tolist() == [3, 5]
    assert events.cleaning == Cleaning(records=4, outside_window=1, duplicates=1)
    assert codes(events.warnings) == ["failure_at_origin", "tied_times", "times_not_ascending"]


def test_ties_can_be_kept():
    assert Events.of_systems([System([3, 3], end=10)], keep_ties=True).column("time").tolist() == [3, 3]


def test_a_failure_after_the_end_is_refused():
    with pytest.raises(AnalysisError, match="of pump at 20 lies after `end`"):
        Events.of_systems([System([1, 20], end=10, name="pump")])


def test_a_failure_that_ends_its_window_is_not_tested():
    events = Events.of_systems([System([1, 4]), System([2, 3], end=10)])
    assert events.window_ends.tolist() == [4, 10]
    assert events.tested.tolist() == [True, True, True, False]


def test_stored_records_outside_the_window_and_repeats_are_left_out():
    events = events_of(log(member("A", *map(observed, (-5, 3, 40, 45, 120)))), repeat_days=10)
    assert events.column("time").tolist() == [40 * 24]
    assert events.cleaning == Cleaning(records=5, outside_window=2, repeats=2)


def test_the_clock_of_exposure_runs_faster_with_more_positions():
    events = events_of(log(*failing_once([25, 75]), populations=[population(0, 50, 10), population(50, 100, 30)]))
    assert (events.exposure_until(np.array([50, 100]) * 24) / 24).tolist() == [500, 2000]
    assert events.shares(seed=1) == approx([250 / 2000, 1250 / 2000])
    assert events.time_at_share(0.25) == 50 * 24
    assert events.clock(np.array(-24.0)) == -240


def test_hidden_failures_are_spread_over_their_interval():
    members = [member(f"P{index}", hidden(80, number=str(index))) for index in range(200)]
    events = events_of(log(*members, components=200, tests=(0, 40, 80)))
    # They happened between days 40 and 80, and nothing could be seen after day 80.
    assert np.quantile(events.shares(seed=1), [0, 0.5, 1]) == approx([0.5, 0.75, 1], abs=0.04)
    assert set(events.likeliest_times) == {60 * 24}
