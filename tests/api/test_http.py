"""HEAD, dry runs, misspelt names, and the smaller matters of text and time."""

import pytest

from app.errors import SetupError, TooLargeError
from app.files.formats.writers import Output, write_workbook
from app.settings import Settings, load_settings
from tests.support.client import DATA, json_of, warning_codes
from tests.support.records import everything, store_one_of_each


@pytest.mark.parametrize("path", ["/health", "/docs", "/upload", "/api/v1/type-codes/LBQENM/fits", "/api/v1/nothing"])
def test_head_is_get_without_the_body(demo, path):
    head, whole = demo.head(path), demo.get(path)
    assert (head.status_code, head.content) == (whole.status_code, b"")
    assert all(head.headers.get(name) == whole.headers.get(name) for name in ("content-length", "content-type", "etag"))


def test_a_dry_run_stores_nothing_on_any_route_that_writes(client):
    store_one_of_each(client)
    before, dry = everything(client), {"dry_run": True}
    answer = client.submit("objects", [{"code": "new"}, {"code": "=P+1", "description": "other"}], **dry)
    assert (answer["created"], answer["updated"], warning_codes(answer)) == (1, 1, ["dry_run"])
    tree = client.get("/api/v1/fault-trees/F/open-psa").content
    assert json_of(client.post("/api/v1/fault-trees", content=tree, params=dry | {"code": "G"}))["created"] == 1
    assert "dry run" in client.post("/object/upsert/", json=[{"Code": "new"}], params=dry).text
    assert client.delete("/api/v1/malfunctions/007", params=dry).status_code == 204
    assert client.delete("/api/v1/type-codes/T", params=dry).status_code == 409
    assert everything(client) == before and client.read("changes")["total"] == 0


def test_an_unknown_name_gets_a_warning_with_the_nearest(demo):
    for path, name, nearest in (
        ("type-codes/LBGC/fits", "confidance", "confidence"),
        ("malfunctions", "typecode", "type_code"),
    ):
        assert "unknown_parameter" not in demo.get(f"/api/v1/{path}", params={nearest: "0.9"}).text
        warning = demo.read(path, **{name: "0.9"})["warnings"][0]
        assert warning["code"] == "unknown_parameter" and f"'{name}'" in warning["message"]
        assert f"'{nearest}'" in warning["message"]
    plot = demo.get("/api/v1/type-codes/LBGC/plots/hazard.svg", params={"modéls\r\n": "gamma"})
    assert plot.headers["x-warnings"] == "unknown_parameter" and "'models'" in plot.headers["x-warning-detail"]


def test_an_answer_without_a_body_warns_in_its_headers(client):
    client.submit("objects", [{"code": "A"}])
    gone = client.delete("/api/v1/objects/A", params={"because": "sold"})
    assert gone.status_code == 204 and "'because'" in gone.headers["x-warning-detail"]


def test_an_unknown_form_field_gets_a_warning_too(client):
    def messages(path, content, **fields):
        answer = json_of(client.post(f"/api/v1/{path}", files={"file": ("a.csv", content)}, data=fields))
        return [warning["message"] for warning in answer["warnings"] if warning["code"] == "unknown_parameter"]

    assert messages("imports/objects", "code\nA", dry_run="true") == []
    assert "'create_missing'" in messages("imports/objects", "code\nA", create_mising="true")[0]
    assert "query" in messages("lifetime-data/fits", "time\n1\n2\n4", confidence="0.8")[0]


def test_times_across_the_end_of_summer_time(client):
    client.submit("objects", [{"code": "OBJ-X"}])
    answer = json_of(client.post("/api/v1/malfunctions", content=(DATA / "cases/other/summer_time.json").read_bytes()))
    stored = client.read("malfunctions/DST1")
    assert (stored["detected_at"], stored["restored_at"]) == ("2023-10-29T02:40:00", "2023-10-29T03:10:00")
    assert warning_codes(answer) == ["summer_time_ended"]
    tested = {"number": "DST1", "last_test_at": "2023-10-29T02:50+02:00", "detected_at": "2023-10-29T02:05+01:00"}
    client.submit("malfunctions", [tested])
    assert client.read("malfunctions/DST1")["last_test_at"] == "2023-10-29T01:50:00"
    backwards = {"number": "DST1", "detected_at": "2023-10-29T01:40Z", "restored_at": "2023-10-29T01:10Z"}
    client.submit("malfunctions", [backwards], 422)


def test_a_search_ignores_the_case_of_accented_letters(client):
    client.submit("objects", [{"code": "A", "description": "ÉCLUSE NORD"}, {"code": "ÉCLUSE-2"}, {"code": "B"}])
    assert [record["code"] for record in client.items("objects", search="écluse")] == ["A", "ÉCLUSE-2"]


def test_an_excel_cell_is_never_cut():
    with pytest.raises(TooLargeError, match=r"`maintenance_groups` of 'T'.*CSV"):
        write_workbook({"type-codes": Output(["code", "maintenance_groups"], [["T", ["G" * 200] * 200]])})


def test_an_env_file_in_utf_16_is_named_and_one_with_a_byte_order_mark_is_read(tmp_path, monkeypatch):
    monkeypatch.setitem(Settings.model_config, "env_file", file := tmp_path / ".env")
    file.write_text("MAX_WAITING=7", "utf-8-sig")
    assert load_settings().max_waiting == 7
    file.write_text("MAX_WAITING=7", "utf-16")
    with pytest.raises(SetupError, match="UTF-8"):
        load_settings()
