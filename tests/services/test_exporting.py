import csv
import io
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from app.kinds.codes import match_key
from app.kinds.registry import TABULAR_KINDS
from tests.support.records import CODES, TEXTS, everything, store_one_of_each

TIMES = st.datetimes(datetime(1800, 1, 1), datetime(2200, 1, 1)).map(lambda time: time.isoformat(timespec="seconds"))


def exported(client, path, file_format):
    response = client.get(f"/api/v1/exports{path}", params={"format": file_format})
    assert response.status_code == 200 and response.headers["content-disposition"].endswith(f'.{file_format}"')
    return response.content


def assert_comes_back(client, file_format, kinds):
    before = everything(client)
    files = {kind: exported(client, f"/{kind}" if kind else "", file_format) for kind in kinds}
    client.clear()
    for kind, content in files.items():
        client.upload(kind, content)
    assert everything(client) == before | ({} if file_format == "json" else {"fault-trees": []})


@pytest.mark.parametrize("file_format", ["csv", "xlsx", "json"])
def test_every_kind_comes_back_whole(client, file_format):
    store_one_of_each(client)
    assert_comes_back(client, file_format, [kind.name for kind in TABULAR_KINDS] if file_format == "csv" else [None])


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
@settings(max_examples=20)
@given(
    st.lists(
        st.tuples(CODES, TEXTS, TIMES, st.floats(1e-20, 1e3)),
        min_size=4,
        max_size=25,
        unique_by=lambda row: match_key(row[0]),
    )
)
def test_awkward_values_come_back_whole(client, file_format, rows):
    client.clear()
    client.submit("type-codes", [{"code": code, "description": text} for code, text, _, _ in rows])
    periods = [
        {"type_code": code, "start": when, "end": when, "components": 1, "failure_rate": rate}
        for code, _, when, rate in rows
    ]
    client.submit("populations", periods)
    assert_comes_back(client, file_format, ["type-codes", "populations"] if file_format == "csv" else [None])


@pytest.mark.parametrize("path", ["/type-codes", "/assessments", "/rate-updates"])
def test_nothing_in_an_export_runs_as_a_formula(client, path):
    client.store_type_code("=1+1", [], description="@SUM(A1);=2+2")
    cells = [cell for row in openpyxl.load_workbook(io.BytesIO(exported(client, path, "xlsx"))).active for cell in row]
    assert {cell.data_type for cell in cells if cell.value in ("=1+1", "@SUM(A1);=2+2")} == {"s"}
    assert exported(client, path, "csv").decode().splitlines()[1].startswith('"\'=1+1","\'@SUM(A1);=2+2"')


def test_the_assessment_table_has_the_verdicts(demo):
    rows = list(csv.DictReader(io.StringIO(exported(demo, "/assessments", "csv").decode("utf-8-sig"))))
    assert (len(rows), rows[0]["type_code"], rows[0]["verdict"], rows[0]["demo_data"]) == (
        20,
        "LBQENM",
        "decreasing",
        "true",
    )
    assert float(rows[0]["shape"]) == approx(0.3734785, rel=1e-4)


def test_the_notes_of_a_workbook_say_what_it_leaves_out(client):
    notes = openpyxl.load_workbook(io.BytesIO(exported(client, "", "xlsx"))).worksheets[-1]
    rows = list(notes.values)
    assert rows[1][:3] == ("barriers", "code", "key")
    assert rows[-1][0] == "Fault trees, levees and stations do not fit in a sheet: the JSON export has them."
