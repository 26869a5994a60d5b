"""Which reports and replacements of one object are about the same failure."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from app.stats.exposure.records import Report

# A report within this many days of another may well be about the same fault. It is only used to raise a doubt:
# reports are merged by the type-code's own `repeat_days`.
REPEAT_DAYS = 30


@dataclass
class Episode:
    """One failure, with all the reports about it.

    Attributes:
        report: The first report, with its repair extended to the end of the last one's.
        closed_at: Until then another report would have counted as this failure, so no new failure can be seen.
        merged: Later reports at the same instant or during the repair.
        repeats: Later reports within `repeat_days` of the report before them.
    """

    report: Report
    closed_at: datetime
    merged: list[Report] = field(default_factory=list)
    repeats: list[Report] = field(default_factory=list)


def in_time_order(reports: Iterable[Report]) -> list[Report]:
    """Sort by detection. At one instant an observable report comes first, since it gives the failure's exact time."""
    return sorted(reports, key=lambda report: (report.detected_at, not report.observable, report.number))


def episodes(reports: Iterable[Report], repeat_days: float) -> list[Episode]:
    """Group one object's reports into failures, in order of time."""
    found: list[Episode] = []
    repeat_period = timedelta(days=repeat_days)
    previous_detection = datetime.min
    for report in in_time_order(reports):
        detected = report.detected_at
        episode = found[-1] if found else None
        if episode and (detected == episode.report.detected_at or detected < episode.report.over_at):
            episode.merged.append(report)
            episode.report = _combined(episode.report, report)
        elif episode and repeat_days and detected - previous_detection <= repeat_period:
            episode.repeats.append(report)
            episode.report = _combined(episode.report, report)
        else:
            episode = Episode(report, closed_at=detected)
            found.append(episode)
        # The `min` keeps a date near the year 9999 from overflowing.
        repeats_until = min(detected, datetime.max - repeat_period) + repeat_period
        episode.closed_at = max(episode.report.over_at, repeats_until)
        previous_detection = detected
    return found


def _combined(first: Report, later: Report) -> Report:
    """Return the first report of a failure, with what a later one adds to it."""
    last_test = first.last_test_at
    if later.detected_at == first.detected_at:
        last_test = max(filter(None, (first.last_test_at, later.last_test_at)), default=None)
    return replace(first, restored_at=max(first.over_at, later.over_at), last_test_at=last_test)


def is_repair(replaced_at: datetime, failures: Sequence[Episode]) -> bool:
    """Return whether a replacement is just the repair of one of the object's failures.

    Dates are compared and times are not, since either record may lack its time of day.
    """
    day = replaced_at.date()
    return any(failure.report.detected_at.date() <= day <= failure.report.over_at.date() for failure in failures)
