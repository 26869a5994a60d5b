from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from app.stats.probability import distribution_families
from app.stats.stations import capacity
from app.stats.stations.capacity import Fleet, Shortfall
from app.stats.stations.definition import Pump

PUMPS = [Pump(name="a", count=3, capacity=40), Pump(name="b", count=2, capacity=20), Pump(name="c", capacity=33)]
CASES = np.array([[0.3, 0.1, 0.2], [0.02, 0.05, 0.01], [0.3, 0.1, 0.2]])


def shortfall_pump_by_pump(unavailabilities, demand):
    counts = [pump.count for pump in PUMPS]
    capacities = np.repeat([pump.capacity for pump in PUMPS], counts)
    down = np.repeat(unavailabilities, counts)
    return sum(
        np.where(works, 1 - down, down).prod() * demand.sf(capacities @ works)
        for works in product([0, 1], repeat=sum(counts))
    )


@pytest.mark.parametrize(("on_lattice", "tolerance"), [(False, 1e-6), (True, 1e-3)])
def test_the_shortfall_is_that_of_listing_every_pump(monkeypatch, on_lattice, tolerance):
    if on_lattice:
        monkeypatch.setattr(capacity, "MAX_STATES", 2)
    fleet = Fleet(PUMPS, CASES)
    assert (fleet.states is None) == on_lattice
    head = np.zeros(1)
    expected = [shortfall_pump_by_pump(case, stats.norm(120, 15)) for case in CASES]
    assert fleet.failure(head, head, [distribution_families.Normal(120, 15)]).ravel() == approx(expected, rel=tolerance)


def test_states_with_the_same_capacity_are_merged():
    # The first two kinds give 0, 20, ..., 160, each with or without the third.
    assert len(Fleet(PUMPS, CASES).states.working) == 9 * 2


def test_a_demand_that_equals_the_capacity_is_met():
    assert Shortfall(distribution_families.Constant(0.1 + 0.2)).at(np.array([0.3, 0.29])).tolist() == [0, 1]


def test_a_discrete_demand_is_averaged_exactly_over_a_range_of_capacities():
    shortfall = Shortfall(distribution_families.Empirical(np.array([10.0, 20.0])))
    # From 8 to 24, it is 1 over a length of 2 and 1/2 over a length of 10.
    assert shortfall.averaged(np.array([8.0, 24.0]), np.array([24.0, 8.0])) == approx([7 / 16, 7 / 16])
