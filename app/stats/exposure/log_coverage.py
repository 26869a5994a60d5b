"""Whether the site's log covers a window that had to be inferred.

Equipment is often older than its log. Years in which nothing was logged would count as free of failures.
"""

from datetime import datetime
from typing import NamedTuple

from app.stats.exposure.records import DAY, INSTANT, Records, datetime_text, hours, start_of_day
from app.stats.exposure.window import Window
from app.stats.results import Notice
from app.text import percent
from app.warning_codes import WarningCode

# A shorter silence, as a share of the window, changes the rate too little for a warning.
MIN_SILENT_SHARE = 0.1
# A silence that is more probable than this under a constant rate may just be chance.
MAX_SILENCE_PROBABILITY = 0.01


class LoggedPeriod(NamedTuple):
    """The part of a window from the log's first day to its last. `malfunctions` counts all up to that last day."""

    start: datetime
    end: datetime
    malfunctions: int


def logged_period(records: Records, start: datetime, end: datetime) -> LoggedPeriod | None:
    """Return the part of a window that the log covers, going by malfunctions of any kind. None if there is none."""
    daily_counts = [(entry.day, entry.observable + entry.hidden) for entry in records.log]
    if not daily_counts:
        daily_counts = [(start_of_day(report.detected_at), 1) for report in records.reports]
    days = [day for day, _ in daily_counts if day <= end]
    if not days or max(days) + DAY <= start:
        return None
    return LoggedPeriod(
        start=max(min(days), start),
        end=min(max(days) + DAY - INSTANT, end),
        malfunctions=sum(count for day, count in daily_counts if day <= end),
    )


def late_start_warnings(records: Records, window: Window) -> list[Notice]:
    """Warn if a window that was inferred from service dates opens with an improbably long silence.

    Under a constant rate, all n malfunctions miss the first share s of the window with probability (1 - s)^n.
    """
    if not window.start_inferred:
        return []
    logged = logged_period(records, window.start, window.end)
    if logged is None:
        return []
    silent_share = hours(window.start, logged.start) / hours(window.start, window.end)
    if silent_share < MIN_SILENT_SHARE or (1 - silent_share) ** logged.malfunctions > MAX_SILENCE_PROBABILITY:
        return []
    message = (
        f"The start ({datetime_text(window.start)}) comes from service dates, but no malfunction of any kind is on"
        f" record before {datetime_text(logged.start)}. If the log began then, {percent(round(silent_share, 2))} of the"
        " window was not watched: the rate is too low and seems to rise. Give `start`, or store a population."
    )
    return [Notice(WarningCode.LATE_LOG_START, message)]
