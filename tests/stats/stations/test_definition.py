import numpy as np
import pytest
from pytest import approx

from app.api.bodies import validated
from app.stats.results import AnalysisError
from app.stats.stations.definition import Pump, Station
from tests.support.stations import IJMUIDEN, STORK, pump_with_curve, station, tidal_station

CURVED = pump_with_curve(0, 1)


def test_a_curve_is_level_below_linear_within_and_zero_above():
    assert validated(Pump, CURVED).discharge(np.array([-1, 0.6, 2.2, 2.21])) == approx([30, 28.5, 15, 0])


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (tidal_station([CURVED | {"curve": CURVED["curve"][::-1]}], 1), "ascend"),
        (station([CURVED]), "sea_level"),
        (station([CURVED | {"capacity": 1}]), "either a `capacity` or a `curve`"),
        (station([{"name": "a", "capacity": 1}]), "exactly one of"),
        (station([{"name": "a", "capacity": 1, "life": STORK}]), "needs an `mttr`"),
        (station([IJMUIDEN[0] | {"mttr": 1}]), "does not use"),
        (station(IJMUIDEN * 2), "same name"),
        (station(IJMUIDEN, end_year=2016), "`start_year` or later"),
    ],
)
def test_a_faulty_station_is_refused(body, cause):
    with pytest.raises(AnalysisError, match=cause):
        validated(Station, body).check()
