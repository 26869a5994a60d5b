from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from app.stats.defaults import DEFAULT_SEED
from app.stats.results import AnalysisError
from app.stats.stations.inference import infer
from app.stats.stations.network_fit import DEFAULT_WEAKEST_ARC, fit_network
from tests.support.stations import codes, inferred, normal_nodes, question

ARCS = [(0, 1, 0.7), (0, 2, -0.5), (2, 3, 0.6), (1, 3, 0.4)]


def fitted(columns, arcs=None):
    return fit_network(columns, arcs, DEFAULT_WEAKEST_ARC, DEFAULT_SEED)


@pytest.mark.parametrize("given_arcs", [[(f"n{parent}", f"n{child}") for parent, child, _ in ARCS], None])
def test_a_network_fitted_to_its_own_sample_gives_its_arcs_back(given_arcs):
    nodes = normal_nodes(ARCS, 4)
    matrix = 2 * np.sin(np.pi / 6 * np.array(inferred(nodes).rank_correlations))
    rows = np.exp(np.random.default_rng(3).multivariate_normal(np.zeros(4), matrix, 5000))
    fit = fitted({f"n{index}": column for index, column in enumerate(rows.T)}, given_arcs)
    arcs = {(parent.name, node.name): parent.rank_correlation for node in fit.nodes for parent in node.parents}
    assert arcs == approx({(f"n{parent}", f"n{child}"): rank for parent, child, rank in ARCS}, abs=0.035)
    assert fit.determinant.inside
    implied = infer(replace(question(nodes), nodes=fit.nodes), DEFAULT_SEED).rank_correlations
    assert np.array(implied) == approx(stats.spearmanr(rows).statistic, abs=0.03)


def test_joint_extremes_are_noticed():
    random = np.random.default_rng(0)
    # Marshall and Olkin's draw from a Gumbel copula with parameter 2.
    rain, flow = (random.exponential(size=(2, 1500)) / stats.levy(scale=0.5).rvs(1500, random_state=random)) ** -0.5
    fit = fitted({"rain": rain, "flow": flow})
    assert fit.pairs[0].best == "gumbel"
    assert "joint_extremes_understated" in codes(fit)


def test_a_missing_arc_shows_in_the_determinant():
    a, b, noise = np.random.default_rng(0).normal(size=(3, 200))
    assert "determinant_outside" in codes(fitted({"a": a, "b": b, "c": a + noise}, [("a", "b")]))


@pytest.mark.parametrize(
    ("columns", "arcs", "cause"),
    [
        ({"a": np.arange(9.0), "b": np.arange(9.0)}, None, "at least 10 whole rows"),
        ({"a": np.arange(10.0), "b": np.ones(10)}, None, "one value only: b"),
        ({"a": np.arange(10.0), "b": np.arange(10.0)}, [("a", "c")], "names 'c'"),
        ({"a": np.arange(10.0), "b": np.arange(10.0)}, [("a", "a")], "to itself"),
    ],
)
def test_a_faulty_table_or_arc_is_refused(columns, arcs, cause):
    with pytest.raises(AnalysisError, match=cause):
        fitted(columns, arcs)
