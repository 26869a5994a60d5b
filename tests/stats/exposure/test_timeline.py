from dataclasses import replace
from datetime import datetime

import numpy as np
from pytest import approx

from app.stats.exposure.records import Report
from benchmarks.distorted_logs import Fleet, date_of, records_of
from tests.support.timelines import YEAR, log_of, timeline_of

EACH_YEAR = np.arange(5) * float(YEAR)


def test_exposure_follows_the_service_dates():
    timeline = timeline_of(log_of([[0.5], [2.5], [3.25]], born=[-5, 1.5, 3], until=[2, 4, 4], years=4))
    assert timeline.exposure_between(EACH_YEAR) / YEAR == approx([1, 1.5, 1, 2])
    assert timeline.failures_between(EACH_YEAR).tolist() == [1, 0, 1, 1]


def test_a_replacement_makes_a_unit_new_and_a_repair_does_not():
    timeline = timeline_of(log_of([[-2, 1, 3]], born=[-20], replaced=[[2.0]], years=4))
    assert (timeline.units.born / YEAR).tolist() == [-20, 2]
    assert timeline.unit_at(timeline.failures.position, timeline.failures.time).tolist() == [0, 1]


def test_a_hidden_failure_is_spread_since_its_last_good_test_and_untested_time_is_no_exposure():
    reports = [[Report("1", date_of(3), observable=False)], []]
    timeline = timeline_of(records_of(Fleet.of([0, 0], 4), 4, reports, tests=[0, 1, 3]))
    assert timeline.failures_between(EACH_YEAR) == approx([0, 0.5, 0.5, 0])
    assert timeline.exposure_between(EACH_YEAR) / YEAR == approx([2, 2, 2, 0])
    assert YEAR < timeline.failures.time[0] < 3 * YEAR


def test_dates_by_month_are_spread_over_their_month():
    records = log_of([[0.1]], years=4)
    reports = [Report(str(month), datetime(2011, month, 1)) for month in range(3, 9)]
    failures = timeline_of(replace(records, members=[replace(records.members[0], reports=reports)])).failures
    assert (failures.latest - failures.earliest).tolist() == [30 * 24] * 6


def test_a_run_counts_as_its_first_failure_and_hides_the_span_after_its_last():
    day = 1 / 365
    merged = timeline_of(log_of([[1, 1 + 2 * day, 1 + 4.5 * day, 2], [1 + day / 7]])).with_runs_merged(72).failures
    assert merged.detected / 24 == approx([365, 365 + 1 / 7, 730], abs=1e-4)
    assert merged.closed[0] / 24 == approx(365 + 4.5 + 3)
