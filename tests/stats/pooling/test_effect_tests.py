import numpy as np
from pytest import approx
from scipy import stats

from app.stats.lifetime_data import LifetimeData
from app.stats.pooling.effect_tests import likelihood_ratio_test
from app.stats.pooling.hazards import ProportionalHazards


def compare_two_groups(first_failures, second_failures):
    """Each group has 1,000 components that are watched for the same time."""
    data = LifetimeData(
        lower=np.ones(4),
        upper=np.array([1, np.inf, 1, np.inf]),
        entry=np.zeros(4),
        count=np.array([first_failures, 1000.0 - first_failures, second_failures, 1000.0 - second_failures]),
    )
    design = np.column_stack([np.ones(4), [0, 0, 1, 1]])
    return likelihood_ratio_test(ProportionalHazards(data, design, fits_shape=False), [1], seed=1)


def test_with_few_failures_it_is_the_exact_binomial_test():
    test = compare_two_groups(1, 6)
    assert test.method == "simulated"
    assert test.p_value == approx(stats.binomtest(1, 7).pvalue, abs=0.02)


def test_with_many_failures_it_is_the_g_test():
    test = compare_two_groups(40, 60)
    expected = stats.power_divergence([40, 60], lambda_="log-likelihood")
    assert test.method == "chi_square"
    assert (test.statistic, test.p_value) == approx((expected.statistic, expected.pvalue))
