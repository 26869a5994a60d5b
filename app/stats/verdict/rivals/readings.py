"""The lifetimes as each rival would read the records. None where it would change nothing."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from app.stats.exposure.ages import known_birth
from app.stats.exposure.hidden_failure_intervals import probable_finding_test
from app.stats.exposure.lifetimes import Lifetimes
from app.stats.exposure.log_coverage import logged_period
from app.stats.exposure.records import DAY, HOURS_PER_DAY, Member, Report, hours, start_of_day
from app.stats.exposure.repeat_reports import REPEAT_DAYS, episodes
from app.stats.trends.common_cause import find_clusters
from app.stats.trends.events import Events
from app.stats.verdict.diagnosis.since_repair import MIN_GAPS, floor_of_gaps

MAX_AGE_CLASSES = 20
# Its multiples spread more evenly over the interval from 0 to 1 than those of any other step.
GOLDEN_RATIO = 0.618
# Here a cluster that is missed costs more than one that is seen by chance.
CLUSTER_LEVEL = 0.2
# In hours: what is left of a day after a failure, on average.
HALF_A_DAY = 12
# If fewer second failures than this are to be expected in a blind spot, it hides nothing that matters.
MIN_SECOND_FAILURES = 0.5
# Keeps the shortest gap itself from being merged.
JUST_BELOW = 0.999
# In hours. A longer time without a second failure is no repair, but a sign that a new unit is reliable.
LONGEST_REPAIR = 183 * HOURS_PER_DAY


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
    shortest = min(*gaps, LONGEST_REPAIR) if len(gaps) >= MIN_GAPS else 0.0
    return _blind_after_failures(lifetimes, without_end, float(floor_of_gaps(mean_gap, shortest * JUST_BELOW)))


def _blind_after_failures(lifetimes: Lifetimes, failures: int, blind_hours: float) -> Lifetimes | None:
    """Leave out the hours after each failure, if a constant rate would have put a second failure in some of them."""
    expected_second_failures = failures * blind_hours * failures / max(lifetimes.data.exposure, 1.0)
    days = blind_hours / HOURS_PER_DAY
    if lifetimes.exposure.repeat_days >= days or expected_second_failures < MIN_SECOND_FAILURES:
        return None
    return lifetimes.varied(repeat_days=days)


def clusters_once(lifetimes: Lifetimes) -> Lifetimes | None:
    """Count each cluster as its first failure. The other objects in it are renewed without having failed."""
    zero = lifetimes.exposure.start
    followers: set[str] = set()
    for cluster in find_clusters(Events.of_records(lifetimes.records, lifetimes.exposure), CLUSTER_LEVEL):
        # The margins allow for the rounding of the cluster's times.
        first = zero + timedelta(hours=cluster.start - 1)
        last = zero + timedelta(hours=cluster.end, seconds=1)
        objects = set(cluster.objects)
        reports = (failure.report for failure in lifetimes.failures if failure.position.member.code in objects)
        inside = sorted(
            (report.detected_at, report.number) for report in reports if first <= report.detected_at <= last
        )
        followers.update(number for _, number in inside[1:])

    def renewed_only(member: Member) -> Member:
        taken = [
            own for own in episodes(member.reports, lifetimes.exposure.repeat_days) if own.report.number in followers
        ]
        gone = {report.number for episode in taken for report in (episode.report, *episode.merged, *episode.repeats)}
        reports = [report for report in member.reports if report.number not in gone]
        renewals = [episode.report.over_at for episode in taken]
        return replace(member, reports=reports, replacements=[*member.replacements, *renewals])

    return _with_members_changed(lifetimes, followers, renewed_only)


def found_by_the_test_before(lifetimes: Lifetimes) -> Lifetimes | None:
    """Date each hidden failure that was reported just after a test as found by that test."""
    tests = {failure.report.number: test for failure in lifetimes.failures if (test := probable_finding_test(failure))}

    def moved(report: Report) -> Report:
        if report.number not in tests:
            return report
        return replace(report, detected_at=tests[report.number], last_test_at=None, restored_at=report.over_at)

    return _with_members_changed(
        lifetimes, tests, lambda member: replace(member, reports=[*map(moved, member.reports)])
    )


def _with_members_changed(
    lifetimes: Lifetimes, numbers: Collection[str], change: Callable[[Member], Member]
) -> Lifetimes | None:
    """Apply `change` to the objects that have a malfunction with one of these `numbers`."""
    if not numbers:
        return None
    positions = []
    for position in lifetimes.exposure.positions:
        is_concerned = any(report.number in numbers for report in position.member.reports)
        positions.append(replace(position, member=change(position.member)) if is_concerned else position)
    return lifetimes.varied(positions=positions)


def from_the_first_record(lifetimes: Lifetimes) -> Lifetimes | None:
    exposure = lifetimes.exposure
    logged = logged_period(lifetimes.records, exposure.start, exposure.end) if exposure.start_inferred else None
    if logged is None or logged.start <= exposure.start:
        return None
    # A failure that marks the start was bound to be there, so it is no evidence.
    return _clipped(lifetimes, logged.start + DAY, exposure.end)


def until_the_last_record(lifetimes: Lifetimes) -> Lifetimes | None:
    exposure = lifetimes.exposure
    logged = logged_period(lifetimes.records, exposure.start, exposure.end) if exposure.end_inferred else None
    return _clipped(lifetimes, exposure.start, logged.end) if logged and logged.end < exposure.end else None


def without_the_backlog(lifetimes: Lifetimes) -> Lifetimes | None:
    """Leave out what an early first test found, or a failure with which someone let the window begin."""
    exposure = lifetimes.exposure
    if lifetimes.early_test:
        return _clipped(lifetimes, lifetimes.early_test, exposure.end)
    first = min(failure.report.detected_at for failure in lifetimes.failures)
    if first - exposure.start >= DAY:
        return None
    is_bare_date = first == start_of_day(first)
    return _clipped(lifetimes, first + (DAY if is_bare_date else timedelta(seconds=1)), exposure.end)


def _clipped(lifetimes: Lifetimes, start: datetime, end: datetime) -> Lifetimes:
    """Return the lifetimes in a shorter window, in which everything keeps its age."""
    positions = []
    for position in lifetimes.exposure.positions:
        born = known_birth(position) if lifetimes.origin == "installation" else None
        since = max(position.start, start)
        until = min(position.end, end)
        if hours(since, until) > 0:
            positions.append(replace(position, start=since, end=until, installed=born or position.start))
    return lifetimes.varied(start=start, end=end, positions=positions, origin="installation", edges="auto")


def with_like_ages(lifetimes: Lifetimes) -> Lifetimes | None:
    """Give the components of unknown age the mix of ages that the others have at the window's start."""
    exposure = lifetimes.exposure
    at_start = [position for position in exposure.positions if position.start == exposure.start]
    known = sorted((min(birth, exposure.start), own.count) for own in at_start if (birth := known_birth(own)))
    unknown = [position for position in at_start if not known_birth(position)]
    if exposure.origin != "installation" or not unknown or all(birth == exposure.start for birth, _ in known):
        return None

    births = _typical_births(known)
    positions = [
        position for position in exposure.positions if position.start > exposure.start or known_birth(position)
    ]
    dealt = 0
    for position in unknown:
        # The position's components are dealt out over the births in turn, like cards.
        for turn in range(min(position.count, len(births))):
            count = len(range(turn, position.count, len(births)))
            positions.append(replace(position, count=count, installed=births[(dealt + turn) % len(births)]))
        dealt += position.count
    return lifetimes.varied(positions=positions)


def _typical_births(known: Sequence[tuple[datetime, int]]) -> list[datetime]:
    """Return even quantiles of the sorted (birth, count) pairs, ordered so that any few in a row are spread out."""
    births, counts = zip(*known, strict=True)
    classes = MAX_AGE_CLASSES if len(set(births)) > 1 else min(len(births), MAX_AGE_CLASSES)
    quantiles = np.searchsorted(np.cumsum(counts), (np.arange(classes) + 0.5) / classes * sum(counts))
    order = np.argsort((np.arange(classes) * GOLDEN_RATIO + 0.5) % 1)
    return [births[index] for index in quantiles[order]]
