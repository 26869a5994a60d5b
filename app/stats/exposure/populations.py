"""How many components a subject had over time: from its stored populations, or else from its maintenance groups."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

from app.stats.exposure.records import DAY, INSTANT, Population, Records, exclusive_end, hours, in_service
from app.stats.results import AnalysisError, Notice
from app.text import some_of
from app.warning_codes import WarningCode

# A shorter gap between populations is only rounding in the sum of their hours.
MIN_GAP_HOURS = 1e-6

# Components that were new at the same time: when that was, if it is known, and how many they are.
Vintage = tuple[datetime | None, int]


@dataclass(frozen=True)
class Step:
    """A period with a fixed number of components."""

    start: datetime
    end: datetime
    components: int
    installed: datetime | None = None


@dataclass(frozen=True)
class _Period:
    """When a stored population applies: from `start` up to, but not including, `end`."""

    start: datetime
    end: datetime
    population: Population


def population_steps(records: Records, start: datetime, end: datetime, warnings: list[Notice]) -> list[Step]:
    """Cut the window into steps wherever a population starts or ends, and add to `warnings`.

    Where populations overlap, the one that started last applies. The first and the last are stretched to fill a wider
    window. Time without components gets no step.
    """
    populations = sorted(records.populations, key=lambda population: population.start)
    periods = _periods(populations, end)
    first_start = periods[0].start
    last_end = max(period.end for period in periods)
    if start < first_start or exclusive_end(end) > last_end:
        message = "The window reaches beyond the stored populations; the nearest one's size is used there."
        warnings.append(Notice(WarningCode.WINDOW_BEYOND_POPULATIONS, message))
    # One population may end on the day on which the next starts.
    if any(period.end - following.start > DAY for period, following in pairwise(periods)):
        message = "Populations overlap. They are not added up: the one that started last holds."
        warnings.append(Notice(WarningCode.POPULATIONS_OVERLAP, message))

    cuts = {time for period in periods for time in (period.start, period.end) if start < time < end}
    # A step ends as it was stated, so that a whole last day does not take in the midnight after it.
    stated_ends = {exclusive_end(population.end): population.end for population in populations if population.end}
    stated_ends[exclusive_end(end)] = end
    steps = []
    for since, until in pairwise(sorted({start, *cuts, exclusive_end(end)})):
        nearest_covered_time = min(max(since, first_start), last_end - INSTANT)
        population = _population_at(nearest_covered_time, periods)
        if population and population.components:
            step_end = stated_ends.get(until, until)
            steps.append(Step(since, step_end, components=population.components, installed=population.installed))

    if not steps:
        raise AnalysisError(f"{records.code} has no components in this window. Give `components` or another window.")
    if sum(hours(step.start, step.end) for step in steps) < hours(start, end) - MIN_GAP_HOURS:
        message = "Part of the window has no population. It counts as not watched, and components as new after it."
        warnings.append(Notice(WarningCode.POPULATION_GAP, message))
    return steps


def _periods(populations: Sequence[Population], window_end: datetime) -> list[_Period]:
    """Give each of the sorted populations an end: its own, else the next one's start, else the window's end."""
    ends = [population.end or following.start for population, following in pairwise(populations)]
    last = populations[-1]
    ends.append(last.end or max(window_end, last.start + DAY))
    return [
        _Period(population.start, exclusive_end(end), population)
        for population, end in zip(populations, ends, strict=True)
    ]


def _population_at(time: datetime, periods: Sequence[_Period]) -> Population | None:
    for period in reversed(periods):
        if period.start <= time < period.end:
            return period.population
    return None


def components_in_groups(records: Records, start: datetime, end: datetime, warnings: list[Notice]) -> int:
    """Sum the components of the subject's groups. A group that states no number counts its objects in service."""
    registered = dict.fromkeys(records.groups, 0)
    for member in records.members:
        if member.group in registered and in_service(member, start, end):
            registered[member.group] += member.count
    total = sum(registered[group] if stated is None else stated for group, stated in records.groups.items())
    if not total:
        raise AnalysisError(
            f"It is not known how many components {records.code} has. Give `components`, store a population for it,"
            " or link it to maintenance groups that have `components` or registered objects."
        )
    unstated = [group for group, stated in records.groups.items() if stated is None]
    if unstated:
        message = (
            f"No number of components is stored for {some_of(unstated)}, so its registered objects were counted."
            " If some that never failed are not registered, the rate comes out too high."
        )
        warnings.append(Notice(WarningCode.COMPONENTS_FROM_OBJECTS, message))
    return total


def renews_all(before: Population | Step, after: Population | Step) -> bool:
    """Return whether all components were renewed between two populations.

    A later `installed` usually dates the components that were added. If none were, it must be about the existing ones.
    """
    is_later = after.installed is not None and after.installed > (before.installed or before.start)
    return is_later and after.components <= before.components


def vintages_at_start(populations: Sequence[Population], first_step: Step) -> list[Vintage]:
    """Return the components at the window's start by vintage, the oldest first.

    The populations before the window are replayed, so that asking for a later `start` changes no component's age.
    """
    undated: list[Vintage] = [(None, first_step.components)]
    earlier = [population for population in populations if population.start <= first_step.start]
    if not earlier:
        return undated
    earlier.sort(key=lambda population: population.start)
    vintages = [(earlier[0].installed, earlier[0].components)]
    for before, after in pairwise(earlier):
        growth = after.components - before.components
        if renews_all(before, after) or not before.components:
            vintages = [(after.installed, after.components)]
        elif growth > 0:
            vintages.append((after.installed or after.start, growth))
        else:
            vintages = _without_oldest(vintages, leaving=-growth)
    # A request may give another number of components, which then has the same mix of ages.
    return _scaled(vintages, first_step.components) or undated


def _without_oldest(vintages: Sequence[Vintage], leaving: int) -> list[Vintage]:
    remaining = []
    for installed, count in vintages:
        removed = min(count, leaving)
        leaving -= removed
        remaining.append((installed, count - removed))
    return remaining


def _scaled(vintages: Sequence[Vintage], components: int) -> list[Vintage]:
    """Scale the counts to a total of `components`. The running total is rounded, so that they add up exactly."""
    scale = components / max(sum(count for _, count in vintages), 1)
    scaled = []
    running_total = 0
    for installed, count in vintages:
        scaled_count = round((running_total + count) * scale) - round(running_total * scale)
        running_total += count
        if scaled_count:
            scaled.append((installed, scaled_count))
    return scaled
