"""Fault trees, levees and stations as stored records."""

import json
import re

import pytest

from app.kinds.registry import DOCUMENT_KINDS
from app.services.backups import back_up, restore
from app.services.documents import checked_references, sent_record
from tests.support.client import ROOT
from tests.support.records import DOCUMENTS, store_one_of_each


@pytest.mark.parametrize(
    ("kind", "route", "figure"), [("levees", "analysis", "prior"), ("stations", "outlook", "years")]
)
def test_stored_with_history_export_and_backup(client, tmp_path, kind, route, figure):
    store_one_of_each(client)
    document = DOCUMENTS[kind]
    client.submit(kind, [document])
    sent = client.submit(f"{kind[:-1]}-data/{route}", document)
    assert client.read(f"{kind}/doc/{route}")[figure] == sent[figure]
    assert client.delete("/api/v1/fault-trees/F").status_code == 409
    client.submit(kind, [{"code": "DOC", "description": "changed"}])
    assert client.read("changes", kind=kind)["items"][0]["after"]["description"] == "changed"
    stored = client.items(kind)
    exported = client.get("/api/v1/exports?format=json").content
    back_up(client.site, tmp_path / "backup.zip", overwrite=False)
    client.clear()
    client.upload(None, exported, "all.json")
    assert client.items(kind) == stored
    restore(client.site, tmp_path / "backup.zip", overwrite=True)
    assert client.items(kind) == stored
    assert sent["explanation"].split(",")[0][:40] in client.get("/report").text


@pytest.mark.parametrize(
    ("page", "route"),
    [
        ("levees", "levee-data/analysis"),
        ("stations", "station-data/outlook"),
        ("fault-trees", "fault-tree-data/analysis"),
    ],
)
def test_the_example_in_the_docs_runs_as_written(demo, page, route):
    document = json.loads(re.search(r"```json\n(.*?)```", (ROOT / f"docs/{page}.md").read_text("utf-8"), re.DOTALL)[1])
    answer = demo.submit(route, document[0] if isinstance(document, list) else document)
    assert answer.get("meets_requirement") is not None or answer["required_failure_probability"]


@pytest.mark.parametrize("kind", DOCUMENT_KINDS, ids=lambda kind: kind.name)
def test_every_kind_of_document_has_a_check_that_fills_its_links(client, kind):
    record = sent_record(client.site, kind, dict(kind.example))
    assert {target.name for target in checked_references(kind, record)} == {link.target for link in kind.links}


def test_a_pump_with_a_type_code_is_a_tree_of_that_one_event(client):
    store_one_of_each(client)

    def outlook(**pump):
        station = DOCUMENTS["stations"] | {"pumps": [{"name": "a", "capacity": 40, **pump}]}
        return client.submit("station-data/outlook", station)["years"]

    client.submit("fault-trees", [{"code": "F", "gates": {"top": {"type": "or", "inputs": ["pump"]}}}])
    assert outlook(type_code="T", mttr=24) == outlook(fault_tree="F")
