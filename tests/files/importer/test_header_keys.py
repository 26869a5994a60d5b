import pytest

from app.files.importer.header_keys import distinct_names, header_key


@pytest.mark.parametrize(
    ("header", "key"),
    [("Détecté le (dd-mm-yyyy)", "detectele"), ("Date & Time", "dateandtime"), ("Age (hours)", "agehours"), ("#", "")],
)
def test_header_key(header, key):
    assert header_key(header) == key


def test_every_column_gets_a_name_of_its_own():
    assert distinct_names(["Text", "TEXT", "", "#", 2019.0]) == ["Text", "TEXT (2)", "column C", "# column D", "2019"]
