import numpy as np
from pytest import approx

from app.stats.lifetime_data import Counts, LifetimeData

# Two failures in an interval, an exact one, and three survivors that entered late.
DATA = LifetimeData.from_rows([(0, 4, 0, 2), (5, 5, 0, 1), (10, None, 6, 3)])


def test_rows_are_merged_and_sorted_and_those_that_say_nothing_are_left_out():
    data = LifetimeData.from_rows([(9, None, 0, 1), (2, 2, 0, 1), (9, None, 0, 4), (3, None, 3, 1), (1, 1, 0, 0)])
    assert data.lower.tolist() == [2, 9]
    assert data.upper.tolist() == [2, np.inf]
    assert data.count.tolist() == [1, 5]


def test_counts_and_exposure():
    assert DATA.counts == Counts(exact=1, interval=2, right=3, total=6)
    assert DATA.exposure == 2 * 2 + 5 + 3 * 4
    assert DATA.longest == 10
    assert DATA.truncated


def test_an_imputed_failure_is_never_at_the_entry_age():
    assert DATA.ages("start") == approx([0.004, 5, 10])
    assert DATA.imputed("end").upper.tolist() == [4, 5, np.inf]


def test_a_batch_without_its_replicates_in_which_nothing_failed():
    ages = np.array([1.0, 2.0, 3.0, 4.0])
    upper = np.array([1.0, np.inf, 3.0, np.inf])
    batch = LifetimeData(ages, upper, np.zeros(4), np.ones(4), replicate=np.array([0, 1, 2, 2]), size=3)
    remaining = batch.with_failures()
    assert remaining.totals(remaining.lower).tolist() == [1, 7]
