from collections import Counter

from app.stats.exposure.cohorts import Cohort, Cohorts
from app.stats.exposure.populations import Step
from tests.support.small_logs import day, failing_once, lifetimes_of, log, member, population

OLD = Cohort(day(0))
NEW = Cohort(day(50))


def ten_then_forty():
    return Cohorts([Step(day(0), day(50), 10), Step(day(50), day(100), 40)], [(None, 10)])


def chosen_for_twelve(cohorts, earliest, latest):
    return Counter(cohorts.in_proportion(member("A"), day(earliest), day(latest))[0] for _ in range(12))


def test_a_dated_object_belongs_to_the_last_cohort_that_had_arrived():
    cohorts = ten_then_forty()
    assert cohorts.sizes == {OLD: 10, NEW: 30}
    assert cohorts.likeliest(member("A", since=49), day(100)) == [OLD, NEW]
    assert cohorts.likeliest(member("A", since=50), day(100)) == [NEW, OLD]


def test_undated_objects_follow_the_sizes_of_the_cohorts_that_were_there():
    assert chosen_for_twelve(ten_then_forty(), 20, 20) == {OLD: 12}
    assert chosen_for_twelve(ten_then_forty(), 70, 70) == {OLD: 3, NEW: 9}


def test_a_cohort_that_came_during_a_hidden_failures_interval_counts_for_its_part():
    # 30 positions for a third of the interval weigh as much as 10 for all of it.
    assert chosen_for_twelve(ten_then_forty(), 30, 60) == {OLD: 6, NEW: 6}


def test_the_positions_of_dated_objects_do_not_count():
    cohorts = ten_then_forty()
    cohorts.reserve([member(None, since=50, count=25)])
    assert chosen_for_twelve(cohorts, 70, 70) == {OLD: 8, NEW: 4}


def test_undated_objects_are_assigned_in_proportion_whatever_their_order():
    members = failing_once([10, *range(51, 91)])
    populations = [population(0, 50, 1000), population(50, 100, 4000)]
    forwards = lifetimes_of(log(*members, populations=populations))
    backwards = lifetimes_of(log(*reversed(members), populations=populations))
    assert forwards.items == backwards.items
    assert sum(failure.position.start == day(50) for failure in forwards.failures) == 30
    assert [notice.code for notice in forwards.exposure.warnings] == ["cohorts_assumed"]
