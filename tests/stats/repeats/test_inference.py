import numpy as np
import pytest
from pytest import approx
from scipy import stats

from app.stats.estimation.fitting import fit
from app.stats.estimation.models import WEIBULL
from app.stats.lifetime_data import LifetimeData
from app.stats.planning.repair_quality import repair_quality
from app.stats.pooling.pooled import PoolSettings, pool
from app.stats.pooling.regression import regress
from app.stats.repeats.frailty import heterogeneity
from app.stats.repeats.inference import likelihood_ratio_test, scale_and_shape
from app.stats.results import Estimate
from tests.support.lifetime_samples import repaired_objects


def test_on_the_boundary_the_p_value_is_halved_unless_the_ratio_is_zero():
    assert likelihood_ratio_test(-10, -12).p_value == approx(stats.chi2.sf(4, 1))
    assert likelihood_ratio_test(-10, -12, on_boundary=True).p_value == approx(stats.chi2.sf(4, 1) / 2)
    assert likelihood_ratio_test(-10, -10, on_boundary=True).p_value == 1


def test_limits_that_were_not_reached_are_none():
    limits = np.array([[-np.inf, 0.0], [0.0, np.inf], [0.0, 1.0]])
    assert scale_and_shape(np.zeros(3), limits, unit=10) == (Estimate(10, None, 10), Estimate(1, 1, None))


@pytest.mark.parametrize("seed", range(3))
def test_repeats_pools_and_regressions_nest_and_ignore_the_unit(seed):
    def shapes_with_limits(unit):
        histories, numbers, _ = repaired_objects(seed, q=0.3, cv=0.5, unit=unit)
        data = histories.data
        halves = numbers % 2
        sets = [
            LifetimeData(data.lower[part], data.upper[part], data.entry[part], data.count[part])
            for part in (halves == 0, halves == 1)
        ]
        regression = regress(data, {"half": halves})
        pooled = pool(sets, [None, None], PoolSettings()).result
        results = (
            heterogeneity(histories, 0.95, 0.05),
            repair_quality(histories, unit, 0.95, 0.05),
            regression,
            pooled,
        )
        assert min(result.log_likelihood for result in results) >= fit(WEIBULL, data).log_likelihood - 1e-6
        assert regression.log_likelihood == approx(pooled.log_likelihood)
        return [value for result in results for value in (result.shape.value, result.shape.lower, result.shape.upper)]

    assert shapes_with_limits(1.0) == approx(shapes_with_limits(3.6e7), rel=1e-3)
