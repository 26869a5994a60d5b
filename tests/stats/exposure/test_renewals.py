"""Rows are (object, lower, upper, entry, count), with the ages counted by hand in days."""

import pytest

from tests.support.small_logs import codes, hidden, lifetime_rows, lifetimes_of, log, member, observed

EVERY_KIND_OF_EVENT = log(member("A", observed(10, restored=12), hidden(90), replaced=[95]), tests=(30, 60, 90))


def test_each_event_ends_a_lifetime_in_its_own_way():
    lifetimes = lifetimes_of(EVERY_KIND_OF_EVENT, edges="window")
    assert lifetime_rows(lifetimes) == [
        ("A", 10, 10, 0, 1),
        ("A", 48, 78, 0, 1),
        ("A", 5, None, 0, 1),
        ("A", 5, None, 0, 1),
        (None, 100, None, 0, 9),
    ]
    assert lifetimes.warnings == []


def test_the_share_that_waits_for_a_test_is_censored_at_the_last_one():
    lifetimes = lifetimes_of(EVERY_KIND_OF_EVENT)
    assert lifetime_rows(lifetimes)[2:] == [
        ("A", 5, None, 0, 0.5),
        ("A", 5, None, 0, 0.5),
        (None, 90, None, 0, 4.5),
        (None, 100, None, 0, 4.5),
    ]
    assert codes(lifetimes.warnings) == ["watched_between_tests"]


def test_ages_from_installation_enter_late():
    members = [member("A", observed(10), since=-200), member("B", observed(-30), observed(20), since=-200)]
    rows = lifetime_rows(lifetimes_of(log(*members, components=2), origin="installation"))
    assert rows == [("A", 210, 210, 200, 1), ("A", 90, None, 0, 1), ("B", 50, 50, 30, 1), ("B", 80, None, 0, 1)]


@pytest.mark.parametrize("origin", ["window", "installation"])
def test_a_repair_from_before_the_window_is_no_exposure(origin):
    records = log(member("A", observed(-5, restored=30)), components=1)
    assert lifetime_rows(lifetimes_of(records, origin=origin)) == [("A", 70, None, 0, 1)]


def test_after_a_report_no_failure_can_be_seen_for_the_repeat_days():
    records = log(member("A", *map(observed, (10, 18, 26, 60))), components=1)
    rows = lifetime_rows(lifetimes_of(records, repeat_days=10))
    assert rows == [("A", 10, 10, 0, 1), ("A", 34, 34, 10, 1), ("A", 40, None, 10, 1)]


def test_a_lifetime_of_no_length_has_no_row():
    assert lifetime_rows(lifetimes_of(log(member("A", observed(100)), components=1))) == [("A", 100, 100, 0, 1)]


def test_registered_objects_without_events_share_a_row_with_the_unregistered():
    assert lifetime_rows(lifetimes_of(log(member("A"), member("B")))) == [(None, 100, None, 0, 10)]


def test_only_a_planned_replacement_resets_the_time_served():
    pump = member("A", observed(10, restored=12), observed(42), observed(80), replaced=[60])
    lifetimes = lifetimes_of(log(pump, member("gone", until=50), components=3))
    assert [spell.served / 24 for spell in lifetimes.spells if spell.position == 0] == [0, 10, 40, 0, 20]
    assert lifetimes.final_ages == {20 * 24: 1, 100 * 24: 1}
    assert lifetimes.final_states == {(20 * 24, 20 * 24): 1, (100 * 24, 0): 1}
