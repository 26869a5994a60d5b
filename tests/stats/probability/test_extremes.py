import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from app.stats.probability.extremes import fit_extremes
from app.stats.results import AnalysisError
from tests.support.requests import gumbel

MAXIMA = stats.genextreme(-0.1, 2.3, 0.2).rvs(60, random_state=1)


@pytest.fixture(scope="module")
def fits():
    return fit_extremes(MAXIMA, [100], 0.95)


def test_the_fits_match_scipy(fits):
    location, scale = stats.gumbel_r.fit(MAXIMA)
    assert fits["gumbel"].load == gumbel(approx(location, rel=1e-5), approx(scale, rel=1e-5))
    (century,) = fits["gumbel"].return_levels
    assert century.value == approx(stats.gumbel_r.isf(0.01, location, scale))
    assert century.lower < century.value < century.upper
    shape, location, scale = stats.genextreme.fit(MAXIMA)
    fitted = [fits["gev"].load[name] for name in ("shape", "location", "scale")]
    assert fitted == approx([-shape, location, scale], rel=2e-3)


def test_the_limits_of_a_return_level_lie_where_its_profile_likelihood_reaches_the_cutoff(fits):
    def profile(level):
        def cost(scale):
            return -stats.gumbel_r.logpdf(MAXIMA, level - scale * stats.gumbel_r.isf(0.01), scale).sum()

        return -optimize.minimize_scalar(cost, bounds=(0.05, 1)).fun

    (century,) = fits["gumbel"].return_levels
    expected = fits["gumbel"].log_likelihood - stats.chi2(1).ppf(0.95) / 2
    assert [profile(century.lower), profile(century.upper)] == approx([expected, expected], abs=1e-3)


def test_too_few_or_equal_maxima():
    assert fit_extremes(MAXIMA[:9], [100], 0.95)["gev"].status == "not_estimable"
    with pytest.raises(AnalysisError, match="there are 2"):
        fit_extremes(MAXIMA[:2], [100], 0.95)
    with pytest.raises(AnalysisError, match="all the same"):
        fit_extremes(np.ones(5), [100], 0.95)
