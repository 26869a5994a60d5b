"""When a subject was watched, and how many components it had then."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import accumulate, pairwise
from typing import Literal

from app.stats.exposure.records import DAY, INSTANT, Member, Population, Records, boundary, hours, moment_text
from app.stats.results import AnalysisError, Notice
from app.text import some_of
from app.warning_codes import WarningCode

Origin = Literal["window", "installation"]
AskedOrigin = Literal["auto", "window", "installation"]
EdgeRule = Literal["auto", "tests", "window"]


@dataclass(frozen=True)
class Scope:
    """What a request may say to overrule the records."""

    start: datetime | None = None
    end: datetime | None = None
    components: int | None = None
    origin: AskedOrigin = "auto"
    edges: EdgeRule = "auto"
    repeat_days: float | None = None


@dataclass(frozen=True)
class Step:
    """A stretch of time with a fixed number of components."""

    start: datetime
    end: datetime
    components: int
    installed: datetime | None = None


@dataclass(frozen=True)
class Window:
    """`vintages` has the components at its start as (when they were new, how many), the oldest first."""

    start: datetime
    end: datetime
    steps: list[Step]
    counted_objects: bool
    warnings: list[Notice]
    vintages: Sequence[tuple[datetime | None, int]] = ()
    start_inferred: bool = False
    end_inferred: bool = False


def find_window(records: Records, scope: Scope, now: datetime) -> Window:
    warnings: list[Notice] = []
    start, end = _span(records, scope, now, warnings)
    counted_objects = False
    if scope.components is not None:
        steps = [Step(start, end, scope.components)]
    elif records.populations:
        steps = _population_steps(records, start, end, warnings)
    else:
        counted_objects = not any(records.groups.values())
        steps = [Step(start, end, _group_components(records, start, end, warnings))]
    start_inferred = not (scope.start or records.populations or records.span)
    end_inferred = any(notice.code == "open_end" for notice in warnings)
    vintages = _vintages(records.populations, steps[0])
    return Window(start, end, steps, counted_objects, warnings, vintages, start_inferred, end_inferred)


def renews_all(before: Population | Step, after: Population | Step) -> bool:
    """A later `installed` without growth can only be about the components that were there."""
    is_later = after.installed is not None and after.installed > (before.installed or before.start)
    return is_later and after.components <= before.components


def _vintages(populations: Sequence[Population], first: Step) -> list[tuple[datetime | None, int]]:
    """Replays the populations up to the window, so that a later `start` does not change anyone's age."""
    earlier = sorted((one for one in populations if one.start <= first.start), key=lambda one: one.start)
    if not earlier:
        return [(None, first.components)]
    held = [(earlier[0].installed, earlier[0].components)]
    for before, after in pairwise(earlier):
        change = after.components - before.components
        if renews_all(before, after) or not before.components:
            held = [(after.installed, after.components)]
        elif change > 0:
            held.append((after.installed or after.start, change))
        else:
            up_to = accumulate(count for _, count in held)
            held = [(new, min(count, max(sum_ + change, 0))) for (new, count), sum_ in zip(held, up_to, strict=True)]
    # A request may give another number of components, which then keeps the same mix.
    scale = first.components / max(sum(count for _, count in held), 1)
    ends = [0, *(round(total * scale) for total in accumulate(count for _, count in held))]
    scaled = [(new, until - since) for (new, _), (since, until) in zip(held, pairwise(ends), strict=True)]
    return [one for one in scaled if one[1]] or [(None, first.components)]


def in_service(member: Member, start: datetime, end: datetime) -> bool:
    return max(member.in_service_from or start, start) < min(boundary(member.in_service_until or end), end)


