"""The weirs of Haile (2022): the fictitious ones as published, the Grave weir as recomputed from its inputs."""

import json
from copy import deepcopy

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from app.api.examples import WEIR_STUDY
from tests.support.client import ROOT, warning_codes

GRAVE = {
    "lift": {
        "preventive": (0.978699, 0.983300, 16_968, 77_355, 123_276, 200_630),
        "corrective": (0.960455, 0.978283, 1_512, 231_110, 18_804, 249_914),
    },
    "radial": {
        "preventive": (0.977008, 0.981353, 24_024, 73_078, 135_812, 208_889),
        "corrective": (0.957328, 0.971365, 2_520, 226_833, 31_340, 258_173),
    },
}
CYLINDER_LIFE = {"input": "life_years", "name": "cylinder", "strategy": "corrective", "low": 10, "high": 60}


def grave(design):
    return json.loads((ROOT / f"examples/grave-weir/{design}-gates.json").read_text(encoding="utf-8"))


def compared(client, study, status=200):
    return client.submit("maintenance-strategies/comparison", study, status)


@pytest.mark.parametrize(
    ("gates", "rate", "mttr", "availability", "costs"),
    [
        (3, 5e-7, 2000, [0.9734, 0.9969], [61_057, 8_497, 24_635, 930, 25_565]),
        (4, 7e-7, 1500, [0.9733, 0.9957], [80_767, 14_191, 32_846, 930, 33_776]),
    ],
)
def test_fictitious_weirs(demo, gates, rate, mttr, availability, costs):
    study = deepcopy(WEIR_STUDY)
    study["gates"]["weir"]["inputs"][0], study["events"]["gate"]["mttr"] = f"{gates}×gate", mttr
    study["repairs"][0]["units"] = study["strategies"]["preventive"]["tasks"][0]["units"] = gates
    study["strategies"]["preventive"]["rates"]["gate"] = rate
    answer = compared(demo, study)
    corrective, preventive = answer["strategies"].values()
    assert [result["functions"]["retain"]["availability"] for result in (corrective, preventive)] == approx(
        availability, abs=5e-5
    )
    tasks = [task["cost"] for task in preventive["tasks"]]
    assert [corrective["repair_cost"], preventive["repair_cost"], *tasks, preventive["maintenance_cost"]] == approx(
        costs, abs=1
    )
    assert (answer["cheapest"], answer["most_available"]) == ("preventive", "preventive")


@pytest.mark.parametrize("design", GRAVE)
def test_grave_weir(demo, design):
    answer = compared(demo, grave(design))
    for name, expected in GRAVE[design].items():
        result = answer["strategies"][name]
        assert [function["availability"] for function in result["functions"].values()] == approx(
            expected[:2], abs=5.1e-7
        )
        figures = [result[part] for part in ("planned_hours", "repair_cost", "maintenance_cost", "total_cost")]
        assert figures == approx(expected[2:], abs=0.51)
    assert "planned_downtime_exceeds_avoided" in warning_codes(answer)
    varied = demo.submit("maintenance-strategies/sensitivity", grave(design) | {"vary": CYLINDER_LIFE})
    assert varied["break_even"] == approx(31.35, abs=0.005)


def test_no_break_even_in_range_no_discount_and_a_task_beyond_the_horizon(demo):
    study = grave("lift") | {"vary": CYLINDER_LIFE | {"high": 20}}
    assert demo.submit("maintenance-strategies/sensitivity", study)["break_even"] is None
    tasks = compared(demo, WEIR_STUDY | {"discount_rate": 0, "horizon_years": 20})["strategies"]["preventive"]["tasks"]
    assert [(task["times"], task["cost"]) for task in tasks] == [(0, 0), (2, approx(2 * 10_000 / 20))]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"horizon_years": 0}, "horizon_years"),
        ({"repairs": [{"item": "gate", "cost": -1}]}, "cost"),
        ({"functions": {"retain": "dam"}}, "dam"),
        ({"strategies": {"none": {}}}, "no rate for gate"),
    ],
)
def test_an_unusable_study_is_refused(demo, change, cause):
    assert cause in compared(demo, WEIR_STUDY | change, 422)["detail"]


@pytest.mark.parametrize("failure_cost", [4, 20, 500])
def test_replacement_age_matches_a_direct_search(demo, failure_cost):
    answer = demo.read("type-codes/LEDGSN/replacement-age", preventive_cost=1, failure_cost=failure_cost)
    life = stats.weibull_min(answer["weibull"]["shape"]["value"], scale=answer["weibull"]["scale"]["value"])
    ages = np.linspace(0, 5 * life.mean(), 400_001)
    rates = (life.sf(ages) + failure_cost * life.cdf(ages))[1:] / integrate.cumulative_trapezoid(life.sf(ages), ages)
    assert answer["age"] == approx(ages[1 + rates.argmin()], rel=1e-3)
    assert answer["saving"] == approx(1 - rates.min() * life.mean() / failure_cost, rel=1e-5)


def test_replacement_does_not_pay_without_wear_out(demo):
    costs = {"preventive_cost": 1, "failure_cost": 100}
    answer = demo.read("type-codes/LBQENM/replacement-age", **costs)
    assert (answer["pays"], answer["age"]) == (False, None)
    assert {"shape_includes_one", "extrapolation"} <= set(
        warning_codes(demo.read("type-codes/LBDINM/replacement-age", **costs))
    )
    assert "no failures" in demo.read("type-codes/LHFL/replacement-age", 422, **costs)["detail"]
