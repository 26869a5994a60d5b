"""The data-quality report: changes in coding, codes that look like slips of the pen, and `app.db.quality`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import Connection

from app.db import records, subjects
from app.db.code_history import renamed_codes
from app.db.quality import CHECKS, Check, run_check
from app.kinds.catalogue import MALFUNCTIONS, TYPE_CODES
from app.kinds.fields import Kind
from app.kinds.lookalikes import lookalikes
from app.kinds.registry import CREATABLE_KINDS
from app.services.site import Site
from app.stats.exposure.coding_changes import typing_change

# The findings that are listed for each check, unless the request gives a limit.
DEFAULT_FINDINGS = 100


class _Lookalike(NamedTuple):
    finding_code: str
    wording: str


# For each way in which `lookalikes` finds that one code resembles another.
_LOOKALIKES = {
    "truncation": _Lookalike(finding_code="truncated_code", wording="cut short"),
    "respelling": _Lookalike(finding_code="respelt_code", wording="spelt otherwise"),
}


@dataclass(frozen=True)
class QualityFinding:
    """Something that may be wrong. `records` has the codes, numbers or ids of the records of `kind` concerned."""

    code: str
    kind: str
    records: list[str]
    message: str


@dataclass(frozen=True)
class Quality:
    """The findings. `counts` has their number for every check, including those that `limit` leaves out of `items`."""

    items: list[QualityFinding]
    total: int
    counts: dict[str, int]


def data_quality(site: Site, limit: int) -> Quality:
    """Run all checks in a snapshot of their own."""
    with site.database.snapshot() as connection:
        return quality_of(connection, limit)


def quality_of(connection: Connection, limit: int) -> Quality:
    """Run all checks in the caller's snapshot, and list at most `limit` findings for each check and kind."""
    findings: list[QualityFinding] = []
    counts = {lookalike.finding_code: 0 for lookalike in _LOOKALIKES.values()}
    counts |= {check.code: 0 for check in CHECKS}

    for code, found in (("typing_changed", _typing_findings(connection)), ("code_renamed", _renamings(connection))):
        counts[code] = len(found)
        findings += [QualityFinding(code, kind.name, codes, message) for kind, codes, message in found[:limit]]

    # An import can create records of these kinds from a mere reference, so a mistyped code becomes a record.
    for kind in CREATABLE_KINDS:
        codes = sorted(records.stored_codes(connection, kind).values())
        for resemblance, pairs in lookalikes(codes).items():
            lookalike = _LOOKALIKES[resemblance]
            counts[lookalike.finding_code] += len(pairs)
            findings += [_lookalike_finding(kind, lookalike, odd, usual) for odd, usual in pairs[:limit]]

    for check in CHECKS:
        rows, total = run_check(connection, check, limit)
        counts[check.code] += total
        findings += [_check_finding(check, row) for row in rows]
    return Quality(items=findings, total=sum(counts.values()), counts=counts)


def _typing_findings(connection: Connection) -> list[tuple[Kind, list[str], str]]:
    change = typing_change(subjects.site_log(connection))
    if change is None:
        return []
    message = f"{change.text}. That makes steady rates seem to change. Give the others their type-codes too."
    return [(MALFUNCTIONS, [], message)]


def _renamings(connection: Connection) -> list[tuple[Kind, list[str], str]]:
    advice = "If they are one failure mode, merge them: give the malfunctions of the one the type-code of the other."
    return [(TYPE_CODES, [pair.old, pair.new], f"{pair.text}. {advice}") for pair in renamed_codes(connection)]


def _lookalike_finding(kind: Kind, lookalike: _Lookalike, odd_code: str, usual_code: str) -> QualityFinding:
    return QualityFinding(
        code=lookalike.finding_code,
        kind=kind.name,
        records=[odd_code, usual_code],
        message=f"The {kind.singular} {odd_code} looks like {usual_code} {lookalike.wording}.",
    )


def _check_finding(check: Check, row: Sequence[Any]) -> QualityFinding:
    # A check's query gives the codes of its records first, and its message takes the columns by number.
    return QualityFinding(
        code=check.code, kind=check.kind, records=list(row[: check.records]), message=check.message.format(*row)
    )
