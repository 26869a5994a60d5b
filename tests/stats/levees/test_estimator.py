import numpy as np
from pytest import approx

from app.stats.levees.estimator import weights_as_weakest


def test_the_weights_below_a_load_add_up_to_the_formula_of_a_series_system():
    random = np.random.default_rng(0)
    critical = random.standard_normal((5, 30))
    weights = random.uniform(0, 2, (5, 30))
    common_weight = random.uniform(0, 4, 30)
    as_weakest = weights_as_weakest(critical, weights, common_weight)
    for load in (-1, 0, 3):
        fails = critical < load
        assert (as_weakest * fails).sum(axis=0) == approx(common_weight * (1 - (1 - weights * fails).prod(axis=0)))
