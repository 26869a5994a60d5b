"""Splits a type-code's positions by maintenance group, so that groups can be pooled or compared."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

from app.stats.exposure.lifetimes import Lifetimes
from app.stats.exposure.positions import UNREGISTERED, Position
from app.stats.exposure.records import Member, Records, in_service
from app.stats.results import AnalysisError, Notice
from app.text import some_of
from app.warning_codes import WarningCode

# A full group keeps this many vacancies, so that the shares are defined even if every group is full.
MIN_VACANCIES = 1e-9


def group_of(member: Member, records: Records) -> str | None:
    """Return an object's own group if the type-code is linked to it, or else the first that its reports name."""
    if member.group in records.groups:
        return member.group
    return next((report.group for report in member.reports if report.group), member.group)


def positions_by_group(
    lifetimes: Lifetimes, stated_components: Mapping[str, int | None]
) -> tuple[dict[str | None, list[Position]], list[Notice]]:
    """Return the positions of each maintenance group, and any warnings. The key None stands for no group.

    `stated_components` has the stored size of every group. The components that are not registered as objects are
    shared out so that they fill each group up to its size.
    """
    records = lifetimes.records
    exposure = lifetimes.exposure
    positions: dict[str | None, list[Position]] = defaultdict(list)
    unregistered = []
    for position in exposure.positions:
        if position.member is UNREGISTERED:
            unregistered.append(position)
        else:
            positions[group_of(position.member, records)].append(position)

    groups = list(dict.fromkeys([*records.groups, *positions]))
    if not unregistered or len(groups) <= 1:
        first_group = groups[0] if groups else None
        positions[first_group] += unregistered
        return dict(positions), []

    sizes = _group_sizes(lifetimes, groups, stated_components)
    total_size = sum(sizes.values())
    vacancies = {}
    for group in groups:
        scaled_size = sizes[group] * exposure.components / total_size
        occupied = sum(position.count for position in positions[group])
        vacancies[group] = max(scaled_size - occupied, MIN_VACANCIES)
    for position in unregistered:
        for group, count in _share_out(position.count, vacancies):
            positions[group].append(replace(position, count=count))

    if total_size == exposure.components:
        return dict(positions), []
    message = (
        f"The groups of {records.code} hold {total_size:,} components and the type-code has {exposure.components:,},"
        " which were shared out in proportion."
    )
    return dict(positions), [Notice(WarningCode.COMPONENTS_SHARED_OUT, message)]


def _group_sizes(
    lifetimes: Lifetimes, groups: Sequence[str | None], stated_components: Mapping[str, int | None]
) -> dict[str | None, int]:
    """Return the components of each group: the stated number, or else its registered objects that were in service."""
    records = lifetimes.records
    exposure = lifetimes.exposure
    registered = Counter[str | None]()
    for member in records.members:
        if in_service(member, exposure.start, exposure.end):
            registered[group_of(member, records)] += member.count

    sizes = {}
    unstated = []
    for group in groups:
        stated = stated_components.get(group or "")
        if stated:
            sizes[group] = stated
        else:
            sizes[group] = registered[group]
            unstated.append(group or "no group")

    total_size = sum(sizes.values())
    if not total_size or (unstated and total_size < exposure.components):
        raise AnalysisError(
            f"It is not known how the components of {records.code} are spread over its maintenance groups. Link it to"
            f" its groups, and store `components` or all objects for {some_of(unstated) or 'each'}."
        )
    return sizes


def _share_out(count: int, vacancies: Mapping[str | None, float]) -> Iterator[tuple[str | None, int]]:
    """Yield the groups that get a part of `count`, with that part, in proportion to their vacancies.

    Rounding the running totals instead of the parts makes the parts add up to `count`.
    """
    total = sum(vacancies.values())
    running_totals = [0, *(round(count * so_far / total) for so_far in accumulate(vacancies.values()))]
    for group, (before, after) in zip(vacancies, pairwise(running_totals), strict=True):
        if after > before:
            yield group, after - before


def lifetimes_of_positions(lifetimes: Lifetimes, positions: list[Position]) -> Lifetimes:
    """Return the lifetimes of some of the positions, with the window, ages and inspection intervals of the whole."""
    exposure = lifetimes.exposure
    selected_count = sum(position.count for position in positions)
    whole_count = sum(position.count for position in exposure.positions)
    share = selected_count / max(whole_count, 1)
    selected_exposure = replace(exposure, positions=positions, components=round(share * exposure.components))

    member_ids = {id(position.member) for position in positions}
    members = [member for member in lifetimes.records.members if id(member) in member_ids]
    return Lifetimes(replace(lifetimes.records, members=members), lifetimes.scope, lifetimes.now, selected_exposure)
