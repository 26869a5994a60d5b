import pytest

from app.stats.exposure.repeat_reports import episodes, is_repair
from tests.support.small_logs import day, hidden, observed


def test_a_report_during_a_repair_is_merged_and_extends_it():
    first, second = episodes([observed(25), observed(15, restored=25), observed(10, restored=20)], repeat_days=0)
    assert (first.report.detected_at, first.report.restored_at, first.closed_at) == (day(10), day(25), day(25))
    assert first.merged == [observed(15, restored=25)]
    assert second.report == observed(25)


def test_at_one_instant_the_observable_report_counts():
    (episode,) = episodes([hidden(10, number="1"), observed(10, number="2")], repeat_days=0)
    assert episode.report.observable


def test_at_one_instant_the_latest_last_test_counts():
    (episode,) = episodes([hidden(10, last_test=2, number="1"), hidden(10, last_test=5, number="2")], repeat_days=0)
    assert episode.report.last_test_at == day(5)


def test_repeats_chain_from_each_report_to_the_next():
    first, second = episodes([observed(number) for number in (10, 20, 28, 39)], repeat_days=10)
    assert first.repeats == [observed(20), observed(28)]
    assert (first.closed_at, second.closed_at) == (day(38), day(49))


@pytest.mark.parametrize(("replaced", "expected"), [(9.9, False), (10, True), (12.9, True), (13, False)])
def test_a_replacement_on_the_days_of_a_repair_is_that_repair(replaced, expected):
    assert is_repair(day(replaced), episodes([observed(10.5, restored=12.25)], repeat_days=0)) is expected
