"""Two ways in which the coding of a log changes over the years. Each makes a steady rate look as if it rose or fell.

1. The share of the malfunctions that have a type-code changes, as when only the later years were typed.
2. One code starts when another on the same objects stops: it was renamed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from scipy import special

from app.stats.exposure.records import LogDay, Renaming, hours
from app.stats.results import Array
from app.text import whole_percent

# Both checks run on every log, so they ask for strong evidence.
TYPING_LEVEL = 0.005
RENAMING_LEVEL = 0.001
# The typed share must differ by at least this factor before and after the change.
MIN_SHARE_RATIO = 1.3
# Untyped malfunctions have become rarer if their rate has dropped to this share, and this is as improbable by chance.
MAX_UNTYPED_RATIO = 0.6
UNTYPED_LEVEL = 0.05

# The period of a code's use is judged from the middle 80% of its malfunctions, so that a few stragglers do not matter.
USE_QUANTILES = (0.1, 0.9)
MIN_USES = 5
# The new code must start within this many usual gaps between malfunctions from the old one's end.
MAX_GAPS_BETWEEN_USES = 6
# With this many malfunctions for each failed object under both codes, one failure mode would share some objects.
MIN_USES_PER_OBJECT = 1.5
# One failure mode under two names has about the same rate under both.
MAX_RATE_RATIO = 4.0


@dataclass(frozen=True)
class TypingChange:
    """The share of the malfunctions with a type-code, before and after `date`."""

    date: datetime
    before: float
    after: float

    @property
    def text(self) -> str:
        before, after = (whole_percent(share) if share else "none" for share in (self.before, self.after))
        return f"Of all malfunctions, {before} have a type-code before {self.date:%B %Y}, and {after} after that"


@dataclass(frozen=True)
class CodeUse:
    """A type-code's `count` malfunctions, with the dates at the `USE_QUANTILES` of them."""

    code: str
    count: int
    early: datetime
    late: datetime


class _Split(NamedTuple):
    """The index of the last day before a change, and the chance of so large a change."""

    day: int
    p_value: float


def typing_change(log: Sequence[LogDay], own: Sequence[datetime] = ()) -> TypingChange | None:
    """Return how the typed share of these days' malfunctions changes, if it does.

    A type-code that really rises raises the typed share too. So the change must also show without the `own`
    malfunctions, given by their dates, or else the untyped malfunctions must themselves move the other way.
    """
    untyped = np.array([day.untyped for day in log], dtype=float)
    typed = np.array([day.observable + day.hidden for day in log], dtype=float) - untyped
    split = _widest_split(typed, untyped)
    if split.p_value > TYPING_LEVEL:
        return None
    is_before = np.arange(len(log)) <= split.day
    before, after = (typed[side].sum() / (typed + untyped)[side].sum() for side in (is_before, ~is_before))
    if max(before, after) < MIN_SHARE_RATIO * min(before, after):
        return None

    times = np.array([hours(log[0].day, day.day) for day in log])
    own_by_day = np.bincount(
        np.searchsorted(times, [hours(log[0].day, date) for date in own], side="right"), minlength=times.size + 1
    )[1:]
    shows_in_others = bool(own) and _widest_split(np.maximum(typed - own_by_day, 0), untyped).p_value <= TYPING_LEVEL
    share_before = (times[split.day] + times[split.day + 1]) / 2 / times[-1]
    well_typed, its_share = (~is_before, 1 - share_before) if after > before else (is_before, share_before)
    untyped_move = _are_rarer(int(untyped[well_typed].sum()), int(untyped.sum()), its_share)
    if not (shows_in_others or untyped_move):
        return None
    return TypingChange(date=log[split.day + 1].day, before=float(before), after=float(after))


def _are_rarer(count: int, total: int, share_of_time: float) -> bool:
    """Return whether `count` of `total` malfunctions, in this share of the time, is clearly below a steady rate."""
    is_far_below = count / share_of_time <= MAX_UNTYPED_RATIO * (total - count) / (1 - share_of_time)
    return bool(is_far_below and special.bdtr(count, total, share_of_time) <= UNTYPED_LEVEL)


def _widest_split(first: Array, second: Array) -> _Split:
    """Compare two series of daily counts by the two-sample Kolmogorov-Smirnov test."""
    sizes = first.sum(), second.sum()
    if not min(sizes):
        return _Split(day=0, p_value=1.0)
    distances = np.abs(np.cumsum(first) / sizes[0] - np.cumsum(second) / sizes[1])
    day = int(np.argmax(distances))
    return _Split(day, float(special.kolmogorov(distances[day] * np.sqrt(sizes[0] * sizes[1] / sum(sizes)))))


def renamings(uses: Sequence[CodeUse]) -> list[Renaming]:
    """Return the pairs of codes of which one starts about when the other stops, and which have a like rate."""
    uses = [use for use in uses if use.count >= MIN_USES and use.late > use.early]
    if not uses:
        return []
    zero = uses[0].early
    count = np.array([use.count for use in uses], dtype=float)
    early = np.array([hours(zero, use.early) for use in uses])
    late = np.array([hours(zero, use.late) for use in uses])
    length = (late - early) / (USE_QUANTILES[1] - USE_QUANTILES[0])
    first = early - USE_QUANTILES[0] * length
    last = first + length
    usual_gap = length / count

    found = []
    for old, use in enumerate(uses):
        # The chance that two codes which are in use together have their malfunctions in this order, leaving out the
        # stragglers: 1 / (n_old + n_new choose n_old).
        in_order = USE_QUANTILES[1] * count
        log_chance = special.betaln(in_order[old] + 1, in_order + 1) + np.log(in_order[old] + in_order + 1)
        slack = MAX_GAPS_BETWEEN_USES * (usual_gap + usual_gap[old]) / 2 + USE_QUANTILES[0] * (length + length[old]) / 2
        follows = (early > late[old]) & (np.abs(first - last[old]) <= slack)
        is_alike = np.abs(np.log(usual_gap / usual_gap[old])) <= np.log(MAX_RATE_RATIO)
        is_no_chance = log_chance <= np.log(RENAMING_LEVEL / len(uses))
        for new in np.flatnonzero(follows & is_alike & is_no_chance):
            date = zero + timedelta(hours=(last[old] + first[new]) / 2)
            found.append(Renaming(old=use.code, new=uses[new].code, date=date))
    return found


def on_same_objects(old: Sequence[tuple[str, str | None]], new: Sequence[tuple[str, str | None]]) -> bool:
    """Return whether two codes may be about the same objects, given the (object, group) of each malfunction."""
    old_objects, new_objects = ({name for name, _ in own} for own in (old, new))
    if old_objects & new_objects:
        return True
    share_a_group = bool({group for _, group in old} & {group for _, group in new})
    would_share_objects = min(len(old) / len(old_objects), len(new) / len(new_objects)) >= MIN_USES_PER_OBJECT
    return share_a_group and not would_share_objects
