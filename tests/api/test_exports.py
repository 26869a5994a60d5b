import csv
import io
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from app.kinds.fields import match_key
from app.kinds.registry import TABULAR_KINDS
from tests.support.records import CODES, TEXTS, everything, store_one_of_each

MOMENTS = st.datetimes(datetime(1800, 1, 1), datetime(2200, 1, 1)).map(lambda one: one.isoformat(timespec="seconds"))


def exported(client, path, form):
    response = client.get(f"/api/v1/exports{path}", params={"format": form})
    assert response.status_code == 200 and response.headers["content-disposition"].endswith(f'.{form}"')
    return response.content


def assert_comes_back(client, form, kinds):
    before = everything(client)
    files = {kind: exported(client, f"/{kind}" if kind else "", form) for kind in kinds}
    client.clear()
    for kind, content in files.items():
        client.upload(kind, content)
    assert everything(client) == before | ({} if form == "json" else {"fault-trees": []})


@pytest.mark.parametrize("form", ["csv", "xlsx", "json"])
def test_every_kind_comes_back_whole(client, form):
    store_one_of_each(client)
    assert_comes_back(client, form, [kind.name for kind in TABULAR_KINDS] if form == "csv" else [None])


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@settings(max_examples=20)
@given(
    st.lists(
        st.tuples(CODES, TEXTS, MOMENTS, st.floats(1e-20, 1e3)),
        min_size=4,
        max_size=25,
        unique_by=lambda row: match_key(row[0]),
    )
)
def test_awkward_values_come_back_whole(client, form, rows):
    client.clear()
    client.submit("type-codes", [{"code": code, "description": text} for code, text, _, _ in rows])
    periods = [
        {"type_code": code, "start": when, "end": when, "components": 1, "failure_rate": rate}
        for code, _, when, rate in rows
    ]
    client.submit("populations", periods)
    assert_comes_back(client, form, ["type-codes", "populations"] if form == "csv" else [None])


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
