"""What upserts overwrote and deletes removed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Literal

from app.db import records
from app.db.records import Selection
from app.kinds.fields import Kind
from app.kinds.registry import ALL_KINDS
from app.services.site import Site

WHOLE_DAY = "T23:59:59.999999"


@dataclass(frozen=True)
class Change:
    """`key` is the record's code, number or id. `changed_by` is the name of the access key, if one was used."""

    id: int
    changed_at: datetime
    changed_by: str | None
    kind: str
    key: str
    action: Literal["update", "delete"]
    before: dict[str, Any]
    after: dict[str, Any] | None


@dataclass(frozen=True)
class Changes:
    items: list[Change]
    total: int


def as_listed(kind: Kind, stored: Mapping[str, Any]) -> dict[str, Any]:
    """A record from the database's JSON, in the form that an upsert takes back."""
    record = {name: stored[name] for name in kind.by_name if name in stored} | dict(stored)
    ends = [one.name for one in kind.fields if one.type == "period_end" and record.get(one.name)]
    return record | {name: record[name].removesuffix(WHOLE_DAY) for name in ends}


def list_changes(site: Site, selection: Selection, limit: int, offset: int) -> Changes:
    zone = site.settings.time_zone
    start, end = (moment and moment.replace(tzinfo=zone) for moment in (selection.start, selection.end))
    with site.database.snapshot() as connection:
        rows, total = records.changes(connection, replace(selection, start=start, end=end), limit, offset)

    def change(row: Mapping[Any, Any]) -> Change:
        kind = ALL_KINDS[row["kind"]]
        return Change(
            row["id"],
            row["changed_at"].astimezone(zone),
            row["changed_by"],
            kind.name,
            row["match_key"] if kind.has_id else row["before"][kind.keys[0].name],
            "update" if row["after"] else "delete",
            as_listed(kind, row["before"]),
            as_listed(kind, row["after"]) if row["after"] else None,
        )

    return Changes(list(map(change, rows)), total)
