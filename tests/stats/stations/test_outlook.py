import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from app.stats.stations.outlook import station_outlook
from tests.support.requests import gumbel
from tests.support.stations import IJMUIDEN, checked, codes, outlook_of, pump_with_curve, station, tidal_station


def per_peak(body):
    return outlook_of(body).years[-1].probability_per_peak


def test_example_f_full_capacities():
    """The pumps are those of Huijmans (2018)."""
    demands = [150, 180, 200, 220]
    probabilities = [per_peak(station(IJMUIDEN, demand)) for demand in demands]
    assert probabilities == approx([1.3098e-4, 2.9141e-3, 5.1413e-3, 3.5969e-2], rel=5e-5)
    (year,) = outlook_of(station(IJMUIDEN, {"distribution": "empirical", "values": demands})).years
    assert (year.probability_per_peak, year.annual_probability) == approx((0.011039, 0.4475), rel=1e-4)


@pytest.mark.parametrize(("kinds", "count", "demand"), [(2, 3, 120), (18, 1, 480)])
def test_a_plain_simulation_of_peaks_and_pumps_agrees(kinds, count, demand):
    pumps = [pump_with_curve(number, count) for number in range(kinds)]
    result = outlook_of(tidal_station(pumps, gumbel(demand, 12)) | {"peaks_per_year": 5})

    random = np.random.default_rng(1)
    years = 150_000
    year_of_peak = np.repeat(np.arange(years), random.poisson(5, years))
    heads = random.normal(0.3, 0.5, year_of_peak.size) + 0.2 + 0.4
    capacity = 0
    for pump in pumps:
        curve_heads = [point["head"] for point in pump["curve"]]
        discharges = [point["discharge"] for point in pump["curve"]]
        capacity += random.binomial(count, 0.95, heads.size) * np.interp(heads, curve_heads, discharges, right=0)
    failed = capacity < random.gumbel(demand, 12, heads.size)

    assert result.years[1].probability_per_peak == approx(failed.mean(), rel=0.025)
    assert result.years[1].annual_probability == approx(np.unique(year_of_peak[failed]).size / years, rel=0.025)
    assert result.driver == "load"
    assert ("capacities_rounded" in codes(result)) == (kinds > 2)
    assert "beyond_curve" in codes(result)


@settings(max_examples=25)
@given(st.lists(st.integers(1, 4), min_size=1, max_size=3), st.floats(20, 250), st.floats(0, 0.5))
def test_more_pumps_or_less_demand_never_raise_the_probability(counts, demand, unavailability):
    def probability(pumps, demand):
        return per_peak(tidal_station(pumps, gumbel(demand, 9)))

    pumps = [pump_with_curve(number, count, unavailability) for number, count in enumerate(counts)]
    before = probability(pumps, demand) * (1 + 1e-9)
    assert probability(pumps, demand - 5) <= before
    assert probability([pump_with_curve(0, counts[0] + 1, unavailability), *pumps[1:]], demand) <= before
    assert probability([*pumps, pump_with_curve(7, 1, unavailability)], demand) <= before


@pytest.mark.parametrize(
    ("peaks", "unavailability", "driver", "first_year_beyond"),
    [(1, 0.01, "neither", None), (2, 0.01, "load", 2018), (1, 0.02, "wear", 2018), (2, 0.02, "both", 2018)],
)
def test_the_driver_is_what_changes(peaks, unavailability, driver, first_year_beyond):
    """The only pump meets the demand if it works, so the failures per year are peaks * unavailability."""
    body = station(
        [{"name": "pump", "capacity": 50, "fault_tree": "PUMP"}],
        demand=40,
        end_year=2018,
        peaks_per_year=[{"year": 2017, "value": 1}, {"year": 2018, "value": peaks}],
        required_failure_probability=0.015,
    )
    result = station_outlook(checked(body), {"pump": np.array([0.01, unavailability])})
    assert result.years[1].failures_per_year == approx(peaks * unavailability)
    assert result.wear_frozen[1].failures_per_year == approx(peaks * 0.01)
    assert result.loads_frozen[1].failures_per_year == approx(unavailability)
    assert (result.driver, result.first_year_beyond_requirement) == (driver, first_year_beyond)
