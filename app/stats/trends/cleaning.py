"""Reduces an object's reports to one per failure, after Zhang (2023). What is stored stays as it is."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from app.stats.exposure.records import Report, hours
from app.stats.exposure.repeat_reports import in_time_order

# Reports of one object that are closer together than this are one failure.
MIN_HOURS_BETWEEN_FAILURES = 1.0


@dataclass(frozen=True)
class Cleaning:
    """How many records each rule touched. What is stored stays as it is."""

    records: int
    outside_window: int = 0
    duplicates: int = 0
    merged_within_an_hour: int = 0
    repairs_cut_short: int = 0
    repeats: int = 0


@dataclass
class CleanedReport:
    """The first report of a failure, and the end of its repair if any of its reports gives one."""

    report: Report
    restored_at: datetime | None

    @property
    def repair_hours(self) -> float | None:
        return hours(self.report.detected_at, self.restored_at) if self.restored_at else None


def clean_reports(reports: Iterable[Report], rule_counts: Counter[str]) -> list[CleanedReport]:
    """Merge reports under an hour apart, and end a repair where the next failure starts.

    Each use of a rule is counted in `rule_counts`, under the name of its field in `Cleaning`.
    """
    failures: list[CleanedReport] = []
    for report in in_time_order(reports):
        if failures:
            previous = failures[-1]
            gap = hours(previous.report.detected_at, report.detected_at)
            if gap < MIN_HOURS_BETWEEN_FAILURES:
                rule_counts["merged_within_an_hour" if gap else "duplicates"] += 1
                previous.restored_at = max(filter(None, (previous.restored_at, report.restored_at)), default=None)
                continue
            if previous.restored_at and previous.restored_at > report.detected_at:
                rule_counts["repairs_cut_short"] += 1
                previous.restored_at = report.detected_at
        failures.append(CleanedReport(report, report.restored_at))
    return failures
