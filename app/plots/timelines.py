"""What happened to each object that failed, in calendar time."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes

from app.plots.canvas import BLUE, GREEN, PALE, VERMILION, Chart, Heading, height_for, label_rows
from app.stats.exposure.renewals import Lifetimes
from app.stats.results import Array
from app.text import counted

MOST_ROWS, MOST_MARKS_IN_ROW = 40, 300


def day_numbers(moments: Sequence[datetime]) -> Array:
    return np.array([dates.date2num(moment) for moment in moments], dtype=float)  # type: ignore[no-untyped-call]


def date_axis(axes: Axes, start: datetime, end: datetime) -> None:
    first, last = day_numbers([start, end])
    margin = max((last - first) * 0.012, 1e-3)
    locator = dates.AutoDateLocator(minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axes.set(xlim=(first - margin, last + margin), xlabel="Date")


def _thinned_by_row(marks: Iterable[tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    """Each mark starts with its row. Only a row that is too full to read loses some."""
    rows = [list(row) for _, row in groupby(sorted(set(marks)), key=itemgetter(0))]
    return [mark for row in rows for mark in row[:: 1 + len(row) // MOST_MARKS_IN_ROW]]


def _rows(lifetimes: Lifetimes) -> tuple[list[str], dict[str | None, int]]:
    """The name of each row, and the row of each object that failed. The last row is for those that did not."""
    in_order = sorted(lifetimes.failures, key=lambda one: one.report.detected_at)
    failed = Counter(one.position.member.code for one in in_order)
    busiest = {code for code, _ in failed.most_common(MOST_ROWS)}
    row_of = {code: row for row, code in enumerate(code for code in failed if code in busiest)}
    names = [str(code) for code in row_of]
    if others := [code for code in failed if code not in busiest]:
        row_of |= dict.fromkeys(others, len(names))
        names.append(f"{len(others):,} more that failed")
    if untouched := sum(one.count for one in lifetimes.exposure.positions if one.member.code not in failed):
        names.append(f"{counted(untouched, 'component')}, no failure")
    return names, row_of


def timelines(heading: Heading, lifetimes: Lifetimes) -> Chart:
    exposure, (names, row_of) = lifetimes.exposure, _rows(lifetimes)
    chart = Chart("Lifetimes", heading, height_for(len(names)))
    axes, placed = chart.axes, [(row_of.get(one.member.code, len(names) - 1), one) for one in exposure.positions]
    if spans := _thinned_by_row((row, one.start, one.end) for row, one in placed):
        rows, starts, ends = zip(*spans, strict=True)
        axes.hlines(rows, day_numbers(starts), day_numbers(ends), color=PALE, linewidth=2, label="In service")
        axes.plot(day_numbers(ends), rows, ">", color=PALE, markersize=6, label="Still working (right-censored)")
    hours = {one.malfunction: one.upper - one.lower for one in lifetimes.items if one.upper is not None}
    failures = _thinned_by_row(
        (row_of[one.position.member.code], one.report.detected_at, hours[one.report.number])
        for one in lifetimes.failures
    )
    if hidden := [mark for mark in failures if mark[2]]:
        rows, moments, widths = zip(*hidden, strict=True)
        found = day_numbers(moments)
        since = np.maximum(found - np.array(widths) / 24, day_numbers([exposure.start]))
        axes.hlines(rows, since, found, color=BLUE, linewidth=4)
        axes.plot(since, rows, "|", color=BLUE, markersize=9, markeredgewidth=1.5, label="Last good test")
        axes.plot(found, rows, "D", color=BLUE, markersize=4.5, label="Hidden failure found")
    if exact := [mark for mark in failures if not mark[2]]:
        rows, moments, _ = zip(*exact, strict=True)
        axes.plot(day_numbers(moments), rows, "X", color=VERMILION, ms=7, markeredgewidth=0, label="Failure (exact)")
    replaced = ((row, moment) for row, one in placed for moment in one.member.replacements if one.holds(moment))
    if marks := _thinned_by_row(replaced):
        rows, moments = zip(*marks, strict=True)
        axes.plot(day_numbers(moments), rows, "o", color=GREEN, fillstyle="none", label="Preventive replacement")
    label_rows(axes, names, 34)
    date_axis(axes, exposure.start, exposure.end)
    return chart
