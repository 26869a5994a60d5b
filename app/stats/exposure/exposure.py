"""The exposure of a subject: which positions were watched, from when until when."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise

from app.stats.exposure.ages import MIN_KNOWN_AGE_SHARE, known_share, origin_for
from app.stats.exposure.assignment import Assignment
from app.stats.exposure.log_coverage import late_start_warnings
from app.stats.exposure.populations import Step, renews_all
from app.stats.exposure.positions import Position
from app.stats.exposure.records import INSTANT, Records, exclusive_end, hours
from app.stats.exposure.retirement import retire_positions
from app.stats.exposure.window import EdgeRule, Origin, Scope, find_window
from app.stats.results import Notice


@dataclass(frozen=True)
class Exposure:
    """What every analysis of a subject starts from: the window, the positions, and the rules for reading them.

    `components` is the largest number at any one time, and `known_ages` the share of them whose age is known.
    See `Window` for `start_inferred` and `end_inferred`.
    """

    start: datetime
    end: datetime
    components: int
    positions: list[Position]
    warnings: list[Notice]
    origin: Origin = "window"
    known_ages: float = 0.0
    edges: EdgeRule = "auto"
    repeat_days: float = 0.0
    start_inferred: bool = False
    end_inferred: bool = False

    @property
    def by_real_age(self) -> bool:
        """Whether a result may speak of the components' age, and not just of the time since the window's start."""
        return self.origin == "installation" and self.known_ages >= MIN_KNOWN_AGE_SHARE


def find_exposure(records: Records, scope: Scope, now: datetime) -> Exposure:
    """Find the window, and fill it with positions. `now` is the end of a window that has no other."""
    window = find_window(records, scope, now)
    first_watched = window.steps[0].start
    warnings = [*window.warnings, *late_start_warnings(records, window)]
    positions: list[Position] = []
    components = 0
    for steps in _unbroken_runs(window.steps):
        first_step = steps[0]
        is_first_run = first_step.start == first_watched
        vintages = window.vintages if is_first_run else [(first_step.installed, first_step.components)]
        assignment = Assignment(records, steps, vintages, window.counted_objects)
        retire_positions(assignment)
        positions += [
            position for position in assignment.positions if position.count and hours(position.start, position.end) > 0
        ]
        warnings += [notice for notice in assignment.warnings if notice not in warnings]
        components = max(components, assignment.peak + assignment.added)

    known_ages = known_share(positions, first_watched)
    return Exposure(
        start=window.start,
        end=window.end,
        components=components,
        positions=positions,
        warnings=warnings,
        origin=origin_for(scope.origin, known_ages),
        known_ages=known_ages,
        edges=scope.edges,
        repeat_days=records.repeat_days if scope.repeat_days is None else scope.repeat_days,
        start_inferred=window.start_inferred,
        end_inferred=window.end_inferred,
    )


def _unbroken_runs(steps: list[Step]) -> Iterator[list[Step]]:
    """Split the steps at each gap, and wherever all components are renewed. Each run has positions of its own."""
    run = [steps[0]]
    for before, step in pairwise(steps):
        has_gap = exclusive_end(before.end) < step.start
        if has_gap or renews_all(before, step):
            # The run ends before the next starts, so that a report at that very instant is in only one of them.
            run[-1] = replace(before, end=min(before.end, step.start - INSTANT))
            yield run
            run = []
        run.append(step)
    yield run
