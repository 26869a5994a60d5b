import math

from pytest import approx

from app.stats.trends.change_point import change_point
from app.stats.trends.events import Events


def change_in(times, end):
    events = Events.of_times(times, end)
    return change_point(events, events.shares(seed=1), replicates=199, seed=1, significance=0.05)


def test_a_tenfold_rise_is_found_where_it_was_put():
    change = change_in([*range(100, 1001, 100), *range(1010, 1201, 10)], end=1200)
    # The failure on day 1000 is counted with the higher rate, which gives the larger ratio.
    assert (change.time, change.failures_before, change.failures_after) == (approx(1000), 9, 21)
    assert (change.rate_before, change.rate_after) == approx((9 / 1000, 21 / 200))
    assert change.statistic == approx(2 * (9 * math.log(9 / 1000) + 21 * math.log(21 / 200) - 30 * math.log(30 / 1200)))
    assert (change.p_value, change.significant) == (1 / 200, True)


def test_evenly_spread_failures_show_no_change():
    assert change_in(range(5, 200, 10), end=200).p_value > 0.9


def test_it_takes_four_failures_on_each_side():
    assert change_in(range(1, 8), end=100) is None
    assert change_in(range(1, 9), end=100).failures_before == 4
