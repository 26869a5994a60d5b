import pytest

from app.stats.exposure.notices import about_findings, about_unknown_ages
from tests.support.small_logs import codes, day, exposure_of, hidden, lifetime_rows, lifetimes_of, log, member, observed


@pytest.mark.parametrize(
    ("reports", "expected", "warning"),
    [
        ([observed(10, number="1"), observed(10, number="2")], (10, 10), "reports_merged"),
        ([observed(10, restored=20), observed(15)], (10, 10), "reports_merged"),
        ([observed(0)], (0, 1 / 24), "failure_at_age_zero"),
        ([hidden(3)], (0, 3), "no_test_before_failure"),
        ([hidden(50, last_test=50)], (5, 50), "interval_without_width"),
        ([observed(10), observed(500)], (10, 10), "records_outside_window"),
        ([hidden(50, last_test=40)], (40, 50), "last_test_long_ago"),
    ],
)
def test_odd_records_are_used_and_warned_about(reports, expected, warning):
    lifetimes = lifetimes_of(log(member("A", *reports), end=366, tests=(5, 50)))
    assert [(lower, upper) for _, lower, upper, _, _ in lifetime_rows(lifetimes) if upper] == [expected]
    assert warning in codes(lifetimes.warnings)


def test_a_warning_counts_and_names_its_malfunctions():
    (notice,) = about_findings({"records_outside_window": list("gfedcba"), "reports_merged": []})
    assert notice.message.endswith("are not counted (7: a, b, c, d, e and 2 more).")


def test_what_a_test_finds_on_the_first_day_happened_before_the_window():
    lifetimes = lifetimes_of(log(member("A", hidden(0)), member("B", hidden(50)), tests=(-50, 0, 50, 100)))
    assert lifetime_rows(lifetimes) == [("B", 0, 50, 0, 1), ("B", 50, None, 0, 1), (None, 100, None, 0, 9)]
    assert codes(lifetimes.warnings) == ["found_at_the_start"]


@pytest.mark.parametrize(("detected", "warning"), [(202, "short_interval"), (200.5, "test_on_day_of_detection")])
def test_a_hidden_failure_soon_after_a_test_is_warned_of_once(detected, warning):
    lifetimes = lifetimes_of(log(member("A", hidden(detected)), end=366, tests=(100, 200, 300)), edges="window")
    assert codes(lifetimes.warnings) == [warning]


@pytest.mark.parametrize(
    ("found", "tests", "early_test"),
    [
        pytest.param(member("A", hidden(10)), (10, 50, 90), 10, id="it may be older than the window"),
        pytest.param(member("A", hidden(10)), (-30, 10, 50, 90), None, id="the test before is stored"),
        pytest.param(member("A", hidden(50)), (10, 50, 90), None, id="the first test found nothing"),
        pytest.param(member("A", hidden(10), since=0), (10, 50, 90), None, id="the component was new"),
        pytest.param(member("A", hidden(40)), (40, 80), None, id="the first test is not early"),
    ],
)
def test_an_early_first_test_is_suspect(found, tests, early_test):
    lifetimes = lifetimes_of(log(found, tests=tests))
    assert lifetimes.early_test == day(early_test)
    assert ("no_test_before_start" in codes(lifetimes.warnings)) == bool(early_test)


@pytest.mark.parametrize(
    ("tests", "warned"), [((60, 70, 80), False), ((59, 69, 79), True), ((0, 76), False), ((0, 74), True)]
)
def test_the_last_test_is_long_ago_after_two_usual_gaps_or_a_quarter_of_the_window(tests, warned):
    assert ("last_test_long_ago" in codes(lifetimes_of(log(tests=tests)).warnings)) is warned


def test_an_answer_about_age_warns_if_ages_are_unknown():
    assert codes(about_unknown_ages(exposure_of(log()))) == ["ages_unknown"]
    assert about_unknown_ages(exposure_of(log(member(None, since=-200, count=10)))) == []
