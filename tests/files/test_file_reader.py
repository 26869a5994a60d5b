"""Every way of writing the same two malfunctions gives the same records."""

import io
import json
from datetime import date, datetime, time

import openpyxl
import pandas as pd
import pytest
import xlwt

from tests.files.helpers import read
from tests.support.client import warning_codes
from tests.support.records import xlsx

HEADERS = ["number", "object", "detected_at", "observable", "description"]
ROWS = [["007", "=P+1", "2011-09-03 01:30", "true", "één €"], ["353514", "=P+1", "2011-10-23 13:05", "false", ""]]
EXPECTED = [
    ("007", "=P+1", "2011-09-03T01:30:00", True, "één €"),
    ("353514", "=P+1", "2011-10-23T13:05:00", False, None),
]
CELLS = [
    ["007", "=P+1", datetime(2011, 9, 3, 1, 30), True, "één €"],
    [353514, "=P+1", datetime(2011, 10, 23, 13, 5), False, None],
]


def text(rows=ROWS, headers=HEADERS, delimiter=",", line_end="\n"):
    return "".join(delimiter.join(row) + line_end for row in [headers, *rows])


def changed(column, values, rows=ROWS):
    return [[*row[:column], *value.split("|"), *row[column + 1 :]] for row, value in zip(rows, values, strict=True)]


def xls():
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Blad1")
    for number, row in enumerate([HEADERS, *CELLS]):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell, xlwt.easyxf(num_format_str="d-m-yyyy h:mm" if column == 2 else "General"))
    book.save(buffer)
    return buffer.getvalue()


def ods():
    buffer = io.BytesIO()
    pd.DataFrame(CELLS, columns=HEADERS).to_excel(buffer, engine="odf", index=False)
    return buffer.getvalue()


DUTCH = ["Storingsnummer", "OBJECTCODE", "Datum", "Tijd", "Merkbaar?", "Omschrijving"]
DATES = [
    ("3/09/2011 1:30", "23/10/2011 13:05"),
    ("3-9-2011 01:30:00", "23-10-2011 13:05:00"),
    ("9/3/2011 1:30 AM", "10/23/2011 1:05 PM"),
    ("3 September 2011 1:30", "23 October 2011 1:05 pm"),
    ("za 3 sept. 2011 01.30", "23 oktober 2011 om 13:05 uur"),
    ("2011-09-02T23:30Z", "2011-10-23T13:05+02:00"),
    ("40789.0625", "40839,545138889"),
]
BOOLEANS = [("Yes", "NO"), ("ja", "Nee"), ("J", "n"), ("WAAR", "onwaar"), ("1", "0"), ("TRUE", "False")]
FORMS = {
    **{encoding: text().encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    **{f"delimiter {delimiter!r}": text(delimiter=delimiter) for delimiter in ";\t|"},
    **{f"line end {line_end!r}": text(line_end=line_end) for line_end in ("\r\n", "\r")},
    **{f"dates {pair[0]}": text(changed(2, pair), delimiter=";") for pair in DATES},
    **{f"booleans {pair[0]}": text(changed(3, pair)) for pair in BOOLEANS},
    "sep line": "sep=;\r\n" + text(delimiter=";"),
    "title rows": "Storingen 2011, export\n\nGemaakt op;1-1-2012\n" + text(delimiter=";"),
    "empty rows and columns": text([["", *row, ""] for row in (ROWS[0], [""] * 5, ROWS[1])], ["", *HEADERS, ""])
    + "\n\n",
    "stray spaces": text([[f"\xa0{cell} " for cell in row] for row in ROWS], [f" {header}\xa0" for header in HEADERS]),
    "Dutch, date and time apart": text(changed(2, ["3-9-2011|1:30", "23-10-2011|13:05"]), DUTCH),
    "English": text(headers=["Malfunction Number", "Object-Code", "Date and Time", "Detectable", "DESCRIPTION"]),
    "xlsx": xlsx({"Blad1": [["Title"], [], HEADERS, *CELLS]}),
    "xlsx, date and time apart": xlsx(
        {
            "Blad1": [
                DUTCH,
                ["007", "=P+1", date(2011, 9, 3), time(1, 30), "j", "één €"],
                [353514.0, "=P+1", 40839, 785 / 1440, 0],
            ]
        }
    ),
    "xls": xls(),
    "ods": ods(),
    "json": json.dumps([dict(zip(HEADERS, row, strict=True)) for row in ROWS]),
}


@pytest.fixture
def stored(client):
    client.submit("objects", [{"code": "=P+1"}])
    return lambda: [tuple(record[name] for name in HEADERS) for record in client.items("malfunctions")]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_values(form):
    result = read(FORMS[form], name="upload")
    assert result.faults == []
    expected = [(number, code, datetime.fromisoformat(time), *rest) for number, code, time, *rest in EXPECTED]
    assert result.values(*HEADERS) == expected


@pytest.mark.parametrize("form", ["utf-8", "dates 2011-09-02T23:30Z", "xlsx", "json"])
def test_the_values_are_stored(client, stored, form):
    assert client.upload("malfunctions", FORMS[form], "upload")["created"] == 2
    assert stored() == EXPECTED


def test_unused_columns_are_listed_and_any_header_can_be_mapped(client, stored):
    others = [f"Veld {number}" for number in range(32)]
    file = text([[*row, *others] for row in ROWS], ["number", "Ding", *HEADERS[2:], *others])
    assert "Header=object" in client.upload("malfunctions", file, status=422)["detail"]
    assert client.upload("malfunctions", file, columns="ding=object")["unused_columns"] == others
    assert stored() == EXPECTED


def test_initial_and_updated_group_and_type_code(client):
    headers = [*HEADERS, "Initial Maintenance Group", "Updated Maintenance Group", "Type-code"]
    answer = client.upload("malfunctions", text([[*ROWS[0], "OLD", "NEW", "T"]], headers), create_missing=True)
    assert answer["created_missing"] == {"type-codes": ["T"], "maintenance-groups": ["NEW", "OLD"], "objects": ["=P+1"]}
    record = client.read("malfunctions/007")
    assert (record["initial_maintenance_group"], record["maintenance_group"], record["type_code"]) == (
        "OLD",
        "NEW",
        "T",
    )


@pytest.mark.parametrize(("order", "expected"), [({}, "2011-09-03"), ({"date_order": "month_first"}, "2011-03-09")])
def test_dates_that_read_both_ways_follow_the_parameter_with_a_warning(client, order, expected):
    assert warning_codes(client.upload("tests", "Datum\n3-9-2011", **order)) == ["date_order_assumed"]
    assert client.items("tests")[0]["tested_at"].startswith(expected)


def test_a_code_that_excel_took_for_a_formula_is_not_stored_as_empty(client, stored):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in (HEADERS, CELLS[0]):
        book.active.append(row)
    book.save(buffer)
    assert "formula" in client.upload("malfunctions", buffer.getvalue(), status=422)["detail"]
    assert stored() == []
