from datetime import datetime

import numpy as np
import pytest

from app.errors import RefusalError
from app.files.datasets.observations import read_observations, with_years_as_dates
from app.files.importer.upload import Upload
from tests.files.helpers import ZONE, codes


def read(text):
    return read_observations(Upload("levels.csv", text.encode()), ZONE, "day_first")


def test_dates_and_numbers_below_a_title():
    observations = read("Gauge 7\nDay;Level;Remark\n13-1-2020;1,5;calm\n14-1-2020;n/a;storm\n15-1-2020;2,5;calm")
    assert observations.times == [datetime(2020, 1, day) for day in (13, 14, 15)]
    np.testing.assert_array_equal(observations.named(["level"])["Level"], [1.5, np.nan, 2.5])
    assert codes(observations.warnings) == ["lines_left_out", "unused_columns", "placeholders"]


def test_one_column_with_decimal_commas_is_not_two():
    assert read("Level\n1,5\n2,5").numbers["Level"].tolist() == [1.5, 2.5]


def test_999_is_no_reading_only_if_it_lies_far_from_the_rest():
    assert np.isnan(read("Level\n1\n2\n3\n999").numbers["Level"][-1])
    assert read("Level\n100\n400\n800\n999").numbers["Level"][-1] == 999


def test_years_stand_in_for_dates():
    observations = with_years_as_dates(read("Season,Level\n1953,3.85\n1954,2.1"))
    assert observations.times == [datetime(1953, 12, 31), datetime(1954, 12, 31)]
    assert list(observations.numbers) == ["Level"]


def test_a_table_without_numbers_is_refused():
    with pytest.raises(RefusalError, match="no column of numbers"):
        read("Name\nA\nB")
