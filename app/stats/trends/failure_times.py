"""Places one failure in calendar time.

A hidden failure counts as spread over the time since its last good test. At its detection it would always be late,
and imitate worsening.
"""

from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from statistics import median_high

from app.stats.exposure.ages import known_birth
from app.stats.exposure.edge_correction import MAX_USUAL_GAPS, MIN_EXPOSURE_CHANGE
from app.stats.exposure.exposure import Exposure
from app.stats.exposure.hidden_failure_intervals import FIRST_HOUR, earliest_failure_time, last_good_test, report_delay
from app.stats.exposure.positions import Failure
from app.stats.exposure.records import DAY, INSTANT, hours, last_test_before

# With `edges=auto`, the watch opens at the test before the window if that adds more than this share of the window.
# It is half the limit of the edge correction, which is for both edges together.
MIN_OPENING_SHARE = MIN_EXPOSURE_CHANGE / 2


@dataclass(frozen=True)
class Event:
    """One failure. For stored records, times are hours since the window's start.

    Attributes:
        position: The index of its position in `Events.windows`.
        time: When it was detected.
        earliest: It counts as having happened between this and `time`. They are equal if it waited for no test.
        since: When the component was last known to work. This is before `earliest` for a hidden failure that was
            reported between two tests.
        visible_until: Until when a failure of this kind could be seen in its position: the last test, or the end.
        duration: The hours that its repair took.
        early: How long before its position's window a failure of this kind could have happened and still be found in
            it. `earliest` may be that early too.
    """

    position: int
    time: float
    earliest: float
    since: float
    visible_until: float
    duration: float | None = None
    hidden: bool = False
    early: float = 0.0


def event_of(failure: Failure, position_index: int, duration: float | None, exposure: Exposure) -> Event:
    position = failure.position
    detected = failure.report.detected_at
    hidden = not failure.report.observable
    found_by_test = hidden and report_delay(failure) is not None

    visible_from = position.start
    visible_until = position.end
    if found_by_test:
        visible_from = _watch_opening(failure, exposure)
        last_test = last_test_before(failure.tests, position.end + INSTANT)
        visible_until = max(last_test or detected, detected)

    time = hours(exposure.start, detected)
    if hours(position.start, detected) == 0:
        # The tests and the power law take the log of the time, so a failure at the very start gets the first hour.
        end_of_first_hour = min(time + FIRST_HOUR, hours(exposure.start, position.end))
        return Event(
            position=position_index,
            time=end_of_first_hour,
            earliest=time,
            since=time,
            visible_until=max(hours(exposure.start, visible_until), end_of_first_hour),
            duration=duration,
            hidden=hidden,
        )

    earliest = detected
    last_known_working = detected
    if hidden:
        earliest = max(earliest_failure_time(failure) or visible_from, visible_from)
        last_known_working = earliest if found_by_test else max(last_good_test(failure) or visible_from, visible_from)
    return Event(
        position=position_index,
        time=time,
        earliest=hours(exposure.start, earliest),
        since=hours(exposure.start, last_known_working),
        visible_until=hours(exposure.start, visible_until),
        duration=duration,
        hidden=hidden,
        early=hours(visible_from, position.start),
    )


def _watch_opening(failure: Failure, exposure: Exposure) -> datetime:
    """Return from when failures that wait for this one's tests are seen: the test before the window, or its start."""
    start = failure.position.start
    if exposure.edges == "window" or start > exposure.start:
        return start
    # A test on the first day is found here too. The watch then opens with the window.
    test_before = last_test_before(failure.tests, start + DAY)
    if test_before is None or test_before >= start:
        return start
    # A stored test long before the window need not be the last one before it.
    gaps = [next_test - test for test, next_test in pairwise(failure.tests) if test >= start]
    if gaps and start - test_before > MAX_USUAL_GAPS * median_high(gaps):
        return start

    # A unit cannot have failed before it was there.
    opening = min(max(test_before, known_birth(failure.position) or test_before), start)
    matters = start - opening > MIN_OPENING_SHARE * (exposure.end - start)
    return opening if matters or exposure.edges == "tests" else start
