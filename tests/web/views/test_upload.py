from types import SimpleNamespace

from app.errors import Fault, FaultyInputError
from app.files.importer.previews import Preview, PreviewColumn
from app.kinds.catalogue import OBJECTS
from app.stats.results import Notice
from app.warning_codes import WarningCode
from app.web.views.upload import ImportView, advice_on, column_choices, new_values, preview_tables

CODE = PreviewColumn(name="Code", guess="code", target="code", cells=["A", "B"], values={})
STATUS = PreviewColumn(name="Status", guess="ignore", target="description", cells=["on", ""], values={"on": 1, "": 1})


def test_only_a_choice_that_differs_from_the_guess_sends_an_instruction():
    targets = {option.label: option for option in column_choices(STATUS, OBJECTS, []).targets}
    assert (targets["(not read)"].value, targets["(not read)"].is_selected) == ("", False)
    assert (targets["Description"].value, targets["Description"].is_selected) == ("Status=description", True)


def test_a_ticked_value_stays_in_view_when_the_file_lacks_it():
    values = column_choices(STATUS, OBJECTS, ["gone", "on"]).values
    assert [(option.label, option.is_selected) for option in values] == [
        ("on", True),
        ("(empty)", False),
        ("gone", True),
    ]


def test_a_single_sheet_starts_open_and_of_several_those_with_an_unknown_column():
    known = Preview(kind=OBJECTS, sheet="a", columns=[CODE], rows_seen=2)
    unknown = Preview(kind=OBJECTS, sheet="b", columns=[CODE, STATUS], rows_seen=2)
    assert preview_tables([known], {})[0].is_open
    first, second = preview_tables([known, unknown], {})
    assert (first.is_open, second.is_open) == (False, True)
    assert [[cell.text for cell in row] for row in second.rows] == [["A", "on"], ["B", ""]]


def test_unknown_codes_get_the_advice_to_add_them_unless_that_is_ticked():
    error = FaultyInputError([Fault(message="is no known object")], 1)
    assert "tick" in advice_on(error, create_missing=False)
    assert "tick" not in advice_on(error, create_missing=True)


def test_a_new_row_shows_what_it_fills_in_and_an_updated_one_what_changes():
    after = {"code": "A", "description": None}
    assert [field.name for field in new_values(SimpleNamespace(before=None, after=after))] == ["code"]
    updated = new_values(SimpleNamespace(before={"code": "A", "description": "old"}, after=after))
    assert [field.is_changed for field in updated] == [False, True]


def test_only_a_dry_run_leaves_out_the_warning_of_unused_columns():
    warnings = [Notice(WarningCode.UNUSED_COLUMNS, "")]
    assert ImportView(SimpleNamespace(dry_run=True, warnings=warnings)).warnings == []
    assert ImportView(SimpleNamespace(dry_run=False, warnings=warnings)).warnings == warnings
