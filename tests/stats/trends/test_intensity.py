"""One window is checked by the vectors in test_trend.py. Here several are, by a direct search of the likelihood."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize

from app.stats.trends.events import Events
from app.stats.trends.intensity import intensities
from tests.support.small_logs import events_of, failing_once, log, population

FAILURE_DAYS = [12, 45, 55, 70, 82, 90, 97]
TIMES = 24.0 * np.array(FAILURE_DAYS)
END = 2400.0
# (start, end, positions)
WINDOWS = [(0.0, END, 10), (1200.0, END, 5)]


def power_law(time, level, shape):
    """Return the intensity and its integral from zero."""
    return math.exp(level) * shape * (time / END) ** (shape - 1) / END, math.exp(level) * (time / END) ** shape


def log_linear(time, level, shape):
    return np.exp(level + shape * time / END) / END, math.exp(level) * np.expm1(shape * time / END) / shape


@pytest.mark.parametrize("model", [power_law, log_linear])
def test_the_pooled_fit_maximises_the_likelihood(model):
    def expected(start, end, parameters):
        return model(end, *parameters)[1] - model(start, *parameters)[1]

    def minus_log_likelihood(parameters):
        in_all = sum(count * expected(start, end, parameters) for start, end, count in WINDOWS)
        return in_all - np.log(model(TIMES, *parameters)[0]).sum()

    # The power law's intensity at time zero is infinite for a shape below 1, and is not used.
    with np.errstate(divide="ignore"):
        best = optimize.minimize(minus_log_likelihood, [0, 1], method="Nelder-Mead", options={"xatol": 1e-8})
    records = log(*failing_once(FAILURE_DAYS), populations=[population(0, 50, 10), population(50, 100, 15)])
    fit = intensities(events_of(records), horizon=240)[model.__name__].fit
    assert fit.log_likelihood == approx(-best.fun)
    assert fit.intensity == approx(model(END, *best.x)[0], rel=1e-5)
    assert fit.forecast == approx(15 * expected(END, END + 240, best.x), rel=1e-5)


def test_failures_around_the_middle_give_a_constant_log_linear_rate():
    fit = intensities(Events.of_times([20, 40, 60, 80], end=100), horizon=10)["log_linear"].fit
    assert fit.parameters == approx({"b0": math.log(4 / 100), "b1": 0})


@pytest.mark.parametrize("times", [[10, 20, 30], [99.9997, 99.9998, 99.9999, 100]], ids=["too few", "all at the end"])
def test_without_a_fit_there_is_a_reason(times):
    for curve in intensities(Events.of_times(times, end=100), horizon=10).values():
        assert curve.fit.status == "not_estimable"
        assert curve.fit.reason
