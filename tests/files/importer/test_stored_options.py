"""Logs without numbers, `where`, `defaults` and `overwrite`."""

from tests.support.client import warning_codes

LOG = """Date,Asset,Work type,Status,Short text
2021-03-14,A,CM,DONE,leak
2021-03-14,A,CM,DONE,leak
2021-04-20,B,PM,DONE,service
2021-05-21,B,EM,CAN,noise
2021-06-22,B,EM,DONE,noise
"""


def load(client, file=LOG, **options):
    return client.upload("malfunctions", file, create_missing=True, **options)


def test_like_rows_stay_apart_and_a_longer_export_adds_only_its_new_rows(client):
    assert "work_not_filtered" in warning_codes(first := load(client)) and first["created"] == 5
    header, *rows = LOG.splitlines()
    again = load(client, "\n".join([header, "2021-07-23,A,CM,DONE,leak", *reversed(rows)]))
    assert (again["created"], again["updated"], again["unchanged"]) == (1, 0, 5)


def test_a_type_code_given_later_survives_the_next_import(client):
    load(client)
    client.submit("type-codes", [{"code": "T"}])
    client.submit(
        "malfunctions", [{"number": record["number"], "type_code": "T"} for record in client.items("malfunctions")]
    )
    assert load(client)["unchanged"] == 5
    assert {record["type_code"] for record in client.items("malfunctions")} == {"T"}


def test_where_and_defaults(client):
    answer = load(client, where=["work type=cm|EM", "Status!=CAN"], defaults=["observable=no", "type_code=T"])
    assert warning_codes(answer).count("rows_filtered") == 2 and "observable_assumed" not in warning_codes(answer)
    stored = sorted(
        (record["detected_at"][:10], record["observable"], record["type_code"])
        for record in client.items("malfunctions")
    )
    assert stored == [("2021-03-14", False, "T"), ("2021-03-14", False, "T"), ("2021-06-22", False, "T")]


def test_options_that_fit_nothing_are_refused(client):
    assert "no such column" in load(client, status=422, where="Kind=CM")["detail"]
    assert "Header=a|b" in load(client, status=422, where="CM")["detail"]
    assert "is no field" in load(client, status=422, defaults="colour=red")["detail"]
    assert client.items("malfunctions") == []


def test_turning_records_into_other_events_takes_overwrite(client):
    load(client, "Work order,Asset,Date\n7001,A,2021-03-14\n7002,B,2021-04-20")
    other = "Work order,Asset,Date\n7001,B,2022-01-15\n7002,A,2022-02-16"
    assert "`overwrite`" in load(client, other, status=422)["detail"]
    assert client.read("malfunctions/7001")["object"] == "A"
    assert load(client, other, overwrite=True)["updated"] == 2


def test_a_counter_that_starts_again_in_the_next_file_overwrites_nothing(client):
    load(client, "Nr,Asset,Date\n1,A,2021-03-14\n2,B,2021-04-20")
    assert load(client, "Nr,Asset,Date\n1,B,2022-01-15\n2,A,2022-02-16")["created"] == 2


def test_a_line_of_dashes_is_no_record_and_thousands_marks_are_no_part_of_a_number(client):
    answer = load(client, 'Work order,Asset,Date\n-,-,-\n"70,011",A,2021-03-14')
    assert "lines_left_out" in warning_codes(answer) and client.read("malfunctions/70011")["object"] == "A"
