"""What a reader should know about how the records became lifetimes."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from statistics import median

from app.stats.exposure.ages import ENOUGH_KNOWN, known_birth
from app.stats.exposure.detection import Failure, found_by_test, own_last_test
from app.stats.exposure.inspection_intervals import WORTH_FOLLOWING, Edges
from app.stats.exposure.positions import Exposure
from app.stats.exposure.records import Records, hours, latest_before, moment_text
from app.stats.results import Notice
from app.text import counted, percent, some_of
from app.warning_codes import WarningCode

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
SOON_AFTER = 0.05


def about_findings(findings: Mapping[str, Sequence[str]]) -> list[Notice]:
    return [
        Notice(code, f"Some malfunctions {text} ({len(numbers):,}: {some_of(sorted(numbers))}).")
        for code, text in FINDINGS.items()
        if (numbers := findings.get(code))
    ]


def finding_test(failure: Failure) -> datetime | None:
    """The test that passes for a hidden failure's last good one, though it probably found it."""
    report, tests = failure.report, failure.tests
    if report.observable or len(tests) < 2 or found_by_test(failure) == 0:
        return None
    test = latest_before(tests, report.detected_at)
    if test is None or (own_last_test(report) or test).date() < test.date():
        return None
    before = latest_before(tests, test)
    gap = hours(before, test) if before else hours(test, tests[1])
    return test if hours(test, report.detected_at) < SOON_AFTER * gap else None


def about_replacements(records: Records, repairs: Sequence[str]) -> list[Notice]:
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
    if exposure.origin == "installation":
        unknown = sum(one.count for one in exposure.positions if not known_birth(one))
        message = (
            f"{counted(unknown, 'component')} without a known installation or renewal count as new when first watched."
        )
        return [Notice(WarningCode.UNKNOWN_INSTALLATION, message)] if unknown else []
    dates = (one.member.in_service_from or one.installed for one in exposure.positions)
    if asked == "auto" and any(date < exposure.start for date in dates if date):
        message = (
            f"Only {percent(int(exposure.known_ages * 100) / 100)} of the components have a known installation or"
            f" renewal, and real ages take {percent(ENOUGH_KNOWN)}. Time counts from the window's start instead;"
            " the population's `installed` dates the others."
        )
        return [Notice(WarningCode.AGES_NOT_USED, message)]
    return []


def about_unknown_ages(exposure: Exposure) -> list[Notice]:
    """For an answer that is about age."""
    if exposure.by_real_age:
        return []
    message = (
        "The components' ages are not known, so they count as new at the window's start. If they were older, this"
        " answer can be far off: store the population's `installed`."
    )
    return [Notice(WarningCode.AGES_UNKNOWN, message)]


def about_edges(edges: Edges, exposure: Exposure) -> list[Notice]:
    if not edges.hidden_share:
        return []
    opening = exposure.start + timedelta(hours=edges.first_opening())
    since = f", beginning with that of {moment_text(opening)}" if opening < exposure.start else ""
    message = (
        f"Only a test finds {percent(round(edges.hidden_share, 2))} of these failures, so that share of each component"
        f" counts as watched from test to test{since}. `edges=window` gives the figures without this correction."
    )
    return [Notice(WarningCode.WATCHED_BETWEEN_TESTS, message)]


def first_test_too_soon(edges: Edges, failures: Sequence[Failure], exposure: Exposure) -> datetime | None:
    """A first test that comes early with none stored before it, and may have found failures from before the window."""
    span = hours(exposure.start, exposure.end)
    for watch in edges.watches:
        if watch.tests is None or watch.opens(0.0, span) < 0 or watch.usual_gap > span:
            continue
        first = float(watch.tests[watch.tests >= 0][0])
        if first < 24 or watch.share * (watch.usual_gap - first) < WORTH_FOLLOWING * span:
            continue
        moment = exposure.start + timedelta(hours=first)
        found = [
            one for one in failures if not one.report.observable and one.report.detected_at.date() == moment.date()
        ]
        if any((known_birth(one.position) or datetime.min) < exposure.start for one in found):
            return moment
    return None


def about_first_test(moment: datetime | None) -> list[Notice]:
    if moment is None:
        return []
    message = (
        f"The first test ({moment_text(moment)}) came soon after the window's start, and none is stored before it."
        " What it found may be older than the window, which imitates a falling rate. Store the test before it."
    )
    return [Notice(WarningCode.NO_TEST_BEFORE_START, message)]


def about_stale_tests(calendars: Sequence[Sequence[datetime]], exposure: Exposure, corrected: bool) -> list[Notice]:
    start, end = exposure.start, exposure.end
    for calendar in calendars:
        tests = [test for test in calendar if test <= end]
        if not tests:
            continue
        gaps = [hours(*pair) for pair in pairwise(tests)]
        if hours(tests[-1], end) > min(2 * median(gaps or [float("inf")]), hours(start, end) / 4):
            outcome = (
                "; store the later tests, if there were any."
                if corrected
                else (", so the rate may come out too low; consider that date as `end`.")
            )
            message = (
                f"The last test was on {moment_text(tests[-1])}, long before the window's end. Hidden failures"
                f" since then are still unknown{outcome}"
            )
            return [Notice(WarningCode.LAST_TEST_LONG_AGO, message)]
    return []
