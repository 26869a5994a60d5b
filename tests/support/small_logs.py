"""Logs that are small enough to work out by hand. Times are day numbers, and day 0 is 2020-01-01."""

from datetime import datetime, timedelta

from app.stats.exposure.exposure import find_exposure
from app.stats.exposure.lifetimes import Lifetimes
from app.stats.exposure.records import Member, Population, Records, Report
from app.stats.exposure.window import Scope
from app.stats.trends.events import Events

DAY_ZERO = datetime(2020, 1, 1)
NOW = datetime(2030, 1, 1)


def day(number):
    return None if number is None else DAY_ZERO + timedelta(days=number)


def day_number(time):
    return (time - DAY_ZERO) / timedelta(days=1)


def observed(detected, restored=None, number=None):
    return Report(number or f"day {detected}", day(detected), restored_at=day(restored))


def hidden(detected, last_test=None, number=None):
    return Report(number or f"day {detected}", day(detected), observable=False, last_test_at=day(last_test))


def member(code, *reports, replaced=(), since=None, until=None, group=None, count=1):
    return Member(
        code,
        group=group,
        in_service_from=day(since),
        in_service_until=day(until),
        count=count,
        reports=reports,
        replacements=[day(number) for number in replaced],
    )


def failing_once(days):
    """Return an object for each day, with one observable failure on it."""
    return [member(f"P{index}", observed(number, number=str(index))) for index, number in enumerate(days)]


def population(start, end, components, installed=None):
    return Population(day(start), day(end), components, installed=day(installed))


def log(*members, components=10, end=100, populations=None, tests=(), **fields):
    """Return the records of type-code T, by default with 10 components from day 0 to day 100."""
    if populations is None:
        populations = [population(0, end, components)]
    calendar = [day(number) for number in tests]
    return Records("T", populations=populations, members=members, tests={None: calendar}, **fields)


def exposure_of(records, **scope):
    return find_exposure(records, Scope(**scope), NOW)


def lifetimes_of(records, **scope):
    return Lifetimes(records, Scope(**scope), NOW)


def events_of(records, **scope):
    return Events.of_records(records, exposure_of(records, **scope))


def position_rows(exposure):
    """Return (object, first day, last day, count) for each position."""
    return [
        (position.member.code, day_number(position.start), day_number(position.end), position.count)
        for position in exposure.positions
    ]


def lifetime_rows(lifetimes):
    """Return (object, lower, upper, entry, count) for each lifetime, with the ages in days."""
    return [
        (item.object, item.lower / 24, item.upper and item.upper / 24, item.entry / 24, item.count)
        for item in lifetimes.items
    ]


def codes(notices):
    return [notice.code for notice in notices]
