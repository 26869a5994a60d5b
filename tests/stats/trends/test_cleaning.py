from collections import Counter

from app.stats.trends.cleaning import clean_reports
from tests.support.small_logs import day, observed

HALF_AN_HOUR = 1 / 48


def test_reports_under_an_hour_apart_are_one_failure_with_the_longest_repair():
    rule_counts = Counter()
    reports = [
        observed(10, number="1"),
        observed(10, restored=12, number="2"),
        observed(10 + HALF_AN_HOUR, restored=11),
    ]
    (failure,) = clean_reports(reports, rule_counts)
    assert (failure.report.detected_at, failure.repair_hours) == (day(10), 48)
    assert rule_counts == {"duplicates": 1, "merged_within_an_hour": 1}


def test_a_repair_ends_where_the_next_failure_starts():
    rule_counts = Counter()
    failures = clean_reports([observed(13), observed(10, restored=20)], rule_counts)
    assert [failure.repair_hours for failure in failures] == [72, None]
    assert rule_counts == {"repairs_cut_short": 1}
