import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from app.stats.estimation.likelihood_terms import Terms, natural_unit
from app.stats.estimation.models import EXPONENTIAL, MODELS
from app.stats.lifetime_data import LifetimeData

RATE = 0.1


@pytest.mark.parametrize("unit", [1.0, 50.0])
@pytest.mark.parametrize(
    ("row", "expected"),
    [
        pytest.param((8, None, 0, 3), 3 * -0.8, id="survivors"),
        pytest.param((8, None, 5, 1), -0.3, id="late entry"),
        pytest.param((8, 8, 0, 1), math.log(RATE) - 0.8, id="exact"),
        pytest.param((2, 8, 1, 1), math.log(math.exp(-0.2) - math.exp(-0.8)) + 0.1, id="interval"),
        pytest.param((0, 8, 0, 1), math.log(1 - math.exp(-0.8)), id="interval from new"),
        pytest.param((8, 8 + 2**-30, 0, 1), math.log(RATE * 2**-30) - 0.8, id="narrow interval"),
    ],
)
def test_what_each_kind_of_row_adds_at_a_constant_rate(row, expected, unit):
    terms = Terms.of(LifetimeData.from_rows([row]), unit)
    level = np.array([-math.log(RATE * unit)])
    assert EXPONENTIAL.log_likelihood(terms, level, np.ones(1)) == approx([expected])


def test_a_batch_in_which_every_unit_failed_before_its_first_inspection():
    batch = LifetimeData(np.zeros(2), np.array([1.0, 2.0]), np.zeros(2), np.ones(2), replicate=np.arange(2), size=2)
    values = MODELS["lognormal"].log_likelihood(Terms.of(batch, 1.0), np.zeros(2), np.ones(2))
    assert values == approx(stats.lognorm.logcdf([1, 2], 1))


def test_the_natural_unit_is_the_geometric_mean_of_the_failures():
    assert natural_unit(LifetimeData.from_rows([(1, 1, 0, 2), (6, 10, 0, 1), (99, None, 0, 5)])) == approx(2)
    assert natural_unit(LifetimeData.from_rows([(99, None, 0, 5)])) == 99
