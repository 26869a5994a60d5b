"""The edge correction: hidden failures are watched from test to test, not from the window's start to its end.

                     window's start                       window's end
    tests       T          |     T          T          T       |
    observable             |===================================|
    hidden      |======================================|

The first test in the window also finds failures from before it, and failures after the last test are still unknown.
Without the correction, the first would imitate a falling rate and the second would make the rate too low.

So if tests find a share p of the failures, a survivor counts as two rows: p watched from test to test, and 1 - p from
start to end. Times here are hours since the window's start.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median
from typing import Self

import numpy as np

from app.stats.exposure.detection import Recording
from app.stats.exposure.records import HOURS_PER_DAY
from app.stats.results import Array

# With `edges=auto` the correction is only made if it moves more than this share of the exposure.
MIN_EXPOSURE_CHANGE = 0.02
# A gap between two stored tests of more than this many usual gaps means that tests are missing from the calendar.
MAX_USUAL_GAPS = 2
# Hours within which a time counts as that of a test, despite rounding.
TEST_MARGIN = 1e-7
# Keeps an exposure of zero from causing a division by zero.
MIN_EXPOSURE_HOURS = 1e-9


@dataclass(frozen=True)
class Watch:
    """The `share` of the failures that only these `tests` find. Without tests, the share that is seen at once.

    `tests` is sorted, and padded with -inf and inf.
    """

    share: float
    tests: Array | None = None

    @cached_property
    def usual_gap(self) -> float:
        """The median hours between the tests from the window's start on. Infinite with fewer than two."""
        if self.tests is None:
            return np.inf
        tests = self.tests[(self.tests >= 0) & np.isfinite(self.tests)]
        return median(np.diff(tests).tolist()) if tests.size > 1 else np.inf

    def opens(self, since: Array | float, reach: Array | float) -> Array:
        """Return from when failures are seen, for units that enter at `since`.

        That is the test before, but at most `reach` hours earlier, since a unit cannot fail before it is there.
        """
        if self.tests is None:
            return np.asarray(since)
        index = np.searchsorted(self.tests, since + TEST_MARGIN) - 1
        test_before = self.tests[index]
        test_after = self.tests[index + 1]
        # What a test on the first day finds is left out, so nothing from before that day is seen.
        no_test_on_first_day = test_after - since >= HOURS_PER_DAY
        # A stored test long before the window need not be the last one before it.
        no_tests_missing = (test_after - test_before <= MAX_USUAL_GAPS * self.usual_gap) | (test_before >= 0)
        opens_earlier = np.isfinite(test_before) & no_test_on_first_day & no_tests_missing
        return np.where(opens_earlier, np.maximum(test_before, since - reach), since)

    def closes(self, until: Array | float) -> Array:
        """Return until when failures are seen, for units that leave at `until`: the last test by then, or -inf."""
        if self.tests is None:
            return np.asarray(until)
        return np.asarray(self.tests[np.searchsorted(self.tests, until + TEST_MARGIN) - 1])


ALL_SEEN_AT_ONCE = (Watch(1.0),)


@dataclass(frozen=True)
class Edges:
    """The watches of one subject, whose shares add up to 1. The default corrects nothing."""

    watches: Sequence[Watch] = ALL_SEEN_AT_ONCE

    @classmethod
    def of(cls, recordings: Sequence[tuple[Recording, int]]) -> Self:
        """Make a watch for each calendar that finds failures, and one for the rest, in the observed proportions."""
        # Arrays cannot be keys, so their bytes are.
        calendars: dict[bytes, Array | None] = {}
        counts: Counter[bytes] = Counter()
        for recording, count in recordings:
            tests = watching_tests(recording)
            key = b"" if tests is None else tests.tobytes()
            calendars[key] = tests
            counts[key] += count
        total = counts.total()
        watches = [Watch(counts[key] / total, tests) for key, tests in calendars.items()]
        return cls(watches or ALL_SEEN_AT_ONCE)

    @property
    def hidden_share(self) -> float:
        """The share of the failures that only a test finds."""
        return sum(watch.share for watch in self.watches if watch.tests is not None)

    def first_opening(self) -> float:
        """Return when the earliest watch opens for a component that was there long before the window: 0 or less."""
        return min(float(watch.opens(since=0.0, reach=np.inf)) for watch in self.watches)

    def pieces(self, since: Array, until: Array, reach: Array) -> list[tuple[float, Array, Array]]:
        """Return (share, opens, closes) for each watch, for units that are in place from `since` to `until`.

        All arrays have one shape. Where no test looked at a unit, the watch closes as it opens.
        """
        pieces = []
        for watch in self.watches:
            opens = watch.opens(since, reach)
            closes = np.maximum(watch.closes(until), opens)
            pieces.append((watch.share, opens, closes))
        return pieces

    def change(self, since: Array, until: Array, reach: Array, count: Array) -> float:
        """Return the exposure that the correction gains plus that which it loses, as a share of the whole.

        They are added up because they may cancel each other, and still shift every age.
        """
        moved = sum(
            share * float(count @ ((since - opens) + (until - closes)))
            for share, opens, closes in self.pieces(since, until, reach)
        )
        return moved / max(float(count @ (until - since)), MIN_EXPOSURE_HOURS)


def watching_tests(recording: Recording) -> Array | None:
    """Return the tests that the failures of this recording wait for, if they do and the tests' times are known."""
    return recording.tests if recording.waits_for_test and not recording.made_up else None
