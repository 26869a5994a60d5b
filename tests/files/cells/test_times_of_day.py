from datetime import timedelta

import pytest

from app.files.cells.times_of_day import read_time_of_day


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [("12 am", 0), ("12:30 PM", 750), ("1 pm", 780), ("0130", 90), ("24:00", 1440), (0.25, 360), ("0.25", 25)],
)
def test_minutes_since_midnight(cell, minutes):
    assert read_time_of_day(cell) == (timedelta(minutes=minutes), "")


@pytest.mark.parametrize("cell", ["13", "13:00 pm", "24:01", "8:60", 1.5])
def test_what_is_no_time_of_day(cell):
    with pytest.raises(ValueError, match="no valid time"):
        read_time_of_day(cell)
