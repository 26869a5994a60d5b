"""The simulation must apply the edge correction just as the real lifetimes do."""

import numpy as np
from pytest import approx

from app.stats.bootstrap.exposure_simulator import ExposureSimulator
from app.stats.estimation.fitting import fit
from app.stats.estimation.models import EXPONENTIAL
from benchmarks.logbooks import Logbook, Writer
from tests.support.small_logs import lifetimes_of


def test_replicates_are_watched_between_tests_like_the_records():
    book = Logbook(2000, years=3, failures=200, first_test=0.1)
    lifetimes = lifetimes_of(Writer(book, np.random.default_rng(1)).write())
    constant_rate = fit(EXPONENTIAL, lifetimes.data).distribution
    batch = ExposureSimulator(lifetimes).draw(constant_rate, 200, np.random.default_rng(2))
    for measure in (lambda data: data.failed, lambda data: data.ages() - data.entry, lambda data: data.entry == 0):
        own, simulated = ((data.count * measure(data)).sum() / data.size for data in (lifetimes.data, batch))
        assert simulated == approx(own, rel=0.03)
