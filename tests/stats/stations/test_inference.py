import numpy as np
from pytest import approx
from scipy import stats

from app.stats.probability import distribution_families
from app.stats.stations.inference import mean_and_sd
from tests.support.stations import inferred, normal_nodes

WITH_SUM = [*normal_nodes([(0, 1, 0.6)], 2), {"name": "both", "formula": "n0 + n1"}]
RHO = 2 * np.sin(np.pi / 10)


def test_rare_evidence_and_formulas():
    result = inferred(WITH_SUM, n0={"percentiles": [99.99, 100]})
    tail = stats.truncnorm(stats.norm.isf(1e-4), np.inf).mean()
    assert [node.mean for node in result.nodes.values()] == approx([tail, RHO * tail, (1 + RHO) * tail], rel=2e-3)
    assert result.evidence_probability == approx(1e-4)
    assert result.explanation.startswith("The evidence moves both most")


def test_a_formula_has_arcs_and_sampled_rank_correlations():
    result = inferred(WITH_SUM)
    with_sum = 6 / np.pi * np.arcsin(np.sqrt((1 + RHO) / 2) / 2)
    assert result.rank_correlations[0] == approx([1, 0.6, with_sum], abs=2e-3)
    arcs = {(arc.parent, arc.child, arc.rank_correlation) for arc in result.arcs}
    assert arcs == {("n0", "n1", 0.6), ("n0", "both", None), ("n1", "both", None)}


def test_a_moment_that_a_heavy_tail_lacks_is_none():
    lognormal = stats.lognorm(0.5, scale=np.e)
    assert mean_and_sd(distribution_families.Lognormal(1, 0.5)) == approx((lognormal.mean(), lognormal.std()))
    # A GEV has a variance below a shape of 1/2, and a mean below 1.
    assert mean_and_sd(distribution_families.ExtremeValue(0, 1, 0.6)) == (
        approx(stats.genextreme(-0.6).mean(), rel=1e-4),
        None,
    )
    assert mean_and_sd(distribution_families.ExtremeValue(0, 1, 1.2)) == (None, None)
