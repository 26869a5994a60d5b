"""The routes that take lifetimes or failure times in the request, without stored records."""

import math

import numpy as np
import pytest

from tests.support.client import DATA, warning_codes

TIED = {"times": [1.5, 4, 4, 6.5, 9, 9, 9.5], "end": 10}
SYSTEMS = [{"times": [420, 1310], "end": 2000}, {"gaps": [700, 200, 600], "end": 1600}]
ROWS = [{"time": 10, "event": 1}, {"time": 20, "event": "S", "count": 2}, {"time": 30, "event": True}]


def laplace(answer):
    return answer["tests"]["laplace"]["statistic"]


def test_ties_count_if_asked(client):
    kept = client.submit("event-data/trend", TIED | {"keep_ties": True})
    merged = client.submit("event-data/trend", TIED | {"keep_ties": False})
    assert (kept["failures"], merged["failures"]) == (7, 5)
    assert laplace(kept) == pytest.approx(1.113, abs=5e-4)
    (piece,) = client.submit("event-data/segments", TIED, keep_ties=True)["segments"]
    assert piece["failures_in_segment"] == sum(
        piece["start"] - 0.01 < time < piece["end"] + 0.01 for time in TIED["times"]
    )


@pytest.mark.parametrize("unit", [1, 1e-3])
def test_systems_with_their_own_ends_in_any_unit(client, unit):
    scaled = [{name: np.multiply(times, unit).tolist() for name, times in system.items()} for system in SYSTEMS]
    answer = client.submit("event-data/trend", {"systems": scaled})
    assert laplace(answer) == pytest.approx(0.376, abs=5e-4) and answer["clusters"] == []


def test_the_last_failure_of_a_system_without_an_end_is_that_end(client):
    answer = client.submit("event-data/trend", {"systems": [{"times": [420, 1310, 2000]}, SYSTEMS[1]]})
    assert laplace(answer) == pytest.approx(0.376, abs=5e-4)
    singles = client.submit("event-data/trend", {"systems": [{"times": [time]} for time in range(1, 6)]})
    assert singles["process"] == "insufficient_data"


def test_gaps_sent_as_times_get_a_warning(client):
    gaps = [5, 35, 3, 132, 214]
    assert "times_not_ascending" in warning_codes(client.submit("event-data/trend", {"times": gaps}))
    as_gaps = {"gaps": gaps}
    as_times = {"times": [5, 40, 43, 175, 389]}
    assert client.submit("event-data/trend", as_gaps) == client.submit("event-data/trend", as_times)
    assert client.submit("event-data/trend", {"gaps": [0.1, 0.2], "end": 0.3})["failures"] == 2


@pytest.mark.parametrize(
    "body", [{}, {"times": [1], "gaps": [1]}, {"times": [1], "systems": SYSTEMS}, {"systems": [{}]}]
)
def test_unclear_event_data_is_refused(client, body):
    assert "`gaps`" in client.submit("event-data/trend", body, status=422)["detail"]


def test_curves_forecast_for_the_survivors(client):
    constant = client.submit("lifetime-data/curves", {"lifetimes": ROWS, "horizon": 8})["models"]["exponential"]
    assert constant["expected_failures"]["value"] == pytest.approx(2 * 8 * 2 / 80)
    assert constant["b_lives"][-1]["value"] == pytest.approx(40 * math.log(2))


def test_replacement_age_and_plots_claim_no_unit(client):
    file = {"file": (DATA / "cases/life-data/one_column.csv").read_bytes()}
    costs = {"preventive_cost": 1, "failure_cost": 10}
    answer = client.post("/api/v1/lifetime-data/replacement-age", files=file, params=costs).json()
    ages = np.arange(1, 1000)
    survival = np.exp(-((ages / 569.57) ** 2.1267))
    cost_per_cycle = costs["preventive_cost"] * survival + costs["failure_cost"] * (1 - survival)
    # The area under the survival curve, by the trapezium rule.
    cycle_length = np.cumsum(survival) + (1 - survival) / 2
    best = ages[np.argmin(cost_per_cycle / cycle_length)]
    assert answer["age"] == pytest.approx(best, abs=1) and answer["age_years"] is None
    for name in ("cumulative-hazard", "probability", "hazard", "survival"):
        svg = client.post(f"/api/v1/lifetime-data/plots/{name}.svg", files=file).text
        assert "in the unit of the data" in svg and "hour" not in svg + answer["explanation"]
