"""When the component in a position was new, and whether that is known for enough of them to use real ages.

With the origin `installation`, a component enters the window at its real age (left truncation). With the origin
`window`, it counts as new at the window's start.
"""

from collections.abc import Sequence
from datetime import datetime

from app.stats.exposure.positions import Position
from app.stats.exposure.records import hours
from app.stats.exposure.repeat_reports import episodes, is_repair
from app.stats.exposure.window import AskedOrigin, Origin

# Real ages need a date for this share of the components. Often only the failed objects are dated, and beside undated
# ones that count as new, they would imitate wear-out.
MIN_KNOWN_AGE_SHARE = 0.9


def known_birth(position: Position) -> datetime | None:
    """Return the installation or last renewal of the unit that is in place when the position is first watched."""
    member = position.member
    repairs = [report.over_at for report in member.reports if report.detected_at < position.start]
    replacements = [time for time in member.replacements if time < position.start]
    return max(filter(None, [member.in_service_from, position.installed, *repairs, *replacements]), default=None)


def served_before(position: Position, born: datetime) -> float:
    """Return the hours from the installation or last planned replacement until `born`.

    This is zero unless a repair began the lifetime. Models of imperfect repair need it.
    """
    member = position.member
    failures = episodes(member.reports, repeat_days=0.0) if member.reports else []
    planned = [time for time in member.replacements if time <= born and not is_repair(time, failures)]
    really_new_at = max(filter(None, [member.in_service_from, position.installed, *planned]), default=born)
    return max(hours(really_new_at, born), 0.0)


def known_share(positions: Sequence[Position], start: datetime) -> float:
    """Return the share of the components whose age is known.

    Undated components that arrive after `start` are left out, since they are new under either origin.
    """
    known = 0
    unknown = 0
    for position in positions:
        if known_birth(position):
            known += position.count
        elif position.start == start:
            unknown += position.count
    return known / (known + unknown) if known else 0.0


def origin_for(asked: AskedOrigin, share: float) -> Origin:
    """Return the origin to use when the ages of this `share` of the components are known."""
    if asked != "auto":
        return asked
    return "installation" if share >= MIN_KNOWN_AGE_SHARE else "window"