def _span(records: Records, scope: Scope, now: datetime, warnings: list[Notice]) -> tuple[datetime, datetime]:
    if records.populations:
        starts = [population.start for population in records.populations]
        latest = max(records.populations, key=lambda population: population.start)
        ends = [latest.end, *(population.end for population in records.populations if population.end)]
    elif records.span:
        starts, ends = [records.span[0]], [records.span[1]]
    else:
        starts = [member.in_service_from for member in records.members if member.in_service_from]
        ends = [member.in_service_until for member in records.members]
    start = scope.start or min(starts, default=None)
    if start is None:
        raise AnalysisError(
            f"It is not known when {records.code} was watched. Give `start` and `end`, store a population for it,"
            " or give its objects service dates."
        )
    end = scope.end or (max(filter(None, ends)) if ends and None not in ends else None)
    if end is None:
        end = now
        message = "No end is known, so the window runs until now. If the records stop earlier, give `end`."
        warnings.append(Notice(WarningCode.OPEN_END, message))
    elif end > now + DAY:
        message = f"The window ends in the future ({moment_text(end)}); that time counts as free of failures."
        warnings.append(Notice(WarningCode.END_IN_FUTURE, message))
    if hours(start, end) <= 0:
        raise AnalysisError(
            f"The window is empty: it starts {moment_text(start)} and ends {moment_text(end)}."
            " Give an `end` after `start`."
        )
    return start, end


def _population_steps(records: Records, start: datetime, end: datetime, warnings: list[Notice]) -> list[Step]:
    """The population that started last holds; the first and the last are stretched to fill a wider window."""
    stored = sorted(records.populations, key=lambda population: population.start)
    closed = [replace(one, end=one.end or following.start) for one, following in pairwise(stored)] + stored[-1:]
    spans = [(one.start, boundary(one.end or max(end, one.start + DAY)), one) for one in closed]
    first, last = spans[0][0], max(until for _, until, _ in spans)
    if start < first or boundary(end) > last:
        message = "The window reaches beyond the stored populations; the nearest one's size is used there."
        warnings.append(Notice(WarningCode.WINDOW_BEYOND_POPULATIONS, message))
    if any(until - following > DAY for (_, until, _), (following, _, _) in pairwise(spans)):
        message = "Populations overlap. They are not added up: the one that started last holds."
        warnings.append(Notice(WarningCode.POPULATIONS_OVERLAP, message))

    def holding(moment: datetime) -> Population | None:
        moment = min(max(moment, first), last - INSTANT)
        return next((one for since, until, one in reversed(spans) if since <= moment < until), None)

    # An end keeps its own form, so that a whole last day does not take in the midnight after it.
    ends = {boundary(one.end): one.end for one in stored if one.end} | {boundary(end): end}
    edges = sorted({start, boundary(end)} | {edge for span in spans for edge in span[:2] if start < edge < end})
    steps = []
    for since, until in pairwise(edges):
        population = holding(since)
        if population and population.components:
            steps.append(Step(since, ends.get(until, until), population.components, population.installed))
    if not steps:
        raise AnalysisError(f"{records.code} has no components in this window. Give `components` or another window.")
    if sum(hours(step.start, step.end) for step in steps) < hours(start, end) - 1e-6:
        message = "Part of the window has no population. It counts as not watched, and components as new after it."
        warnings.append(Notice(WarningCode.POPULATION_GAP, message))
    return steps


def _group_components(records: Records, start: datetime, end: datetime, warnings: list[Notice]) -> int:
    registered = dict.fromkeys(records.groups, 0)
    for member in records.members:
        if member.group in registered and in_service(member, start, end):
            registered[member.group] += member.count
    sizes = {group: registered[group] if stated is None else stated for group, stated in records.groups.items()}
    if not sum(sizes.values()):
        raise AnalysisError(
            f"It is not known how many components {records.code} has. Give `components`, store a population for it,"
            " or link it to maintenance groups that have `components` or registered objects."
        )
    if unstated := [group for group, stated in records.groups.items() if stated is None]:
        message = (
            f"No number of components is stored for {some_of(unstated)}, so its registered objects were counted."
            " If some that never failed are not registered, the rate comes out too high."
        )
        warnings.append(Notice(WarningCode.COMPONENTS_FROM_OBJECTS, message))
    return sum(sizes.values())
