"""The step curves against R's `survival` package."""

import numpy as np
from pytest import approx

from app.stats.estimation.nonparametric import kaplan_meier, nelson_aalen
from app.stats.estimation.turnbull import turnbull
from app.stats.lifetime_data import LifetimeData
from tests.support.client import DATA

# The lifetimes of tests/data/nonparametric.R.
ENTRY = [0, 0, 0, 2, 2, 3, 5, 5, 0, 1, 6, 0, 4, 0]
AGE = [3, 3, 5, 5, 5, 8, 9, 12, 12, 7, 14, 2, 8, 15]
FAILED = [1, 1, 1, 0, 1, 1, 1, 0, 1, 0, 1, 0, 1, 0]
LIFETIMES = LifetimeData.from_rows(
    (age, age if failed else None, entry, 1) for entry, age, failed in zip(ENTRY, AGE, FAILED, strict=True)
)
TIME, SURVIVAL, LOWER, UPPER, HAZARD, HAZARD_ERROR = np.loadtxt(DATA / "nonparametric.csv", delimiter=",", skiprows=1).T


def table(points):
    return np.array([(point.time, point.value, point.lower, point.upper) for point in points], dtype=float)


def test_kaplan_meier_and_nelson_aalen_match_r_with_ties_and_delayed_entry():
    assert table(kaplan_meier(LIFETIMES, 0.95)) == approx(np.c_[TIME, SURVIVAL, LOWER, UPPER])
    factor = np.exp(1.959964 * HAZARD_ERROR / HAZARD)
    assert table(nelson_aalen(LIFETIMES, 0.95)) == approx(np.c_[TIME, HAZARD, HAZARD / factor, HAZARD * factor])


def test_without_intervals_turnbull_is_kaplan_meier():
    assert table(turnbull(LIFETIMES, 0.95)) == approx(np.c_[TIME, SURVIVAL, LOWER, UPPER], rel=1e-4)


def test_intervals_that_overlap_nothing_give_turnbull_the_values_and_limits_of_kaplan_meier():
    rows = [
        (age - 0.5, age, entry, 1) if failed else (age, None, entry, 1)
        for entry, age, failed in zip(ENTRY, AGE, FAILED, strict=True)
    ]
    assert table(turnbull(LifetimeData.from_rows(rows), 0.95)) == approx(np.c_[TIME, SURVIVAL, LOWER, UPPER], rel=1e-4)
