import math
import random

import pytest
from pytest import approx
from scipy import stats

from app.api.examples import DEMO_TREE
from app.stats.fault_trees import solver
from tests.support.client import ROOT, json_of, warning_codes
from tests.support.trees import analysed, by_scram, floats, from_xml, needs_scram, open_psa

ARALIA = ROOT.parent / "shared/reference/fault-trees"
# From SCRAM 0.16.2. The trees themselves may not be copied into this project.
ARALIA_TOPS = {
    "chinese": 1.17058e-3,
    "baobab2": 7.13018e-4,
    "das9201": 1.34237e-2,
    "das9601": 4.2344e-3,
    "isp9605": 1.37171e-5,
    "edf9201": 0.324591,
    "cea9601": 1.48409e-3,
    "edf9202": 0.781302,
    "edf9204": 0.525374,
    "edfpa15b": 0.362737,
    "elf9601": 9.66291e-2,
}
MIXED = {
    "code": "2 mixed <tree>",
    "gates": {
        "top": {"type": "or", "inputs": ["vote", "odd"]},
        "vote": {"type": "at_least", "k": 2, "inputs": ["3×train"]},
        "train": {"type": "or", "inputs": ["pump", "power", "off"]},
        "odd": {"type": "xor", "inputs": ["valve", "calm", "power"]},
        "calm": {"type": "not", "inputs": ["sure"]},
    },
    "events": {
        "pump": {"rate": 1e-4, "mission_time": 1000},
        "power": {"rate": 1e-3, "mttr": 8, "shared": True},
        "valve": {"rate": 1e-5, "test_interval": 730},
        "sure": {"probability": 0.99},
        "off": {"state": False},
    },
    "common_causes": {"pumps": {"members": ["pump"], "beta": 0.1}},
}


@pytest.mark.skipif(not ARALIA.is_dir(), reason="the Aralia benchmark trees are not at hand")
@pytest.mark.parametrize("name", ARALIA_TOPS)
def test_aralia_trees(demo, name):
    assert from_xml(demo, (ARALIA / f"{name}.xml").read_bytes())["probability"] == approx(ARALIA_TOPS[name], rel=1e-5)


@needs_scram
@pytest.mark.parametrize(
    "expression",
    [
        f"<exponential>{floats(1e-5)}<system-mission-time/></exponential>",
        f"<GLM>{floats(0.01, 1e-4, 0.05, 30)}</GLM>",
        f"<periodic-test>{floats(1e-4, 730, 100)}<system-mission-time/></periodic-test>",
        f"<Weibull>{floats(9000, 2, 100, 4000)}</Weibull>",
        '<mul><parameter name="half"/><int value="1"/></mul>',
    ],
)
def test_open_psa_is_read_as_scram_reads_it(demo, tmp_path, expression):
    more = (
        f'<define-parameter name="half">{floats(0.5)}</define-parameter>'
        f'<define-component name="C" role="private">'
        f'<define-basic-event name="b">{floats(0.3)}</define-basic-event></define-component>'
        '<define-house-event name="on"><constant value="true"/></define-house-event>'
    )
    formula = (
        '<and><house-event name="on"/><or><basic-event name="a"/><not><basic-event name="T.C.b"/></not></or></and>'
    )
    xml = open_psa(formula, expression, more).encode()
    assert from_xml(demo, xml)["probability"] == approx(by_scram(xml, tmp_path), rel=1e-5)


@needs_scram
def test_scram_agrees_with_our_exports(client, demo, tmp_path):
    client.submit("fault-trees", [MIXED])
    for service, code in ((client, MIXED["code"]), (demo, DEMO_TREE)):
        xml, ours = (
            service.get(f"/api/v1/fault-trees/{code}/open-psa").content,
            service.read(f"fault-trees/{code}/analysis"),
        )
        assert by_scram(xml, tmp_path) == approx(ours["probability"], rel=1e-5)
        assert from_xml(service, xml, cut_sets=0)["probability"] == approx(ours["probability"], rel=1e-10, abs=0)


def test_an_export_can_be_stored_again(client):
    client.submit("fault-trees", [MIXED])
    xml = client.get(f"/api/v1/fault-trees/{MIXED['code']}/open-psa").content
    assert json_of(client.post("/api/v1/fault-trees?code=again", content=xml))["created"] == 1
    first, again = (client.read(f"fault-trees/{code}/analysis") for code in (MIXED["code"], "again"))
    assert again["probability"] == approx(first["probability"], rel=1e-12) and "no_cut_sets" in warning_codes(first)


def test_rates_come_live_from_the_records_with_one_draw_for_all_copies(demo):
    gates, hours = {"top": {"type": "and", "inputs": ["3×a"]}}, 260 * 53_616
    event = {"type_code": "lbprc", "mission_time": 1000}
    answer = analysed(demo, gates, {"a": event})
    assert answer["probability"] == approx((1 - math.exp(-1000 * 9.5 / hours)) ** 3, rel=1e-9)
    bounds = (1000 * stats.gamma.ppf([0.025, 0.975], 9.5) / hours) ** 3
    assert [answer["uncertainty"]["lower"], answer["uncertainty"]["upper"]] == approx(bounds, rel=0.2, abs=0)
    fitted = analysed(demo, gates, {"a": event | {"rate_source": "fitted"}})
    assert fitted["rates"]["a"]["rate"] == approx(9 / hours, rel=1e-6)


