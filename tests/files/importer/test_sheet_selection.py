import pytest

from app.errors import RefusalError
from app.files.formats.sheets import Sheet
from app.files.importer.options import NO_OPTIONS
from app.files.importer.sheet_selection import UnknownKindError, select_sheets
from app.files.importer.upload import FileContent, Upload
from tests.files.helpers import codes

LOG = [["Object", "Date"], ["P-1", "2020-01-01"]]
CODES = [["code"], ["P-1"]]


def select(rows_by_name, sheet=None):
    """Return the kind of each selected sheet by its name, and the warnings."""
    sheets = [Sheet(name, iter(rows)) for name, rows in rows_by_name.items()]
    content = FileContent()
    selected = select_sheets(sheets, Upload("book.xlsx", b"", sheet=sheet), {}, NO_OPTIONS, content)
    return {sheet.name: matcher.kind.name for sheet, matcher in selected}, codes(content.warnings)


def test_sheets_are_read_as_the_kind_in_their_name():
    kinds, warnings = select({"Objects": CODES, "Malfunctions 2020": LOG, "Other": LOG})
    assert kinds == {"Objects": "objects", "Malfunctions 2020": "malfunctions"}
    assert warnings == ["unused_sheets"]


def test_like_sheets_are_read_together_but_not_planned_work():
    kinds, warnings = select({"Preventive": LOG, "North": LOG, "South": LOG})
    assert kinds == {"North": "malfunctions", "South": "malfunctions"}
    assert warnings == ["kind_assumed", "unused_sheets", "several_sheets"]


def test_the_caller_can_name_one_sheet():
    assert select({"North": LOG, "South": LOG}, sheet="south") == ({"South": "malfunctions"}, ["kind_assumed"])
    with pytest.raises(RefusalError, match="The sheets are 'North'"):
        select({"North": LOG}, sheet="West")


def test_one_header_does_not_show_the_kind():
    with pytest.raises(UnknownKindError):
        select({"Blad1": CODES})
