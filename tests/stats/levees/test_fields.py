import numpy as np
import pytest
from pytest import approx

from app.stats.levees.checked_levee import Strength
from app.stats.levees.fields import FieldCache
from app.stats.probability.distribution_families import Normal
from app.stats.results import AnalysisError

POSITIONS = np.linspace(0, 500, 51)


def field_with(*measured):
    return FieldCache().field_for(Strength("R", Normal(0, 1), 150, measured), 500, POSITIONS.size, "a")


def test_the_factor_gives_the_gaussian_correlation():
    factor = field_with().factor
    assert factor @ factor.T == approx(np.exp(-((np.subtract.outer(POSITIONS, POSITIONS) / 150) ** 2)), abs=1e-6)


def test_one_measurement_acts_by_regression():
    field = field_with((200, -1.5))
    correlation = np.exp(-(((POSITIONS - 200) / 150) ** 2))
    assert field.mean == approx(-1.5 * correlation)
    assert field.spread**2 == approx(1 - correlation**2, abs=1e-6)


def test_measurements_that_a_smooth_field_cannot_pass_through_are_refused():
    with pytest.raises(AnalysisError, match="differ too much at close range"):
        field_with((200, -1), (201, 1))
