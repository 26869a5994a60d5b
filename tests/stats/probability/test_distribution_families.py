import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from app.stats.probability import distribution_families as families

SCORES = np.array([-5.0, -1.0, 0.0, 0.5, 3.0, 5.0])


@pytest.mark.parametrize(
    ("distribution", "peer"),
    [
        (families.Normal(2, 3), stats.norm(2, 3)),
        (families.Lognormal(0.5, 0.3), stats.lognorm(0.3, scale=math.exp(0.5))),
        (families.ExtremeValue(2, 0.3), stats.gumbel_r(2, 0.3)),
        (families.ExtremeValue(2, 0.3, 0.1), stats.genextreme(-0.1, 2, 0.3)),
        (families.ExtremeValue(2, 0.3, -0.2), stats.genextreme(0.2, 2, 0.3)),
        (families.Weibull(2, 1.5), stats.weibull_min(1.5, scale=2)),
        (families.Uniform(1, 3), stats.uniform(1, 2)),
        (families.Table(np.array([1.0, 2.0]), np.array([2.0, 4.0])), stats.expon(scale=0.5)),
        (families.Banded(families.Normal(0, 1), -0.5, 2), stats.truncnorm(-0.5, 2)),
        (families.Rescored(families.Normal(0, 1), np.array([1.0, 3.0]), np.array([0.0, 1.0])), stats.norm(1, 2)),
    ],
)
def test_values_scores_and_mean_match_scipy(distribution, peer):
    values = peer.isf(stats.norm.sf(SCORES))
    assert distribution.at(SCORES) == approx(values, rel=1e-6)
    assert distribution.score(values) == approx(SCORES, abs=1e-6)
    assert distribution.exceedance(values) == approx(stats.norm.sf(SCORES), rel=1e-6)
    nodes, weights = distribution.weighted_values()
    assert nodes @ weights == approx(peer.mean(), rel=1e-6)


def test_the_far_upper_tail_keeps_its_digits():
    far = np.array(20.0)
    assert families.ExtremeValue(0, 1).at(far) == approx(-stats.norm.logsf(20))
    assert families.Weibull(1, 1).at(far) == approx(-stats.norm.logsf(20))
    assert families.normal_mass(20, 21) == approx(stats.norm.sf(20) - stats.norm.sf(21), rel=1e-12, abs=0)
    assert families.truncated_normal_at(far, np.array(21.0), np.array(0.0)) == approx(stats.truncnorm(20, 21).median())


def test_empirical_values_are_equally_likely():
    empirical = families.Empirical(np.array([1.0, 2.0, 2.0, 5.0]))
    assert empirical.at(stats.norm.ppf([0.2, 0.3, 0.7, 0.8, 1])).tolist() == [1, 2, 2, 5, 5]
    values, weights = empirical.weighted_values()
    assert (values.tolist(), weights.tolist()) == ([1, 2, 5], [0.25, 0.5, 0.25])
    assert empirical.score_of_known(5) == approx(stats.norm.ppf(3.5 / 4))


@pytest.mark.parametrize(
    "distribution",
    [families.Constant(1), families.Uniform(0, 1), families.ExtremeValue(0, 1, -1), families.Empirical(np.arange(2))],
)
def test_an_impossible_value_has_an_infinite_score(distribution):
    assert distribution.score_of_known(2) == np.inf
