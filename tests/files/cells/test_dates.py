from datetime import date, datetime

import pytest

from app.files.cells.dates import EXCEL_ZERO_1904, DateTimeReader, as_period_end, as_written, order_evidence
from tests.files.helpers import ZONE


@pytest.mark.parametrize(
    "cell",
    [
        "2011-09-03T01:30",
        "2011-09-02T23:30Z",
        "2011-09-03T01:29:59.6",
        "3-9-11 1.30",
        "za 3 sept. 2011 om 1u30",
        "September 3rd, 2011 at 1:30 AM",
        "Sat Sep 3 01:30:00 CEST 2011",
        "201109030130",
        40789.0625,
    ],
)
def test_ways_to_write_one_time(cell):
    assert DateTimeReader(ZONE, "day_first").read(cell) == datetime(2011, 9, 3, 1, 30)


@pytest.mark.parametrize(
    ("cell", "message"),
    [("30-2-2011", "exists"), ("1-1-1799", "1800 to 2200"), (99999, "serial number"), ("soon", "is not a date")],
)
def test_what_is_no_date(cell, message):
    with pytest.raises(ValueError, match=message):
        DateTimeReader(ZONE, "day_first").read(cell)


def test_without_an_order_the_year_must_come_first():
    with pytest.raises(ValueError, match="ISO"):
        DateTimeReader(ZONE).read("3-9-2011")


def test_the_1904_calendar_is_1462_days_later():
    assert DateTimeReader(ZONE, "day_first", EXCEL_ZERO_1904).read(40789 - 1462) == date(2011, 9, 3)


def test_only_a_number_above_12_proves_the_order():
    texts = ["2011-09-13", "3-3-2011", "3-9-2011", "13-9-2011", "9/14/2011"]
    assert order_evidence(texts) == {None: "3-9-2011", "day_first": "13-9-2011", "month_first": "9/14/2011"}


def test_a_month_alone_is_its_first_or_last_day():
    reader = DateTimeReader(ZONE, "day_first")
    assert reader.year_or_month("feb 2012", last_day=False) == date(2012, 2, 1)
    assert reader.year_or_month("2012-02", last_day=True) == date(2012, 2, 29)


def test_a_period_takes_in_its_last_day_and_is_written_as_that_day():
    end = as_period_end(date(2016, 6, 30))
    assert (end - datetime(2010, 5, 20)).total_seconds() / 3600 == pytest.approx(53_616)
    assert as_written(end) == date(2016, 6, 30)
