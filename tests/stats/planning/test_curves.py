"""At a constant rate every figure has a formula. Here the rate is 2 failures in 80 units of time."""

import math

from pytest import approx

from app.stats.estimation.fitting import fit
from app.stats.estimation.models import EXPONENTIAL
from app.stats.lifetime_data import LifetimeData
from app.stats.planning.curves import all_curves

DATA = LifetimeData.from_rows([(10, 10, 0, 1), (20, None, 0, 2), (30, 30, 0, 1)])
MEAN = 40


def curves():
    return all_curves([fit(EXPONENTIAL, DATA)], DATA, {20.0: 2}, horizon=8, confidence=0.95, unit="days", age=15.0)


def test_life_figures_and_the_forecast():
    model = curves().models["exponential"]
    assert model.mean_life.value == approx(MEAN)
    assert [life.value for life in model.b_lives] == approx(
        [-MEAN * math.log(1 - percent / 100) for percent in (0.1, 1, 5, 10, 50)]
    )
    assert [point.value for point in model.survival] == approx([math.exp(-p.time / MEAN) for p in model.survival])
    assert model.expected_failures.value == approx(2 * 8 / MEAN)


def test_the_age_of_a_unit_changes_nothing():
    given_age = curves().models["exponential"].given_age
    assert given_age.mean_remaining_life.value == approx(MEAN)
    assert given_age.median_remaining_life.value == approx(MEAN * math.log(2))
    assert given_age.survival_of_horizon.value == approx(math.exp(-8 / MEAN))


def test_only_figures_beyond_the_data_are_marked():
    result = curves()
    model = result.models["exponential"]
    assert model.mean_life.extrapolated
    assert model.given_age.median_remaining_life.extrapolated
    assert not model.expected_failures.extrapolated
    (warning,) = result.warnings
    assert warning.message.endswith("end at 30 days.")
