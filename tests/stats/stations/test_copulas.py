import numpy as np
import pytest
from pytest import approx
from scipy import stats

from app.stats.stations.copulas import check_pair, clayton_copula, gaussian_copula, gumbel_copula


@pytest.mark.parametrize(("u", "v"), [(0.2, 0.7), (0.5, 0.5), (0.9, 0.8), (0.5, 0.1)])
def test_the_gaussian_copula_is_the_bivariate_normal_distribution(u, v):
    expected = stats.multivariate_normal(cov=[[1, 0.6], [0.6, 1]]).cdf(stats.norm.ppf([u, v]))
    assert gaussian_copula(np.array(u), np.array(v), 0.6) == approx(expected, abs=1e-5)


def test_gumbel_and_clayton_by_hand():
    """A tau of 1/2 gives both a parameter of 2."""
    half = np.array(0.5)
    assert gumbel_copula(half, half, 0.5) == approx(0.5 ** np.sqrt(2))
    assert clayton_copula(half, half, 0.5) == approx(1 / np.sqrt(7))


@pytest.mark.parametrize("sign", [1, -1])
def test_joint_lows_are_clayton_also_with_the_second_column_mirrored(sign):
    random = np.random.default_rng(0)
    # Marshall and Olkin's draw from a Clayton copula with parameter 2.
    first, second = (1 + random.exponential(size=(2, 1000)) / random.gamma(0.5, size=1000)) ** -0.5
    ranks = stats.rankdata([first, sign * second], axis=1)
    pair = check_pair(("a", "b"), ranks, np.corrcoef(ranks)[0, 1])
    assert pair.best == "clayton"
    lows, highs = ("low_low", "high_high") if sign > 0 else ("low_high", "high_low")
    assert abs(pair.quadrants[lows]) > abs(pair.quadrants[highs]) + 0.3
