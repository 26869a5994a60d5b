import numpy as np
import pytest
from pytest import approx
from scipy import stats

from app.stats.probability.mixtures import Mixture, fitted_mixture


def test_the_importance_weight_is_the_ratio_of_the_densities():
    narrow = Mixture.around(np.array([[2.0], [-1.0]]), spread=0.7)
    wide = Mixture.around(np.zeros((2, 1)), spread=2.0)
    points = np.random.default_rng(0).standard_normal((2, 20))
    density = 0.75 * stats.multivariate_normal([2, -1], 0.49).pdf(points.T)
    density += 0.25 * stats.multivariate_normal([0, 0], 4).pdf(points.T)
    expected = stats.norm.pdf(points).prod(axis=0) / density
    assert Mixture.combine((narrow, 3), (wide, 1)).importance(points) == approx(expected)


@pytest.mark.parametrize("dimensions", [2, 30])
def test_a_rare_failure_is_found_without_a_design_point(dimensions):
    random = np.random.default_rng(0)
    mixture = fitted_mixture(lambda scores: 5 - scores[0], np.zeros((dimensions, 0)), random)
    points = mixture.draw(random, 2**15)
    assert np.mean(mixture.importance(points) * (points[0] > 5)) == approx(stats.norm.sf(5), rel=0.1)
