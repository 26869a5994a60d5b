import math

import pytest

from app.errors import FaultyInputError, RefusalError
from app.services.lifetime_reading import lifetimes_from_json
from app.services.lifetime_sets import LifetimeSets
from app.services.lifetimes import Simulation
from app.services.site import Site
from app.settings import Settings

# Bare lifetimes need the site's settings only.
SITE = Site(database=None, settings=Settings())


@pytest.mark.parametrize(
    ("row", "field"),
    [
        ({"lower": 5, "upper": 4}, "upper"),
        ({"lower": 5, "entry": 6}, "entry"),
        ({"lower": 5, "upper": 5, "entry": 5}, "upper"),
        ({"lower": 1e-200}, "lower"),
    ],
)
def test_impossible_ages_are_a_fault(row, field):
    with pytest.raises(FaultyInputError) as error:
        lifetimes_from_json(SITE, [{"lower": 1}, row])
    assert [(fault.row, fault.field) for fault in error.value.faults] == [(2, field)]


def test_covariates_stay_with_their_rows_when_empty_rows_are_left_out():
    rows = [
        {"lower": 9, "make": "x"},
        {"lower": 4, "count": 0, "make": "y"},
        {"lower": 2, "upper": 3, "entry": 1, "count": 5, "make": "z"},
    ]
    lifetimes = lifetimes_from_json(SITE, rows, kept=["make"])
    assert lifetimes.covariates == {"make": ["x", "z"]}
    assert (lifetimes.rows.lower.tolist(), lifetimes.rows.upper.tolist()) == ([9, 2], [math.inf, 3])
    assert (lifetimes.rows.entry.tolist(), lifetimes.rows.count.tolist()) == ([0, 1], [1, 5])
    assert [warning.code for warning in lifetimes.warnings] == ["empty_lifetimes"]


def test_the_default_horizon_is_a_rounded_tenth_of_the_longest_lifetime():
    lifetimes = lifetimes_from_json(SITE, [{"lower": 1000, "upper": 1000}, {"lower": 2718}])
    assert lifetimes.curves(["exponential"], horizon=None).settings["horizon"] == 300


def test_an_object_with_several_rows_cannot_have_a_count():
    rows = [{"lower": 1, "upper": 1, "pump": "a"}, {"lower": 2, "count": 3, "pump": "a"}]
    sets = LifetimeSets(lifetimes_from_json(SITE, rows, kept=["pump"]), significance=0.05, simulation=Simulation())
    with pytest.raises(RefusalError, match="a has a `count`"):
        sets.heterogeneity()
