"""Which positions end when a population shrinks.

Objects whose own service has ended account for the decrease first. After them the oldest positions leave, whether they
ever failed or not. A position with a later failure cannot have left.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from itertools import groupby

from app.stats.exposure.assignment import Assignment
from app.stats.exposure.positions import Position
from app.stats.results import Notice
from app.warning_codes import WarningCode


def retire_positions(assignment: Assignment) -> None:
    """End positions at each decrease of the population. This changes the assignment's positions and warnings."""
    total_decrease = 0
    for time, decrease in assignment.cohorts.retirements.items():
        total_decrease += decrease
        to_retire = _number_to_retire(assignment, time, total_decrease)
        present = [
            position for position in assignment.positions if position.start < time < position.end and position.count
        ]
        never_failed = sum(position.count for position in present if not assignment.failure_times(position.member))
        if to_retire > never_failed:
            message = (
                f"On {time:%Y-%m-%d} the population shrinks by more than the positions that never failed."
                " Objects with no later failure were retired as well; service dates would say which ones left."
            )
            assignment.warnings.append(Notice(WarningCode.FAILED_POSITIONS_RETIRED, message))

        candidates = [
            position for position in present if max(assignment.failure_times(position.member), default=time) <= time
        ]
        rank = partial(_retirement_rank, time=time)
        for _, equally_ranked in groupby(sorted(candidates, key=rank), key=rank):
            if to_retire > 0:
                to_retire -= _retire_evenly(assignment, list(equally_ranked), to_retire, time)


def _number_to_retire(assignment: Assignment, time: datetime, total_decrease: int) -> int:
    """Return how many more positions must end at `time`, when the population has lost `total_decrease` in all."""
    positions = assignment.positions
    already_ended = sum(
        position.count for position in positions if position.end.date() <= time.date() and position.end < assignment.end
    )
    # An object that succeeded another has a position of its own, so the end of the other is no decrease.
    successors = sum(position.count for position in positions) - assignment.stated - assignment.added
    return total_decrease - already_ended + successors


def _retirement_rank(position: Position, time: datetime) -> tuple[bool, datetime, datetime]:
    """Rank the oldest first, and last of all those whose records say that they stayed."""
    member = position.member
    stayed = bool(member.in_service_until) or any(replaced_at > time for replaced_at in member.replacements)
    return stayed, position.start, position.installed or position.start


def _retire_evenly(assignment: Assignment, positions: Sequence[Position], wanted: int, time: datetime) -> int:
    """Retire up to `wanted` of these positions at `time`, and return how many that were.

    They are taken at even steps along the order of their last failures. Sparing the positions that once failed would
    keep too many young components.
    """

    def last_failure(position: Position) -> tuple[list[datetime], str]:
        # The list is empty without failures, which sorts first.
        return assignment.failure_times(position.member)[-1:], str(position.member.code)

    available = sum(position.count for position in positions)
    to_retire = min(wanted, available)
    passed = 0
    retired = 0
    for position in sorted(positions, key=last_failure):
        passed += position.count
        # The running total is rounded, so that the counts add up exactly.
        leaving = round(passed * to_retire / available) - retired
        retired += leaving
        assignment.positions.append(replace(position, end=time, count=leaving))
        position.count -= leaving
    return to_retire
