import numpy as np
from pytest import approx

from app.stats.trends.events import Events
from app.stats.trends.gaps import autocorrelation_of, fit_gap_models, gaps_of


def test_alternating_gaps_are_dependent():
    # Eight deviations of 1 with alternating signs.
    found = autocorrelation_of(np.array([1.0, 3.0] * 4))
    assert (found.lag_1, found.lag_2, found.limit) == approx((-7 / 8, 6 / 8, 1.96 / 8**0.5))
    assert found.dependent


def test_equal_gaps_stay_equal_and_have_no_autocorrelation():
    gaps = gaps_of(np.arange(1, 8) / 7)
    assert len(set(gaps)) == 1
    assert autocorrelation_of(gaps) is None


def test_the_open_gap_at_the_end_counts_as_exposure():
    events = Events.of_times([10, 15, 40, 70], end=100)
    fits = fit_gap_models(events, events.shares(seed=1), confidence=0.95)
    assert fits["exponential"].parameters["rate"].value == approx(4 / 100)
