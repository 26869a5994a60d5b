"""Hidden failures are watched from test to test, not from a window's start to its end."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median
from typing import Self

import numpy as np

from app.stats.exposure.detection import Recording
from app.stats.results import Array

WORTH_FOLLOWING = 0.02


@dataclass(frozen=True)
class Watch:
    """The `share` of the failures that only these `tests` find. Without tests, the share that shows at any time."""

    share: float
    tests: Array | None = None

    @cached_property
    def usual_gap(self) -> float:
        inside = np.zeros(0) if self.tests is None else self.tests[(self.tests >= 0) & np.isfinite(self.tests)]
        return median(np.diff(inside).tolist()) if inside.size > 1 else np.inf

    def opens(self, since: Array | float, reach: Array | float) -> Array:
        """At the test before, but no more than `reach` earlier. Hours count from the window's start."""
        if self.tests is None:
            return np.asarray(since)
        index = np.searchsorted(self.tests, since + 1e-7) - 1
        before, after = self.tests[index], self.tests[index + 1]
        # A test that very day opens the watch itself, and after a hole in the calendar the last test is not known.
        usable = np.isfinite(before) & (after - since >= 24) & ((after - before <= 2 * self.usual_gap) | (before >= 0))
        return np.where(usable, np.maximum(before, since - reach), since)

    def closes(self, until: Array | float) -> Array:
        if self.tests is None:
            return np.asarray(until)
        return np.asarray(self.tests[np.searchsorted(self.tests, until + 1e-7) - 1])


EVERYTHING_AT_ONCE = (Watch(1.0),)


@dataclass(frozen=True)
class Edges:
    watches: Sequence[Watch] = EVERYTHING_AT_ONCE

    @classmethod
    def of(cls, recordings: Sequence[tuple[Recording, int]]) -> Self:
        total = sum(count for _, count in recordings)
        counts: dict[bytes, tuple[Array | None, int]] = {}
        for recording, count in recordings:
            tests = watching_tests(recording)
            key = b"" if tests is None else tests.tobytes()
            counts[key] = tests, counts.get(key, (None, 0))[1] + count
        return cls([Watch(count / total, tests) for tests, count in counts.values()] or EVERYTHING_AT_ONCE)

    @property
    def hidden_share(self) -> float:
        return sum(watch.share for watch in self.watches if watch.tests is not None)

    def first_opening(self) -> float:
        """When the earliest watch opens for a component that was there long before the window."""
        return min(float(watch.opens(0.0, np.inf)) for watch in self.watches)

    def pieces(self, since: Array, until: Array, reach: Array) -> list[tuple[float, Array, Array]]:
        """Each watch's share, with the time that it covers of these stretches. That may be none."""
        opened = [(watch, watch.opens(since, reach)) for watch in self.watches]
        return [(watch.share, opens, np.maximum(watch.closes(until), opens)) for watch, opens in opened]

    def change(self, since: Array, until: Array, reach: Array, count: Array) -> float:
        """Exposure gained plus exposure lost, as a share: the two may cancel, and still shift every age."""
        moved = sum(
            share * float(count @ ((since - opens) + (until - closes)))
            for share, opens, closes in self.pieces(since, until, reach)
        )
        return moved / max(float(count @ (until - since)), 1e-9)


def watching_tests(recording: Recording) -> Array | None:
    return recording.tests if recording.waits_for_test and not recording.made_up else None
