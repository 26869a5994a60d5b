import pytest

from app.stats.exposure.log_coverage import logged_period
from app.stats.exposure.records import INSTANT, LogDay
from tests.support.small_logs import codes, day, exposure_of, log, member, observed


def test_the_logged_period_has_whole_days_of_the_sites_log():
    site_log = [LogDay(day(20), 2, 1), LogDay(day(50), 0, 4), LogDay(day(150), 9, 9)]
    assert logged_period(log(log=site_log), day(0), day(100)) == (day(20), day(51) - INSTANT, 7)
    assert logged_period(log(log=site_log), day(60), day(100)) is None


def test_without_a_site_log_the_subjects_own_reports_count():
    records = log(member("A", observed(20.5), observed(30.5)))
    assert logged_period(records, day(0), day(100)) == (day(20), day(31) - INSTANT, 2)


@pytest.mark.parametrize(
    ("first_day", "malfunctions", "scope", "warned"),
    [
        (50, 7, {}, True),  # 0.5^7 = 0.008
        (50, 6, {}, False),  # 0.5^6 = 0.016
        (9, 1000, {}, False),
        (50, 7, {"start": day(0)}, False),
    ],
)
def test_a_long_and_improbable_silence_after_an_inferred_start_is_warned_of(first_day, malfunctions, scope, warned):
    site_log = [LogDay(day(first_day), malfunctions, 0)]
    records = log(member("A", since=0, until=100), populations=[], groups={"G": 1}, log=site_log)
    assert ("late_log_start" in codes(exposure_of(records, **scope).warnings)) is warned
