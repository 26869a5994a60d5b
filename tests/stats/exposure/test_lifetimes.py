"""The whole way from a log to lifetimes."""

import numpy as np
import pytest
from pytest import approx

from tests.support.small_logs import codes, hidden, lifetime_rows, lifetimes_of, log, member, observed


def rows_day_by_day(code, failures, replacements, tests, end):
    """The slow and obvious way: walk through the days. `failures` maps a day to whether the failure is observable."""
    rows = []
    age = 0
    age_at_last_test = 0
    for today in range(1, end + 1):
        age += 1
        if today in failures:
            rows.append((code, age if failures[today] else age_at_last_test, age, 0, 1))
            age = age_at_last_test = 0
        elif today in replacements or today == end:
            rows.append((code, age, None, 0, 1))
            age = age_at_last_test = 0
        elif today in tests:
            age_at_last_test = age
    return rows


@pytest.mark.parametrize("seed", range(20))
def test_random_logs_give_what_a_walk_through_the_days_gives(seed):
    random = np.random.default_rng(seed)

    def some_days(count):
        return random.choice(np.arange(1, 100), count, replace=False).tolist()

    tests = some_days(15)
    failures = {number: random.random() < 0.5 for number in some_days(8)}
    replacements = some_days(4)
    reports = [observed(number) if observable else hidden(number) for number, observable in failures.items()]
    records = log(member("A", *reports, replaced=replacements), components=1, tests=tests)
    expected = rows_day_by_day("A", failures, replacements, tests, end=100)
    assert lifetime_rows(lifetimes_of(records, edges="window")) == expected


def test_the_arrays_for_fitting_hold_the_whole_exposure():
    lifetimes = lifetimes_of(log(member("A", observed(10, restored=12))))
    assert lifetimes.data.exposure == approx((10 * 100 - 2) * 24)


def test_a_variant_reads_the_same_records_under_another_rule():
    lifetimes = lifetimes_of(log(member("A", observed(10), observed(15))))
    merged = lifetimes.varied(repeat_days=30)
    assert (len(lifetimes.failures), codes(lifetimes.warnings)) == (2, [])
    assert (len(merged.failures), codes(merged.warnings)) == (1, ["repeats_merged"])
