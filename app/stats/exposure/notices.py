"""The warnings about how the records became lifetimes. Each `about_` function returns those that apply."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from statistics import median

from app.stats.exposure.ages import MIN_KNOWN_AGE_SHARE, known_birth
from app.stats.exposure.edge_correction import MAX_USUAL_GAPS, MIN_EXPOSURE_CHANGE, Edges
from app.stats.exposure.exposure import Exposure
from app.stats.exposure.positions import Failure
from app.stats.exposure.records import HOURS_PER_DAY, Records, datetime_text, hours
from app.stats.results import Notice
from app.text import counted, percent, some_of
from app.warning_codes import WarningCode

# If more than this share of the window comes after the last test, that is warned of however far apart tests are.
MAX_UNTESTED_SHARE = 0.25

# The warnings that list malfunctions, in the order in which they are given. Each text follows "Some malfunctions".
FINDINGS = {
    WarningCode.REPORTS_MERGED: (
        "share an instant with another report of the object, or fall inside its repair, and were merged"
    ),
    WarningCode.REPEATS_MERGED: (
        "came within `repeat_days` of an earlier report of the object, and count as that same failure"
    ),
    WarningCode.FAILURE_AT_AGE_ZERO: (
        "came at the very start of a lifetime, and count as failures within its first hour"
    ),
    WarningCode.INTERVAL_WITHOUT_WIDTH: "have a last test at the moment of detection, so the test before it was taken",
    WarningCode.NO_TEST_BEFORE_FAILURE: (
        "were hidden and have no earlier test, so they may have happened at any time since the lifetime began"
    ),
    WarningCode.TEST_ON_DAY_OF_DETECTION: (
        "were hidden and found on the day of a test, which then counts as their last good test;"
        " if that test found them, give them a `last_test_at` or the test's own time"
    ),
    WarningCode.SHORT_INTERVAL: (
        "were hidden and reported so soon after a test that it probably found them, yet it counts as their last good"
        " test; if it did, give them the test before it as `last_test_at`"
    ),
    WarningCode.FOUND_AT_THE_START: (
        "were found by a test on the window's first day, so they happened before it and do not count"
    ),
    WarningCode.RECORDS_OUTSIDE_WINDOW: "fall outside the window or their object's service dates, and are not counted",
}


def about_findings(findings: Mapping[str, Sequence[str]]) -> list[Notice]:
    """`findings` has the numbers of the malfunctions for each code in `FINDINGS`."""
    notices = []
    for code, text in FINDINGS.items():
        numbers = findings.get(code)
        if numbers:
            notices.append(Notice(code, f"Some malfunctions {text} ({len(numbers):,}: {some_of(sorted(numbers))})."))
    return notices


def about_replacements(records: Records, repairs: Sequence[str]) -> list[Notice]:
    """`repairs` has the object's code for each replacement that counts as a repair."""
    notices = []
    if repairs:
        message = (
            "Some replacements fall on the day of their object's failure or during its repair, and count as that repair"
            f" ({len(repairs):,}: {some_of(sorted(set(repairs)))})."
        )
        notices.append(Notice(WarningCode.REPLACEMENT_IS_REPAIR, message))
    if records.replaced_elsewhere:
        message = (
            f"Replacements of objects outside the maintenance groups of {records.code} were left out:"
            f" {some_of(records.replaced_elsewhere)}. If they renew it, name it in their `type_codes`, or put the"
            " objects in its groups."
        )
        notices.append(Notice(WarningCode.REPLACEMENTS_LEFT_OUT, message))
    return notices


def about_ages(exposure: Exposure, asked: str) -> list[Notice]:
    """Warn if real ages are used though some are unknown, or if the `asked` origin "auto" leaves known ones unused."""
    if exposure.origin == "installation":
        unknown = sum(position.count for position in exposure.positions if not known_birth(position))
        if not unknown:
            return []
        message = (
            f"{counted(unknown, 'component')} without a known installation or renewal count as new when first watched."
        )
        return [Notice(WarningCode.UNKNOWN_INSTALLATION, message)]

    installations = (position.member.in_service_from or position.installed for position in exposure.positions)
    if asked == "auto" and any(installed < exposure.start for installed in installations if installed):
        # Rounded down, so that a share just below the limit does not show as the limit itself.
        known_share = int(exposure.known_ages * 100) / 100
        message = (
            f"Only {percent(known_share)} of the components have a known installation or"
            f" renewal, and real ages take {percent(MIN_KNOWN_AGE_SHARE)}. Time counts from the window's start instead;"
            " the population's `installed` dates the others."
        )
        return [Notice(WarningCode.AGES_NOT_USED, message)]
    return []


