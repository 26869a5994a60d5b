"""The lifetimes as each rival would read the records. None where it would change nothing."""

from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from app.stats.exposure.ages import known_birth
from app.stats.exposure.hidden_failure_intervals import probable_finding_test
from app.stats.exposure.lifetimes import Lifetimes
from app.stats.exposure.log_coverage import logged_period
from app.stats.exposure.positions import Position
from app.stats.exposure.records import DAY, HOURS_PER_DAY, Member, hours, start_of_day
from app.stats.exposure.repeat_reports import REPEAT_DAYS, episodes
from app.stats.trends.common_cause import find_clusters
from app.stats.trends.events import Events
from app.stats.verdict.diagnosis.since_repair import MIN_GAPS, floor_of_gaps

MAX_AGE_CLASSES = 20
# Here a cluster that is missed costs more than one that is seen by chance.
CLUSTER_LEVEL = 0.2
# In hours: what is left of a day after a failure, on average.
HALF_A_DAY = 12
# If fewer second failures than this are to be expected in a blind spot, it hides nothing that matters.
MIN_SECOND_FAILURES = 0.5
# Keeps the shortest gap itself from being merged.
JUST_BELOW = 0.999


def repeats_merged(lifetimes: Lifetimes, days: float = REPEAT_DAYS) -> Lifetimes | None:
    if lifetimes.exposure.repeat_days >= days:
        return None
    failed = (history.position.member.reports for history in lifetimes.histories if history.failures)
    if not any(episode.repeats for reports in failed for episode in episodes(reports, days)):
        return None
    return lifetimes.varied(repeat_days=days)


def by_whole_days(lifetimes: Lifetimes) -> Lifetimes | None:
    """Bare dates cannot show a second failure on one day, which matters for objects that fail every few weeks."""
    times = [failure.report.detected_at for failure in lifetimes.failures if failure.report.observable]
    if any(time != start_of_day(time) for time in times):
        return None
    return _blind_after_failures(lifetimes, len(times), HALF_A_DAY)


def without_short_gaps(lifetimes: Lifetimes) -> Lifetimes | None:
    """An object under repair cannot fail. Without `restored_at`, those weeks look like a new unit's reliable start."""
    without_end = sum(not failure.report.restored_at for failure in lifetimes.failures)
    gaps = [
        hours(before.report.detected_at, after.report.detected_at)
        for history in lifetimes.histories
        for before, after in pairwise(history.failures)
    ]
    mean_gap = lifetimes.data.exposure / len(lifetimes.failures)
    shortest = min(gaps) if len(gaps) >= MIN_GAPS else 0.0
    return _blind_after_failures(lifetimes, without_end, float(floor_of_gaps(mean_gap, shortest * JUST_BELOW)))


def _blind_after_failures(lifetimes: Lifetimes, failures: int, blind_hours: float) -> Lifetimes | None:
    """Leave out the hours after each failure, if a constant rate would have put a second failure in some of them."""
    expected_second_failures = failures * blind_hours * failures / max(lifetimes.data.exposure, 1.0)
    days = blind_hours / HOURS_PER_DAY
    if lifetimes.exposure.repeat_days >= days or expected_second_failures < MIN_SECOND_FAILURES:
        return None
    return lifetimes.varied(repeat_days=days)


def clusters_once(lifetimes: Lifetimes) -> Lifetimes | None:
    """All but the first of each cluster are renewed without having failed."""
    zero, along = lifetimes.exposure.start, set[str]()
    for cluster in find_clusters(Events.of_records(lifetimes.records, lifetimes.exposure), CLUSTER_LEVEL):
        objects, first = set(cluster.objects), zero + timedelta(hours=cluster.start - 1)
        last = zero + timedelta(hours=cluster.end, seconds=1)
        reports = (one.report for one in lifetimes.failures if one.position.member.code in objects)
        inside = sorted((one.detected_at, one.number) for one in reports if first <= one.detected_at <= last)
        along.update(number for _, number in inside[1:])
    if not along:
        return None

    def renewed_only(member: Member) -> Member:
        every = episodes(member.reports, lifetimes.exposure.repeat_days)
        taken = [one for one in every if one.report.number in along]
        gone = {report.number for one in taken for report in (one.report, *one.merged, *one.repeats)}
        reports = [report for report in member.reports if report.number not in gone]
        return replace(
            member, reports=reports, replacements=[*member.replacements, *(one.report.over_at for one in taken)]
        )

    return _with_members(lifetimes, along, renewed_only)


