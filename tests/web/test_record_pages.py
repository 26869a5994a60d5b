import re
from html import unescape
from urllib.parse import quote

import pytest

from app.kinds.registry import TABULAR_KINDS
from tests.support.client import DATA, client_for
from tests.support.records import everything, store_one_of_each

CONTROL = re.compile(r'<(input|textarea|select)[^>]* name="(\w+)"([^>]*)>(?:(.*?)</\1>)?', re.DOTALL)


def post(client, address, fields, **more):
    """Sends the form of the page at `address`."""
    path, mark, query = address.partition("?")
    address = address if path == "/lifetimes" else f"{path}/upsert{mark}{query}"
    return client.post(address, files={name: (None, value) for name, value in fields.items()}, **more)


def form_of(client, address):
    """What a browser would send."""
    fields = {}
    for tag, name, attributes, inside in CONTROL.findall(client.get(address).text):
        found = re.search(r'value="([^"]*)"', attributes) or re.search(r"selected>([^<]*)", inside)
        value = found[1] if found else ""
        fields[name] = unescape(inside if tag == "textarea" else value).replace("\n", "\r\n")
    return fields


def address_of(client, kind):
    return re.search(rf'href="(/records/{kind}/[^"]+)"', client.get(f"/records/{kind}").text)[1]


@pytest.mark.parametrize("kind", [kind.name for kind in TABULAR_KINDS])
def test_a_form_sent_back_as_it_came_changes_nothing_and_adds_no_twin(client, kind):
    store_one_of_each(client)
    before, address = everything(client), address_of(client, kind)
    fields = form_of(client, address)
    assert "Nothing was changed" in post(client, address, fields).text
    assert "Correct that one instead" in post(client, f"/add/{kind}", fields).text
    assert everything(client) == before


def test_add_correct_and_delete_with_history(client):
    store_one_of_each(client)
    fields = {"number": "A/1", "object": "=P+1", "detected_at": "2020-13-01", "observable": "yes"}
    refused = post(client, "/add/malfunctions", fields).text
    assert "Nothing was stored" in refused and 'value="2020-13-01"' in refused
    assert "It is stored" in post(client, "/add/malfunctions", fields | {"detected_at": "2020-12-01"}).text
    address = "/records/malfunctions/A%2F1"
    seen = form_of(client, address)
    assert "(empty) → &lt;b&gt;" in post(client, address, seen | {"description": "<b>"}).text
    assert "Someone changed" in post(client, address, seen | {"description": "stale"}).text
    assert "in use by" in post(client, "/records/objects/%3DP%2B1", {"action": "delete"}).text
    assert "is deleted" in post(client, address, {"action": "delete"}).text
    assert [record["number"] for record in client.items("malfunctions")] == ["007"]


def test_correcting_a_key_moves_the_record(client):
    store_one_of_each(client)
    address = address_of(client, "tests")
    post(client, address, form_of(client, address) | {"tested_at": "2020-02-03"})
    assert [record["tested_at"] for record in client.items("tests")] == ["2020-02-03T00:00:00"]


def test_one_step_gives_a_type_code_to_all_that_words_find(client):
    texts = ["Hose LEAKS", "leak at ÉCLUSE", "planned leak test", "noise", "100% drip"]
    client.store_type_code(
        "OLD", [("P", f"2020-02-0{day}", {"description": text}) for day, text in enumerate(texts, 1)]
    )
    address = f"/records/malfunctions?words={quote('leak|drip -planned')}"
    assert post(client, address, {"give": "LEAK", "expected": "2"}).status_code == 409
    assert "3 malfunctions got" in post(client, address, {"give": "LEAK", "expected": "3"}).text
    assert [record["type_code"] for record in client.items("malfunctions")] == ["LEAK", "LEAK", "OLD", "OLD", "LEAK"]
    assert [client.read("malfunctions", words=words)["total"] for words in ('"leak at"', "%", "écluse")] == [1, 1, 1]
    assert client.read("malfunctions", search="écluse")["total"] == 1


def test_findings_link_to_their_records_and_warnings_show_no_markup(client):
    client.store_type_code("T", [("P", "2020-02-01"), ("P", "2020-02-01T03:00")], end=None)
    assert 'href="/records/malfunctions/T-1"' in client.get("/").text
    page = client.get("/type-codes/T").text
    assert "<code>end</code>" in page and "&lt;code" not in page


def test_keys_and_the_cross_site_rule_hold_for_the_forms(new_database):
    with client_for(new_database(), read_keys="r:secret-that-reads-only", write_keys="w:secret-that-writes") as client:
        reader, writer = ({"Authorization": f"Bearer secret-that-{what}"} for what in ("reads-only", "writes"))
        assert client.get("/records").status_code == 401
        for address in ("/add/objects", "/records/objects/A", "/records/malfunctions", "/setup"):
            for headers in (reader, writer | {"Sec-Fetch-Site": "cross-site"}):
                assert post(client, address, {"code": "A"}, headers=headers).status_code == 403
        assert post(client, "/lifetimes", {"text": "1 2 3"}, headers=reader).status_code == 200
        post(client, "/add/objects", {"code": "A"}, headers=writer)
        assert ">w</td>" in post(client, "/records/objects/A", {"action": "delete"}, headers=writer).text


def test_setup_stores_all_rows_or_none(client):
    client.upload("malfunctions", "Asset,Date,Failure code\nA,2020-01-21,T\nB,2020-01-31,U", create_missing=True)
    page = client.get("/setup").text
    assert re.findall(r'name="(\w+):T"[^>]*value="([^"]*)"', page) == [
        ("components", "2"),
        ("start", "2020-01-11"),
        ("end", "2020-01-31"),
        ("installed", ""),
    ]
    fields = {"type_code": "T", "components:T": "5", "start:T": "2020-01-01", "installed:T": "2021-01-01"}
    assert "T: Installed is after start" in post(client, "/setup", fields).text and not client.items("populations")
    post(client, "/setup", fields | {"installed:T": "1999-01-01"})
    assert [(record["components"], record["installed"][:4]) for record in client.items("populations")] == [(5, "1999")]


def test_pasted_lifetimes_get_a_verdict_fits_and_plots(client):
    page = post(client, "/lifetimes", {"text": (DATA / "cases/life-data/time_event.csv").read_text()}).text
    assert "scale 785" in page and page.count("<img") == 4
    assert "must be" in post(client, "/lifetimes", {"text": "time,event\n5,1\nx,1"}).text
