"""A type-code's positions by maintenance group."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import accumulate, pairwise

from app.stats.exposure.positions import UNREGISTERED, Position
from app.stats.exposure.records import Member, Records
from app.stats.exposure.renewals import Lifetimes
from app.stats.exposure.window import in_service
from app.stats.results import AnalysisError, Notice
from app.text import some_of
from app.warning_codes import WarningCode


def group_of(member: Member, records: Records) -> str | None:
    if member.group in records.groups:
        return member.group
    return next((report.group for report in member.reports if report.group), member.group)


def by_group(
    lifetimes: Lifetimes, stated: Mapping[str, int | None]
) -> tuple[dict[str | None, list[Position]], list[Notice]]:
    """`stated` has the components of every group. Unregistered positions fill each group up to its size."""
    records, exposure = lifetimes.records, lifetimes.exposure
    found: dict[str | None, list[Position]] = defaultdict(list)
    for position in exposure.positions:
        if position.member is not UNREGISTERED:
            found[group_of(position.member, records)].append(position)
    unregistered = [one for one in exposure.positions if one.member is UNREGISTERED]
    names = list(dict.fromkeys([*records.groups, *found]))
    if not unregistered or len(names) <= 1:
        found[names[0] if names else None] += unregistered
        return dict(found), []
    registered = Counter[str | None]()
    for member in records.members:
        registered[group_of(member, records)] += member.count * in_service(member, exposure.start, exposure.end)
    sizes = {name: stated.get(name or "") or registered[name] for name in names}
    total, unstated = sum(sizes.values()), [name or "no group" for name in names if not stated.get(name or "")]
    if not total or (unstated and total < exposure.components):
        raise AnalysisError(
            f"It is not known how the components of {records.code} are spread over its maintenance groups. Link it to"
            f" its groups, and store `components` or all objects for {some_of(unstated) or 'each'}."
        )
    seated = {name: sum(one.count for one in found[name]) for name in names}
    room = [max(sizes[name] * exposure.components / total - seated[name], 1e-9) for name in names]
    for position in unregistered:
        ends = [0, *(round(position.count * up_to / sum(room)) for up_to in accumulate(room))]
        for name, (before, after) in zip(names, pairwise(ends), strict=True):
            found[name] += [replace(position, count=after - before)] if after > before else []
    if total == exposure.components:
        return dict(found), []
    message = (
        f"The groups of {records.code} hold {total:,} components and the type-code has {exposure.components:,},"
        " which were shared out in proportion."
    )
    return dict(found), [Notice(WarningCode.COMPONENTS_SHARED_OUT, message)]


def part_of(lifetimes: Lifetimes, positions: list[Position]) -> Lifetimes:
    """The lifetimes of some positions, with the window, ages and edges of the whole."""
    exposure = lifetimes.exposure
    share = sum(one.count for one in positions) / max(sum(one.count for one in exposure.positions), 1)
    kept = {id(one.member) for one in positions}
    records = replace(lifetimes.records, members=[one for one in lifetimes.records.members if id(one) in kept])
    part = replace(exposure, positions=positions, components=round(share * exposure.components))
    return Lifetimes(records, lifetimes.scope, lifetimes.now, part)