def test_the_fingerprint_follows_the_requirement_that_a_tree_is_held_against(client):
    answers = []
    for required in (0.5, 0.01):
        client.submit("barriers", [{"code": "B", "name": "B", "required_failure_probability": required}])
        answers.append(analysed(client, chain(0), {"a": {"probability": 0.1}}, barrier="B"))
    assert [answer["meets_requirement"] for answer in answers] == [True, False]
    assert answers[0]["data_fingerprint"] != answers[1]["data_fingerprint"]


def test_the_outlook_follows_the_weibull(demo):
    tree = {
        "gates": {"top": {"type": "or", "inputs": ["a"]}},
        "events": {"a": {"type_code": "LBQENM", "mission_time": 1}},
    }
    answer = demo.submit("fault-tree-data/outlook", tree, years=3)
    hazard = stats.weibull_min(0.3734785, scale=4.0731577e9).logsf
    for row in answer["years"]:
        end = 53_616 + 8760 * row["year"]
        # The 15 renewed components are younger, and add a little.
        assert 1 < row["weibull"] / ((hazard(end - 8760) - hazard(end)) / 8760) < 1.03 and row["extrapolated"]
        assert row["fitted_constant"] == approx(2.8203717e-7, rel=1e-4)


def chain(depth):
    return {
        f"g{level}": {"type": "or", "inputs": [f"g{level + 1}" if level < depth else "a"]} for level in range(depth + 1)
    }


@pytest.mark.parametrize(
    ("gates", "event", "cause"),
    [
        ({"g": {"type": "or", "inputs": ["h"]}, "h": {"type": "or", "inputs": ["g", "a"]}}, None, "cycle"),
        ({"g": {"type": "or", "inputs": ["b"]}}, None, "neither a gate nor an event"),
        ({"g": {"type": "at_least", "k": 3, "inputs": ["2×a"]}}, None, "from 1 to its 2"),
        (chain(5000), None, "limit is 1,000"),
        ({"g": {"type": "or", "inputs": ["9999×h"]}, "h": {"type": "and", "inputs": ["9999×a"]}}, None, "50,000"),
        (chain(0), {"type_code": "LHFL", "rate_source": "fitted", "mttr": 1}, "no usable rate"),
        (chain(0), {"type_code": "LHFL", "rate_source": "stated", "mttr": 1}, "no usable rate"),
        (chain(0), {"type_code": "LHFX", "mttr": 1}, "'LHFL'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unusable_tree_is_refused(demo, gates, event, cause):
    assert cause in analysed(demo, gates, {"a": event or {"probability": 0.1}}, 422)["detail"]


def test_a_top_or_a_number_of_events_past_the_limit_is_refused(demo):
    event = {"probability": 0.1}
    assert "200 characters" in analysed(demo, chain(0), {"a": event}, 422, top="g" * 201)["detail"]
    assert "50000" in analysed(demo, chain(0), dict.fromkeys(map(str, range(50_001)), event), 422)["detail"]


def test_a_deep_tree_within_the_limit_is_solved(demo):
    assert analysed(demo, chain(990), {"a": {"probability": 0.1}})["probability"] == approx(0.1)


def test_a_tree_too_hard_is_refused_and_the_service_goes_on(demo, monkeypatch):
    monkeypatch.setattr(solver, "MAX_SECONDS", 3)
    pick, events = random.Random(1), {f"e{number}": {"probability": 0.1} for number in range(300)}
    gates = {f"g{number}": {"type": "and", "inputs": pick.sample(list(events), 3)} for number in range(600)}
    assert "too hard" in analysed(demo, gates | {"top": {"type": "or", "inputs": list(gates)}}, events, 422)["detail"]
    assert demo.get("/health").status_code == 200


@pytest.mark.parametrize(
    ("xml", "cause"),
    [
        ('<!DOCTYPE x [<!ENTITY a "aaaa">]><opsa-mef>&a;</opsa-mef>', "entities"),
        ('<!DOCTYPE x [<!ENTITY a SYSTEM "other.xml">]><opsa-mef>&a;</opsa-mef>', "entities"),
        ('<opsa-mef><include file="other.xml"/></opsa-mef>', "<include>"),
        (
            open_psa('<basic-event name="a"/>', f"<lognormal-deviate>{floats(1, 3)}</lognormal-deviate>"),
            "<lognormal-deviate>",
        ),
        (open_psa("<not>" * 200 + "</not>" * 200, floats(0.1)), "100 levels"),
        ("<opsa-mef>", "well-formed"),
    ],
    ids=lambda value: value[:20],
)
def test_unusable_xml_is_refused(demo, xml, cause):
    assert cause in from_xml(demo, xml, 422)["detail"]
