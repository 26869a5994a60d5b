"""Simulated logs with distortions drawn at random. Only the record classes come from the service.

A list of scenarios tests only what its author thought of, so every log here has a mix of its own. Times are in years.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from app.stats.exposure.records import LogDay, Member, Population, Records, Report

START = datetime(2010, 1, 1)
DAY = 1 / 365
GRID = 2000


def date_of(years: float) -> datetime:
    return START + timedelta(seconds=round(years * 365 * 86400))


@dataclass
class Fleet:
    """One element per component. `replaced` has the times of its preventive replacements."""

    born: np.ndarray
    until: np.ndarray
    replaced: list[np.ndarray]
    dated: bool = True

    @classmethod
    def of(cls, born, years: float, dated: bool = True) -> "Fleet":
        born = np.asarray(born, dtype=float)
        return cls(born, np.full(born.size, float(years)), [np.zeros(0)] * born.size, dated)


def records_of(fleet: Fleet, years: float, reports: list[list[Report]], tests=(), code: str = "SIMULATED") -> Records:
    members = []
    untouched = Counter()
    for index, own in enumerate(reports):
        since = date_of(fleet.born[index]) if fleet.dated else None
        until = date_of(fleet.until[index]) if fleet.until[index] < years else None
        if own or fleet.replaced[index].size:
            replaced = [date_of(time) for time in fleet.replaced[index]]
            members.append(Member(f"P{index}", "G", since, until, 1, own, replaced))
        else:
            untouched[since, until] += 1
    members += [Member(None, "G", since, until, count) for (since, until), count in untouched.items()]
    days = Counter(datetime(*report.detected_at.timetuple()[:3]) for own in reports for report in own)
    return Records(
        code,
        groups={"G": len(reports)},
        populations=[Population(START, date_of(years), len(reports))],
        members=members,
        tests={None: [date_of(time) for time in tests]},
        log=[LogDay(day, days[day], 0) for day in sorted(days)],
    )


def plain_reports(times_by_component) -> list[list[Report]]:
    return [
        [Report(f"{index}-{number}", date_of(time)) for number, time in enumerate(times)]
        for index, times in enumerate(times_by_component)
    ]


def _calendar(random: np.random.Generator, years: float) -> np.ndarray:
    """A rate on a grid of dates, from a random walk, a slope, a step, seasons and a hole, each there or not."""
    time = (np.arange(GRID) + 0.5) / GRID * years
    log_rate = np.zeros(GRID)
    if random.random() < 0.5:
        log_rate += np.cumsum(random.normal(0, random.uniform(0, 0.5) * np.sqrt(years / GRID), GRID))
    if random.random() < 0.5:
        log_rate += random.uniform(-2, 2) * time / years
    if random.random() < 0.4:
        log_rate += random.uniform(-1.5, 1.5) * (time > random.uniform(0, years))
    if random.random() < 0.4:
        log_rate += random.uniform(0, 1) * np.sin(2 * np.pi * (time + random.random()))
    rate = np.exp(log_rate)
    if random.random() < 0.3:
        opens = random.uniform(0, 0.8 * years)
        rate[(time > opens) & (time < opens + random.uniform(0.03, 0.2) * years)] = 1e-9
    return rate


def _random_fleet(random: np.random.Generator, years: float, with_service_changes: bool) -> Fleet:
    size = round(np.exp(random.uniform(np.log(6), np.log(1000))))
    ages = random.choice(["new", "old", "mixed", "unknown"], p=[0.2, 0.2, 0.45, 0.15])
    vintages = random.uniform(0, 40, random.integers(2, 30))
    born = {"old": np.full(size, -25.0), "mixed": -random.choice(vintages, size)}.get(ages, np.zeros(size))
    fleet = Fleet.of(born, years, dated=ages != "unknown")
    if not with_service_changes or not fleet.dated:
        return fleet
    if random.random() < 0.5:
        arrivals = random.uniform(0, 0.9 * years, random.integers(1, 12))
        later = random.random(size) < random.uniform(0.2, 0.7)
        fleet.born = np.where(later, random.choice(arrivals, size), born)
    if random.random() < 0.3:
        leaves = np.maximum(fleet.born, 0) + random.uniform(0.1, 2, size) * years
        fleet.until = np.minimum(leaves, years)
    if random.random() < 0.4 and size <= 300:
        every = random.uniform(1.5, 8)
        fleet.replaced = [
            np.arange(max(born, 0) + random.uniform(0, every), until, every)
            for born, until in zip(fleet.born, fleet.until, strict=True)
        ]
    return fleet


def _rounding(random: np.random.Generator) -> Callable[[datetime], datetime]:
    how = random.choice(["exact", "day", "month"], p=[0.4, 0.4, 0.2])
    if how == "day":
        return lambda date: datetime(date.year, date.month, date.day)
    if how == "month":
        return lambda date: datetime(date.year, date.month, 1)
    return lambda date: date


def distorted_log(random: np.random.Generator, steady: bool = False, harder: bool = False) -> Records:
    """A log in which nothing ages. A `steady` one has no calendar curve.

    A `harder` one may also have arrivals, departures, preventive replacements, hidden failures, bad batches, downtime
    of up to four months, and inspections on each object's own calendar.
    """
    years = random.uniform(4, 15)
    fleet = _random_fleet(random, years, with_service_changes=harder)
    size = fleet.born.size
    variation = random.uniform(0.05, 1.2) * (random.random() < 0.7)
    frailty = random.gamma(variation**-2, variation**2, size) if variation else np.ones(size)
    if harder and not steady and random.random() < 0.4:
        _, vintage = np.unique(fleet.born, return_inverse=True)
        frailty = frailty * random.lognormal(0, 0.8, size)[vintage]

    rate = np.ones(GRID) if steady else _calendar(random, years)
    grid = np.linspace(0, years, GRID + 1)
    cumulative = np.append(0, np.cumsum(rate))
    first = np.interp(fleet.born, grid, cumulative)
    last = np.interp(fleet.until, grid, cumulative)
    wanted = np.exp(random.uniform(np.log(20), np.log(300)))
    counts = random.poisson(wanted * frailty * (last - first) / (frailty @ (last - first)))

    follow_up_share = random.uniform(0, 0.4) * (random.random() < 0.5)
    follow_up_delay = np.exp(random.uniform(np.log(DAY / 24), np.log(14 * DAY)))
    downtime = random.uniform(0, (120 if harder else 30) * DAY) * (random.random() < 0.5)
    downtime_varies = random.random() < 0.5
    rounded = _rounding(random)
    found_by = random.choice(["use", "tests", "own_rounds"], p=[0.5, 0.35, 0.15]) if harder else "use"
    hidden_share = random.choice([0.5, 1.0]) if found_by != "use" else 0.0
    interval = random.choice([1 / 12, 0.25, 0.5, 1.0])

    reports = [[] for _ in range(size)]
    for index in np.flatnonzero(counts):
        phase = random.uniform(0, interval) if found_by == "own_rounds" else 0.0
        working_from = -np.inf
        for failed in np.interp(np.sort(random.uniform(first[index], last[index], counts[index])), cumulative, grid):
            is_hidden = random.random() < hidden_share
            found = np.ceil((failed - phase) / interval) * interval + phase if is_hidden else failed
            is_erased = ((fleet.replaced[index] > failed) & (fleet.replaced[index] < found)).any()
            if failed < working_from or is_erased or found > fleet.until[index]:
                continue
            own = reports[index]
            is_tested = is_hidden and found_by == "tests"
            own.append(
                Report(f"{index}-{len(own)}", date_of(found) if is_tested else rounded(date_of(found)), not is_tested)
            )
            while random.random() < follow_up_share:
                found += random.uniform(0, follow_up_delay)
                own.append(Report(f"{index}-{len(own)}", max(rounded(date_of(found)), own[-1].detected_at)))
            working_from = found + downtime * (random.uniform(0, 1) if downtime_varies else 1)
    tests = np.arange(0, years, interval) if found_by == "tests" else ()
    return records_of(fleet, years, reports, tests)


def old_vintages(random: np.random.Generator, shape: float = 4, failures: int = 30, years: float = 8) -> Records:
    """200 components in 20 vintages aged 10 to 40. A failed one is renewed, and the log starts with the window."""
    ages = np.repeat(np.linspace(10, 40, 20), 10)
    gain = (ages + years) ** shape - ages**shape
    scale = (gain.sum() / failures) ** (1 / shape)
    first = (ages**shape + scale**shape * random.standard_exponential(ages.size)) ** (1 / shape) - ages
    times = [[time] if time < years else [] for time in first]
    return records_of(Fleet.of(-ages, years), years, plain_reports(times))


def pumps(random: np.random.Generator, shape: float = 2, downtime: float = 0, dated: bool = True) -> Records:
    """Six new pumps with about 60 failures in ten years, as good as new after each repair of `downtime` years."""
    lives = random.weibull(shape, (6, 100))
    lives *= (1 - downtime) / lives.mean()
    times = np.cumsum(lives + downtime, axis=1) - downtime
    return records_of(Fleet.of(np.zeros(6), 10, dated), 10, plain_reports([own[own < 10] for own in times]))


def minimally_repaired_pumps(random: np.random.Generator, shape: float = 3) -> Records:
    """Six new pumps with about 60 failures in ten years, as bad as old after each repair."""
    times = [np.sort(10 * random.random(random.poisson(10)) ** (1 / shape)) for _ in range(6)]
    return records_of(Fleet.of(np.zeros(6), 10), 10, plain_reports(times))


def bathtub(random: np.random.Generator) -> Records:
    """200 new components with about 20 early failures (shape 0.4) and 20 from wear-out (shape 5) in ten years."""
    times = [
        np.sort(10 * np.append(random.random(random.poisson(0.1)) ** 2.5, random.random(random.poisson(0.1)) ** 0.2))
        for _ in range(200)
    ]
    return records_of(Fleet.of(np.zeros(200), 10), 10, plain_reports(times))


def steady_fleet(
    random: np.random.Generator, failures: float, since: float = 0, until: float = 10, code="T", components=200
) -> Records:
    """New components, watched for ten years. They fail at a constant rate, under this code `since` `until`."""
    times = [
        np.sort(random.uniform(since, until, count)) for count in random.poisson(failures / components, components)
    ]
    return records_of(Fleet.of(np.zeros(components), 10), 10, plain_reports(times), code=code)


def typed_late(random: np.random.Generator) -> Records:
    """A constant rate at a site with 300 other malfunctions, where nothing got a type-code in the first four years."""
    records = steady_fleet(random, 24, since=4)
    days = Counter(day.day for day in records.log for _ in range(day.observable))
    days.update(date_of(time // DAY * DAY) for time in random.uniform(0, 10, 300))
    days.update(date_of(time // DAY * DAY) for time in random.uniform(0, 4, random.poisson(16)))
    return replace(records, log=[LogDay(day, days[day], 0, days[day] * (day < date_of(4))) for day in sorted(days)])


def renamed(random: np.random.Generator) -> tuple[Records, Records]:
    """One constant failure mode with about 50 failures, whose code changes halfway."""
    return steady_fleet(random, 25, until=5, code="OLD"), steady_fleet(random, 25, since=5, code="NEW")


def pumps_with_waits(random: np.random.Generator) -> Records:
    """Six pumps with a constant rate, whose unlogged repairs take one to three months."""
    waits = random.uniform(1 / 12, 3 / 12, (6, 100))
    times = np.cumsum(random.exponential(5 / 6, (6, 100)) + waits, axis=1) - waits
    return records_of(Fleet.of(np.zeros(6), 10, dated=False), 10, plain_reports([own[own < 10] for own in times]))
