"""What a verdict needs and a log does not say: how many components were watched, and when."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from app.db import coverage, records, subjects
from app.db.coverage import ObjectLog
from app.db.records import Selection
from app.errors import Faults
from app.files.importer.parsing import parse_table
from app.files.importer.tables import table_of_records
from app.kinds.catalogue import MALFUNCTIONS, OBJECTS, POPULATIONS
from app.kinds.fields import Kind
from app.services.batch_writer import Writer
from app.services.site import Site
from app.stats.exposure.records import DAY, Records
from app.stats.exposure.window import Scope, find_window
from app.stats.results import AnalysisError

MOST_PROPOSED, MOST_OBJECTS_PROPOSED = 120, 60
# An object that is reported steadily has a silence of this many usual gaps less than once in a million.
LONG_SILENCE, STEADY_REPORTS = 15, 20


@dataclass(frozen=True)
class Proposal:
    type_code: str
    failures: int
    failed_objects: int
    components: int | None
    start: date | None
    end: date | None


@dataclass(frozen=True)
class ServicePeriod:
    """Of an object whose reports begin late or stop early."""

    code: str
    reports: int
    start: date | None
    end: date | None


@dataclass(frozen=True)
class Needs:
    """`total` counts the type-codes that lack something; `untyped` the malfunctions without a type-code."""

    proposals: list[Proposal]
    total: int
    service_periods: list[ServicePeriod]
    untyped: int


def what_is_needed(site: Site) -> Needs:
    with site.database.snapshot() as connection:
        lacking = [one for one in subjects.type_codes(connection, None) if _lacks_a_window(one, site.now())]
        logs = coverage.object_logs(connection) if lacking else []
        untyped = records.count(connection, MALFUNCTIONS, Selection(empty=["type_code"]))
    lacking.sort(key=lambda one: -sum(len(member.reports) for member in one.members))
    proposals = [_proposal(one, logs) for one in lacking[:MOST_PROPOSED]]
    return Needs(proposals, len(lacking), _service_periods(logs)[:MOST_OBJECTS_PROPOSED], untyped)


def _lacks_a_window(stored: Records, now: datetime) -> bool:
    try:
        find_window(stored, Scope(), now)
    except AnalysisError:
        return not stored.populations
    return False


def _period(logs: Sequence[ObjectLog]) -> tuple[datetime, datetime] | None:
    """A log does not begin with a failure, so it starts one usual gap before its first record."""
    firsts, lasts = [one.first for one in logs if one.first], [one.last for one in logs if one.last]
    if not firsts:
        return None
    first, last = min(firsts), max(lasts)
    return first - max((last - first) / max(sum(one.reports for one in logs) - 1, 1), DAY), last


def _proposal(stored: Records, logs: Sequence[ObjectLog]) -> Proposal:
    failed = [member for member in stored.members if member.reports]
    groups: set[str | None] = set(stored.groups) or {member.group for member in failed}
    stated = sum(size for size in stored.groups.values() if size)
    registered = sum(one.group in groups and not stored.groups.get(one.group or "") for one in logs)
    period = _period(logs)
    return Proposal(
        stored.code,
        sum(len(member.reports) for member in failed),
        len(failed),
        max(stated + registered, len(failed)) or None,
        period[0].date() if period else None,
        period[1].date() if period else None,
    )


def _service_periods(logs: Sequence[ObjectLog]) -> list[ServicePeriod]:
    whole, periods = _period(logs), []
    for one in logs:
        if whole and not one.dated and one.reports >= STEADY_REPORTS and (own := _period([one])):
            silence = LONG_SILENCE * (own[1] - own[0]) / one.reports
            start = own[0].date() if own[0] - whole[0] > silence else None
            end = own[1].date() if whole[1] - own[1] > silence else None
            if start or end:
                periods.append(ServicePeriod(one.code, one.reports, start, end))
    return periods


def store_needs(
    site: Site, populations: Sequence[Mapping[str, str]], objects: Sequence[Mapping[str, str]], author: str | None
) -> None:
    """Both or neither. A fault names its type-code or object."""
    faults = Faults()
    batches: list[tuple[Kind, Sequence[Mapping[str, str]]]] = [(POPULATIONS, populations), (OBJECTS, objects)]
    with site.database.writing() as connection:
        for kind, rows in batches:
            for row in rows:
                table = table_of_records(kind, [dict(row)], faults)
                table.sheet, table.rows = row.get(kind.keys[0].name), [0]
                parse_table(table, site.json_reader(), faults)
                Writer(connection, author, faults).store(table)
        faults.raise_any()
