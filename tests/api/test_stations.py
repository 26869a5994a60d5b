"""The lettered examples are Huijmans's (2018), as recomputed from the thesis's inputs."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from tests.support.client import json_of, warning_codes
from tests.support.requests import body_of, gumbel, normal

LIFE = {"family": "weibull", "probabilities": [0.05, 0.5, 0.95], "start_year": 2017, "end_year": 2100}
STORK = LIFE | {"start_quantiles": [46, 48, 50], "end_quantiles": [38, 44, 48]}
NIJHUIS = LIFE | {"start_quantiles": [56, 58, 60], "end_quantiles": [48, 55, 59]}
RISE = {
    "family": "lognormal",
    "trend": "accelerating",
    "initial_rate": 0.9,
    "start_year": 2010,
    "end_year": 2100,
    "probabilities": [0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95],
    "end_quantiles": [42.17, 62.21, 113.22, 222.99, 431.92, 785.93, 1107.5],
}


def trended(client, trend, years=(2017, 2030, 2050)):
    return client.submit("quantile-data/trend", trend | {"years": years})["years"]


def test_example_a_trended_lives(demo):
    fits = [one["parameters"] for life in (STORK, NIJHUIS) for one in trended(demo, life)]
    assert [one["scale"] for one in fits] == approx([48.296, 47.888, 47.076, 58.294, 58.066, 57.487], abs=0.001)
    assert [one["shape"] for one in fits] == approx([59.937, 37.296, 27.650, 72.920, 43.276, 32.226], abs=0.003)


def test_examples_b_and_c_sea_level_rise(demo):
    years = trended(demo, RISE, (2017, 2030, 2050, 2100))
    assert years[0]["quantiles"] == approx([6.10, 6.20, 6.47, 7.04, 8.14, 10.00, 11.68], abs=0.01)
    assert years[2]["quantiles"] == approx([28.44, 32.34, 42.28, 63.65, 104.34, 173.29, 235.92], abs=0.01)
    assert [one["parameters"]["mu"] for one in years] == approx([1.980, 3.265, 4.208, 5.401], abs=0.001)
    assert [one["parameters"]["sigma"] for one in years] == approx([0.147, 0.391, 0.639, 0.991], abs=0.001)


def station(pumps, demand=200, **more):
    return {"demand": demand, "peaks_per_year": 53.75, "pumps": pumps, "start_year": 2017, "end_year": 2017, **more}


def outlook(client, body, status=200):
    return client.submit("station-data/outlook", body, status)


def per_peak(client, body):
    return outlook(client, body)["years"][-1]["probability_per_peak"]


def test_example_d_mean_life_in_the_medium_scenario(demo):
    pump = {"name": "Nijhuis", "capacity": 50, "mttr": 24, "life": NIJHUIS | {"rank_correlations": [0.8, -0.6]}}
    body = station([pump], end_year=2050, sea_level_rise=RISE | {"percentiles": [5, 95]})
    found = outlook(demo, body)["pumps"][0]
    assert [found["mean_life"][one] for one in (0, 13, 33)] == approx([57.86, 57.35, 56.54], abs=0.01)
    assert found["unavailability"][0] == approx(4.7e-5, abs=5e-7)
    assert [one["mean"] for one in trended(demo, NIJHUIS)] == approx([57.84, 57.32, 56.51], abs=0.006)


def network(arcs, count):
    return [
        {
            "name": f"n{node}",
            "marginal": normal(),
            "parents": [{"name": f"n{one}", "rank_correlation": rank} for one, child, rank in arcs if child == node],
        }
        for node in range(count)
    ]


def inferred(client, nodes, status=200, **evidence):
    return client.submit("network-data/inference", {"nodes": nodes, "evidence": evidence}, status)


def test_examples_e_and_f_rank_correlations(demo):
    for second, whole in ((0.55, 0.440), (0.40, 0.321)):
        assert inferred(demo, network([(0, 1, 0.79), (1, 2, second)], 3))["rank_correlations"][0][2] == approx(
            whole, abs=5e-4
        )
    ranks = inferred(demo, network([(0, 1, 0.7), (0, 2, 0.5), (2, 3, 0.6), (1, 3, 0.4)], 4))["rank_correlations"]
    assert [ranks[0][3], ranks[1][2], ranks[1][3]] == approx([0.4871, 0.3564, 0.5151], abs=5e-5)


def test_example_f_the_one_year_repair_is_an_option(demo):
    years = [{"year": one["year"], "mttf": one["mean"]} for one in trended(demo, NIJHUIS, (2017, 2018))]
    answer = demo.submit("state-data/availability", {"years": years, "one_year_repair": True})
    assert [one["unavailability"] for one in answer["years"]] == approx([0.017288, 0.017002], abs=1e-6)
    assert "one_year_repair" in warning_codes(answer)
    assert "mttr" in demo.submit("state-data/availability", {"years": years}, 422)["detail"]


def test_four_states_follow_the_matrix(demo):
    years = [{"year": year, "mean_stays": [20, 15, 10, 1]} for year in range(2017, 2047)]
    step = [[0.95, 0.05, 0, 0], [0, 14 / 15, 1 / 15, 0], [0, 0, 0.9, 0.1], [1, 0, 0, 0]]
    last = demo.submit("state-data/availability", {"years": years})["years"][-1]
    assert last["probabilities"] == approx(np.linalg.matrix_power(step, 30)[0])


IJMUIDEN = [
    {"name": "Stork", "count": 4, "capacity": 40, "unavailability": 0.02},
    {"name": "Nijhuis", "count": 2, "capacity": 50, "unavailability": 0.017},
]


def test_example_f_full_capacities(demo):
    demands = [150, 180, 200, 220]
    found = [per_peak(demo, station(IJMUIDEN, one)) for one in demands]
    assert found == approx([1.3098e-4, 2.9141e-3, 5.1413e-3, 3.5969e-2], rel=5e-5)
    year = outlook(demo, station(IJMUIDEN, {"distribution": "empirical", "values": demands}))["years"][0]
    assert (year["probability_per_peak"], year["annual_probability"]) == approx((0.011039, 0.4475), rel=1e-4)


def curved(number, count, down=0.05):
    points = [(0, 30 + 1.37 * number), (1.2, 27 + 1.11 * number), (2.2 + 0.03 * number, 15 + 0.53 * number)]
    curve = [{"head": head, "discharge": discharge} for head, discharge in points]
    return {"name": f"p{number}", "count": count, "unavailability": down, "curve": curve}


def tidal(pumps, demand):
    rise = [{"year": 2017, "value": 0}, {"year": 2019, "value": 0.4}]
    return station(pumps, demand, end_year=2018, canal_level=-0.4, sea_level=normal(0.3, 0.5), sea_level_rise=rise)


@pytest.mark.parametrize(("kinds", "count", "demand"), [(2, 3, 120), (18, 1, 480)])
def test_a_plain_simulation_of_peaks_and_pumps_agrees(demo, kinds, count, demand):
    pumps, random, years = [curved(number, count) for number in range(kinds)], np.random.default_rng(1), 150_000
    answer = outlook(demo, tidal(pumps, gumbel(demand, 12)) | {"peaks_per_year": 5})
    year_of = np.repeat(np.arange(years), random.poisson(5, years))
    heads, capacity = random.normal(0.3, 0.5, year_of.size) + 0.2 + 0.4, 0
    for pump in pumps:
        known, discharges = zip(*(one.values() for one in pump["curve"]), strict=True)
        capacity += random.binomial(count, 0.95, heads.size) * np.interp(heads, known, discharges, right=0)
    failed = capacity < random.gumbel(demand, 12, heads.size)
    assert answer["years"][1]["probability_per_peak"] == approx(failed.mean(), rel=0.025)
    assert answer["years"][1]["annual_probability"] == approx(np.unique(year_of[failed]).size / years, rel=0.025)
    assert answer["driver"] == "load" and ("capacities_rounded" in warning_codes(answer)) == (kinds > 2)


@settings(max_examples=25)
@given(st.lists(st.integers(1, 4), min_size=1, max_size=3), st.floats(20, 250), st.floats(0, 0.5))
def test_more_pumps_or_less_demand_never_raise_the_probability(demo, counts, demand, down):
    pumps = [curved(number, count, down) for number, count in enumerate(counts)]
    before = per_peak(demo, tidal(pumps, gumbel(demand, 9))) * (1 + 1e-9)
    assert per_peak(demo, tidal(pumps, gumbel(demand - 5, 9))) <= before
    assert per_peak(demo, tidal([curved(0, counts[0] + 1, down), *pumps[1:]], gumbel(demand, 9))) <= before
    assert per_peak(demo, tidal([*pumps, curved(7, 1, down)], gumbel(demand, 9))) <= before


@settings(max_examples=40)
@given(st.lists(st.floats(-0.9, 0.9), min_size=15, max_size=15), st.permutations(range(6)))
def test_the_matrix_is_always_positive_definite(demo, ranks, order):
    pairs = [(order[parent], order[child]) for child in range(6) for parent in range(child)]
    nodes = network([(*pair, rank) for pair, rank in zip(pairs, ranks, strict=True)], 6)
    assert np.linalg.eigvalsh(2 * np.sin(np.pi / 6 * np.array(inferred(demo, nodes)["rank_correlations"]))).min() > 0


def test_a_network_fitted_to_its_own_sample_gives_its_arcs_back(demo):
    arcs = [(0, 1, 0.7), (0, 2, -0.5), (2, 3, 0.6), (1, 3, 0.4)]
    matrix = 2 * np.sin(np.pi / 6 * np.array(inferred(demo, network(arcs, 4))["rank_correlations"]))
    rows = np.exp(np.random.default_rng(3).multivariate_normal(np.zeros(4), matrix, 5000))
    file = {"file": ("rows.csv", "n0,n1,n2,n3\n" + "\n".join(",".join(map(str, row)) for row in rows))}
    for params in ({"arcs": [f"n{parent}>n{child}" for parent, child, _ in arcs]}, {}):
        fit = json_of(demo.post("/api/v1/network-data/fit", files=file, params=params))
        found = {
            (one["name"], node["name"]): one["rank_correlation"] for node in fit["nodes"] for one in node["parents"]
        }
        assert found == approx({(f"n{parent}", f"n{child}"): rank for parent, child, rank in arcs}, abs=0.035)
        assert fit["determinant"]["inside"]
        assert np.array(inferred(demo, fit["nodes"])["rank_correlations"]) == approx(stats.spearmanr(rows)[0], abs=0.03)


def test_joint_extremes_are_noticed(demo):
    random = np.random.default_rng(0)
    # Marshall and Olkin's draw from a Gumbel copula with parameter 2.
    rows = (random.exponential(size=(2, 1500)) / stats.levy(scale=0.5).rvs(1500, random_state=random)) ** -0.5
    fit = demo.submit("network-data/fit", {"observations": [{"rain": a, "flow": b} for a, b in rows.T]})
    assert fit["pairs"][0]["best"] == "gumbel" and "joint_extremes_understated" in warning_codes(fit)


def test_rare_evidence_and_formulas(demo):
    nodes = [*network([(0, 1, 0.6)], 2), {"name": "both", "formula": "n0 + n1"}]
    answer, rho = inferred(demo, nodes, n0={"percentiles": [99.99, 100]}), 2 * np.sin(np.pi / 10)
    tail = stats.truncnorm(stats.norm.isf(1e-4), np.inf).mean()
    assert [one["mean"] for one in answer["nodes"].values()] == approx([tail, rho * tail, (1 + rho) * tail], rel=2e-3)


def test_a_pump_takes_its_rate_from_the_records(demo):
    rate = demo.read("type-codes/LBPRC/rate-update")["posterior"]["value"]
    pump = {"name": "pump", "capacity": 50, "type_code": "LBPRC", "mttr": 24}
    assert per_peak(demo, station([pump], 40)) == approx(24 * rate / (1 + 24 * rate))


def test_firm_wear_out_shows_in_the_future(client):
    days = 3650 * np.linspace(0.02, 0.98, 40) ** 0.25
    failures = [(f"P{number}", str(np.datetime64("2010-01-01") + int(day))) for number, day in enumerate(days)]
    client.store_type_code("SEAL", failures, 200, "2010-01-01", "2019-12-31")
    client.submit("populations", [{"type_code": "SEAL", "start": "2010-01-01", "installed": "2010-01-01"}])
    gates, events = {"top": {"type": "or", "inputs": ["seal"]}}, {"seal": {"type_code": "SEAL", "mttr": 24}}
    client.submit("fault-trees", [{"code": "PUMP", "gates": gates, "events": events}])
    for source in ({"type_code": "SEAL", "mttr": 24}, {"fault_tree": "PUMP"}):
        body = station([{"name": "pump", "capacity": 50, **source}], 40, start_year=2020, end_year=2025)
        answer = outlook(client, body)
        first, *_, last = answer["pumps"][0]["unavailability"]
        # The failures follow this Weibull. Renewed parts are too young to add much to its density.
        density = stats.weibull_min(4, scale=10 / 0.223**0.25).pdf([10.5, 15.5])
        assert first == approx(24 / 8766 * density[0], rel=0.25)
        assert last / first == approx(density[1] / density[0], rel=0.15) and answer["driver"] == "wear"


@pytest.mark.parametrize(
    ("route", "body", "cause"),
    [
        ("network-data/inference", {"nodes": network([(0, 1, 0.5), (1, 0, 0.5)], 2)}, "cycle"),
        ("network-data/inference", body_of("wear-5 1", evidence={"slr": {"value": -1}}), "outside"),
        ("quantile-data/trend", STORK | {"end_quantiles": [46, 44, 48]}, "20"),
        ("station-data/outlook", tidal([curved(-40, 1) | {"curve": curved(0, 1)["curve"][::-1]}], 1), "ascend"),
        ("station-data/outlook", station([curved(0, 1)]), "sea_level"),
        ("station-data/outlook", station([{"name": "a", "capacity": 1, "type_code": "LBPR", "mttr": 1}]), "LBPRC"),
    ],
)
def test_bad_input_is_named(demo, route, body, cause):
    assert cause in demo.submit(route, body, 422)["detail"]
