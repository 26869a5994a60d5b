"""What happened in each position: its failures, its planned replacements, and the unit that it started with."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from app.stats.exposure.ages import known_birth
from app.stats.exposure.exposure import Exposure
from app.stats.exposure.hidden_failure_intervals import predates_window
from app.stats.exposure.positions import Failure, Position
from app.stats.exposure.records import Calendars, Report, hours
from app.stats.exposure.repeat_reports import Episode, episodes, is_repair
from app.warning_codes import WarningCode


@dataclass(frozen=True)
class History:
    """The events of one position, each list in order of time.

    Attributes:
        earlier: Failures from before the position was watched. The last one's repair may reach into the window.
        failures: Failures while it was watched.
        planned: Replacements while it was watched that were not the repair of a failure.
    """

    position: Position
    earlier: list[Episode]
    failures: list[Episode]
    planned: list[datetime]


@dataclass
class RecordNotes:
    """What was noticed while the records were read, from which `notices` makes the warnings.

    Attributes:
        findings: The numbers of the malfunctions that each warning is about.
        accounted_for: The numbers of the malfunctions that are in a lifetime or a finding.
        repairs: The object's code for each replacement that counts as a repair.
    """

    findings: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    accounted_for: set[str] = field(default_factory=set)
    repairs: list[str] = field(default_factory=list)

    def add(self, code: WarningCode, report: Report) -> None:
        self.findings[code].append(report.number)
        self.accounted_for.add(report.number)


class Unit(NamedTuple):
    """The component that is in a position for one lifetime. born <= can_fail_from <= watched_from.

    Attributes:
        born: When it counts as new. Its ages are measured from here.
        can_fail_from: When the previous failure was closed. Until then a report would be part of that failure.
        watched_from: When it enters the analysis, which for a position's first unit is not before the position does.
    """

    born: datetime
    can_fail_from: datetime
    watched_from: datetime


@dataclass(frozen=True)
class Stretch:
    """The time between two planned renewals of a position, whatever failed in it. A simulation fills it anew.

    `start` and `end` are hours since the window's start, and `age` is the unit's age at `start`. A hidden failure up
    to `reach` hours before `start` could still be found in the stretch.
    """

    start: float
    end: float
    age: float
    reach: float = 0.0


def read_history(position: Position, calendars: Calendars, exposure: Exposure, notes: RecordNotes) -> History:
    """Sort the records of a position's object into its history, and add what is odd about them to `notes`."""
    member = position.member
    all_episodes = episodes(member.reports, exposure.repeat_days) if member.reports else []
    earlier = []
    failures = []
    for episode in all_episodes:
        _note_watched(episode.merged, WarningCode.REPORTS_MERGED, position, notes)
        _note_watched(episode.repeats, WarningCode.REPEATS_MERGED, position, notes)
        report = episode.report
        if report.detected_at < position.start:
            earlier.append(episode)
        elif report.detected_at > position.end:
            continue
        elif predates_window(Failure(position, report, calendars.of(member, report)), exposure):
            earlier.append(episode)
            notes.add(WarningCode.FOUND_AT_THE_START, report)
        else:
            failures.append(episode)
            notes.accounted_for.update(part.number for part in (report, *episode.merged, *episode.repeats))

    planned = []
    for replaced_at in sorted({time for time in member.replacements if position.start <= time < position.end}):
        if is_repair(replaced_at, all_episodes):
            notes.repairs.append(str(member.code))
        else:
            planned.append(replaced_at)
    return History(position, earlier=earlier, failures=failures, planned=planned)


def _note_watched(reports: Sequence[Report], code: WarningCode, position: Position, notes: RecordNotes) -> None:
    for report in reports:
        if position.is_watched_at(report.detected_at):
            notes.add(code, report)


def first_unit(history: History, exposure: Exposure, opening: datetime) -> Unit:
    """Return the unit that is in the position when that is first watched.

    `opening` is when the window's first components count as new if their real ages are not used. It is the window's
    start, or with the edge correction the test before that.
    """
    position = history.position
    last_failure = history.earlier[-1] if history.earlier else None

    renewed_at = known_birth(position)
    if last_failure:
        repaired_at = last_failure.report.over_at
        renewed_at = max(renewed_at, repaired_at) if renewed_at else repaired_at

    born = opening if position.start == exposure.start else position.start
    if renewed_at:
        born = renewed_at if exposure.origin == "installation" else max(renewed_at, born)
    can_fail_from = max(born, last_failure.closed_at) if last_failure else born
    return Unit(born=born, can_fail_from=can_fail_from, watched_from=max(can_fail_from, position.start))


def stretches_of(history: History, exposure: Exposure, opening: datetime) -> list[Stretch]:
    """Cut the time in which a position was watched at its planned replacements. See `first_unit` for `opening`."""
    unit = first_unit(history, exposure, opening)
    born = max([unit.born, *(time for time in history.planned if time <= unit.watched_from)])
    age = hours(born, unit.watched_from)
    reach = hours(max(born, unit.can_fail_from), unit.watched_from)

    cuts = [unit.watched_from, *(time for time in history.planned if time > unit.watched_from), history.position.end]
    stretches = []
    for since, until in pairwise(cuts):
        if hours(since, until) > 0:
            stretches.append(Stretch(hours(exposure.start, since), hours(exposure.start, until), age=age, reach=reach))
        # Every later stretch starts with a new unit.
        age = 0.0
        reach = 0.0
    return stretches
