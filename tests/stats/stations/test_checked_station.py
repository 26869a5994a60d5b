import numpy as np
from pytest import approx

from tests.support.stations import NIJHUIS, RISE, checked, station


def test_example_d_mean_life_in_the_medium_scenario():
    """This is Huijmans's (2018), as recomputed from the thesis's inputs."""
    pump = {"name": "Nijhuis", "capacity": 50, "mttr": 24, "life": NIJHUIS | {"rank_correlations": [0.8, -0.6]}}
    result = checked(station([pump], end_year=2050, sea_level_rise=RISE | {"percentiles": [5, 95]}))
    assert result.lives["Nijhuis"][[0, 13, 33]] == approx([57.86, 57.35, 56.54], abs=0.01)
    worn, frozen = result.unavailabilities(result.station.pumps[0], {})
    assert worn[0] == approx(4.7e-5, abs=5e-7)
    assert worn[-1] > frozen[-1] == worn[0]


def test_a_pump_with_a_type_code_takes_what_the_records_give():
    result = checked(station([{"name": "a", "capacity": 1, "type_code": "T", "mttr": 1}], end_year=2018))
    worn, frozen = result.unavailabilities(result.station.pumps[0], {"a": np.array([0.1, 0.2])})
    assert (worn.tolist(), frozen.tolist()) == ([0.1, 0.2], [0.1, 0.1])
