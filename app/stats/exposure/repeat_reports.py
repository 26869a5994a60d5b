"""Which reports and replacements of one object are about one and the same failure."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from app.stats.exposure.records import Report

# A report this soon after another may well be about the same fault.
REPEAT_DAYS = 30


@dataclass
class Episode:
    """One failure. Until `closed_at` another report would have counted as the same, so none can be seen."""

    report: Report
    closed_at: datetime
    merged: list[Report] = field(default_factory=list)
    repeats: list[Report] = field(default_factory=list)


def episodes(reports: Iterable[Report], repeat_days: float) -> list[Episode]:
    found: list[Episode] = []
    reach, previous = timedelta(days=repeat_days), datetime.min
    for report in sorted(reports, key=lambda one: (one.detected_at, not one.observable, one.number)):
        moment, last = report.detected_at, found[-1] if found else None
        if last and (moment == last.report.detected_at or moment < last.report.over_at):
            last.merged.append(report)
        elif last and repeat_days and moment - previous <= reach:
            last.repeats.append(report)
        else:
            last = None
            found.append(Episode(report, moment))
        if last:
            tested = last.report.last_test_at
            if moment == last.report.detected_at:
                tested = max(filter(None, (tested, report.last_test_at)), default=None)
            last.report = replace(
                last.report, restored_at=max(last.report.over_at, report.over_at), last_test_at=tested
            )
        found[-1].closed_at = max(found[-1].report.over_at, min(moment, datetime.max - reach) + reach)
        previous = moment
    return found


def is_repair(replaced_at: datetime, failures: Sequence[Episode]) -> bool:
    """By the day, since either record may lack its time."""
    day = replaced_at.date()
    return any(one.report.detected_at.date() <= day <= one.report.over_at.date() for one in failures)
