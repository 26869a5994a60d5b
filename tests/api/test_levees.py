"""The lettered examples are Roscoe's (2017), as recomputed from her inputs."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from app.api.examples import DEMO_TREE
from tests.support.client import warning_codes
from tests.support.requests import body_of, gumbel, normal

SURVIVAL_RATIOS = {
    (400, 2): [362.5, 90.3, 41.4, 22.5, 12.7],
    (400, 3): [129.5, 22.3, 8.23, 3.73, 1.67],
    (400, 4): [49.6, 6.59, 2.35, 1.25, 1.00],
    (40, 2): [41.1, 11.9, 5.84, 3.28, 1.79],
    (40, 3): [18.3, 4.36, 2.06, 1.26, 1.00],
    (40, 4): [8.98, 2.09, 1.20, 1.01, 1.00],
}


def analysed(client, levee, status=200, **params):
    return client.submit("levee-data/analysis", levee, status, **params)


def test_example_c_survival_of_one_section(demo):
    for (period, beta), ratios in SURVIVAL_RATIOS.items():
        asked = ({"beta": beta, "return_period": period, "strength_share": one} for one in (0.9, 0.7, 0.5, 0.3, 0.1))
        assert [demo.submit("section-data/survival-update", one)["ratio"] for one in asked] == approx(ratios, rel=5e-3)


@pytest.mark.parametrize(
    ("beta", "load_share", "length", "expected"),
    [(3.015, 0.426, 1000, 0.0095), (3.415, 0.778, 1000, 1.50e-3), (3.415, 0.778, 6000, 4.78e-3)],
)
def test_example_d_by_outcrossing(demo, beta, load_share, length, expected):
    variables = [{"alpha": (1 - load_share) ** 0.5, "correlation_length": 200}, {"alpha": -(load_share**0.5)}]
    answer = demo.submit("section-data/length-effect", {"beta": beta, "length": length, "variables": variables})
    assert answer["probability"] == approx(expected, rel=0.01)


def test_example_d_one_section_and_six_kilometres(demo):
    levee = body_of("D")
    levee["segments"][0]["sections"] = 1
    section = analysed(demo, levee)["posterior"]
    # The load's share in the mean failing draw is 0.8005 by quadrature over both strengths.
    assert (section["beta"], section["segments"][0]["alpha"]["h"] ** 2) == approx((3.415, 0.8005), abs=0.01)
    levee["segments"][0] |= {"length": 6000, "sections": 111}
    assert analysed(demo, levee)["posterior"]["probability"] == approx(4.65e-3, rel=0.03)


def test_example_e_after_a_lower_load(demo):
    answer = analysed(demo, body_of("E", survived_load=8.5))
    prior, posterior = answer["prior"]["segments"], answer["posterior"]["segments"]
    # The table has two digits.
    assert [one["section_probability"] for one in prior] == approx([1.6e-5, 3.3e-4, 1.6e-4], rel=0.05)
    assert [one["probability"] for one in prior] == approx([6.5e-5, 12.3e-4, 5.5e-4], rel=0.04)
    assert [one["probability"] for one in posterior] == approx([6.4e-5, 5.0e-4, 4.6e-4], rel=0.04)
    assert answer["posterior"]["probability"] == approx(9.5e-4, rel=0.03)


@pytest.mark.parametrize(
    ("disputed", "prior", "constrained", "ijkdijk", "bergambacht", "quantiles"),
    [
        (True, "uniform", False, {}, {}, [0.19, 0.36, 1.16, 4.06, 8.02]),
        (True, "informed", False, {}, {}, [0.44, 0.65, 1.10, 1.92, 2.92]),
        (True, "uniform", True, {"load_known": True}, {}, [0.59, 0.74, 1.25, 2.22, 2.93]),
        (True, "uniform", True, {}, {"lower_bound": 0.85}, [0.57, 0.74, 1.38, 2.60, 3.42]),
        (False, "informed", True, {}, {}, [0.69, 0.81, 1.01, 1.32, 1.63]),
        (False, "informed", True, {"lower_bound": 0.7}, {}, [0.68, 0.80, 1.05, 1.45, 1.82]),
    ],
)
def test_example_f_model_uncertainty(demo, disputed, prior, constrained, ijkdijk, bergambacht, quantiles):
    survived = [1, 1, 1, 1.86, 1.27, *([0.76] if disputed else [])]
    failed = [(0.99, {}), (1.02, {}), (0.9, {}), (0.64, ijkdijk), (0.3, bergambacht)]
    records = [{"safety_factor": one, "outcome": "survived"} for one in survived]
    records += [{"safety_factor": one, "outcome": "failed", **more} for one, more in failed]
    body = {"records": records, "prior": prior, "constrained": constrained}
    answer = demo.submit("safety-factor-data/model-uncertainty", body)
    assert list(answer["quantiles"].values()) == approx(quantiles, abs=0.011)


def plain(variables, mechanisms=None, load=None, segments=1, sections=1, **more):
    return {
        "load": normal(0, 0.2) if load is None else load,
        "mechanisms": mechanisms or {"sliding": "R - h"},
        "variables": variables,
        "segments": [{"name": f"s{one}", "length": 500, "sections": sections} for one in range(segments)],
        **more,
    }


def test_rare_floods_with_a_shared_variable_and_two_mechanisms(demo):
    variables = {"R": normal(9, correlation="segment"), "M": normal(correlation="system")}
    answer = analysed(demo, plain(variables, {"sliding": "R + M - h"}, segments=5))
    assert answer["prior"]["probability"] == approx(5 * stats.norm.sf(9 / 2.04**0.5), rel=0.03, abs=0)
    variables = {"R": normal(8.3, correlation="segment"), "Q": normal(8.5, correlation="system")}
    prior = analysed(demo, plain(variables, {"a": "R - h", "b": "Q - h"}, load=2, segments=3))["prior"]
    each = np.array([3 * stats.norm.sf(6.3), stats.norm.sf(6.5)])
    assert prior["probability"] == approx(each.sum(), rel=0.03, abs=0)
    assert list(prior["mechanisms"].values()) == approx(each / each.sum(), abs=0.02)


def test_measurements_and_survival_against_a_plain_simulation(demo):
    measured = [{"position": 130, "value": 3.4}, {"position": 420, "value": 4.6}]
    levee = plain({"R": normal(4, 0.4, correlation=150, measurements=measured)}, load=gumbel(2.2, 0.25), sections=21)
    answer = analysed(demo, levee | {"survived_load": 3.2})
    places = np.append(np.linspace(0, 500, 21), [130, 420])
    whole = 0.16 * np.exp(-((np.subtract.outer(places, places) / 150) ** 2))
    gain = whole[:21, 21:] @ np.linalg.inv(whole[21:, 21:])
    mean, covariance = 4 + gain @ [-0.6, 0.6], whole[:21, :21] - gain @ whole[21:, :21]
    weakest = np.random.default_rng(0).multivariate_normal(mean, covariance, 200_000, method="eigh").min(axis=1)
    floods = stats.gumbel_r.sf(weakest, 2.2, 0.25)
    assert answer["prior"]["probability"] == approx(floods.mean(), rel=0.03)
    assert answer["posterior"]["probability"] == approx(floods[weakest > 3.2].mean(), rel=0.03)
    assert answer["retained_share"] == approx(np.mean(weakest > 3.2), abs=0.02)
    for point in answer["prior"]["fragility"]:
        assert point["probability"] == approx(np.mean(weakest < point["load"]), abs=0.02)


def test_without_sections_there_are_enough(demo):
    levee = body_of("D", survived_load=None)
    del levee["segments"][0]["sections"]
    chosen = analysed(demo, levee, precision=0.005)["prior"]
    levee["segments"][0]["sections"] = 201
    assert chosen["probability"] == approx(analysed(demo, levee, precision=0.005)["prior"]["probability"], rel=0.02)
    levee["segments"][0]["sections"] = 3
    assert "few_sections" in warning_codes(analysed(demo, levee))


STRONG = {"R": normal(3, 0.1, correlation="segment")}


@pytest.mark.parametrize(
    ("levee", "cause"),
    [
        (plain(STRONG, {"sliding": "R + h"}), "rises"),
        (plain(STRONG, {"sliding": "RR - h"}), "'RR'"),
        (plain(STRONG, {"sliding": "R - 1"}), "uses the load"),
        (plain(STRONG, survived_load=5), "survive"),
        (plain(STRONG, segments=30, sections=1000), "20,000 sections"),
        (plain(STRONG, barrier={"load_if_closed": 1}), "either"),
        (plain(STRONG, barrier={"load_if_closed": 1, "fault_tree": "none"}), "none"),
        (plain({"R": {"distribution": "normal", "mean": 3}}), "sd"),
    ],
)
def test_a_bad_levee_is_named(demo, levee, cause):
    assert cause in analysed(demo, levee, 422)["detail"]


def test_the_barrier_in_front_comes_from_the_records_year_by_year(demo):
    barrier = {"fault_tree": DEMO_TREE, "load_if_closed": gumbel(2, 0.1)}
    levee = plain({"R": 4}, load=gumbel(3.5, 0.3), barrier=barrier)
    opened, closed = stats.gumbel_r.sf(4, 3.5, 0.3), stats.gumbel_r.sf(4, 2, 0.1)
    fails = demo.read(f"fault-trees/{DEMO_TREE}/analysis", draws=0, cut_sets=0)["mean_probability"]
    assert analysed(demo, levee)["prior"]["probability"] == approx(fails * opened + (1 - fails) * closed, rel=1e-3)
    ahead = [one["firm"] for one in demo.read(f"fault-trees/{DEMO_TREE}/outlook", years=3)["years"]]
    years = demo.submit("levee-data/outlook", levee, years=3)["years"]
    assert [one["probability"] for one in years] == approx([p * opened + (1 - p) * closed for p in ahead], rel=1e-3)
