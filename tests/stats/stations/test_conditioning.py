import numpy as np
import pytest
from pytest import approx
from scipy import stats

from app.stats.results import AnalysisError
from app.stats.stations.conditioning import Conditioned
from app.stats.stations.network import Network
from tests.support.stations import normal_nodes, question

SCORES = np.array([-1.5, 0.0, 1.5])


def conditioned(nodes, **evidence):
    asked = question(nodes, **evidence)
    return Conditioned(Network(asked.nodes), asked.evidence, seed=1)


def test_given_a_value_the_other_node_is_the_conditional_normal():
    rho = 2 * np.sin(np.pi * 0.6 / 6)
    distribution = conditioned(normal_nodes([(0, 1, 0.6)], 2), n0={"value": 2}).distribution("n1")
    assert distribution.at(SCORES) == approx(2 * rho + np.sqrt(1 - rho**2) * SCORES)


def test_two_bands_agree_with_rejection_sampling():
    nodes = normal_nodes([(0, 1, 0.6), (1, 2, -0.7)], 3)
    given = conditioned(nodes, n0={"percentiles": [60, 100]}, n2={"percentiles": [10, 50]})
    draws = np.random.default_rng(0).multivariate_normal(np.zeros(3), given.network.correlations, 500_000)
    shares = stats.norm.cdf(draws)
    fits_evidence = (shares[:, 0] > 0.6) & (shares[:, 2] > 0.1) & (shares[:, 2] < 0.5)
    assert given.band_probability == approx(fits_evidence.mean(), rel=0.01)
    for node in range(3):
        expected = np.quantile(draws[fits_evidence, node], stats.norm.cdf(SCORES))
        assert given.distribution(f"n{node}").at(SCORES) == approx(expected, abs=0.02)


def test_a_band_on_a_formula_conditions_its_inputs():
    nodes = [*normal_nodes([], 1), {"name": "twice", "formula": "2 * n0"}]
    given = conditioned(nodes, twice={"percentiles": [50, 100]})
    assert given.distribution("n0").at(SCORES) == approx(stats.halfnorm.ppf(stats.norm.cdf(SCORES)), abs=0.01)


def test_contradictory_evidence_is_refused():
    with pytest.raises(AnalysisError, match="contradicts itself"):
        conditioned(normal_nodes([(0, 1, 0.999)], 2), n0={"percentiles": [99, 100]}, n1={"percentiles": [0, 1]})
