"""Levees and stations as stored records."""

import json
import re

import pytest

from app.services.backups import back_up, restore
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
    stored, exported = client.items(kind), client.get("/api/v1/exports?format=json").content
    back_up(client.site, tmp_path / "backup.zip", False)
    client.clear()
    client.upload(None, exported, "all.json")
    assert client.items(kind) == stored
    restore(client.site, tmp_path / "backup.zip", True)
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
