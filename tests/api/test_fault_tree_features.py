"""The requirement, common causes, Open-PSA as people have it, and the drawing."""

import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx

from app.api.examples import DEMO_TREE
from tests.support.client import DATA, json_of
from tests.support.trees import all_of, analysed, by_scram, floats, from_xml, needs_scram, open_psa

SCRAM_INPUTS = Path("/usr/share/scram/input")


def test_the_requirement_is_held_against_the_mean(client):
    client.submit("barriers", [{"code": "B", "name": "B", "required_failure_probability": 3e-5}])
    answer = analysed(client, all_of("2×a"), {"a": {"rate": 1e-5, "test_interval": 1000}}, barrier="B")
    assert answer["probability"] < 3e-5 and answer["meets_requirement"] is False


def element(tag, *values):
    return f"<{tag}>{floats(*values)}</{tag}>"


@needs_scram
@pytest.mark.parametrize(
    "expression",
    [
        element("periodic-test", 7e-4, 4e-4, 4020, 4740, 8760),
        element("periodic-test", 7e-4, 0.05, 720, 100, 2000),
        f"<periodic-test>{floats(7e-4, 6e-4, 0.04, 120, 4740, 0.01, 20)}<bool"
        f" value='true'/>{floats(0.9, 0.01, 8760)}</periodic-test>",
        f"<periodic-test>{floats(7e-4, 6e-4, 0.04, 120, 4740, 0.01, 20)}<bool"
        f" value='false'/>{floats(0.9, 0.01, 8710)}</periodic-test>",
        element("uniform-deviate", 0.1, 0.3),
        element("normal-deviate", 0.3, 0.01),
        element("lognormal-deviate", 1e-3, 3, 0.95),
        element("lognormal-deviate", -6, 0.5),
        element("gamma-deviate", 2, 0.01),
        element("beta-deviate", 2, 30),
        f"<histogram>{floats(0)}{element('bin', 0.1, 3)}{element('bin', 0.4, 1)}</histogram>",
        f"<ite>{element('lt', 1, 2)}{element('pow', 0.5, 3)}{floats(0.9)}</ite>",
        f"<switch><case>{element('eq', 1, 2)}{floats(0.2)}</case>{element('mean', 0.1, 0.4)}</switch>",
        f"<div>{element('mod', 7, 4)}<mul><pi/>{element('cosh', 2)}{element('ceil', 1.2)}</mul></div>",
    ],
)
def test_expressions_as_scram_has_them(demo, tmp_path, expression):
    xml = open_psa('<basic-event name="a"/>', expression).encode()
    assert from_xml(demo, xml)["probability"] == approx(by_scram(xml, tmp_path), rel=1e-5)


def test_a_deviate_is_drawn_once_for_all_who_share_it(demo):
    shared = f'<define-parameter name="p">{element("uniform-deviate", 0, 0.6)}</define-parameter>'
    other = '<define-basic-event name="b"><parameter name="p"/></define-basic-event>'
    formula = '<and><basic-event name="a"/><basic-event name=" b "/></and>'
    answer = from_xml(demo, open_psa(formula, '<parameter name="p"/>', shared + other), draws=20_000)
    assert (answer["probability"], answer["uncertainty"]["value"]) == (approx(0.09), approx(0.12, rel=0.02))


@needs_scram
@pytest.mark.parametrize(
    ("model", "factors"),
    [
        ("MGL", {2: 0.2, 3: 0.1, 4: 0.3}),
        ("MGL", {2: 0.2}),
        ("alpha-factor", {1: 0.8, 2: 0.1, 3: 0.06, 4: 0.04}),
        ("phi-factor", {1: 0.7, 2: 0.1, 3: 0.1, 4: 0.1}),
    ],
)
def test_common_cause_models_as_scram_has_them(client, tmp_path, model, factors):
    members = "".join(f'<basic-event name="m{number}"/>' for number in range(4))
    levels = "".join(f'<factor level="{level}">{floats(value)}</factor>' for level, value in factors.items())
    group = (
        f'<define-CCF-group name="G" model="{model}"><members>{members}</members>'
        f"<distribution>{floats(0.05)}</distribution><factors>{levels}</factors></define-CCF-group>"
    )
    xml = open_psa(f'<atleast min="3">{members}<basic-event name="a"/></atleast>', floats(0.1), group).encode()
    json_of(client.post("/api/v1/fault-trees", content=xml))
    exported = client.get("/api/v1/fault-trees/T/open-psa").content
    expected = approx(by_scram(xml, tmp_path), rel=1e-5)
    assert client.read("fault-trees/T/analysis")["probability"] == expected == by_scram(exported, tmp_path)


@needs_scram
def test_the_cases_that_were_refused(demo, tmp_path):
    assert from_xml(demo, (DATA / "cases/other/deviate.xml").read_bytes())["probability"] == approx(0.01198)
    xml = (DATA / "cases/other/group_named_like_gate.xml").read_bytes()
    assert from_xml(demo, xml)["probability"] == approx(by_scram(xml, tmp_path), rel=1e-5)


@needs_scram
def test_every_example_of_scram_matches_or_is_refused_by_name(demo):
    split = [("Baobab", "baobab1"), ("Baobab", "baobab2"), ("Chinese", "chinese")]
    models = [[path] for path in SCRAM_INPUTS.rglob("*.xml")]
    models += [[SCRAM_INPUTS / folder / f"{name}{end}.xml" for end in ("", "-basic-events")] for folder, name in split]
    matched = 0
    for paths in models:
        command = ["scram", "--probability", "true", "--ccf", "true", "--limit-order", "1", *paths]
        report = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
        tops = re.findall(r'<sum-of-products [^>]*?name="([^"]+)"[^>]*probability="([^"]+)"', report)
        files = [("file", (path.name, path.read_bytes())) for path in paths]
        for top, expected in tops:
            params = {"cut_sets": 0, "draws": 0} | ({"top": top} if len(tops) > 1 else {})
            answer = demo.post("/api/v1/fault-tree-data/analysis", files=files, params=params).json()
            if not re.match("(Event trees|Substitutions|Alignments) are not supported", answer.get("detail", "")):
                assert answer.get("probability") == approx(float(expected), rel=1e-5), (paths, answer)
                matched += 1
    assert matched == 12


def texts_of(response):
    assert response.status_code == 200, response.text
    return " ".join(ElementTree.fromstring(response.content).itertext())


def test_the_drawing_shows_copies_and_folds_below_a_gate(demo):
    assert "×62" in texts_of(demo.get(f"/api/v1/fault-trees/{DEMO_TREE}/plots/tree.svg"))
    gates = {f"gate{number}": {"type": "or", "inputs": [f"gate{number + 1}", "$x<b>$"]} for number in range(8)}
    tree = {"gates": gates, "events": {name: {"probability": 0.1} for name in ("gate8", "$x<b>$")}}
    drawn = texts_of(demo.post("/api/v1/fault-tree-data/plots/tree.svg?gate=gate2&depth=2", json=tree))
    assert np.array([f"gate{number}" in drawn for number in (1, 2, 3, 6)]).tolist() == [False, True, True, False]
    assert "$x<b>$" in drawn
