"""When the component in a position was new, and whether enough of that is known to speak of age."""

from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING

from app.stats.exposure.records import hours
from app.stats.exposure.repeat_reports import episodes, is_repair
from app.stats.exposure.window import AskedOrigin, Origin

if TYPE_CHECKING:
    from app.stats.exposure.positions import Position

ENOUGH_KNOWN = 0.9


def known_birth(position: "Position") -> datetime | None:
    """The installation or last renewal of the unit that is in place when the position is first watched."""
    member, start = position.member, position.start
    renewals = [report.over_at for report in member.reports if report.detected_at < start]
    renewals += [moment for moment in member.replacements if moment < start]
    return max(filter(None, [member.in_service_from, position.installed, *renewals]), default=None)


def served_before(position: "Position", born: datetime) -> float:
    """Hours from the installation or last planned replacement to `born`, where a repair began the first lifetime."""
    member = position.member
    repairs = episodes(member.reports, 0.0) if member.reports else []
    planned = [moment for moment in member.replacements if moment <= born and not is_repair(moment, repairs)]
    new = max(filter(None, [member.in_service_from, position.installed, *planned]), default=born)
    return max(hours(new, born), 0.0)


def known_share(positions: Sequence["Position"], start: datetime) -> float:
    """Undated components that a growth brings are new under either origin, so they have no say."""
    known = sum(one.count for one in positions if known_birth(one))
    unknown = sum(one.count for one in positions if one.start == start and not known_birth(one))
    return known / (known + unknown) if known else 0.0


def origin_for(asked: AskedOrigin, share: float) -> Origin:
    if asked != "auto":
        return asked
    return "installation" if share >= ENOUGH_KNOWN else "window"
