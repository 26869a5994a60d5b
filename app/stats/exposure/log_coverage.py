"""Time at either end of a guessed window in which nothing at all was recorded."""

from datetime import datetime

from app.stats.exposure.records import DAY, INSTANT, Records, day_of, hours, moment_text
from app.stats.exposure.window import Window
from app.stats.results import Notice
from app.text import percent
from app.warning_codes import WarningCode

IMPROBABLE, WORTH_A_WORD = 0.01, 0.1


def logged_period(records: Records, start: datetime, end: datetime) -> tuple[datetime, datetime, int] | None:
    """The first and last day with a malfunction of any kind between two moments, and their number."""
    days = [(one.day, one.observable + one.hidden) for one in records.log]
    days = days or [(day_of(report.detected_at), 1) for report in records.reports]
    inside = [(day, count) for day, count in days if day <= end]
    if not inside or max(inside)[0] + DAY <= start:
        return None
    return max(min(inside)[0], start), min(max(inside)[0] + DAY - INSTANT, end), sum(count for _, count in inside)


def silence_warnings(records: Records, window: Window) -> list[Notice]:
    logged = logged_period(records, window.start, window.end) if window.start_inferred else None
    if logged is None:
        return []
    first, _, count = logged
    silent = hours(window.start, first) / hours(window.start, window.end)
    if silent < WORTH_A_WORD or (1 - silent) ** count > IMPROBABLE:
        return []
    message = (
        f"The start ({moment_text(window.start)}) comes from service dates, but no malfunction of any kind is on record"
        f" before {moment_text(first)}. If the log began then, {percent(round(silent, 2))} of the window was not"
        " watched: the rate is too low and seems to rise. Give `start`, or store a population."
    )
    return [Notice(WarningCode.LATE_LOG_START, message)]
