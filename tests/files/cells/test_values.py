from datetime import date

import pytest

from app.files.cells.dates import DateTimeReader
from app.files.cells.placeholders import is_placeholder
from app.files.cells.values import ValueReader
from app.files.formats.sheets import Uncomputed
from app.kinds.fields import Field
from tests.files.helpers import ZONE


def parse(field_type, cell, required=False):
    reader = ValueReader(DateTimeReader(ZONE, "day_first"))
    return reader.parser_for(Field("field", field_type, "", required=required), is_placeholder)(cell)


@pytest.mark.parametrize(
    ("field_type", "cell", "value"),
    [
        ("code", 353514.0, "353514"),
        ("code", "\u200b P-1\xa0", "P-1"),
        ("codes", "A| B|", ("A", "B")),
        ("codes", "", ()),
        ("text", "N.v.t.", None),
        ("text", "??", None),
        ("boolean", "Niet merkbaar", False),
        ("boolean", -1, True),
        ("year", "4-10-1986", 1986),
    ],
)
def test_values(field_type, cell, value):
    assert parse(field_type, cell) == value


@pytest.mark.parametrize(
    ("field_type", "cell", "message"),
    [
        ("code", " ", "is required"),
        ("code", "n/a", "only stands for an empty cell"),
        ("code", date(2020, 3, 1), "turned it into a date"),
        ("code", "1,23E+11", "rounded by a spreadsheet"),
        ("code", Uncomputed("#REF!"), "spreadsheet error #REF!"),
        ("text", "a\0", "NUL"),
        ("count", -1, "must be from 0"),
    ],
)
def test_faults(field_type, cell, message):
    with pytest.raises(ValueError, match=message):
        parse(field_type, cell, required=True)
