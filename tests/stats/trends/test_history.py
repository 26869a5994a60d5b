import pytest
from pytest import approx

from app.stats.trends.history import Year, yearly_history
from tests.support.small_logs import day, events_of, log, member, observed

# 2020 has 366 days.
NEW_YEAR_2021 = 366
NEW_YEAR_2023 = 366 + 2 * 365


def history_of(*reports, end):
    return yearly_history(events_of(log(member("A", *reports), end=end)), day(0), day(end))


def test_downtime_is_zero_without_failures_and_unknown_without_repair_times():
    first, second, third = history_of(
        observed(60, restored=61), observed(365, restored=367), observed(100), observed(800), end=NEW_YEAR_2023
    )
    exposure = 10 * 366 * 24
    assert first == Year(
        2020,
        failures=3,
        with_duration=2,
        mean_duration=36,
        downtime=72,
        exposure_hours=exposure,
        rate=approx(3 / exposure),
    )
    assert (second.failures, second.downtime) == (0, 0)
    assert (third.failures, third.downtime) == (1, None)


@pytest.mark.parametrize(("failure_day", "years"), [(10, [2020]), (NEW_YEAR_2021, [2020, 2021])])
def test_a_year_that_begins_as_the_window_ends_is_only_shown_with_a_failure(failure_day, years):
    assert [year.year for year in history_of(observed(failure_day), end=NEW_YEAR_2021)] == years
