from urllib.parse import quote

import pytest
import sqlalchemy as sa
from hypothesis import given
from hypothesis import strategies as st

from tests.support.client import json_of, warning_codes
from tests.support.records import CODES, KINDS, TEXTS, store_one_of_each

REPORT = {"number": "1", "object": "P1", "detected_at": "2020-03-01T10:00", "observable": True}


def counts(answer):
    return answer["created"], answer["updated"], answer["unchanged"]


def faults(problem):
    return [(fault["row"], fault["field"]) for fault in problem["errors"]]


def test_an_omitted_field_keeps_its_value_and_null_clears_it(client):
    groups = [{"code": code, "description": "old", "components": 4} for code in "ABC"]
    assert counts(client.submit("maintenance-groups", groups)) == (3, 0, 0)
    batch = [{"code": "a", "components": 5}, {"code": "B", "description": None}, {"code": " c "}, {"code": "D"}]
    assert counts(client.submit("maintenance-groups", batch)) == (1, 2, 1)
    stored = [
        (record["code"], record["description"], record["components"]) for record in client.items("maintenance-groups")
    ]
    assert stored == [("A", "old", 5), ("B", None, 4), ("C", "old", 4), ("D", None, None)]


@given(st.dictionaries(CODES.map(str.lower), TEXTS, min_size=1, max_size=5))
def test_a_repeated_upsert_changes_nothing(client, descriptions):
    client.clear()
    batch = [
        {"code": f"{number}#{code}", "description": text} for number, (code, text) in enumerate(descriptions.items())
    ]
    assert counts(client.submit("objects", batch)) == (len(batch), 0, 0)
    stored = client.items("objects")
    assert counts(client.submit("objects", batch[::-1])) == (0, 0, len(batch))
    assert client.items("objects") == stored and client.read("changes")["total"] == 0


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_is_listed_read_sent_back_and_deleted(client, kind):
    store_one_of_each(client)
    listed = client.items(kind)
    assert counts(client.submit(kind, listed)) == (0, 0, len(listed))
    for later in reversed(list(KINDS)[list(KINDS).index(kind) :]):
        for record in client.items(later):
            path = f"{later}/{quote(record.get('id') or record.get('code') or record['number'], safe='')}"
            assert client.read(path) == record
            assert client.delete(f"/api/v1/{path}").status_code == 204
            assert client.read(path, 404)["code"] == "not_found"
    assert client.read(kind) == {"items": [], "total": 0}


def test_a_bad_batch_names_every_fault_and_stores_nothing(client):
    client.submit("objects", [{"code": "P1"}])
    changes = [
        {},
        {"object": "P2"},
        {"detected_at": "yesterday"},
        {"restored_at": "2020-02-01"},
        {"last_test_at": "2020-04-01"},
        {"observable": "perhaps"},
        {"colour": "red"},
    ]
    batch = [REPORT | {"number": number} | change for number, change in enumerate(changes)] + [{"number": "new"}, 7]
    problem = client.submit("malfunctions", batch, 422)
    assert faults(problem) == [
        *enumerate(["object", "detected_at", "restored_at", "last_test_at", "observable", "colour", "object", None], 2)
    ]
    assert "'P1'" in problem["errors"][0]["message"] and client.items("malfunctions") == []


def test_only_the_first_hundred_faults_are_listed(client):
    problem = client.submit(
        "maintenance-groups", [{"code": str(number), "components": -1} for number in range(250)], 422
    )
    assert (len(problem["errors"]), problem["total_errors"], problem["errors"][-1]["row"]) == (100, 250, 100)


def test_a_key_twice_is_fine_only_if_the_rows_agree(client):
    answer = client.submit("objects", [{"code": "A", "description": "x"}, {"code": "a", "description": "x"}])
    assert counts(answer) == (1, 0, 0) and warning_codes(answer) == ["repeated_rows"]
    problem = client.submit("objects", [{"code": "B", "description": "x"}, {"code": "b", "description": "y"}], 422)
    assert faults(problem) == [(2, "description")]


