from pytest import approx

from app.stats.trends.events import Events
from app.stats.trends.finding import TrendSettings
from app.stats.trends.segments import find_segments
from tests.support.small_logs import codes


def segments_of(times, end):
    return find_segments(Events.of_times(times, end), TrendSettings(replicates=99), longest_gap=None)


def test_the_broken_line_bends_where_the_rate_changes():
    found = segments_of([*range(100, 1001, 100), *range(1010, 1201, 10)], end=1200)
    assert found.method == "piecewise_linear"
    assert any(abs(breakpoint - 1000) < 15 for breakpoint in found.breakpoints)
    assert codes(found.warnings) == ["segments_are_descriptive"]


def test_with_too_few_failures_for_two_pieces_the_history_is_kept_whole():
    found = segments_of([10, 20, 30, 45, 60], end=100)
    (segment,) = found.segments
    assert (found.method, found.breakpoints) == ("gaps", [])
    assert (segment.start, segment.end) == approx((10, 60))
    # Its first failure is the origin.
    assert (segment.failures_in_segment, segment.failures) == (5, 4)


def test_three_failures_are_no_segment():
    found = segments_of([10, 20, 30], end=100)
    assert (found.method, found.segments, found.consistent) == ("none", [], None)
    assert codes(found.warnings) == ["insufficient_data"]
