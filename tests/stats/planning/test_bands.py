import numpy as np
from pytest import approx
from scipy import optimize, stats

from app.stats.estimation.fitting import fit
from app.stats.estimation.models import WEIBULL
from app.stats.lifetime_data import LifetimeData
from app.stats.planning.bands import bands_of
from tests.support.lifetime_samples import mixed_rows, peer_log_likelihood


def test_the_band_of_a_b_life_is_its_profile_likelihood_interval():
    rows = mixed_rows(5)
    data = LifetimeData.from_rows(rows)
    fitted = fit(WEIBULL, data)
    hazard = -np.log(0.9)
    (b10,) = bands_of(fitted, data, 0.95).rows(lambda weibull: weibull.age_at(np.array([hazard])))
    assert b10.lower < b10.value < b10.upper
    for limit in (b10.lower, b10.upper):

        def loss(shape, limit=limit):
            return -peer_log_likelihood("weibull", [limit / hazard ** (1 / shape), shape], rows)

        best = optimize.minimize_scalar(loss, bounds=(0.5, 6))
        assert 2 * (fitted.log_likelihood + best.fun) == approx(stats.chi2.ppf(0.95, 1), abs=0.02)


def test_a_fit_without_an_estimate_or_a_bound_has_no_bands():
    data = LifetimeData.from_rows([(10, None, 0, 5)])
    assert bands_of(fit(WEIBULL, data), data, 0.95) is None
