from app.stats.exposure.histories import Stretch
from tests.support.small_logs import codes, day, lifetimes_of, log, member, observed


def stretch(start, end, age=0, reach=0):
    return Stretch(start * 24, end * 24, age * 24, reach * 24)


def test_records_are_sorted_into_earlier_failures_failures_and_planned_replacements():
    pump = member("A", observed(-20), observed(40, restored=42), observed(120), replaced=[-5, 41, 70, 100])
    lifetimes = lifetimes_of(log(pump, components=1))
    (history,) = lifetimes.histories
    assert [episode.report.detected_at for episode in history.earlier] == [day(-20)]
    assert [episode.report.detected_at for episode in history.failures] == [day(40)]
    assert history.planned == [day(70)]
    assert codes(lifetimes.warnings) == ["records_outside_window", "replacement_is_repair"]


def test_stretches_end_at_planned_replacements_and_not_at_failures():
    members = [member("A", observed(40), replaced=[70], since=-200), member(None, since=-200, count=9)]
    assert lifetimes_of(log(*members)).stretches == {
        stretch(0, 70, age=200, reach=200): 1,
        stretch(70, 100): 1,
        stretch(0, 100, age=200, reach=200): 9,
    }


def test_a_stretch_starts_when_a_failure_from_before_the_window_is_closed():
    records = log(member("A", observed(-5, restored=2)), components=1, repeat_days=15)
    assert lifetimes_of(records).own_stretches == [[stretch(10, 100, age=8)]]
