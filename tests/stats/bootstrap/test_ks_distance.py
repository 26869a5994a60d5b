import numpy as np
from pytest import approx

from app.stats.bootstrap.kolmogorov_smirnov import ks_distance
from app.stats.estimation.distribution import Distribution
from app.stats.estimation.models import EXPONENTIAL
from app.stats.lifetime_data import LifetimeData


def test_the_ks_distance_is_the_widest_gap_on_a_fine_grid():
    data = LifetimeData.from_rows([(1, 1, 0, 2), (2, 6, 0, 1), (5, None, 0, 3), (9, 9, 0, 1), (10, None, 0, 3)])
    rate = 0.04
    grid = np.linspace(0, 10, 1_000_001)
    hazard = 2 / 10 * (grid >= 1) + 1 / 8 * (grid >= 4) + 1 / 4 * (grid >= 9)
    model = Distribution(EXPONENTIAL, np.array(-np.log(rate)), np.array(1.0), 1.0)
    assert ks_distance(data, model, "mid")[0] == approx(np.abs(np.exp(-hazard) - np.exp(-rate * grid)).max(), abs=1e-5)
