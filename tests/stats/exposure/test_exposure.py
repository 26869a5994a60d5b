from tests.support.small_logs import (
    day,
    exposure_of,
    lifetime_rows,
    lifetimes_of,
    log,
    member,
    observed,
    population,
)


def test_a_population_grows_and_shrinks():
    populations = [population(0, 20, 10), population(20, 60, 15), population(60, 100, 12)]
    rows = lifetime_rows(lifetimes_of(log(member("A", observed(90)), populations=populations)))
    assert sum(lower * count for _, lower, _, _, count in rows) == 10 * 20 + 15 * 40 + 12 * 40
    assert ("A", 90, 90, 0, 1) in rows
    assert (None, 80, None, 0, 5) in rows


def test_components_are_new_after_a_gap():
    records = log(populations=[population(0, 30, 5), population(60, 100, 8)])
    assert lifetime_rows(lifetimes_of(records)) == [(None, 30, None, 0, 5), (None, 40, None, 0, 8)]
    assert exposure_of(records).components == 8


def test_ages_of_a_grown_population_survive_a_later_start():
    records = log(populations=[population(0, 20, 10, installed=-300), population(20, 100, 15)])
    assert lifetime_rows(lifetimes_of(records)) == [(None, 80, None, 0, 5), (None, 400, None, 300, 10)]
    assert lifetime_rows(lifetimes_of(records, start=day(50))) == [(None, 80, None, 30, 5), (None, 400, None, 350, 10)]


def test_a_later_installation_without_growth_renews_all_components():
    records = log(populations=[population(0, 20, 10, installed=-300), population(20, 100, 10, installed=20)])
    assert lifetime_rows(lifetimes_of(records)) == [(None, 80, None, 0, 10), (None, 320, None, 300, 10)]


def test_a_failure_at_the_instant_of_that_renewal_counts_once():
    populations = [population(0, 20, 10), population(20, 100, 10, installed=20)]
    assert len(lifetimes_of(log(member("A", observed(20)), populations=populations)).failures) == 1


def test_the_request_overrules_the_repeat_days():
    records = log(repeat_days=30)
    assert (exposure_of(records).repeat_days, exposure_of(records, repeat_days=0).repeat_days) == (30, 0)
