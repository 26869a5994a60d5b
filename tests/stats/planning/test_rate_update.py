from pytest import approx
from scipy import stats

from app.stats.planning.rate_update import update_rate


def test_the_posterior_adds_the_records_to_the_prior_that_was_asked_for():
    update = update_rate(failures=3, exposure=1e6, asked=1e-6, stated=9e-6, shape=2, confidence=0.9)
    posterior = stats.gamma(2 + 3, scale=1 / (2e6 + 1e6))
    assert update.prior.source == "request"
    assert update.posterior.value == approx(posterior.mean())
    assert (update.posterior.lower, update.posterior.upper) == approx(posterior.interval(0.9))
    assert update.prior_predictive_p_value == approx(2 * stats.nbinom(2, 2 / 3).sf(2))
    assert update.warnings == []


def test_records_far_from_the_prior_get_a_warning():
    update = update_rate(failures=30, exposure=1e6, asked=None, stated=1e-6, shape=2, confidence=0.9)
    assert update.prior.source == "population"
    assert [warning.code for warning in update.warnings] == ["prior_conflict"]


def test_without_a_rate_the_prior_is_jeffreys():
    update = update_rate(failures=0, exposure=1e6, asked=None, stated=None, shape=2, confidence=0.9)
    assert update.posterior.value == approx(0.5 / 1e6)
    assert update.prior_predictive_p_value is None
