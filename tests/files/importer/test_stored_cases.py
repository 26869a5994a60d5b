"""Files as people have them, imported into the database. Each stands for a kind of fault."""

import pytest

from tests.support.client import DATA, warning_codes

FILES = DATA / "cases/files"
LEAK = {"object": "P-001", "detected_at": "2019-03-14T08:30:00", "observable": True}
MAXIMO = [
    LEAK | {"number": "1001", "type_code": "LEK", "restored_at": "2019-03-15T10:00:00", "description": "Seal leaks"},
    {"number": "1002", "object": "P-002", "detected_at": "2020-11-23T14:05:00", "restored_at": None},
]


def days(*times):
    return [{"detected_at": time if "T" in time else f"{time}T00:00:00"} for time in times]


# The records that each file holds, and a warning that must come with them.
LOGS = {
    "merged_type_code.xlsx": ([{"type_code": "LEK"}] * 3, None),
    "stray_quote.txt": ([{"number": "1"}, {"description": "Lager"}, {"description": 'Klep 2"'}], "stray_quotes"),
    "storingscode_header.csv": ([{"type_code": "LEK"}], None),
    "pandas_float_number.csv": ([{"number": "350001"}], "decimals_dropped"),
    "hidden_rows.xlsx": ([{"number": number} for number in "123"], "hidden_rows"),
    "hidden_sheet.xlsx": ([{"number": f"VISIBLE{number}"} for number in "123"], "unused_sheets"),
    "d1904_general.xlsx": (days("2019-03-04"), "numbers_read_as_dates"),
    "no_number.csv": ([{"number": "auto-20190314-f085a643cd", "type_code": "LEK"}], "numbers_derived"),
    "flat_log.xlsx": (
        [{"object": "Pomp 1", "description": "Lekkage", "observable": True}, {"detected_at": "2020-05-02T00:00:00"}],
        "observable_assumed",
    ),
    "maximo_list.xlsx": (MAXIMO, "observable_assumed"),
    "maximo_html.xls": (MAXIMO, "observable_assumed"),
    "maximo_xml2003.xls": (MAXIMO, "observable_assumed"),
    "ultimo_jobs.xlsx": ([LEAK | {"number": "0012345", "type_code": "LEK", "description": "Lekkage"}], None),
    "sap_unconverted.txt": ([LEAK | {"number": "10000001"}, {"observable": True, "restored_at": None}], None),
    "sap_export.mhtml": ([{"number": "10000001", "object": "P-001"}], None),
    "sap_three_descriptions.xlsx": ([{"object": "P-001", "description": "Seal leaks"}], "column_passed_over"),
    "german.csv": (
        [
            day | {"observable": seen}
            for day, seen in zip(
                days("2019-03-14", "2019-05-03T08:30:00", "2019-10-14T08:30:00", "2019-12-14"),
                (True, False, True, False),
                strict=True,
            )
        ],
        None,
    ),
    "totals_row.csv": ([{"number": "1"}, {"number": "2"}], "lines_left_out"),
    "two_row_header.xlsx": ([{"detected_at": "2019-03-04T08:30:00", "restored_at": "2019-03-05T10:00:00"}], None),
    "sheet_per_year.xlsx": (days("2019-03-04T08:30:00", "2020-11-23", "2021-07-01"), "several_sheets"),
    "observable_words.csv": ([{"observable": seen} for seen in (True, False, False, True)], None),
    "date_forms.csv": (days("2019-03-04T08:30:00", "2019-03-04T08:30:00", "2019-03-14T08:30:00"), None),
    "csv_in_column_a.xlsx": ([{"number": "1", "object": "P-001"}], "one_column_split"),
}
OTHERS = {
    "pop_1000.csv": ("populations", [{"components": 1000, "failure_rate": 2.5e-6}, {"components": 1200}], None),
    "tests_group_header.csv": ("tests", [{"maintenance_group": "POMP"}], None),
    "closure_times.csv": (
        "closures",
        [{"started_at": "2019-03-14T08:30:00", "ended_at": "2019-03-14T16:00:00", "water_level": 2.84}],
        None,
    ),
    "trailing_minus.csv": ("closures", [{"water_level": -0.35}], None),
    "own_export_rate.xlsx": ("populations", [{"failure_rate": 1.0}], "unlikely_rate"),
    "objects_footer.csv": ("objects", [{"code": "P-201"}, {"code": "P-202"}], "lines_left_out"),
    "repeated_header_bom.csv": ("objects", [{"code": "P-201"}, {"code": "P-202"}], "lines_left_out"),
    "year_only.csv": ("objects", [{"in_service_from": "1986-01-01T00:00:00"}], "day_assumed"),
    "own_export_objects.xlsx": ("objects", [{"code": "=K1+07", "maintenance_group": "KLEP"}], None),
}
REFUSED = {
    "error_cell.xls": "row 3, Faalwijze: is the spreadsheet error #N/A",
    "error_cell.ods": "row 3, Faalwijze: is the spreadsheet error #N/A",
    "error_cell_message.xlsx": "row 3, Faalwijze: is the spreadsheet error #N/A",
    "error_cell_prefixed.xlsx": "row 3, type_code: is the spreadsheet error #N/A",
    "half_swapped_dates.xlsx": "swapped day and month",
    "ddmmyy.csv": "is not a date",
}


