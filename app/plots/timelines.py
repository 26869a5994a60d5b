"""What happened to each object that failed, in calendar time."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes

from app.plots.canvas import BLUE, GREEN, PALE, VERMILION, Chart, Heading, height_for, label_rows, thinned
from app.stats.renewals import Lifetimes
from app.stats.results import Array, counted

MOST_ROWS = 40


def day_numbers(moments: Sequence[datetime]) -> Array:
    return np.array([dates.date2num(moment) for moment in moments], dtype=float)  # type: ignore[no-untyped-call]


def date_axis(axes: Axes, start: datetime, end: datetime) -> None:
    first, last = day_numbers([start, end])
    margin = max((last - first) * 0.012, 1e-3)
    locator = dates.AutoDateLocator(minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axes.set(xlim=(first - margin, last + margin), xlabel="Date")


def timelines(heading: Heading, lifetimes: Lifetimes) -> Chart:
    exposure = lifetimes.exposure
    failed = Counter(
        one.position.member.code for one in sorted(lifetimes.failures, key=lambda one: one.report.detected_at)
    )
    busiest = {code for code, _ in failed.most_common(MOST_ROWS)}
    row_of = {code: row for row, code in enumerate(code for code in failed if code in busiest)}
    names = [str(code) for code in row_of]
    if others := [code for code in failed if code not in busiest]:
        row_of |= dict.fromkeys(others, len(names))
        names.append(f"{len(others):,} more that failed")
    untouched = [one for one in exposure.positions if one.member.code not in failed]
    if untouched:
        names.append(f"{counted(sum(one.count for one in untouched), 'component')}, no failure")
    chart = Chart("Lifetimes", heading, height_for(len(names)))
    axes = chart.axes
    spans = sorted({(row_of.get(one.member.code, len(names) - 1), one.start, one.end) for one in exposure.positions})
    if spans:
        rows, starts, ends = zip(*(spans[index] for index in thinned(len(spans))), strict=True)
        axes.hlines(rows, day_numbers(starts), day_numbers(ends), color=PALE, linewidth=2, label="In service")
        axes.plot(day_numbers(ends), rows, ">", color=PALE, markersize=6, label="Still working (right-censored)")
    widths = {one.malfunction: one.upper - one.lower for one in lifetimes.items if one.upper is not None}
    for hidden in (False, True):
        chosen = [one for one in lifetimes.failures if bool(widths[one.report.number]) == hidden]
        chosen = [chosen[index] for index in thinned(len(chosen))]
        at, found = (
            [row_of[one.position.member.code] for one in chosen],
            day_numbers([one.report.detected_at for one in chosen]),
        )
        if chosen and hidden:
            since = np.maximum(
                found - [widths[one.report.number] / 24 for one in chosen], day_numbers([exposure.start])
            )
            axes.hlines(at, since, found, color=BLUE, linewidth=4)
            axes.plot(since, at, "|", color=BLUE, markersize=9, markeredgewidth=1.5, label="Last good test")
            axes.plot(found, at, "D", color=BLUE, markersize=4.5, label="Hidden failure found")
        elif chosen:
            axes.plot(found, at, "X", color=VERMILION, markersize=7, markeredgewidth=0, label="Failure (exact)")
    replaced = [
        (moment, row_of.get(one.member.code, len(names) - 1))
        for one in exposure.positions
        for moment in one.member.replacements
        if one.holds(moment)
    ]
    if replaced:
        moments, rows = zip(*(replaced[index] for index in thinned(len(replaced))), strict=True)
        axes.plot(day_numbers(moments), rows, "o", color=GREEN, fillstyle="none", label="Preventive replacement")
    label_rows(axes, names, 34)
    date_axis(axes, exposure.start, exposure.end)
    return chart
