"""The lettered examples are Roscoe's (2017), as recomputed from her inputs."""

import pytest
from pytest import approx
from scipy import stats

from app.stats.levees.sections import Influence, Stretch, Survival, length_effect, survival_update
from app.stats.results import AnalysisError

STRENGTH_SHARES = (0.9, 0.7, 0.5, 0.3, 0.1)
# By return period and beta: the prior over the posterior, for each of those shares.
SURVIVAL_RATIOS = {
    (400, 2): [362.5, 90.3, 41.4, 22.5, 12.7],
    (400, 3): [129.5, 22.3, 8.23, 3.73, 1.67],
    (400, 4): [49.6, 6.59, 2.35, 1.25, 1.00],
    (40, 2): [41.1, 11.9, 5.84, 3.28, 1.79],
    (40, 3): [18.3, 4.36, 2.06, 1.26, 1.00],
    (40, 4): [8.98, 2.09, 1.20, 1.01, 1.00],
}


@pytest.mark.parametrize(("period", "beta"), SURVIVAL_RATIOS)
def test_example_c_survival_of_one_section(period, beta):
    cases = [Survival(beta=beta, return_period=period, strength_share=share) for share in STRENGTH_SHARES]
    assert [survival_update(case).ratio for case in cases] == approx(SURVIVAL_RATIOS[period, beta], rel=5e-3)


def test_a_survival_that_is_next_to_impossible_is_refused():
    with pytest.raises(AnalysisError, match="contradict"):
        survival_update(Survival(beta=0, return_period=1e6, strength_share=0.1))


@pytest.mark.parametrize(
    ("beta", "load_share", "length", "expected"),
    [(3.015, 0.426, 1000, 0.0095), (3.415, 0.778, 1000, 1.50e-3), (3.415, 0.778, 6000, 4.78e-3)],
)
def test_example_d_by_outcrossing(beta, load_share, length, expected):
    variables = [Influence(alpha=(1 - load_share) ** 0.5, correlation_length=200), Influence(alpha=-(load_share**0.5))]
    assert length_effect(Stretch(beta=beta, length=length, variables=variables)).probability == approx(
        expected, rel=0.01
    )


def test_without_variation_along_the_segment_length_adds_nothing():
    result = length_effect(Stretch(beta=3, length=5000, variables=[Influence(alpha=1)]))
    assert (result.probability, result.ratio) == approx((stats.norm.sf(3), 1))
