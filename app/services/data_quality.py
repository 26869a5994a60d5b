"""The data-quality report."""

from dataclasses import dataclass
from itertools import islice

from sqlalchemy import Connection

from app.db import records
from app.db.quality import CHECKS, run_check
from app.kinds.catalogue import MAINTENANCE_GROUPS, OBJECTS, TYPE_CODES
from app.kinds.lookalikes import lookalikes
from app.services.site import Site

DEFAULT_FINDINGS = 100


@dataclass(frozen=True)
class QualityFinding:
    """`records` has the codes, numbers or ids of the records of `kind` that it is about."""

    code: str
    kind: str
    records: list[str]
    message: str


@dataclass(frozen=True)
class Quality:
    """`counts` has every check's number of findings, also those that `limit` leaves out of `items`."""

    items: list[QualityFinding]
    total: int
    counts: dict[str, int]


def data_quality(site: Site, limit: int) -> Quality:
    with site.database.snapshot() as connection:
        return quality_of(connection, limit)


def quality_of(connection: Connection, limit: int) -> Quality:
    items: list[QualityFinding] = []
    counts = dict.fromkeys(["truncated_code", "respelt_code", *(check.code for check in CHECKS)], 0)
    for kind in (MAINTENANCE_GROUPS, TYPE_CODES, OBJECTS):
        for how, pairs in lookalikes(sorted(records.stored_codes(connection, kind).values())).items():
            code, looks = (
                ("truncated_code", "cut short") if how == "truncation" else ("respelt_code", "spelt otherwise")
            )
            counts[code] += len(pairs)
            items += [
                QualityFinding(code, kind.name, [odd, usual], f"The {kind.singular} {odd} looks like {usual} {looks}.")
                for odd, usual in islice(pairs, limit)
            ]
    for check in CHECKS:
        rows, total = run_check(connection, check, limit)
        counts[check.code] += total
        items += [
            QualityFinding(check.code, check.kind, list(row[: check.records]), check.message.format(*row))
            for row in rows
        ]
    return Quality(items, sum(counts.values()), counts)
