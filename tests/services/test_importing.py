import io
import zipfile

import pytest

from app.errors import RefusalError
from app.files.formats import sheets
from app.kinds.catalogue import OBJECTS
from app.services.importing import column_mapping, uploads_at
from app.settings import Settings
from tests.support.client import json_of, warning_codes
from tests.support.records import everything, store_one_of_each, xlsx

WORKBOOK = {
    "Storingen": [["Export"], ["Nummer", "Object", "Datum", "Merkbaar"], [1, "P1", "2020-03-01", "ja"]],
    "Objecten": [["Code", "Onderhoudsgroep"], ["P1", "G"]],
    "Onderhoudsgroepen": [["Code", "Aantal"], ["G", 4]],
    "Uitleg": [["Vrije tekst"]],
}


def test_a_workbook_goes_in_in_the_right_order(client):
    answer = client.upload(None, xlsx(WORKBOOK), "alles.xlsx")
    assert [table["kind"] for table in answer["tables"]] == ["maintenance-groups", "objects", "malfunctions"]
    assert (answer["created"], answer["unused_sheets"]) == (3, ["Uitleg"])


def test_a_fault_gives_sheet_row_column_and_value_and_nothing_is_stored(client):
    faulty = WORKBOOK | {
        "Storingen": [*WORKBOOK["Storingen"], [], [2, "P11", "2020-03-01", "ja"], [3, "P1", "31-2-2020", "ja"]]
    }
    errors = client.upload(None, xlsx(faulty), status=422)["errors"]
    assert [(error["sheet"], error["row"], error["column"], error["value"]) for error in errors] == [
        ("Storingen", 5, "Object", "P11"),
        ("Storingen", 6, "Datum", "31-2-2020"),
    ]
    assert "nearest known code is 'P1'" in errors[0]["message"] and not any(everything(client).values())


def test_a_first_log_is_told_how_to_add_its_objects(client):
    log = "object,date\nP1,2020-01-02\n"
    assert "`create_missing` adds them" in client.upload("malfunctions", log, status=422)["detail"]
    client.upload("malfunctions", log, create_missing=True)
    assert [record["code"] for record in client.items("objects")] == ["P1"]


@pytest.mark.parametrize("place", ["params", "data"])
def test_a_dry_run_shows_the_change_and_stores_nothing(client, place):
    client.submit("objects", [{"code": "A", "description": "old"}])
    before, file = everything(client), {"file": b"code,description,group\nA,new,\nB,,G"}
    options = {place: {"dry_run": "true", "create_missing": "true"}}
    answer = json_of(client.post("/api/v1/imports/objects", files=file, **options))
    assert (answer["created"], answer["updated"], answer["created_missing"]) == (1, 1, {"maintenance-groups": ["G"]})
    assert answer["changes"][0]["before"] == {"code": "A", "description": "old"}
    assert everything(client) == before and client.items("changes") == []


def test_a_misspelt_dry_run_stores_nothing(client):
    assert "dry_run" in client.upload("objects", "code\nA", status=422, dryrun=True)["detail"]
    assert client.items("objects") == []


def test_a_column_that_is_absent_keeps_its_values(client):
    store_one_of_each(client)
    before = client.read("malfunctions/007")
    client.upload("malfunctions", "number,description\n007,changed")
    assert client.read("malfunctions/007") == before | {"description": "changed"}


def unpacks_to_gigabytes():
    buffer = io.BytesIO()
    archive = zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("xl/worksheets/sheet1.xml", "w") as part:
        for _ in range(2000):
            part.write(bytes(10**6))
    return buffer.getvalue()


def far_corner():
    return xlsx({"objects": [["code"], *[[]] * 5000, {16_000: "stray"}]})


@pytest.mark.parametrize(
    ("content", "status", "cause"),
    [
        (b"", 422, "empty"),
        (b"%PDF-1.7 ...", 422, "not of a kind that can be read"),
        (bytes(range(256)) * 9, 422, "not of a kind that can be read"),
        (lambda: xlsx(WORKBOOK)[:-200], 422, "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), 422, "damaged"),
        (b"tested_at\n2020-01-01", 422, "does not look like a table of objects"),
        (b'code,description\nA,"open\nB,x\n', 422, "quotation mark"),
        (b"code,description\nA,one, two\n", 422, "more cells than the header"),
        (b"code,code\nA,B", 422, "both"),
        (b'[{"code": "A"', 422, "not valid JSON"),
        (lambda: b"code\n" + b"A\n" * 1_300_000, 413, "1,200,000"),
        (unpacks_to_gigabytes, 413, "unpacks to 2,000 MB"),
        (far_corner, 413, "12,000,000 cells"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unusable_file_is_refused_with_its_cause(client, content, status, cause):
    assert cause in client.upload("objects", content() if callable(content) else content, status=status)["detail"]
    assert client.items("objects") == []


def test_rows_are_counted_in_json_too(client, monkeypatch):
    monkeypatch.setattr(sheets, "MAX_ROWS", 2)
    assert "limit of 2" in client.submit("objects", [{"code": code} for code in "ABC"], 413)["detail"]


def test_a_request_without_a_file_says_how_to_send_one(client):
    assert "field `file`" in client.submit("imports/objects", [], 422)["detail"]
    assert "malfunctions" in client.upload("failures", "x", status=404)["detail"]


def test_the_template_imports_as_it_is(client):
    assert warning_codes(client.upload(None, client.get("/api/v1/exports/template").content)) == ["no_rows"]


def test_a_column_mapping_splits_at_the_last_equals_sign():
    assert column_mapping(["Melding= number ", "a=b=object"]) == {"Melding": "number", "a=b": "object"}
    with pytest.raises(RefusalError, match="takes Header=field"):
        column_mapping(["Melding"])


def test_of_a_folder_only_the_files_named_after_a_kind_are_read(tmp_path):
    for name in ("objects.csv", "tests.csv", "budget.csv", "~$objects.xlsx", "objects.pdf"):
        (tmp_path / name).write_text("code")
    uploads, warnings = uploads_at(Settings(), tmp_path, kind=None)
    assert [upload.name for upload in uploads] == ["objects.csv", "tests.csv"]
    assert [warning.message for warning in warnings] == ["These files were not read: budget.csv."]
    uploads, _ = uploads_at(Settings(), tmp_path, kind=OBJECTS)
    assert [upload.name for upload in uploads] == ["objects.csv"]


def test_a_file_with_only_a_byte_order_mark_is_refused(client):
    assert client.upload("objects", b"\xef\xbb\xbf", status=422)["detail"]
