import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from app.stats.results import AnalysisError
from app.stats.stations.network import Network, midranks, rank_correlation
from tests.support.stations import normal_nodes, question


def correlations(arcs, count):
    return Network(question(normal_nodes(arcs, count)).nodes).correlations


def test_examples_e_and_f_rank_correlations():
    """These are Huijmans's (2018), as recomputed from the thesis's inputs."""
    for second_arc, end_to_end in ((0.55, 0.440), (0.40, 0.321)):
        ranks = rank_correlation(correlations([(0, 1, 0.79), (1, 2, second_arc)], 3))
        assert ranks[0, 2] == approx(end_to_end, abs=5e-4)
    ranks = rank_correlation(correlations([(0, 1, 0.7), (0, 2, 0.5), (2, 3, 0.6), (1, 3, 0.4)], 4))
    assert [ranks[0, 3], ranks[1, 2], ranks[1, 3]] == approx([0.4871, 0.3564, 0.5151], abs=5e-5)


@settings(max_examples=40)
@given(st.lists(st.floats(-0.9, 0.9), min_size=15, max_size=15), st.permutations(range(6)))
def test_the_matrix_is_always_positive_definite(ranks, order):
    pairs = [(order[parent], order[child]) for child in range(6) for parent in range(child)]
    arcs = [(*pair, rank) for pair, rank in zip(pairs, ranks, strict=True)]
    assert np.linalg.eigvalsh(correlations(arcs, 6)).min() > 0


def test_midranks_are_those_of_scipy():
    table = np.random.default_rng(0).integers(0, 6, (3, 20))
    assert midranks(table) == approx(stats.rankdata(table, axis=1))


@pytest.mark.parametrize(
    ("nodes", "cause"),
    [
        (normal_nodes([(0, 1, 0.5), (1, 0, 0.5)], 2), "cycle"),
        (normal_nodes([(7, 1, 0.5)], 2), "unknown parent 'n7'"),
        (normal_nodes([(0, 1, 0.5), (0, 1, 0.4)], 2), "a parent twice"),
        (normal_nodes([(0, 1, 1 - 1e-12)], 2), "no room"),
        (normal_nodes([], 1) * 2, "same name"),
        ([{"name": "a"}], "either a `marginal` or a `formula`"),
    ],
)
def test_a_faulty_network_is_refused(nodes, cause):
    with pytest.raises(AnalysisError, match=cause):
        Network(question(nodes).nodes)


@pytest.mark.parametrize(
    ("evidence", "cause"),
    [
        ({"n9": {"value": 0}}, "unknown node"),
        ({"n0": {}}, "either a `value` or `percentiles`"),
        ({"n0": {"value": 9}}, "outside"),
        ({"n0": {"percentiles": [95, 5]}}, "a lower and a higher"),
        ({"twice": {"value": 0}}, "is a formula"),
    ],
)
def test_faulty_evidence_is_refused(evidence, cause):
    asked = question([*normal_nodes([], 1), {"name": "twice", "formula": "2 * n0"}], **evidence)
    with pytest.raises(AnalysisError, match=cause):
        Network(asked.nodes).check_evidence(asked.evidence)
