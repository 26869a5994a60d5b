"""Failures and downtime per calendar year."""

from dataclasses import dataclass
from datetime import datetime

from app.stats.exposure.records import exclusive_end, hours
from app.stats.trends.events import Events


@dataclass(frozen=True)
class Year:
    """One calendar year. Durations are in hours, and `rate` is per position and hour.

    A repair counts whole in the year of its detection. Without a `restored_at` it has no duration.
    """

    year: int
    failures: int
    with_duration: int
    mean_duration: float | None
    downtime: float | None
    exposure_hours: float
    rate: float | None


def yearly_history(events: Events, start: datetime, end: datetime) -> list[Year]:
    """Return every year of the window from `start` to `end`, also those without failures."""
    last_year = end.year
    # A window that ends as a year begins has nothing of that year, unless a failure is at that very instant.
    ends_at_new_year = exclusive_end(end) == datetime(end.year, 1, 1)
    if ends_at_new_year and not any(event.time >= events.end for event in events.failures):
        last_year -= 1
    return [_year(year, events, start) for year in range(start.year, last_year + 1)]


def _year(year: int, events: Events, window_start: datetime) -> Year:
    since = hours(window_start, datetime(year, 1, 1))
    until = hours(window_start, datetime(year + 1, 1, 1))
    failures = [event for event in events.failures if since <= event.time < until]
    durations = [event.duration for event in failures if event.duration is not None]
    downtime_is_unknown = failures and not durations
    exposure = float(events.exposure_until(until) - events.exposure_until(since))
    return Year(
        year=year,
        failures=len(failures),
        with_duration=len(durations),
        mean_duration=sum(durations) / len(durations) if durations else None,
        downtime=None if downtime_is_unknown else sum(durations),
        exposure_hours=exposure,
        rate=len(failures) / exposure if exposure else None,
    )
