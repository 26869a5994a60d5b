"""What happened to each object that failed, in calendar time."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import groupby
from typing import NamedTuple, TypeVar

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes

from app.plots.canvas import BLUE, GREEN, PALE, VERMILION, Chart, Heading, height_for, label_rows
from app.stats.exposure.lifetimes import Lifetimes
from app.stats.results import Array
from app.text import counted

# The objects with the most failures get a row each, and the others share one.
MAX_ROWS = 40
# A row with this many marks of one kind cannot be read, and is thinned.
MAX_MARKS_IN_ROW = 300
HOURS_PER_DAY = 24


class _Service(NamedTuple):
    row: int
    start: datetime
    end: datetime


class _Failure(NamedTuple):
    """`hidden_hours` is the length of the interval in which it happened, which is zero if its time is known."""

    row: int
    detected_at: datetime
    hidden_hours: float


class _Replacement(NamedTuple):
    row: int
    replaced_at: datetime


_Mark = TypeVar("_Mark", _Service, _Failure, _Replacement)


def to_day_numbers(datetimes: Sequence[datetime]) -> Array:
    """Return the positions on a Matplotlib date axis, which counts in days."""
    return np.array([dates.date2num(value) for value in datetimes], dtype=float)  # type: ignore[no-untyped-call]


def date_axis(axes: Axes, start: datetime, end: datetime) -> None:
    first, last = to_day_numbers([start, end])
    margin = max((last - first) * 0.012, 1e-3)
    locator = dates.AutoDateLocator(minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axes.set(xlim=(first - margin, last + margin), xlabel="Date")


def timelines(heading: Heading, lifetimes: Lifetimes) -> Chart:
    """Plot each object's time in service, its failures and its preventive replacements."""
    exposure = lifetimes.exposure
    names, row_of_object = _rows(lifetimes)
    chart = Chart("Lifetimes", heading, height_for(len(names)))

    services = []
    replacements = []
    for position in exposure.positions:
        row = row_of_object.get(position.member.code, len(names) - 1)
        services.append(_Service(row, position.start, position.end))
        replacements += [
            _Replacement(row, when) for when in position.member.replacements if position.is_watched_at(when)
        ]
    hidden_hours = {item.malfunction: item.upper - item.lower for item in lifetimes.items if item.upper is not None}
    failures = _thinned_by_row(
        _Failure(
            row=row_of_object[failure.position.member.code],
            detected_at=failure.report.detected_at,
            hidden_hours=hidden_hours[failure.report.number],
        )
        for failure in lifetimes.failures
    )

    _draw_services(chart.axes, _thinned_by_row(services))
    _draw_hidden_failures(chart.axes, [failure for failure in failures if failure.hidden_hours], exposure.start)
    _draw_exact_failures(chart.axes, [failure for failure in failures if not failure.hidden_hours])
    _draw_replacements(chart.axes, _thinned_by_row(replacements))
    label_rows(chart.axes, names, 34)
    date_axis(chart.axes, exposure.start, exposure.end)
    return chart


def _rows(lifetimes: Lifetimes) -> tuple[list[str], dict[str | None, int]]:
    """Return the name of each row, and the row of each object that failed. The last row is for those that did not."""
    by_date = sorted(lifetimes.failures, key=lambda failure: failure.report.detected_at)
    # A Counter keeps its keys in the order of their first failure.
    failure_counts = Counter(failure.position.member.code for failure in by_date)
    most_failing = {code for code, _ in failure_counts.most_common(MAX_ROWS)}
    with_own_row = [code for code in failure_counts if code in most_failing]
    row_of_object = {code: row for row, code in enumerate(with_own_row)}
    names = [str(code) for code in with_own_row]

    others = [code for code in failure_counts if code not in most_failing]
    if others:
        row_of_object |= dict.fromkeys(others, len(names))
        names.append(f"{len(others):,} more that failed")
    positions = lifetimes.exposure.positions
    never_failed = sum(position.count for position in positions if position.member.code not in failure_counts)
    if never_failed:
        names.append(f"{counted(never_failed, 'component')}, no failure")
    return names, row_of_object


def _thinned_by_row(marks: Iterable[_Mark]) -> list[_Mark]:
    """Return the distinct marks by row and date. Of a row that is too full, only every so many are returned."""
    thinned = []
    for _, group in groupby(sorted(set(marks)), key=lambda mark: mark.row):
        in_row = list(group)
        thinned += in_row[:: 1 + len(in_row) // MAX_MARKS_IN_ROW]
    return thinned


def _draw_services(axes: Axes, services: list[_Service]) -> None:
    if not services:
        return
    rows = [service.row for service in services]
    starts = to_day_numbers([service.start for service in services])
    ends = to_day_numbers([service.end for service in services])
    axes.hlines(rows, starts, ends, color=PALE, linewidth=2, label="In service")
    axes.plot(ends, rows, ">", color=PALE, markersize=6, label="Still working (right-censored)")


def _draw_hidden_failures(axes: Axes, failures: list[_Failure], window_start: datetime) -> None:
    if not failures:
        return
    rows = [failure.row for failure in failures]
    found = to_day_numbers([failure.detected_at for failure in failures])
    hidden_days = np.array([failure.hidden_hours for failure in failures]) / HOURS_PER_DAY
    last_good = np.maximum(found - hidden_days, to_day_numbers([window_start]))
    axes.hlines(rows, last_good, found, color=BLUE, linewidth=4)
    axes.plot(last_good, rows, "|", color=BLUE, markersize=9, markeredgewidth=1.5, label="Last good test")
    axes.plot(found, rows, "D", color=BLUE, markersize=4.5, label="Hidden failure found")


def _draw_exact_failures(axes: Axes, failures: list[_Failure]) -> None:
    if not failures:
        return
    rows = [failure.row for failure in failures]
    days = to_day_numbers([failure.detected_at for failure in failures])
    axes.plot(days, rows, "X", color=VERMILION, markersize=7, markeredgewidth=0, label="Failure (exact)")


def _draw_replacements(axes: Axes, replacements: list[_Replacement]) -> None:
    if not replacements:
        return
    rows = [replacement.row for replacement in replacements]
    days = to_day_numbers([replacement.replaced_at for replacement in replacements])
    axes.plot(days, rows, "o", color=GREEN, fillstyle="none", label="Preventive replacement")
