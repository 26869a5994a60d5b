"""The history of the records: what upserts overwrote and what deletes removed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from typing import Any, Literal

from app.db import records
from app.db.records import Selection
from app.kinds.fields import Kind
from app.kinds.registry import ALL_KINDS
from app.services.site import Site

# The time of day at which a period is stored as ending if it was given with a bare date.
END_OF_DAY_SUFFIX = "T23:59:59.999999"


@dataclass(frozen=True)
class Change:
    """One update or delete of a record. `after` is null for a delete.

    `key` is the record's code, number or id. `changed_by` is the name of the access key, if one was used.
    """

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
    """One page of the `total` changes that match."""

    items: list[Change]
    total: int


def as_listed(kind: Kind, stored: Mapping[str, Any]) -> dict[str, Any]:
    """Return a record from the database's JSON in the form that a list gives and an upsert takes back."""
    # JSONB does not keep the order of the fields. Any that the kind does not declare come last.
    record = {name: stored[name] for name in kind.by_name if name in stored}
    record.update(stored)
    for field in kind.fields:
        if field.type == "period_end" and record.get(field.name):
            record[field.name] = record[field.name].removesuffix(END_OF_DAY_SUFFIX)
    return record


def list_changes(site: Site, selection: Selection, limit: int, offset: int) -> Changes:
    """Return a page of the history. The selection's `start` and `end` are wall-clock times of the site."""
    # Unlike the times in records, the time of a change is stored with its zone.
    zone = site.settings.time_zone
    zoned_selection = replace(selection, start=_in_zone(selection.start, zone), end=_in_zone(selection.end, zone))
    with site.database.snapshot() as connection:
        rows, total = records.changes(connection, zoned_selection, limit, offset)
    return Changes(items=[_change_of(row, zone) for row in rows], total=total)


def _in_zone(time: datetime | None, zone: tzinfo) -> datetime | None:
    return time.replace(tzinfo=zone) if time else None


def _change_of(row: Mapping[Any, Any], zone: tzinfo) -> Change:
    kind = ALL_KINDS[row["kind"]]
    before = row["before"]
    after = row["after"]
    return Change(
        id=row["id"],
        changed_at=row["changed_at"].astimezone(zone),
        changed_by=row["changed_by"],
        kind=kind.name,
        key=row["match_key"] if kind.has_id else before[kind.keys[0].name],
        action="update" if after else "delete",
        before=as_listed(kind, before),
        after=as_listed(kind, after) if after else None,
    )
