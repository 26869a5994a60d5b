from datetime import date, datetime
from types import SimpleNamespace

import pytest

from app.kinds.catalogue import BARRIERS, MALFUNCTIONS, OBJECTS, TESTS
from app.web.views.records import (
    FieldChange,
    Paging,
    as_typed,
    field_texts,
    form_field,
    form_title,
    history_row,
    logs_about,
    record_table,
)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (None, ""),
        (False, "no"),
        (0, "0"),
        (["A", "B"], "A|B"),
        (date(2020, 1, 2), "2020-01-02"),
        (datetime(2020, 1, 2, 8, 30), "2020-01-02 08:30"),
        (datetime(2020, 1, 2, 8, 30, 5), "2020-01-02 08:30:05"),
    ],
)
def test_a_value_reads_as_it_would_be_typed(value, text):
    assert as_typed(value) == text


def test_midnight_is_left_off_except_at_the_end_of_a_period():
    midnight = datetime(2020, 1, 2)
    texts = field_texts(OBJECTS, {"in_service_from": midnight, "in_service_until": midnight})
    assert (texts["in_service_from"], texts["in_service_until"]) == ("2020-01-02", "2020-01-02 00:00")


def test_a_table_has_only_the_columns_that_are_filled_in():
    table = record_table(OBJECTS, [{"code": "A"}, {"code": "B", "maintenance_group": "G"}])
    assert [field.name for field in table.columns] == ["code", "maintenance_group"]
    assert [row.key for row in table.rows] == ["A", "B"]


@pytest.mark.parametrize(
    ("offset", "shown", "expected"),
    [(0, 50, (1, 50, None, 50)), (20, 50, (21, 70, 0, 70)), (50, 50, (51, 100, 0, None))],
)
def test_paging_through_a_hundred_records(offset, shown, expected):
    paging = Paging(offset=offset, shown=shown, total=100, page_size=50)
    assert (paging.first, paging.last, paging.previous_offset, paging.next_offset) == expected


def test_a_form_follows_from_the_declaration_of_its_kind():
    observable = form_field(MALFUNCTIONS.by_name["observable"], "no")
    assert [(option.value, option.is_selected) for option in observable.options] == [("yes", False), ("no", True)]
    assert observable.hint.endswith(". Required.")
    assert [form_field(BARRIERS.by_name[name], "").lines for name in ("code", "name")] == [None, 1]
    titles = [form_title(OBJECTS, None), form_title(OBJECTS, "P1"), form_title(TESTS, "9f2c")]
    assert titles == ["New object", "Object P1", "Test"]


def test_an_object_links_to_its_malfunctions():
    assert MALFUNCTIONS in logs_about(OBJECTS)
    assert logs_about(BARRIERS) == []


def test_history_shows_what_changed_or_what_a_deleted_record_had():
    def row(after):
        before = {"code": "A", "description": None}
        return history_row(SimpleNamespace(changed_at=None, changed_by=None, before=before, after=after))

    assert row({"code": "A", "description": "new"}).fields == [FieldChange(name="description", before="", after="new")]
    assert row(None).is_deletion
    assert row(None).fields == [FieldChange(name="code", before="A", after="")]
