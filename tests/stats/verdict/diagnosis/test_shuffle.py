from collections import Counter
from itertools import pairwise, permutations

import numpy as np
import pytest
from scipy import stats

from app.stats.verdict.diagnosis.shuffle import Shuffles, upper_p_value
from tests.support.timelines import log_of, timeline_of


def test_every_dealing_that_the_service_dates_allow_is_equally_likely_in_the_long_run(monkeypatch):
    monkeypatch.setattr("app.stats.verdict.diagnosis.shuffle.SWAP_ROUNDS", 400)
    born, until = [0, 2, 0], [10, 10, 6]
    times = [[1.1, 7.3], [3.7, 9.2], [4.9]]
    timeline = timeline_of(log_of(times, born=born, until=until))
    dates = sorted(time for own in times for time in own)
    allowed = {
        dealing
        for dealing in permutations([0, 0, 1, 1, 2])
        if all(born[owner] <= date <= until[owner] for owner, date in zip(dealing, dates, strict=True))
    }
    owners = Shuffles(timeline, 6000, np.random.default_rng(1)).owners[1:]
    dealt = Counter(tuple(int(timeline.names[position][1:]) for position in row) for row in owners)
    assert set(dealt) == allowed
    assert stats.chisquare(list(dealt.values())).pvalue > 0.001


def test_gaps_are_between_consecutive_failures_of_one_owner():
    shuffles = Shuffles(timeline_of(log_of([[1, 4, 8.5], [2.2, 3.7], [6.1]])), 20, np.random.default_rng(1))
    for owners, before, after in zip(shuffles.owners, *shuffles.gaps, strict=True):
        own = [np.flatnonzero(owners == owner) for owner in sorted(set(owners))]
        assert list(zip(before, after, strict=True)) == [pair for row in own for pair in pairwise(row)]


def test_beyond_all_shuffles_p_follows_the_tail():
    shuffled = stats.gamma(9).ppf((np.arange(999) + 0.5) / 999)
    assert upper_p_value(np.append(stats.gamma(9).isf(0.1), shuffled)) == pytest.approx(0.1, abs=0.002)
    assert upper_p_value(np.append(stats.gamma(9).isf(1e-6), shuffled)) == pytest.approx(1e-6, rel=0.6)