@pytest.fixture
def send(client):
    client.submit("barriers", [{"code": "SVK", "name": "Kering"}])
    for kind, codes in (
        ("maintenance-groups", "POMP KLEP"),
        ("type-codes", "LEK VAST"),
        ("objects", "P-001 P-002 =K1+07 OBJ-X"),
    ):
        client.submit(kind, [{"code": code} for code in codes.split()])

    def send(name, kind="malfunctions", **options):
        return client.upload(kind, (FILES / name).read_bytes(), name, **options)

    return send


@pytest.mark.parametrize(
    ("name", "kind", "expected", "warning"),
    [(name, "malfunctions", *case) for name, case in LOGS.items()] + [(name, *case) for name, case in OTHERS.items()],
)
def test_records_of_a_file_and_nothing_more_from_a_second_import(client, send, name, kind, expected, warning):
    before = client.items(kind)
    answer = send(name, kind, create_missing=True)
    stored = [record for record in client.items(kind) if record not in before]
    assert [
        {field: record[field] for field in fields} for record, fields in zip(stored, expected, strict=True)
    ] == expected
    assert warning is None or warning in warning_codes(answer)
    assert send(name, kind)["unchanged"] == len(expected)


@pytest.mark.parametrize("name", REFUSED)
def test_refused(client, send, name):
    assert REFUSED[name] in send(name, status=422, create_missing=True)["detail"]
    assert client.items("malfunctions") == []


def test_a_row_counter_is_no_number(client, send):
    send("row_counter_2019.csv")
    send("row_counter_2020.csv")
    assert [record["number"] for record in client.items("malfunctions")] == ["M19-044", "M19-102", "M20-007", "M20-310"]


def test_rows_that_release_1_0_stored_under_their_counter_are_not_doubled(client, send):
    stored = [("1", "P-001", "2019-03-14", True), ("2", "P-002", "2019-08-15", False)]
    fields = ("number", "object", "detected_at", "observable")
    client.submit("malfunctions", [dict(zip(fields, row, strict=True)) | {"type_code": "LEK"} for row in stored])
    assert send("row_counter_2019.csv")["unchanged"] == 2
    assert send("row_counter_2020.csv")["created"] == 2


def test_a_mapping_to_an_absent_column_is_refused(send):
    assert "no such column" in send("header_typo_mapping.csv", status=422, columns="FAILURECODE=type_code")["detail"]


@pytest.mark.parametrize("kind", ["objects", "tests", "replacements"])
def test_a_log_that_is_read_as_another_kind_says_so(send, kind):
    assert "looks_like_other_kind" in warning_codes(send("log_as_objects.csv", kind))


@pytest.mark.parametrize(("name", "rows"), [("placeholders.csv", [4]), ("placeholders_codes.csv", [3, 4])])
def test_a_placeholder_is_an_empty_cell(client, send, name, rows):
    faults = send(name, status=422, create_missing=True)["errors"]
    assert [(fault["row"], fault["field"]) for fault in faults] == [(row, "object") for row in rows]
    lines = [line for row, line in enumerate((FILES / name).read_text().splitlines(), 1) if row not in rows]
    assert client.upload("malfunctions", "\n".join(lines), create_missing=True)["created_missing"] == {}
    assert {(record["type_code"], record["restored_at"]) for record in client.items("malfunctions")} == {(None, None)}


def test_lost_zeros_warn_of_the_duplicate(client, send):
    client.submit("malfunctions", [LEAK | {"number": "000123", "detected_at": "2019-03-04 08:30:59"}])
    assert "likely_duplicate" in warning_codes(send("zeros_lost.csv"))


def test_punctuation_inside_a_number_tells_objects_apart(client, send):
    client.submit("objects", [{"code": "K11-1"}])
    assert send("loose_neighbour.csv", create_missing=True)["created_missing"] == {"objects": ["K1-11"]}


def test_regular_codes_are_no_finding(client, send):
    send("regular_codes.csv", "objects")
    assert [finding for finding in client.read("data-quality")["items"] if finding["kind"] == "objects"] == []


def test_kilometres_read_as_dates_name_the_first_and_last(send):
    (warning,) = send("kilometres.csv", columns="km=detected_at", create_missing=True)["warnings"]
    assert "from 23500 as 1964-05-03 to 41000 as 2012-04-01" in warning["message"]


def test_breakdown_is_observable_only_if_mapped_so(client, send):
    send("sap_unconverted.txt", columns="Breakdown=observable")
    assert [record["observable"] for record in client.items("malfunctions")] == [True, False]


def test_a_closure_that_ends_after_midnight(client, send):
    file = "Kering;Datum;Begintijd;Eindtijd;Soort;Resultaat\nSVK;14-03-2019;22:30;04:00;storm;geslaagd"
    assert warning_codes(client.upload("closures", file)) == ["next_day_assumed"]
    assert client.items("closures")[0]["ended_at"] == "2019-03-15T04:00:00"


def test_an_export_with_semicolons_has_decimal_commas_and_reads_back(client, send):
    send("pop_1000.csv", "populations")
    file = client.get("/api/v1/exports/populations?format=csv-semicolon").content
    assert b";1000;2,5e-06" in file.lower()
    assert client.upload("populations", file)["unchanged"] == 2
