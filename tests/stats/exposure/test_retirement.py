from tests.support.small_logs import (
    codes,
    day,
    exposure_of,
    failing_once,
    log,
    member,
    observed,
    population,
    position_rows,
)


def shrinking_on_day_50(before, after, *members):
    return exposure_of(log(*members, populations=[population(0, 50, before), population(50, 100, after)]))


def test_a_shrinking_population_loses_failed_and_unfailed_objects_alike():
    positions = shrinking_on_day_50(40, 20, *failing_once(range(1, 21))).positions
    assert sum(position.count for position in positions if position.end == day(50) and position.member.reports) == 10


def test_an_object_whose_service_ended_accounts_for_part_of_the_decrease():
    exposure = shrinking_on_day_50(10, 7, member("A", until=50))
    assert position_rows(exposure) == [("A", 0, 50, 1), (None, 0, 100, 7), (None, 0, 50, 2)]


def test_objects_that_are_heard_of_later_stay():
    exposure = shrinking_on_day_50(4, 2, member("A", observed(80)), member("B", replaced=[70]))
    assert position_rows(exposure) == [("A", 0, 100, 1), ("B", 0, 100, 1), (None, 0, 50, 2)]


def test_the_oldest_cohort_leaves_first():
    exposure = exposure_of(log(populations=[population(0, 20, 10), population(20, 60, 15), population(60, 100, 12)]))
    assert position_rows(exposure) == [(None, 0, 100, 7), (None, 20, 100, 5), (None, 0, 60, 3)]


def test_having_to_retire_failed_objects_is_warned_of():
    exposure = shrinking_on_day_50(3, 1, *failing_once([10, 20]))
    assert codes(exposure.warnings) == ["failed_positions_retired"]
