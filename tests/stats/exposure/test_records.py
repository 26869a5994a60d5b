from dataclasses import replace
from datetime import datetime

import pytest

from app.stats.exposure.records import (
    INSTANT,
    Calendars,
    LogDay,
    LogDays,
    Records,
    SiteLog,
    datetime_text,
    exclusive_end,
    hours,
    in_service,
    last_test_before,
)
from tests.support.small_logs import day, hidden, member


def test_a_period_that_includes_its_last_day_counts_it_whole():
    end = datetime(2016, 7, 1) - INSTANT
    assert hours(datetime(2010, 5, 20), end) == 53_616
    assert exclusive_end(end) == exclusive_end(datetime(2016, 7, 1)) == datetime(2016, 7, 1)


@pytest.mark.parametrize(
    ("time", "text"), [(day(0), "2020-01-01"), (day(1) - INSTANT, "2020-01-01"), (day(0.5), "2020-01-01 12:00")]
)
def test_only_a_real_time_of_day_is_shown(time, text):
    assert datetime_text(time) == text


@pytest.mark.parametrize(
    ("since", "until", "expected"), [(None, None, True), (99, None, True), (100, None, False), (None, 0, False)]
)
def test_being_in_service_takes_some_time_within_the_period(since, until, expected):
    assert in_service(member("A", since=since, until=until), day(0), day(100)) is expected


def test_the_last_test_is_strictly_earlier():
    tests = [day(10), day(20)]
    assert [last_test_before(tests, day(number)) for number in (10, 20, 21)] == [None, day(10), day(20)]


def test_the_calendar_is_the_reports_groups_else_the_objects_else_the_subjects():
    tests = {None: [day(1)], "G": [day(2)], "H": [day(3)], "other": [day(4)]}
    calendars = Calendars(Records("T", groups={"G": None, "H": None}, tests=tests))
    report = hidden(50)
    assert calendars.of(member("A", group="G"), replace(report, group="other")) == [day(1), day(4)]
    assert calendars.of(member("A", group="G"), report) == [day(1), day(2)]
    assert calendars.of(member("A"), report) == [day(1), day(2), day(3)]


def test_the_site_log_notes_being_read_and_stays_out_of_the_fingerprint():
    site_log = SiteLog(LogDays([LogDay(day(0), observable=1, hidden=0)]))
    assert repr(Records("T", log=site_log)) == repr(Records("T"))
    assert not site_log.was_read
    assert len(site_log) == 1
    assert site_log.was_read
