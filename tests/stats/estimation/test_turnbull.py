import numpy as np
import pytest
from pytest import approx
from scipy import optimize

from app.stats.estimation.turnbull import turnbull
from app.stats.lifetime_data import LifetimeData


def survival_at(curve, time):
    if time == np.inf:
        return 0.0
    reached = [point.value for point in curve if point.time <= time]
    return reached[-1] if reached else 1.0


def test_turnbull_with_an_interval_that_ends_on_an_exact_failure():
    data = LifetimeData.from_rows([(1, 1, 0, 1), (5, 5, 0, 3), (0, 5, 0, 4)])
    assert survival_at(turnbull(data, 0.95), 2) == approx(0.75)


@pytest.mark.parametrize("seed", range(8))
def test_turnbull_is_as_likely_as_a_direct_search(seed):
    random = np.random.default_rng(seed)
    lower = random.integers(0, 8, 25)
    upper = np.where(random.random(25) < 0.3, np.inf, lower + random.integers(1, 4, 25))
    inside = (lower[:, None] < np.arange(1, 13)) & (np.arange(1, 13) <= upper[:, None])
    search = optimize.minimize(
        lambda mass: -np.log(inside @ mass).sum(),
        np.full(12, 1 / 12),
        bounds=[(1e-12, 1)] * 12,
        constraints=optimize.LinearConstraint(np.ones(12), 1, 1),
        tol=1e-12,
    )
    intervals = list(zip(lower, upper, strict=True))
    data = LifetimeData.from_rows((start, end if end < np.inf else None, 0, 1) for start, end in intervals)
    curve = turnbull(data, 0.95)
    masses = [survival_at(curve, start) - survival_at(curve, end) for start, end in intervals]
    assert np.log(masses).sum() == approx(-search.fun, abs=1e-5)
