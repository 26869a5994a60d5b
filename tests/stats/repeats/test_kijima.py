import numpy as np
from pytest import approx
from scipy import stats

from app.stats.lifetime_data import LifetimeData
from app.stats.planning.repair_quality import repair_quality
from app.stats.repeats.histories import Histories
from app.stats.repeats.kijima import fit_kijima
from tests.support.lifetime_samples import nelder_mead_maximum, repaired_objects


def test_kijima_has_the_maximum_and_the_bounds_of_an_independent_search():
    histories, _, served = repaired_objects(2, q=0.4, objects=60)
    data = histories.data

    def log_likelihood(log_scale, log_shape, q):
        life = stats.weibull_min(np.exp(log_shape), scale=np.exp(log_scale))
        start = q * served
        ends = np.where(data.failed, life.logpdf(start + data.lower), life.logsf(start + data.lower))
        return (ends - life.logsf(start)).sum() if 0 <= q <= 1 else -np.inf

    (log_scale, log_shape, q), maximum = nelder_mead_maximum(log_likelihood, [0, 0.7, 0.4])
    result = repair_quality(histories, 1.0, 0.95, 0.05)
    assert result.log_likelihood == approx(maximum, abs=1e-5)
    assert result.q.value == approx(q, rel=2e-3)
    _, at_bound = nelder_mead_maximum(lambda *weibull: log_likelihood(*weibull, result.q.lower), [log_scale, log_shape])
    assert maximum - at_bound == approx(stats.chi2.ppf(0.95, 1) / 2, abs=1e-3)
    assert result.forecasts.as_new.value < result.forecasts.fitted.value


def test_first_lifetimes_say_nothing_about_repairs():
    data = LifetimeData.from_rows((age, age, 0, 1) for age in (1, 2, 3, 5))
    assert fit_kijima(Histories.of_rows(data, "ABCD"), 0.95) == "No component was watched after a repair."
