"""The methods of a model must agree with each other. A model that is added to the list is tested here too."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate

from app.stats.estimation.distribution import Distribution
from app.stats.estimation.models import ALL_MODELS
from app.stats.estimation.models.three_parameter import ThreeParameterModel

AGES = np.array([4.0, 10.0, 17.0])


@pytest.fixture(params=ALL_MODELS)
def distribution(request):
    model = ALL_MODELS[request.param]
    if isinstance(model, ThreeParameterModel):
        model = model.at(np.array(0.2))
    shape = 2.5 if model.shape_limits else model.start_shapes[0]
    return Distribution(model, level=np.array(0.4), shape=np.array(shape), unit=10.0)


def test_the_hazard_is_the_slope_of_the_cumulative_hazard(distribution):
    slope = (distribution.cumulative_hazard(AGES + 1e-5) - distribution.cumulative_hazard(AGES - 1e-5)) / 2e-5
    assert distribution.hazard(AGES) == approx(slope, rel=1e-6)


def test_age_at_inverts_the_cumulative_hazard(distribution):
    assert distribution.age_at(distribution.cumulative_hazard(AGES)) == approx(AGES)


def test_the_mean_is_the_area_under_the_survival_curve(distribution):
    some_never_fail = distribution.survival(np.array(1e9)) > 1e-6
    if some_never_fail:
        assert distribution.mean() == np.inf
    else:
        area, _ = integrate.quad(lambda age: np.nan_to_num(distribution.survival(np.array(age))), 0, np.inf)
        assert distribution.mean() == approx(area, rel=1e-6)


def test_the_transformations_of_the_parameters_have_their_inverses(distribution):
    model = distribution.model
    location = model.location(distribution.level, distribution.shape)
    assert model.level_at(location, distribution.shape) == approx(distribution.level)
    assert model.unstretch(model.stretch(distribution.shape)) == approx(distribution.shape)
