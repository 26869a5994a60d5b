import numpy as np
import pytest
from pytest import approx
from scipy import optimize

from app.stats.bootstrap.kolmogorov_smirnov import ks_distance
from app.stats.estimation.fitting import Distribution
from app.stats.estimation.models import EXPONENTIAL, WEIBULL
from app.stats.estimation.nonparametric import kaplan_meier, nelson_aalen
from app.stats.estimation.turnbull import turnbull
from app.stats.lifetime_data import LifetimeData
from app.stats.planning.expected_failures import expected_failures
from tests.support.client import DATA

# The lifetimes of tests/data/nonparametric.R.
ENTRY = [0, 0, 0, 2, 2, 3, 5, 5, 0, 1, 6, 0, 4, 0]
AGE = [3, 3, 5, 5, 5, 8, 9, 12, 12, 7, 14, 2, 8, 15]
FAILED = [1, 1, 1, 0, 1, 1, 1, 0, 1, 0, 1, 0, 1, 0]
LIFETIMES = LifetimeData.from_rows(
    (age, age if failed else None, entry, 1) for entry, age, failed in zip(ENTRY, AGE, FAILED, strict=True)
)
FROM_R = np.loadtxt(DATA / "nonparametric.csv", delimiter=",", skiprows=1)


def table(points):
    return np.array([(one.time, one.value, one.lower, one.upper) for one in points], dtype=float)


def value_at(points, time):
    return [1.0, *(one.value for one in points if one.time <= time)][-1]


def test_kaplan_meier_and_nelson_aalen_match_r_with_ties_and_delayed_entry():
    assert table(kaplan_meier(LIFETIMES, 0.95)) == approx(FROM_R[:, :4])
    hazard, error = FROM_R[:, 4:].T
    factor = np.exp(1.959964 * error / hazard)
    assert table(nelson_aalen(LIFETIMES, 0.95))[:, 1:] == approx(np.c_[hazard, hazard / factor, hazard * factor])


def test_without_intervals_turnbull_is_kaplan_meier():
    assert table(turnbull(LIFETIMES, 0.95)) == approx(FROM_R[:, :4], rel=1e-4)


def test_turnbull_with_an_interval_that_ends_on_an_exact_failure():
    data = LifetimeData.from_rows([(1, 1, 0, 1), (5, 5, 0, 3), (0, 5, 0, 4)])
    assert value_at(turnbull(data, 0.95), 2) == approx(0.75)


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
    curve = turnbull(
        LifetimeData.from_rows((a, b if b < np.inf else None, 0, 1) for a, b in zip(lower, upper, strict=True)), 0.95
    )
    masses = [value_at(curve, a) - (value_at(curve, b) if b < np.inf else 0) for a, b in zip(lower, upper, strict=True)]
    assert np.log(masses).sum() == approx(-search.fun, abs=1e-5)


def test_the_ks_distance_is_the_widest_gap_on_a_fine_grid():
    data, rate = (
        LifetimeData.from_rows([(1, 1, 0, 2), (2, 6, 0, 1), (5, None, 0, 3), (9, 9, 0, 1), (10, None, 0, 3)]),
        0.04,
    )
    grid = np.linspace(0, 10, 1_000_001)
    hazard = 2 / 10 * (grid >= 1) + 1 / 8 * (grid >= 4) + 1 / 4 * (grid >= 9)
    model = Distribution(EXPONENTIAL, np.array(-np.log(rate)), np.array(1.0), 1.0)
    assert ks_distance(data, model, "mid")[0] == approx(np.abs(np.exp(-hazard) - np.exp(-rate * grid)).max(), abs=1e-5)


@pytest.mark.parametrize("shape", [0.6, 3.0])
def test_expected_failures_match_simulated_renewals(shape):
    random, age, horizon = np.random.default_rng(1), 0.7, 2.0
    first = (age**shape + random.exponential(size=200_000)) ** (1 / shape) - age
    times = np.cumsum(np.c_[first, random.weibull(shape, (first.size, 25))], axis=1)
    life = Distribution(WEIBULL, np.array(0.0), np.array(shape), 1.0)
    assert expected_failures(life, {age: 10}, horizon)[0] == approx(10 * (times < horizon).sum(axis=1).mean(), rel=0.01)