def found_by_the_test_before(lifetimes: Lifetimes) -> Lifetimes | None:
    tests = {one.report.number: test for one in lifetimes.failures if (test := probable_finding_test(one))}
    if not tests:
        return None

    def moved(member: Member) -> Member:
        reports = [
            replace(one, detected_at=tests[one.number], last_test_at=None, restored_at=one.over_at)
            if one.number in tests
            else one
            for one in member.reports
        ]
        return replace(member, reports=reports)

    return _with_members(lifetimes, tests.keys(), moved)


def _with_members(lifetimes: Lifetimes, numbers: Collection[str], change: Callable[[Member], Member]) -> Lifetimes:
    return lifetimes.varied(
        positions=[
            replace(one, member=change(one.member)) if any(r.number in numbers for r in one.member.reports) else one
            for one in lifetimes.exposure.positions
        ]
    )


def from_the_first_record(lifetimes: Lifetimes) -> Lifetimes | None:
    exposure = lifetimes.exposure
    logged = logged_period(lifetimes.records, exposure.start, exposure.end) if exposure.start_inferred else None
    if logged is None or logged[0] <= exposure.start:
        return None
    # A failure that marks the start was bound to be there, so it is no evidence.
    return _clipped(lifetimes, logged[0] + DAY, exposure.end)


def until_the_last_record(lifetimes: Lifetimes) -> Lifetimes | None:
    exposure = lifetimes.exposure
    logged = logged_period(lifetimes.records, exposure.start, exposure.end) if exposure.end_inferred else None
    return _clipped(lifetimes, exposure.start, logged[1]) if logged and logged[1] < exposure.end else None


def without_the_backlog(lifetimes: Lifetimes) -> Lifetimes | None:
    """Without what an early first test found, or a failure with which someone let the window begin."""
    exposure = lifetimes.exposure
    if lifetimes.early_test:
        return _clipped(lifetimes, lifetimes.early_test, exposure.end)
    first = min(one.report.detected_at for one in lifetimes.failures)
    if first - exposure.start >= DAY:
        return None
    return _clipped(lifetimes, first + (DAY if first == start_of_day(first) else timedelta(seconds=1)), exposure.end)


def _clipped(lifetimes: Lifetimes, start: datetime, end: datetime) -> Lifetimes:
    """A shorter window in which everything keeps its age."""
    positions = [
        replace(one, start=max(one.start, start), end=min(one.end, end), installed=_born(one, lifetimes))
        for one in lifetimes.exposure.positions
        if hours(max(one.start, start), min(one.end, end)) > 0
    ]
    return lifetimes.varied(start=start, end=end, positions=positions, origin="installation", edges="auto")


def _born(position: Position, lifetimes: Lifetimes) -> datetime:
    known = known_birth(position) if lifetimes.origin == "installation" else None
    return known or position.start


def with_like_ages(lifetimes: Lifetimes) -> Lifetimes | None:
    """The components of unknown age get the mix of ages that the others have at the window's start."""
    exposure = lifetimes.exposure
    first = [(known_birth(one), one) for one in exposure.positions if one.start == exposure.start]
    known = sorted((min(birth, exposure.start), one.count) for birth, one in first if birth)
    unknown = [one for birth, one in first if not birth]
    if exposure.origin != "installation" or not known or not unknown or known[0][0] == exposure.start:
        return None
    reached, classes = np.cumsum([count for _, count in known]), min(len(known), MAX_AGE_CLASSES)
    if len({birth for birth, _ in known}) > 1:
        classes = MAX_AGE_CLASSES
    births = [known[index][0] for index in np.searchsorted(reached, (np.arange(classes) + 0.5) / classes * reached[-1])]
    # Steps of the golden ratio keep any few in a row spread over all ages.
    births = [births[index] for index in np.argsort((np.arange(classes) * 0.618 + 0.5) % 1)]
    positions, dealt = [one for one in exposure.positions if one.start > exposure.start or known_birth(one)], 0
    for one in unknown:
        for turn in range(min(one.count, classes)):
            count = (one.count - turn - 1) // classes + 1
            positions.append(replace(one, count=count, installed=births[(dealt + turn) % classes]))
        dealt += one.count
    return lifetimes.varied(positions=positions)
