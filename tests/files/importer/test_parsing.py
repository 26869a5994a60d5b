from datetime import datetime

import pytest

from tests.files.helpers import read


@pytest.mark.parametrize(
    ("written", "restored_at", "warning"),
    [
        ("2020-03-01", datetime(2020, 3, 1, 23, 59, 59), "end_of_day_assumed"),
        ("31-12-9999", None, "open_end"),
        ("00.00.0000", None, "placeholders"),
    ],
)
def test_ends_that_are_not_meant_as_written(written, restored_at, warning):
    result = read(f"object,detected_at,restored_at\nA,2020-03-01 08:00,{written}")
    assert result.column("restored_at") == [restored_at]
    assert result.warning_codes == [warning]


def test_a_repair_across_the_end_of_summer_time_keeps_its_40_minutes():
    result = read("object,detected_at,restored_at\nA,2011-10-30T02:30+02:00,2011-10-30T02:10+01:00")
    assert result.values("detected_at", "restored_at") == [
        (datetime(2011, 10, 30, 2, 30), datetime(2011, 10, 30, 3, 10))
    ]


def test_ticks_under_hidden_mean_not_observable():
    assert read("Object,Date,Hidden\nA,2020-01-01,x\nB,2020-01-02,").column("observable") == [False, True]


def test_a_fault_names_its_row_header_and_value_and_the_row_is_dropped():
    result = read("Object,Datum\nA,soon\nB,2020-01-02")
    assert [(fault.row, fault.column, fault.value) for fault in result.faults] == [(2, "Datum", "soon")]
    assert result.column("object") == ["B"]
