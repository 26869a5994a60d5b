"""Failures and downtime per calendar year."""

from dataclasses import dataclass
from datetime import datetime

from app.stats.exposure.records import boundary, hours
from app.stats.trends.events import Events


@dataclass(frozen=True)
class Year:
    """A repair counts whole in the year of its detection. Without a `restored_at` it has no duration."""

    year: int
    failures: int
    with_duration: int
    mean_duration: float | None
    downtime: float | None
    exposure_hours: float
    rate: float | None


def yearly_history(events: Events, start: datetime, end: datetime) -> list[Year]:
    years = []
    ends_on_new_year = boundary(end) == datetime(end.year, 1, 1) and not any(
        event.time >= events.end for event in events.failures
    )
    for year in range(start.year, end.year + 1 - ends_on_new_year):
        since, until = (hours(start, datetime(edge, 1, 1)) for edge in (year, year + 1))
        failures = [event for event in events.failures if since <= event.time < until]
        durations = [event.duration for event in failures if event.duration is not None]
        exposure = float(events.exposure_until(until) - events.exposure_until(since))
        years.append(
            Year(
                year,
                len(failures),
                len(durations),
                sum(durations) / len(durations) if durations else None,
                sum(durations) if durations or not failures else None,
                exposure,
                len(failures) / exposure if exposure else None,
            )
        )
    return years
