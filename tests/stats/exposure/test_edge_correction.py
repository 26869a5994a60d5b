import numpy as np
import pytest
from pytest import approx

from app.stats.exposure.detection import Recording
from app.stats.exposure.edge_correction import Edges, Watch
from tests.support.small_logs import codes, hidden, lifetime_rows, lifetimes_of, log, member


def padded(*hours):
    return np.array([-np.inf, *hours, np.inf])


@pytest.mark.parametrize(
    ("tests", "reach", "opens"),
    [
        pytest.param((-200, 100, 400), np.inf, -200, id="at the test before"),
        pytest.param((-200, 100, 400), 50, -50, id="not before the unit was there"),
        pytest.param((100, 400), np.inf, 0, id="no test before"),
        pytest.param((-290, 10, 310), np.inf, 0, id="a test on the first day"),
        pytest.param((-900, 100, 400), np.inf, 0, id="tests are missing"),
    ],
)
def test_when_a_watch_opens(tests, reach, opens):
    assert Watch(1.0, padded(*tests)).opens(since=0.0, reach=reach) == opens


def test_a_watch_closes_at_the_last_test():
    assert Watch(1.0, padded(100, 400)).closes(np.array([50.0, 399, 400])).tolist() == [-np.inf, 100, 400]


def test_only_failures_that_wait_for_known_tests_are_watched_by_them():
    tests = padded(100, 400)
    edges = Edges.of(
        [
            (Recording(), 1),
            (Recording(tests), 1),
            (Recording(tests, waits_for_test=True, made_up=True), 1),
            (Recording(tests, waits_for_test=True), 3),
            (Recording(tests, waits_for_test=True, delay=6), 2),
        ]
    )
    assert [watch.share for watch in edges.watches] == [3 / 8, 5 / 8]
    assert edges.hidden_share == 5 / 8


def test_exposure_gained_and_lost_do_not_cancel():
    edges = Edges([Watch(0.5), Watch(0.5, padded(-200, 300, 800))])
    change = edges.change(since=np.zeros(1), until=np.full(1, 1000.0), reach=np.full(1, np.inf), count=np.ones(1))
    assert change == approx(0.5 * (200 + 200) / 1000)


def test_time_counts_from_the_test_before_the_window_to_the_last_one_in_it():
    lifetimes = lifetimes_of(log(member("A", hidden(10)), tests=(-30, 10, 50, 90)))
    assert lifetime_rows(lifetimes) == [("A", 0, 40, 0, 1), ("A", 80, None, 0, 1), (None, 120, None, 0, 9)]
    assert codes(lifetimes.warnings) == ["watched_between_tests"]


def test_with_real_ages_the_units_enter_at_the_test_before_the_window():
    members = [member("A", hidden(10), since=-200), member(None, since=-200, count=9)]
    rows = lifetime_rows(lifetimes_of(log(*members, tests=(-30, 10, 50, 90))))
    assert rows == [("A", 170, 210, 170, 1), ("A", 80, None, 0, 1), (None, 290, None, 170, 9)]


@pytest.mark.parametrize(
    ("last_test", "rule", "survived"), [(99, "auto", 100), (97, "auto", 97), (99, "tests", 99), (97, "window", 100)]
)
def test_by_default_the_correction_is_made_if_it_moves_over_two_percent(last_test, rule, survived):
    lifetimes = lifetimes_of(log(member("A", hidden(50)), tests=(0, 50, last_test)), edges=rule)
    assert lifetime_rows(lifetimes)[-1] == (None, survived, None, 0, 9)
