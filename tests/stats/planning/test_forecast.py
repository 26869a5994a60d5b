import numpy as np
import pytest
from pytest import approx
from scipy import stats

from app.stats.planning.filter_bank import FilterBank, Filters, Periods
from app.stats.planning.forecast import Forecaster
from benchmarks import forecasts
from tests.support.timelines import YEAR, log_of, timeline_of


def forecast_of(records, **more):
    return Forecaster(timeline_of(records), **more).forecast(YEAR, 0.95, "the next year")


def test_the_filter_without_drift_is_jeffreys_posterior():
    constant = Filters(*np.array([[0.0], [0.0], [1.0]]), ageing=np.array([0]), prior=np.array([1.0]))
    bank = FilterBank(constant, Periods(np.array([3, 0, 7, 2]), np.array([[10.0, 20.0, 30.0, 40.0]]), years=1))
    prediction = bank.predict(np.array([25.0]), years=1)
    count, expected = prediction.count(0.95), prediction.expected(0.95)
    assert (count.lower, count.upper) == stats.nbinom(12.5, 100 / 125).interval(0.95)
    assert (expected.lower, expected.upper) == approx(stats.gamma(12.5, scale=0.25).interval(0.95))
    assert bank.fitted(0.95)[0] == approx([1.25, 2.5, 3.75, 5])


def test_a_rate_that_has_tripled_is_followed():
    dates = np.append(np.linspace(0.01, 6.99, 140), np.linspace(7.01, 9.99, 180))
    forecast = forecast_of(log_of([[date] for date in dates] + [[]] * 680))
    assert forecast.failures.lower < 60 < forecast.failures.upper and forecast.failures.value > 55
    assert forecast.rate.value * 1000 * YEAR == approx(forecast.failures.value)
    assert [test.actual for test in forecast.back_test] == [20, 20, 60, 60, 60]
    assert [test.held for test in forecast.back_test] == [True, True, False, True, True]


def test_the_forecast_is_for_the_components_that_are_there_now():
    born = np.repeat([0, 9], [100, 300])
    dates = np.linspace(0.05, 9.95, 100)
    times = [[date] for date in dates] + [[date] for date in np.linspace(9.01, 9.99, 30)] + [[]] * 270
    forecast = forecast_of(log_of(times, born=born))
    assert (forecast.in_service, forecast.failures.value) == (400, approx(40, rel=0.1))


def test_wear_out_that_was_shown_lowers_the_forecast_after_the_old_are_replaced():
    times = [[date] for date in np.linspace(0.1, 9.4, 60)] + [[]] * 40
    replaced = log_of(times, born=np.full(100, -30), replaced=[[9.5]] * 100)
    assert forecast_of(replaced, older_fail_more=True).failures.value < 0.5 * 6


def test_without_failures_there_is_still_an_upper_bound():
    forecast = forecast_of(log_of([[]] * 100))
    assert forecast.failures.lower == 0 and 1 <= forecast.failures.upper <= 2


@pytest.mark.slow
def test_on_constant_rates_it_holds_and_is_not_much_wider():
    found = forecasts.summary(list(forecasts.constant_trials(50, 200, np.random.default_rng(1))))
    assert found["held"] >= 0.92 and found["width"] <= 1.35


@pytest.mark.slow
@pytest.mark.skipif(not forecasts.LOGS.is_dir(), reason="needs the public logs in ../shared/reference/logs")
def test_on_real_logs_it_holds_and_scores_far_better_than_a_constant_rate():
    logs = [*forecasts.excavators(), *forecasts.lanl()]
    found = forecasts.summary([trial for log in logs for trial in forecasts.trials_of(log)])
    assert found["held"] >= 0.92 and found["score"] <= 0.4
