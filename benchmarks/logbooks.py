"""Simulated records with the flaws of real ones. Only the record classes come from the service."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from scipy import optimize

from app.stats.exposure.records import LogDay, Member, Population, Records, Report
from app.stats.results import Array

START, YEAR, DAY = datetime(2010, 1, 1), 8766.0, 24.0


@dataclass(frozen=True)
class Logbook:
    """`failures` is about the number that happen. Times are in years, and shares are of the failures."""

    components: int = 200
    years: float = 10
    failures: float = 20
    shape: float = 1
    hidden: float = 0.5
    test_interval: float = 1
    first_test: float = 1  # after the window's start
    earlier_test_stored: bool = True
    tests_stored: bool = True  # else each hidden failure names its last test
    reported_days_late: int = 0
    bare_dates: bool = False
    size_later: float = 1  # the population from halfway on, as a multiple
    age: float = 0
    age_spread: float = 0
    dated: str = "none"  # or "failed", or "all"
    start_stored: bool = True
    repairs_as_replacements: float = 0
    replaced_every: float = 0
    repeats: float = 0
    unlike: float = 0  # the coefficient of variation of the objects' rates
    stated_components: int | None = None
    take_others_along: float = 0
    reported_at_first: float = 1
    other_malfunctions: int = 0

    @property
    def hours(self) -> float:
        return self.years * YEAR

    @property
    def scale(self) -> float:
        """Of the Weibull, in hours."""
        watched = self.components * (1 + self.size_later) / 2
        if self.shape == 1:
            return watched * self.hours / self.failures
        old, older = self.age * YEAR, (self.age + self.years) * YEAR

        def excess(log_scale: float) -> float:
            before, after = ((age / math.exp(log_scale)) ** self.shape for age in (old, older))
            return watched * (math.exp(-before) - math.exp(-after)) - self.failures

        return math.exp(optimize.brentq(excess, math.log(older), 60))


def moment(hours: float) -> datetime:
    return START + timedelta(seconds=round(hours * 3600))


class Writer:
    def __init__(self, book: Logbook, random: np.random.Generator) -> None:
        self.book, self.random, self.scale = book, random, book.scale
        self.reports: dict[int, list[Report]] = defaultdict(list)
        self.replaced: dict[int, list[datetime]] = defaultdict(list)
        self.interval, self.first = book.test_interval * YEAR, book.first_test * YEAR
        size = round(book.components * max(book.size_later, 1))
        self.born = -(book.age + book.age_spread * random.uniform(-1, 1, size)) * YEAR
        self.born[book.components :] = book.hours / 2
        self.until = np.full(size, book.hours)
        self.until[round(book.components * book.size_later) :] = book.hours / 2
        self.frailty = random.gamma(book.unlike**-2, book.unlike**2, size) if book.unlike else np.ones(size)
        if not book.age and self.first < self.interval:
            # Undated equipment that was there before, and may have failed since the test before the window.
            self.born[: book.components] = self.first - self.interval

    def write(self) -> Records:
        book = self.book
        first = self.born + self._lives(np.arange(self.born.size))
        for index in np.flatnonzero((first < self.until) | bool(book.replaced_every)).tolist():
            self._live(index, float(first[index]))
        halfway, end = moment(book.hours / 2), moment(book.hours)
        populations = [Population(START, end, book.stated_components or book.components)]
        if book.size_later != 1:
            later = Population(halfway, end, round(book.components * book.size_later))
            populations = [Population(START, halfway, book.components), later]
        tests = np.arange(self.first - self.interval * book.earlier_test_stored, book.hours + 1, self.interval)
        return Records(
            "SIMULATED",
            groups={"GROUP": book.components},
            populations=populations if book.start_stored else [],
            members=self._members(),
            tests={None: list(map(moment, tests.tolist())) if book.tests_stored else []},
            log=self._log(),
        )

    def _lives(self, index: Array) -> Array:
        return self.scale * (self.random.standard_exponential(np.shape(index)) / self.frailty[index]) ** (
            1 / self.book.shape
        )

    def _live(self, index: int, failed: float) -> None:
        book, until = self.book, self.until[index]
        every = book.replaced_every * YEAR
        planned = np.arange(self.random.uniform(0, every), until, every).tolist() if every else []
        self.replaced[index] += map(moment, planned)
        while failed < until or planned:
            hidden = self.random.random() < book.hidden
            renewed = self._next_test(failed) if hidden else failed
            if planned and planned[0] <= renewed:
                renewed = planned.pop(0)
            else:
                self._report(index, renewed, hidden)
                if self.random.random() < book.take_others_along:
                    for other in self.random.choice(book.components, 2, replace=False).tolist():
                        self._report(other, renewed if hidden else renewed + self.random.uniform(0, 6), hidden)
            failed = renewed + float(self._lives(np.array(index)))

    def _next_test(self, hours: float) -> float:
        return self.first + math.ceil((hours - self.first) / self.interval) * self.interval

    def _is_reported(self, hours: float) -> bool:
        first = self.book.reported_at_first
        return bool(self.random.random() < first + (1 - first) * hours / self.book.hours)

    def _report(self, index: int, found: float, hidden: bool) -> None:
        book, random = self.book, self.random
        # The ages of old equipment are only right with its earlier renewals on record.
        on_record = found > 0 or (book.dated == "all" and book.shape != 1)
        if found > self.until[index] + 1e-6 or not on_record or not self._is_reported(max(found, 0)):
            return
        last_test = moment(found - self.interval) if hidden and not book.tests_stored else None
        if hidden and book.reported_days_late:
            found += DAY * random.integers(1, book.reported_days_late + 1)
        self._add(index, found, not hidden, last_test)
        if not hidden and random.random() < book.repairs_as_replacements:
            self.replaced[index].append(moment(found // DAY * DAY))
        if random.random() < book.repeats:
            self._add(index, found + DAY * random.uniform(1, 14), True, None)

    def _add(self, index: int, hours: float, observable: bool, last_test: datetime | None) -> None:
        when = moment(hours // DAY * DAY if self.book.bare_dates else hours)
        self.reports[index].append(Report(f"{index}-{len(self.reports[index])}", when, observable, last_test))

    def _members(self) -> list[Member]:
        members, untouched = [], Counter[datetime]()
        for index in self.random.permutation(self.born.size).tolist():
            reports, replaced = self.reports.get(index, []), self.replaced.get(index, [])
            dated = self.book.dated == "all" or (self.book.dated == "failed" and reports)
            new = moment(self.born[index] // DAY * DAY) if dated else None
            if reports or replaced:
                members.append(Member(f"P{self.random.integers(10**9)}", "GROUP", new, None, 1, reports, replaced))
            elif new:
                untouched[new] += 1
        return members + [Member(None, "GROUP", new, count=count) for new, count in untouched.items()]

    def _log(self) -> list[LogDay]:
        counts = Counter((one.detected_at.date(), one.observable) for own in self.reports.values() for one in own)
        for hours in self.random.uniform(0, self.book.hours, self.book.other_malfunctions).tolist():
            hidden = self.random.random() < self.book.hidden
            found = self._next_test(hours) if hidden else hours
            if found <= self.book.hours + 1e-6 and self._is_reported(found):
                counts[moment(found).date(), not hidden] += 1
        days = sorted({day for day, _ in counts})
        return [LogDay(datetime(day.year, day.month, day.day), counts[day, True], counts[day, False]) for day in days]
