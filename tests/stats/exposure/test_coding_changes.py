from datetime import datetime, timedelta

import pytest

from app.stats.exposure.coding_changes import CodeUse, on_same_objects, renamings, typing_change
from app.stats.exposure.records import LogDay


def week(number):
    return datetime(2015, 1, 5) + timedelta(weeks=number)


def test_late_typing_is_found_with_its_date_and_shares():
    change = typing_change([LogDay(week(number), 2, 0, untyped=2 if number < 100 else 1) for number in range(250)])
    assert (change.date, change.before, change.after) == (week(100), 0, 0.5)


def test_one_rising_type_code_among_steady_untyped_malfunctions_is_no_change_in_typing():
    own = [week(number) for number in range(150, 250)]
    log = [LogDay(week(number), 1 + (number >= 150), 0, untyped=1) for number in range(250)]
    assert typing_change(log) is None and typing_change(log, own) is None


@pytest.mark.parametrize("untyped", [0, 1])
def test_a_log_that_is_all_typed_or_all_untyped_has_no_change(untyped):
    assert typing_change([LogDay(week(number), 1, 0, untyped) for number in range(250)]) is None


def use(code, count, first, last):
    return CodeUse(code, count, week(first + 0.1 * (last - first)), week(first + 0.9 * (last - first)))


@pytest.mark.parametrize(
    ("new", "is_found"),
    [
        (use("NEW", 30, 255, 500), True),
        (use("NEW", 30, 235, 500), True),
        (use("NEW", 30, 0, 500), False),
        (use("NEW", 30, 450, 700), False),
        (use("NEW", 900, 255, 500), False),
    ],
    ids=["follows", "overlaps a little", "side by side", "years later", "another rate"],
)
def test_a_code_is_renamed_if_a_like_one_starts_when_it_stops(new, is_found):
    assert [(pair.old, pair.new) for pair in renamings([use("OLD", 30, 0, 250), new])] == [("OLD", "NEW")] * is_found


def test_codes_on_other_objects_are_not_one_failure_mode():
    assert on_same_objects([("A", "G"), ("B", "G")], [("C", "G"), ("D", "G")])
    assert not on_same_objects([("A", "G"), ("B", "G")], [("C", "H"), ("D", "H")])
    assert not on_same_objects([("A", None)] * 5, [("C", None)] * 5)
