from app.errors import Faults
from app.files.formats.sheets import Sheet
from app.files.importer.header_matching import HeaderMatcher
from app.files.importer.options import ReadOptions
from app.files.importer.table_building import table_from_records, table_from_sheet
from app.files.importer.tables import no_progress
from app.kinds.catalogue import MALFUNCTIONS, OBJECTS
from app.kinds.fields import OMITTED


def test_json_keeps_omitted_apart_from_null_and_reports_what_is_no_record():
    faults = Faults()
    table = table_from_records(OBJECTS, [{"code": "A", "description": None}, 7, {"code": "B", "cod": 1}], faults)
    assert table.columns == {"code": ["A", "B"], "description": [None, OMITTED]}
    assert [(fault.row, fault.message) for fault in faults.first] == [
        (2, "must be a JSON object"),
        (3, "is no field of objects; the nearest is 'code'"),
    ]


def test_defaults_fill_only_absent_columns_and_the_preview_shows_guess_and_choice():
    sheet = Sheet(None, iter([["Object", "Date", "Note 7"], ["A", "2020-01-01", "leak"]]))
    matcher = HeaderMatcher(MALFUNCTIONS, {"Note 7": "description"})
    options = ReadOptions(defaults={"object": "Z", "type_code": "T"})
    previews = []
    table = table_from_sheet(sheet, matcher, Faults(), no_progress, options, previews)
    assert (table.columns["object"], table.columns["type_code"]) == (["A"], ["T"])
    note = previews[0].columns[2]
    assert (note.guess, note.target, note.cells) == ("ignore", "description", ["leak"])
