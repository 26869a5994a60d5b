import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from app.stats.stations.quantile_fit import fit_quantiles

PROBABILITIES = np.array([0.05, 0.25, 0.5, 0.9])


@pytest.mark.parametrize(("is_weibull", "family_of_log"), [(True, stats.gumbel_l), (False, stats.norm)])
def test_each_row_has_the_least_squares_fit_of_scipy(is_weibull, family_of_log):
    quantiles = np.array([[1.0, 2.5, 3.0, 8.0], [900.0, 950.0, 1000.0, 1020.0]])
    fits = fit_quantiles(quantiles, PROBABILITIES, is_weibull)
    for row, logs in enumerate(np.log(quantiles)):
        expected, _ = optimize.curve_fit(
            lambda x, location, scale: family_of_log.cdf(x, location, scale),
            logs,
            PROBABILITIES,
            p0=(logs.mean(), logs.std()),
            xtol=1e-14,
            ftol=1e-14,
        )
        assert (fits.locations[row], fits.scales[row]) == approx(expected, rel=1e-4)
        assert fits.residuals[row] == approx(((family_of_log.cdf(logs, *expected) - PROBABILITIES) ** 2).sum())
