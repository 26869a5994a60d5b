import math

from pytest import approx

from app.stats.estimation.models import WEIBULL
from app.stats.estimation.starting_values import constant_rate_start, level_at_shape
from app.stats.lifetime_data import LifetimeData

DATA = LifetimeData.from_rows([(10, 10, 0, 2), (30, None, 20, 1)])


def test_the_constant_rate_is_failures_over_exposure():
    assert constant_rate_start(WEIBULL, DATA, unit=10).ravel() == approx([-math.log(2 / 3), 1])


def test_the_level_at_a_given_shape():
    assert level_at_shape(DATA, unit=10, shape=2) == approx([math.log((2 * 1 + 9 - 4) / 2)])
