import numpy as np
from pytest import approx
from scipy import stats

from app.stats.trends.common_cause import find_clusters, variance_inflation
from app.stats.trends.events import Events, System
from benchmarks.logbooks import Logbook, Writer
from tests.support.small_logs import events_of, failing_once, hidden, log, member, observed

SPREAD_DAYS = [50, 150, 250, 350, 650, 750, 850, 950]
ONE_MORNING = [500, 500.125, 500.25, 500.375]


def events_in_1000_days(*members, **fields):
    return events_of(log(*members, components=100, end=1000, **fields))


def test_objects_that_fail_within_a_day_are_a_cluster():
    (cluster,) = find_clusters(events_in_1000_days(*failing_once([*ONE_MORNING, *SPREAD_DAYS])), significance=0.05)
    assert (cluster.start, cluster.end, cluster.objects) == (12_000, 12_009, ["P0", "P1", "P2", "P3"])
    # Any of 12 failures could open the day, and at least 3 of the other 11 fall on it.
    # The fitted trend is nearly flat, and can only make that day a little likelier than a constant rate does.
    assert 12 * stats.binom.sf(2, 11, 1 / 1000) <= cluster.p_value <= 12 * stats.binom.sf(2, 11, 1.05 / 1000)


def test_one_object_is_no_cluster():
    events = events_in_1000_days(member("A", *map(observed, ONE_MORNING)), *failing_once(SPREAD_DAYS))
    assert find_clusters(events, significance=0.05) == []


def test_hidden_failures_come_together_at_tests_by_nature():
    tests = [0, 250, 500, 750, 1000]
    members = [member(f"P{index}", hidden(found, number=str(index))) for index, found in enumerate(tests[1:] * 4)]
    events = events_in_1000_days(*members, tests=tests)
    assert find_clusters(events, significance=0.05) == []
    assert variance_inflation(events) == 1


def test_times_in_an_unknown_unit_have_no_clusters():
    events = Events.of_systems([System([500], end=100_000) for _ in range(9)])
    assert find_clusters(events, significance=0.05) == []


def test_a_rate_that_really_falls_is_seldom_taken_for_a_common_cause():
    random = np.random.default_rng(1)
    false_alarms = 0
    for _ in range(100):
        records = Writer(Logbook(992, years=6, failures=15, shape=0.4, hidden=1), random).write()
        false_alarms += bool(find_clusters(events_of(records), significance=0.05))
    assert false_alarms <= 10


def test_the_variance_grows_by_twice_the_excess_of_pairs():
    events = events_in_1000_days(*failing_once([*ONE_MORNING, *SPREAD_DAYS]))
    # There are 4 * 3 ordered pairs. By chance, each of 12 * 11 would be within a day either way in 2 of 1,000 cases.
    assert variance_inflation(events) == approx(1 + 2 * (12 - 12 * 11 * 2 / 1000) / 12, rel=0.01)
    assert variance_inflation(events_in_1000_days(*failing_once(SPREAD_DAYS))) == 1
