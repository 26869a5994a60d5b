"""The rules at the top of `header_matching`, one by one."""

from datetime import time

import pytest

from app.errors import RefusalError
from app.files.importer.header_matching import HeaderMatcher, check_mapping, targets_of
from app.kinds.catalogue import CLOSURES, MALFUNCTIONS
from app.kinds.fields import Field, Kind
from app.kinds.registry import TABULAR_KINDS
from tests.files.helpers import codes


def match(headers, *sample, kind=MALFUNCTIONS, mapping=None):
    return HeaderMatcher(kind, mapping or {}).match(headers, "", sample)


@pytest.mark.parametrize("kind", TABULAR_KINDS, ids=lambda kind: kind.name)
def test_every_field_is_found_under_its_own_name(kind):
    columns = match(list(kind.by_name), kind=kind)
    assert columns.targets == {name: column for column, name in enumerate(kind.by_name)}
    assert columns.warnings == []


@pytest.mark.parametrize(
    ("header", "target"),
    [
        ("Storingsnummer", "number"),
        ("Notification no.", "number"),
        ("OBJECT-CODE", "object"),
        ("Malfunct. start", "detected_at"),
        ("Datum (dd-mm-jjjj)", "detected_at"),
        ("Merkbaar (j/n)", "observable"),
        ("Décelable", "observable"),
        ("Hidden", "not_observable"),
    ],
)
def test_known_headers(header, target):
    assert match([header]).targets == {target: 0}


def test_a_header_that_is_only_similar_is_unused():
    columns = match(["Objetc", "", "Date"])
    assert columns.targets == {"detected_at": 2}
    assert columns.unused == {0: "Objetc", 1: ""}


def test_the_better_rank_wins_wherever_it_stands_and_the_other_is_spare():
    columns = match(["Location", "Object"])
    assert columns.headers == {"object": "Object"}
    assert columns.spare == {"object": 0}
    assert [warning.message for warning in columns.warnings] == ["'Object' was read as object, not 'Location'."]


def test_the_callers_mapping_goes_before_the_fields_own_name():
    columns = match(["Object", "Ding"], mapping={"ding": "object"})
    assert columns.targets == {"object": 1}
    assert columns.chosen_by_caller == {"object"}
    assert columns.warnings == []


def test_an_ignored_header_gives_way_to_the_next_best():
    assert match(["Object", "Location"], mapping={"Object": "ignore"}).targets == {"object": 1}


def test_a_mapping_to_a_field_of_another_kind_has_no_effect():
    assert match(["Object"], mapping={"Object": "water_level"}).targets == {"object": 0}


def test_a_repeated_header_is_chosen_by_its_number():
    columns = match(["Description", "Description"], mapping={"Description (2)": "description"})
    assert columns.targets == {"description": 1}


def test_two_equal_columns_are_refused_unless_they_are_text():
    with pytest.raises(RefusalError, match=r"Columns A and C are both 'Object'.*`columns=Object \(2\)=ignore`"):
        match(["Object", "Date", "Object"])
    assert match(["Description", "Description"]).targets == {"description": 0}


def test_the_caller_may_not_choose_two_columns_for_one_field():
    with pytest.raises(RefusalError, match="both chosen as description"):
        match(["A", "B"], mapping={"A": "description", "B": "description"})


def test_a_description_straight_after_the_object_is_the_objects_own():
    assert match(["Equipment", "Description", "Date", "Description"]).targets["description"] == 3


def test_a_bare_time_belongs_to_the_date_on_its_left():
    columns = match(["restored_at", "Time", "Date", "Time"], ["2-1-2020", "10:00", "1-1-2020", time(8, 30)])
    assert columns.targets == {"restored_at": 0, "restored_at_time": 1, "detected_at": 2, "detected_at_time": 3}


def test_times_alone_under_a_date_header_are_its_time_of_day():
    columns = match(["Date", "Object", "detected_at"], ["1-1-2020", "P", "08:30"], ["2-1-2020", "P", "n/a"])
    assert columns.targets == {"detected_at": 0, "object": 1, "detected_at_time": 2}


def test_a_time_without_its_date_is_unused_except_for_the_end_of_a_closure():
    assert match(["detected_at", "restored_at_time"]).unused == {1: "restored_at_time"}
    assert match(["started_at", "ended_at_time"], kind=CLOSURES).targets == {"started_at": 0, "ended_at_time": 1}


@pytest.mark.parametrize(
    ("headers", "target"),
    [
        (["observable", "not_observable"], "observable"),
        (["observable", "Hidden"], "observable"),
        (["Evident", "not_observable"], "not_observable"),
    ],
)
def test_of_a_field_and_its_opposite_only_the_better_stays(headers, target):
    assert list(match(headers).targets) == [target]


@pytest.mark.parametrize(
    ("header", "cells", "target"),
    [
        ("Melding", ["M-101", "M-102", "M-103"], "number"),
        ("Melding", ["The seal leaks again", "Noise"], "description"),
        ("Damage", ["LEK", "VAST", "LEK"], "type_code"),
        ("Problem", ["The seal leaks at the shaft", "Noise"], "description"),
    ],
)
def test_a_vague_header_goes_by_its_cells_with_a_warning(header, cells, target):
    columns = match([header], *([cell] for cell in cells))
    assert columns.targets == {target: 0}
    assert codes(columns.warnings) == ["column_guessed"]


def test_numbers_that_repeat_are_no_report_numbers():
    assert match(["Ticket"], ["1"], ["1"], ["2"]).targets == {}


def test_a_header_that_often_counts_rows_comes_last():
    assert match(["ID", "Ticket"], ["1", "T-71"], ["2", "T-93"]).targets == {"number": 1}


def test_only_in_a_log_is_a_second_number_column_left_to_be_settled_later():
    assert match(["number", "Nr"]).warnings == []
    parts = Kind("parts", "part", "", [Field("number", "code", "", "nr", key=True, required=True)], {})
    assert codes(match(["number", "Nr"], kind=parts).warnings) == ["column_passed_over"]


def test_the_score_counts_different_targets():
    assert HeaderMatcher(MALFUNCTIONS, {}).score(["Object", "Location", "Date", "Colour", 12, ""]) == 2


def test_dates_have_a_time_target_and_booleans_an_opposite():
    extra_targets = set(targets_of(MALFUNCTIONS)) - MALFUNCTIONS.by_name.keys()
    assert extra_targets == {"detected_at_time", "last_test_at_time", "restored_at_time", "not_observable"}


def test_a_mapping_must_name_a_target_of_some_kind():
    check_mapping({"A": "water_level", "B": "ignore"}, [MALFUNCTIONS, CLOSURES])
    with pytest.raises(RefusalError, match="water_level, which is no field"):
        check_mapping({"A": "water_level"}, [MALFUNCTIONS])