def about_unknown_ages(exposure: Exposure) -> list[Notice]:
    """Warn that ages are not known. Only answers that depend on age, such as a replacement age, carry this."""
    if exposure.by_real_age:
        return []
    message = (
        "The components' ages are not known, so they count as new at the window's start. If they were older, this"
        " answer can be far off: store the population's `installed`."
    )
    return [Notice(WarningCode.AGES_UNKNOWN, message)]


def about_edges(edges: Edges, exposure: Exposure) -> list[Notice]:
    """Say that the edge correction was made."""
    if not edges.hidden_share:
        return []
    opening = exposure.start + timedelta(hours=edges.first_opening())
    since = f", beginning with that of {datetime_text(opening)}" if opening < exposure.start else ""
    message = (
        f"Only a test finds {percent(round(edges.hidden_share, 2))} of these failures, so that share of each component"
        f" counts as watched from test to test{since}. `edges=window` gives the figures without this correction."
    )
    return [Notice(WarningCode.WATCHED_BETWEEN_TESTS, message)]


def first_test_too_soon(edges: Edges, failures: Sequence[Failure], exposure: Exposure) -> datetime | None:
    """Return the window's first test if it came early, with none stored before it, and found older components failed.

    Those failures may be from before the window. The edge correction cannot allow for that without the test before.
    """
    window_hours = hours(exposure.start, exposure.end)
    for watch in edges.watches:
        if watch.tests is None:
            continue
        has_test_before_window = watch.opens(since=0.0, reach=window_hours) < 0
        if has_test_before_window or watch.usual_gap > window_hours:
            continue
        first_test_hours = float(watch.tests[watch.tests >= 0][0])
        # The test before it was probably one usual gap earlier, which is this long before the window.
        hours_before_window = watch.usual_gap - first_test_hours
        is_negligible = watch.share * hours_before_window < MIN_EXPOSURE_CHANGE * window_hours
        # What a test on the first day finds is left out already.
        if first_test_hours < HOURS_PER_DAY or is_negligible:
            continue
        first_test = exposure.start + timedelta(hours=first_test_hours)
        if any(_may_predate_window(failure, first_test, exposure) for failure in failures):
            return first_test
    return None


def _may_predate_window(failure: Failure, first_test: datetime, exposure: Exposure) -> bool:
    """Return whether the first test found this failure, in a component that may be older than the window."""
    report = failure.report
    if report.observable or report.detected_at.date() != first_test.date():
        return False
    born = known_birth(failure.position)
    return (born or datetime.min) < exposure.start


def about_early_test(test: datetime | None) -> list[Notice]:
    """Warn of the test that `first_test_too_soon` gives."""
    if test is None:
        return []
    message = (
        f"The first test ({datetime_text(test)}) came soon after the window's start, and none is stored before it."
        " What it found may be older than the window, which imitates a falling rate. Store the test before it."
    )
    return [Notice(WarningCode.NO_TEST_BEFORE_START, message)]


def about_stale_tests(calendars: Sequence[Sequence[datetime]], exposure: Exposure, corrected: bool) -> list[Notice]:
    """Warn of the first calendar that stops long before the window ends. `corrected` is by the edge correction."""
    window_hours = hours(exposure.start, exposure.end)
    for calendar in calendars:
        tests = [test for test in calendar if test <= exposure.end]
        if not tests:
            continue
        gaps = [hours(test, next_test) for test, next_test in pairwise(tests)]
        usual_gap = median(gaps) if gaps else math.inf
        untested_hours = hours(tests[-1], exposure.end)
        if untested_hours > min(MAX_USUAL_GAPS * usual_gap, MAX_UNTESTED_SHARE * window_hours):
            if corrected:
                advice = "; store the later tests, if there were any."
            else:
                advice = ", so the rate may come out too low; consider that date as `end`."
            message = (
                f"The last test was on {datetime_text(tests[-1])}, long before the window's end. Hidden failures"
                f" since then are still unknown{advice}"
            )
            return [Notice(WarningCode.LAST_TEST_LONG_AGO, message)]
    return []
