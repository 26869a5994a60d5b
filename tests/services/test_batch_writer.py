"""The steps of storing a file that need the database: code cleaning, references, row identity and warnings."""

import hashlib

import pytest

from app.errors import FaultyInputError, RefusalError
from app.files.importer.upload import Upload
from app.kinds.catalogue import MALFUNCTIONS, OBJECTS, POPULATIONS
from app.services.importing import ImportOptions, import_files
from app.services.references import nearest_code_hint


def import_csv(client, kind, text, **options):
    upload = Upload(name="file.csv", data=text.encode(), kind=kind)
    return import_files(client.site, [upload], ImportOptions(create_missing=True, **options), author=None)


def codes_of_warnings(imported):
    return [warning.code for warning in imported.warnings]


def stored(client, kind, field):
    return [record[field] for record in client.items(kind)]


@pytest.mark.parametrize(
    ("in_file", "expected"),
    [(["101.0", "102.0"], ["101", "102"]), (["101.0", "A"], ["101.0", "A"])],
    ids=["the whole column", "only some codes"],
)
def test_a_decimal_zero_is_dropped_only_if_the_whole_column_has_it(client, in_file, expected):
    import_csv(client, OBJECTS, "code;description\n" + "\n".join(f"{code};x" for code in in_file))
    assert stored(client, "objects", "code") == expected


def test_a_code_that_is_stored_with_a_decimal_zero_keeps_it(client):
    client.submit("objects", [{"code": "101.0"}])
    assert import_csv(client, OBJECTS, "code;description\n101.0;x").updated == 1


def test_a_placeholder_for_a_required_code_is_a_fault(client):
    with pytest.raises(FaultyInputError) as error:
        import_csv(client, MALFUNCTIONS, "number;object;detected_at\nM1;n/a;2020-03-01")
    assert [(fault.row, fault.field) for fault in error.value.faults] == [(2, "object")]


def test_a_new_object_is_added_once_in_its_spelling_with_punctuation(client):
    imported = import_csv(client, MALFUNCTIONS, "number;object;detected_at\nM1;P1;2020-03-01\nM2;P-1;2020-04-01")
    assert imported.created_missing == {"objects": ["P-1"]}


def test_a_new_object_takes_a_group_only_if_its_rows_agree(client):
    rows = ["M1;A;2020-03-01;G", "M2;A;2020-04-01;G", "M3;B;2020-03-01;G", "M4;B;2020-04-01;H"]
    import_csv(client, MALFUNCTIONS, "\n".join(["number;object;detected_at;maintenance_group", *rows]))
    assert stored(client, "objects", "maintenance_group") == ["G", None]


def test_a_hint_names_the_nearest_code_as_it_is_stored():
    assert nearest_code_hint("PUMP 11", {"pump1": "Pump 1", "gate": "Gate"}) == "the nearest known code is 'Pump 1'"
    assert nearest_code_hint("PUMP", {}) == "none are stored yet"


def test_a_derived_number_is_the_same_in_every_release(client):
    log = "object;detected_at;type_code;description\n" + "P 1;2020-03-01T10:30;T;Oil leak\n" * 2
    digest = hashlib.blake2b(b"p1\n2020-03-01T10:30:00\nt\noilleak", digest_size=5).hexdigest()
    import_csv(client, MALFUNCTIONS, log)
    assert stored(client, "malfunctions", "number") == [f"auto-20200301-{digest}", f"auto-20200301-{digest}-2"]
    assert import_csv(client, MALFUNCTIONS, log).unchanged == 2


@pytest.mark.parametrize(("description", "created"), [("leak", 0), ("", 0), ("noise", 1)])
def test_a_row_without_a_number_is_the_stored_record_that_it_does_not_contradict(client, description, created):
    import_csv(client, MALFUNCTIONS, "number;object;detected_at;description\nM1;P1;2020-03-01;leak")
    imported = import_csv(client, MALFUNCTIONS, f"object;detected_at;description\nP1;2020-03-01;{description}")
    assert imported.created == created
    assert client.read("malfunctions/M1")["description"] == "leak"


def test_old_numbers_for_new_failures_are_refused_without_overwrite(client):
    import_csv(client, MALFUNCTIONS, "number;object;detected_at\nM1;A;2020-03-01")
    reused = "number;object;detected_at\nM1;B;2021-05-01"
    with pytest.raises(RefusalError, match="into other events"):
        import_csv(client, MALFUNCTIONS, reused)
    assert "other_events" in codes_of_warnings(import_csv(client, MALFUNCTIONS, reused, overwrite=True))


@pytest.mark.parametrize(("rate", "is_unlikely"), [("0.01", True), ("0.0099", False)])
def test_a_rate_of_once_in_a_hundred_hours_is_unlikely(client, rate, is_unlikely):
    imported = import_csv(client, POPULATIONS, f"type_code,start,components,failure_rate\nT,2020-01-01,4,{rate}")
    assert ("unlikely_rate" in codes_of_warnings(imported)) == is_unlikely


def test_an_update_that_omits_a_list_of_codes_keeps_those_codes_in_use(client):
    client.submit("maintenance-groups", [{"code": "G"}])
    client.submit("type-codes", [{"code": "T", "maintenance_groups": ["G"]}])
    client.submit("type-codes", [{"code": "T", "description": "changed"}])
    assert client.delete("/api/v1/maintenance-groups/G").status_code == 409
    client.submit("type-codes", [{"code": "T", "maintenance_groups": []}])
    assert client.delete("/api/v1/maintenance-groups/G").status_code == 204
