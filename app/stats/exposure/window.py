"""The observation window: when a subject was watched, and how many components it had then.

The window is the request's, else the span of the populations, else that of the objects' service dates. The number of
components is the request's, else the populations', else the sum over the maintenance groups.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from app.stats.exposure.populations import Step, Vintage, components_in_groups, population_steps, vintages_at_start
from app.stats.exposure.records import DAY, Records, datetime_text, hours
from app.stats.results import AnalysisError, Notice
from app.warning_codes import WarningCode

# From when ages count: the window's start, or each component's installation or last renewal. See `ages`.
Origin = Literal["window", "installation"]
AskedOrigin = Literal["auto", "window", "installation"]
# Whether hidden failures are watched from test to test: where it matters, always, or never. See `edge_correction`.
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
class Window:
    """The observation window, with the number of components in each of its `steps`.

    Attributes:
        counted_objects: No number of components is stated anywhere, so the registered objects were counted.
        vintages: The components at the start, by when they were new, the oldest first.
        start_inferred: The start comes from service dates, so the log may have begun later.
        end_inferred: The end is now, so the log may have stopped earlier.
    """

    start: datetime
    end: datetime
    steps: list[Step]
    counted_objects: bool
    warnings: list[Notice]
    vintages: Sequence[Vintage] = ()
    start_inferred: bool = False
    end_inferred: bool = False


def find_window(records: Records, scope: Scope, now: datetime) -> Window:
    """Return the window. Raise an `AnalysisError` that says what to supply if its start or components are unknown."""
    start = scope.start or _recorded_start(records)
    if start is None:
        raise AnalysisError(
            f"It is not known when {records.code} was watched. Give `start` and `end`, store a population for it,"
            " or give its objects service dates."
        )
    known_end = scope.end or _recorded_end(records)
    end = known_end or now
    if hours(start, end) <= 0:
        raise AnalysisError(
            f"The window is empty: it starts {datetime_text(start)} and ends {datetime_text(end)}."
            " Give an `end` after `start`."
        )
    warnings = _end_warnings(known_end, now)

    counted_objects = False
    if scope.components is not None:
        steps = [Step(start, end, scope.components)]
    elif records.populations:
        steps = population_steps(records, start, end, warnings)
    else:
        counted_objects = not any(records.groups.values())
        steps = [Step(start, end, components_in_groups(records, start, end, warnings))]
    return Window(
        start=start,
        end=end,
        steps=steps,
        counted_objects=counted_objects,
        warnings=warnings,
        vintages=vintages_at_start(records.populations, steps[0]),
        start_inferred=not (scope.start or records.populations or records.span),
        end_inferred=known_end is None,
    )


def _recorded_start(records: Records) -> datetime | None:
    if records.populations:
        return min(population.start for population in records.populations)
    if records.span:
        start, _ = records.span
        return start
    return min((member.in_service_from for member in records.members if member.in_service_from), default=None)


def _recorded_end(records: Records) -> datetime | None:
    """Return None for an open end: the latest population has no end, or some object is still in service."""
    if records.populations:
        latest = max(records.populations, key=lambda population: population.start)
        if latest.end is None:
            return None
        return max(population.end for population in records.populations if population.end)
    if records.span:
        _, end = records.span
        return end
    ends = [member.in_service_until for member in records.members]
    return None if None in ends else max(filter(None, ends), default=None)


def _end_warnings(known_end: datetime | None, now: datetime) -> list[Notice]:
    if known_end is None:
        message = "No end is known, so the window runs until now. If the records stop earlier, give `end`."
        return [Notice(WarningCode.OPEN_END, message)]
    # A window may include the whole of today.
    if known_end > now + DAY:
        message = f"The window ends in the future ({datetime_text(known_end)}); that time counts as free of failures."
        return [Notice(WarningCode.END_IN_FUTURE, message)]
    return []
