from dataclasses import asdict

import pytest
from pytest import approx

from app.stats.trends.events import Events
from app.stats.trends.finding import TrendSettings
from app.stats.trends.trend import analyse_trend, doubts_about_lifetimes
from tests.support.small_logs import codes, events_of, failing_once, hidden, log, member, observed
from tests.support.trend_vectors import VECTORS, assert_matches


def trend_of(vector):
    return analyse_trend(Events.of_times(vector.times, vector.end), TrendSettings())


@pytest.mark.parametrize("name", VECTORS)
def test_vectors(name):
    assert_matches(asdict(trend_of(VECTORS[name])), VECTORS[name])


def test_dependent_gaps_get_no_distribution():
    trend = trend_of(VECTORS["C"])
    assert (trend.autocorrelation.lag_1, trend.gap_fits) == (approx(-0.817, abs=5e-4), {})
    assert codes(trend.warnings) == ["dependent_gaps"]


def test_the_explanation_gives_the_direction_and_both_p_values():
    assert trend_of(VECTORS["B"]).explanation == (
        "Failures come more often as time passes (10 failures; Laplace p = 0.016, Handbook p = 0.02),"
        " and the gaps between them confirm it."
    )


def test_spreading_and_cleaning_are_warned_of():
    events = events_of(log(member("A", hidden(50), observed(120)), tests=(0, 50, 100)))
    assert codes(analyse_trend(events, TrendSettings()).warnings) == ["hidden_failures_spread", "records_cleaned"]


@pytest.mark.parametrize(
    ("verdict", "meaning"),
    [("increasing", "Age may be the cause"), ("decreasing", "The lifetimes do not explain this")],
)
def test_a_calendar_trend_is_read_beside_the_verdict(verdict, meaning):
    events = events_of(log(*failing_once(VECTORS["B"].times), components=100, end=1825))
    (doubt,) = doubts_about_lifetimes(events, verdict, significance=0.05)
    assert doubt.code == "calendar_trend"
    assert meaning in doubt.message
    # The smaller p-value is 0.0157, and it counts twice.
    assert doubts_about_lifetimes(events, verdict, significance=0.03) == []
