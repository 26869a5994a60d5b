import numpy as np
import pytest
from scipy import stats

from app.stats import results
from app.stats.bootstrap.constant_rate import chi_square_p_value, likelihood_ratio, p_value, verdict_from
from app.stats.bootstrap.hypothesis_tests import affordable_replicates, false_discovery_adjusted


def test_p_counts_the_data_itself_ties_and_replicates_that_could_not_be_fitted():
    simulated = np.array([0.1, 1.0, 2.0, 2.9999999, 3.5, np.nan, 0.2, 0.3, 0.4])
    assert p_value(3.0, simulated, margin=1e-5) == (1 + 3) / (1 + 9)


def test_the_ratio_is_twice_the_gain_and_infinite_for_a_shape_that_ran_off():
    ratios = likelihood_ratio(np.array([-10.0, -12.0000001, -5.0]), -12.0, np.array([2.0, 1.0, 1e9]))
    assert ratios.tolist() == [4.0, 0.0, np.inf]


def test_the_large_sample_p_is_that_of_the_tables():
    assert chi_square_p_value(3.841) == pytest.approx(0.05, abs=1e-4)


@pytest.mark.parametrize(
    ("p", "failures", "shape", "verdict"),
    [
        (0.05, 2, 3.0, "increasing"),
        (0.01, 20, 0.5, "decreasing"),
        (0.01, 1, 3.0, "insufficient_data"),
        (0.5, 3, 1.0, "insufficient_data"),
        (0.051, 4, 3.0, "consistent_with_constant"),
        (None, 50, 3.0, "insufficient_data"),
    ],
)
def test_the_verdict_follows_from_p_the_failures_and_the_shape(p, failures, shape, verdict):
    test = results.TestResult(method="simulated", statistic=1.0, p_value=p)
    assert verdict_from(test, failures, shape, significance=0.05) == verdict


def test_adjusted_p_values_are_those_of_scipy():
    p_values = np.random.default_rng(1).random(30) ** 3
    assert false_discovery_adjusted(list(p_values)) == pytest.approx(stats.false_discovery_control(p_values))


def test_large_data_gets_fewer_replicates_and_too_many_are_refused():
    assert [affordable_replicates(None, failures) for failures in (20, 4000, 50_000, 200_000)] == [1000, 500, 199, 0]
    with pytest.raises(results.AnalysisError, match="at most 400"):
        affordable_replicates(1000, 50_000)
