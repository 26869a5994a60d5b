import numpy as np
import pytest
from pytest import approx

from app.stats.pooling.regression import regress
from app.stats.results import AnalysisError
from tests.support.survreg import columns_of, lifetimes, survreg_fit


@pytest.mark.parametrize(
    ("case", "name", "covariates", "model"),
    [
        ("capacitors", "capacitors", ["temperature", "voltage"], "weibull"),
        ("capacitors-exponential", "capacitors", ["temperature", "voltage"], "exponential"),
        ("motors", "motors", ["temp"], "weibull"),
    ],
)
def test_the_regression_is_that_of_survreg(case, name, covariates, model):
    columns = columns_of(name)
    data = lifetimes(columns["time"], columns["status"])
    result = regress(data, {covariate: columns[covariate] for covariate in covariates}, model)
    expected = survreg_fit(case)
    assert result.log_likelihood == approx(expected.log_likelihood, abs=1e-5)
    assert result.test.statistic == approx(expected.likelihood_ratio, abs=1e-4)
    assert result.shape.value == approx(expected.shape, rel=1e-4)
    assert result.scale == approx(expected.scale, rel=1e-3)
    assert [effect.hazard_ratio.value for effect in result.effects] == approx(expected.hazard_ratios, rel=1e-4)


def test_a_covariate_that_follows_from_another_is_refused():
    x = np.arange(1.0, 5.0)
    with pytest.raises(AnalysisError, match="'double' follows from"):
        regress(lifetimes(x, True), {"x": x, "double": 2 * x})


def test_without_failures_there_is_no_estimate():
    x = np.arange(1.0, 5.0)
    assert regress(lifetimes(x, False), {"x": x}).status == "not_estimable"