def test_an_update_is_checked_against_what_is_stored(client):
    client.submit("objects", [{"code": "P1"}])
    client.submit("malfunctions", [REPORT | {"restored_at": "2020-03-02"}])
    assert faults(client.submit("malfunctions", [{"number": 1, "detected_at": "2020-05-01"}], 422)) == [
        (1, "detected_at")
    ]
    with pytest.raises(sa.exc.IntegrityError), client.site.database.writing() as connection:
        connection.exec_driver_sql("UPDATE malfunctions SET detected_at = '2020-05-01'")


@pytest.mark.parametrize("code", ["=R31+11:GN-EU270", "A/B.1*", "X/trend", "50% #1?", "é ü"])
def test_awkward_codes_work_in_addresses(client, code):
    client.store_type_code(code, [(code, "2020-03-01")])
    assert client.read(f"objects/{quote(code.lower(), safe='')}")["code"] == code
    assert client.read(f"type-codes/{quote(code, safe='')}/fits")["type_code"] == code


def test_a_plain_slash_in_a_code_works_too(client):
    client.store_type_code("A/B", [])
    assert client.read("type-codes/A/B")["code"] == client.read("type-codes/A/B/fits")["type_code"] == "A/B"


def test_an_object_matches_without_punctuation_only_if_one_fits(client):
    client.submit("objects", [{"code": code} for code in ("=R31+11:GN-EU270", "A-12", "A1-2")])
    answer = client.submit("malfunctions", [REPORT | {"object": "R3111GNEU270"}])
    assert warning_codes(answer) == ["matched_without_punctuation"]
    assert client.read("malfunctions/1")["object"] == "=R31+11:GN-EU270"
    assert "several" in client.submit("malfunctions", [REPORT | {"object": "A12"}], 422)["detail"]


def test_a_record_in_use_cannot_be_deleted(client):
    store_one_of_each(client)
    for path in ("barriers/B", "maintenance-groups/G", "type-codes/T", "objects/%3DP%2B1"):
        assert "in use" in json_of(client.delete(f"/api/v1/{path}"), 409)["detail"]


def test_a_time_with_an_offset_becomes_the_sites_own(client):
    client.submit("tests", [{"tested_at": "2020-07-01T10:00Z"}, {"tested_at": "2020-01-01T10:00-05:00"}])
    assert [record["tested_at"] for record in client.items("tests")] == ["2020-01-01T16:00:00", "2020-07-01T12:00:00"]


def test_lists_filter_and_page(demo):
    every = demo.items("malfunctions")
    hidden = [record for record in every if record["type_code"] == "LBQENM" and record["detected_at"] < "2012"]
    assert demo.items("malfunctions", type_code="lbqenm", observable=False, end="2011-12-31") == hidden != []
    assert demo.read("malfunctions", limit=3, offset=5) == {"items": every[5:8], "total": len(every)}
    assert [record["code"] for record in demo.items("type-codes", maintenance_group="H-SV7")] == ["LHSVT"]
    assert [record["code"] for record in demo.items("type-codes", search="CYLINDER")] == ["LHZCLK"]
    assert demo.items("type-codes", search="%") == demo.items("malfunctions", type_code="' OR 1=1 --") == []


@pytest.mark.parametrize("size", [3, 600])
def test_small_and_large_batches_are_merged_alike(client, size):
    awkward = '100% "%s" \\N\t{a,b}'
    client.submit(
        "objects", [{"code": f"P{n}", "description": "old", "in_service_from": "2001-01-01"} for n in range(size)]
    )
    batch = [{"code": f"P{n}"} for n in range(2, size + 1)]
    batch += [{"code": "p0", "description": awkward}, {"code": "P1", "description": None}]
    stored = client.submit("objects", batch)
    assert (stored["created"], stored["updated"], stored["unchanged"]) == (1, 2, size - 2)
    assert [client.read(f"objects/P{n}")["description"] for n in range(3)] == [awkward, None, "old"]
    assert [change["before"]["code"] for change in client.items("changes")] == ["P1", "P0"]
    batch[0]["in_service_until"] = "2000-01-01"
    refused = client.post("/api/v1/objects", json=[{"code": "new"}, *batch])
    assert [(error["row"], error["field"]) for error in refused.json()["errors"]] == [(2, "in_service_until")]
    assert client.read("objects")["total"] == size + 1
