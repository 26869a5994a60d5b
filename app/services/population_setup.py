"""Proposes what a verdict needs and a log does not say: how many components were watched, and when.

The proposals fill the setup page. Nothing is stored until the user has confirmed them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from app.db import coverage, records, subjects
from app.db.coverage import ObjectLog
from app.db.records import Selection
from app.errors import Faults
from app.files.importer.parsing import parse_table
from app.files.importer.table_building import table_from_records
from app.kinds.catalogue import MALFUNCTIONS, OBJECTS, POPULATIONS
from app.kinds.fields import Kind
from app.services.batch_writer import BatchWriter
from app.services.site import Site
from app.stats.exposure.records import DAY, Records
from app.stats.exposure.window import Scope, find_window
from app.stats.results import AnalysisError

# The most rows of each sort on the setup page.
MAX_PROPOSED_POPULATIONS = 120
MAX_PROPOSED_SERVICE_PERIODS = 60
# At a constant rate, the chance of no report in this many mean gaps is exp(-15): less than one in a million.
LONG_SILENCE_IN_GAPS = 15
# With fewer reports, an object's mean gap is too uncertain to call any silence long.
MIN_REPORTS_FOR_SERVICE_PERIOD = 20


@dataclass(frozen=True)
class Proposal:
    """A proposed population for a type-code, with the numbers of its reports and of the objects that they are about.

    `components`, `start` and `end` are None where the records give no clue.
    """

    type_code: str
    failures: int
    failed_objects: int
    components: int | None
    start: date | None
    end: date | None


@dataclass(frozen=True)
class ServicePeriod:
    """Proposed service dates for an object whose reports begin late (`start`) or stop early (`end`)."""

    code: str
    reports: int
    start: date | None
    end: date | None


@dataclass(frozen=True)
class SetupNeeds:
    """What is still needed for verdicts.

    Attributes:
        proposals: For the type-codes that lack a population, those with the most reports first.
        total: The number of such type-codes, including those beyond the limit on `proposals`.
        service_periods: For the objects that seem to have been in service for only a part of the log.
        untyped: The number of malfunctions without a type-code.
    """

    proposals: list[Proposal]
    total: int
    service_periods: list[ServicePeriod]
    untyped: int


class _Period(NamedTuple):
    start: datetime
    end: datetime


def what_is_needed(site: Site) -> SetupNeeds:
    """Return proposals for the type-codes that cannot be assessed for lack of a population."""
    with site.database.snapshot() as connection:
        type_codes = subjects.type_codes(connection, None)
        lacking = [type_code for type_code in type_codes if _needs_a_population(type_code, site.now())]
        object_logs = coverage.object_logs(connection) if lacking else []
        untyped = records.count(connection, MALFUNCTIONS, Selection(empty=["type_code"]))
    lacking.sort(key=lambda type_code: -len(type_code.reports))
    return SetupNeeds(
        proposals=[_propose_population(type_code, object_logs) for type_code in lacking[:MAX_PROPOSED_POPULATIONS]],
        total=len(lacking),
        service_periods=_propose_service_periods(object_logs)[:MAX_PROPOSED_SERVICE_PERIODS],
        untyped=untyped,
    )


def _needs_a_population(type_code: Records, now: datetime) -> bool:
    """Return whether the type-code has no population, and its window does not follow from other records either."""
    try:
        find_window(type_code, Scope(), now)
    except AnalysisError:
        return not type_code.populations
    return False


def _logged_period(object_logs: Sequence[ObjectLog]) -> _Period | None:
    """Estimate the period in which these objects' malfunctions were logged. Return None if there are none.

    It ends with the last report. A log does not begin with a failure, so it starts one mean gap, and at least a day,
    before the first report:

        mean gap = (last - first) / (reports - 1)
    """
    first_reports = [log.first for log in object_logs if log.first]
    last_reports = [log.last for log in object_logs if log.last]
    if not first_reports:
        return None
    first = min(first_reports)
    last = max(last_reports)
    gaps = max(sum(log.reports for log in object_logs) - 1, 1)
    mean_gap = (last - first) / gaps
    return _Period(start=first - max(mean_gap, DAY), end=last)


def _propose_population(type_code: Records, object_logs: Sequence[ObjectLog]) -> Proposal:
    """Propose the period of the whole log, and the size of the type-code's maintenance groups.

    A type-code without groups takes those of its failed objects. A group without a stated size counts its registered
    objects. The proposal is never below the number of objects that failed.
    """
    failed_objects = [member for member in type_code.members if member.reports]
    stated_sizes = {group: size for group, size in type_code.groups.items() if size}
    groups: set[str | None] = set(type_code.groups) or {member.group for member in failed_objects}
    groups_without_size = groups.difference(stated_sizes)
    registered = sum(log.group in groups_without_size for log in object_logs)
    components = max(sum(stated_sizes.values()) + registered, len(failed_objects))
    period = _logged_period(object_logs)
    return Proposal(
        type_code=type_code.code,
        failures=len(type_code.reports),
        failed_objects=len(failed_objects),
        components=components or None,
        start=period.start.date() if period else None,
        end=period.end.date() if period else None,
    )


def _propose_service_periods(object_logs: Sequence[ObjectLog]) -> list[ServicePeriod]:
    """Propose dates for the undated objects that are reported often, but not for a long time at an end of the log."""
    whole_log = _logged_period(object_logs)
    if whole_log is None:
        return []
    proposals = []
    for log in object_logs:
        if log.dated or log.reports < MIN_REPORTS_FOR_SERVICE_PERIOD:
            continue
        period = _logged_period([log])
        if period is None:
            continue
        long_silence = LONG_SILENCE_IN_GAPS * (period.end - period.start) / log.reports
        start = period.start.date() if period.start - whole_log.start > long_silence else None
        end = period.end.date() if whole_log.end - period.end > long_silence else None
        if start or end:
            proposals.append(ServicePeriod(code=log.code, reports=log.reports, start=start, end=end))
    return proposals


def store_needs(
    site: Site, populations: Sequence[Mapping[str, str]], objects: Sequence[Mapping[str, str]], author: str | None
) -> None:
    """Store the populations and the objects' service dates from the setup page: all of them or none."""
    faults = Faults()
    with site.database.writing() as connection:
        writer = BatchWriter(connection, author, faults)
        for population in populations:
            _store_form_row(site, writer, POPULATIONS, population)
        for dated_object in objects:
            _store_form_row(site, writer, OBJECTS, dated_object)
        faults.raise_any()


def _store_form_row(site: Site, writer: BatchWriter, kind: Kind, row: Mapping[str, str]) -> None:
    table = table_from_records(kind, [dict(row)], writer.faults)
    # A form has no row numbers, so a fault names the type-code or the object where it would name the sheet.
    table.sheet = row.get(kind.keys[0].name)
    table.rows = [0]
    parse_table(table, site.json_reader(), writer.faults)
    writer.store(table)
