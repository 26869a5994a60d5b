from datetime import datetime

import pytest

from app.errors import Faults
from app.files.importer.tables import Table
from app.kinds.catalogue import OBJECTS, REPLACEMENTS
from app.kinds.fields import OMITTED
from app.services.repeated_rows import merge_repeated_rows


def test_a_later_row_fills_in_what_the_first_omits():
    table = Table(OBJECTS, rows=[1, 2, 3], columns={"code": ["P 1", "P2", "p1"], "description": [OMITTED, "b", "a"]})
    faults = Faults()
    assert merge_repeated_rows(table, faults) == ["p1", "p2"]
    assert table.columns == {"code": ["P 1", "P2"], "description": ["a", "b"]}
    assert faults.total == 0


def test_rows_that_disagree_are_a_fault_of_the_later_one():
    table = Table(OBJECTS, rows=[4, 9], columns={"code": ["P1", "P1"], "description": ["a", "b"]})
    faults = Faults()
    merge_repeated_rows(table, faults)
    assert [(fault.row, fault.field, fault.message) for fault in faults.first] == [
        (9, "description", "differs from row 4, which has the same code and 'a'")
    ]


@pytest.mark.parametrize(
    ("type_codes", "joined"),
    [([("A",), ("B", "A")], ("A", "B")), ([("A",), ()], ()), ([(), ("A",)], ())],
    ids=["both lists", "the second means all", "the first means all"],
)
def test_in_a_file_the_rows_of_one_replacement_add_up(type_codes, joined):
    columns = {
        "object": ["P1", "P1"],
        "replaced_at": [datetime(2020, 1, 1)] * 2,
        "type_codes": list(type_codes),
        "description": ["seal", "bearing"],
    }
    table = Table(REPLACEMENTS, rows=[2, 3], columns=columns, from_file=True)
    merge_repeated_rows(table, Faults())
    assert (table.columns["type_codes"], table.columns["description"]) == ([joined], ["seal\nbearing"])
