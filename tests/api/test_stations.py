"""The routes of stations and networks, and pumps that read the records. The mathematics is in tests/stats/stations."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.support.client import json_of, warning_codes
from tests.support.requests import body_of
from tests.support.stations import NIJHUIS, RISE, STORK, normal_nodes, pump_with_curve, station, tidal_station


def outlook(client, body):
    return client.submit("station-data/outlook", body)


def test_trended_mean_lives_can_be_sent_on_for_the_availability(demo):
    lives = demo.submit("quantile-data/trend", NIJHUIS | {"years": [2017, 2018]})["years"]
    years = [{"year": life["year"], "mttf": life["mean"]} for life in lives]
    answer = demo.submit("state-data/availability", {"years": years, "one_year_repair": True})
    assert [year["unavailability"] for year in answer["years"]] == approx([0.017288, 0.017002], abs=1e-6)
    assert "one_year_repair" in warning_codes(answer)


def test_the_outlook_lists_the_life_and_unavailability_of_each_pump(demo):
    pump = {"name": "Nijhuis", "capacity": 50, "mttr": 24, "life": NIJHUIS | {"rank_correlations": [0.8, -0.6]}}
    (listed,) = outlook(demo, station([pump], end_year=2050, sea_level_rise=RISE | {"percentiles": [5, 95]}))["pumps"]
    assert [listed["mean_life"][index] for index in (0, 13, 33)] == approx([57.86, 57.35, 56.54], abs=0.01)
    assert listed["unavailability"][0] == approx(4.7e-5, abs=5e-7)


def test_a_network_is_fitted_to_a_file_or_to_rows_and_can_be_sent_on_for_inference(demo):
    rows = np.random.default_rng(3).multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], 200).round(4).tolist()
    file = {"file": ("rows.csv", "rain,flow\n" + "\n".join(f"{rain},{flow}" for rain, flow in rows))}
    proposed = json_of(demo.post("/api/v1/network-data/fit", files=file))
    reversed_arc = json_of(demo.post("/api/v1/network-data/fit", files=file, params={"arcs": "flow>rain"}))
    from_rows = demo.submit("network-data/fit", {"observations": [{"rain": rain, "flow": flow} for rain, flow in rows]})

    assert from_rows["nodes"] == proposed["nodes"]
    for fit, parents in ((proposed, [[], ["rain"]]), (reversed_arc, [["flow"], []])):
        assert [[parent["name"] for parent in node["parents"]] for node in fit["nodes"]] == parents
        inference = demo.submit("network-data/inference", {"nodes": fit["nodes"]})
        assert inference["rank_correlations"][0][1] == approx(stats.spearmanr(rows).statistic)


def test_a_pump_takes_its_rate_from_the_records(demo):
    rate = demo.read("type-codes/LBPRC/rate-update")["posterior"]["value"]
    pump = {"name": "pump", "capacity": 50, "type_code": "LBPRC", "mttr": 24}
    (year,) = outlook(demo, station([pump], 40))["years"]
    assert year["probability_per_peak"] == approx(24 * rate / (1 + 24 * rate))


def test_firm_wear_out_shows_in_the_future(client):
    days = 3650 * np.linspace(0.02, 0.98, 40) ** 0.25
    failures = [(f"P{number}", str(np.datetime64("2010-01-01") + int(day))) for number, day in enumerate(days)]
    client.store_type_code("SEAL", failures, 200, "2010-01-01", "2019-12-31")
    client.submit("populations", [{"type_code": "SEAL", "start": "2010-01-01", "installed": "2010-01-01"}])
    gates = {"top": {"type": "or", "inputs": ["seal"]}}
    events = {"seal": {"type_code": "SEAL", "mttr": 24}}
    client.submit("fault-trees", [{"code": "PUMP", "gates": gates, "events": events}])
    for source in ({"type_code": "SEAL", "mttr": 24}, {"fault_tree": "PUMP"}):
        body = station([{"name": "pump", "capacity": 50, **source}], 40, start_year=2020, end_year=2025)
        answer = outlook(client, body)
        first, *_, last = answer["pumps"][0]["unavailability"]
        # The failures follow this Weibull. Renewed parts are too young to add much to its density.
        density = stats.weibull_min(4, scale=10 / 0.223**0.25).pdf([10.5, 15.5])
        assert first == approx(24 / 8766 * density[0], rel=0.25)
        assert last / first == approx(density[1] / density[0], rel=0.15)
        assert answer["driver"] == "wear"


DESCENDING_CURVE = pump_with_curve(0, 1) | {"curve": pump_with_curve(0, 1)["curve"][::-1]}


@pytest.mark.parametrize(
    ("route", "body", "cause"),
    [
        ("network-data/inference", {"nodes": normal_nodes([(0, 1, 0.5), (1, 0, 0.5)], 2)}, "cycle"),
        ("network-data/inference", body_of("wear-5 1", evidence={"slr": {"value": -1}}), "outside"),
        ("quantile-data/trend", STORK | {"end_quantiles": [46, 44, 48]}, "20"),
        ("state-data/availability", {"years": [{"year": 2017, "mttf": 58}]}, "mttr"),
        ("station-data/outlook", tidal_station([DESCENDING_CURVE], 1), "ascend"),
        ("station-data/outlook", station([pump_with_curve(0, 1)]), "sea_level"),
        ("station-data/outlook", station([{"name": "a", "capacity": 1, "type_code": "LBPR", "mttr": 1}]), "LBPRC"),
    ],
)
def test_bad_input_is_named(demo, route, body, cause):
    assert cause in demo.submit(route, body, 422)["detail"]
