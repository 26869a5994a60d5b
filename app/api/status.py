"""The state of the service and of its records."""

import asyncio
from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import APIRouter, Query

from app import __version__
from app.api.concurrency import Analysing, Reading
from app.api.parameters import DEFAULT_LIMIT, Limit, Offset, Period
from app.api.paths import API_PREFIX
from app.db.records import Selection
from app.kinds.codes import match_key
from app.kinds.registry import ALL_KINDS, kind_called
from app.services.data_quality import DEFAULT_FINDINGS, Quality, data_quality
from app.services.history import Changes, list_changes

router = APIRouter(tags=["Oversight"])


@dataclass(frozen=True)
class Health:
    status: Literal["ok"]
    version: str
    demo: bool


@router.get(f"{API_PREFIX}/data-quality", summary="Records that look wrong")
def quality(site: Analysing, limit: Annotated[Limit, Query(description="Per check")] = DEFAULT_FINDINGS) -> Quality:
    return data_quality(site, limit)


@router.get(f"{API_PREFIX}/changes", summary="What was overwritten or deleted, the latest first")
def changes(
    site: Reading,
    period: Period,
    kind: Annotated[str | None, Query(description=", ".join(ALL_KINDS))] = None,
    key: Annotated[str | None, Query(description="The record's code, number or id")] = None,
    changed_by: Annotated[str | None, Query(description="The name of an access key")] = None,
    limit: Limit = DEFAULT_LIMIT,
    offset: Offset = 0,
) -> Changes:
    equal = {
        "kind": kind_called(kind).name if kind else None,
        "match_key": match_key(key) if key else None,
        "changed_by": changed_by,
    }
    filled_in = {name: value for name, value in equal.items() if value}
    selection = Selection(equal=filled_in, start=period.start, end=period.end)
    return list_changes(site, selection, limit, offset)


@router.get("/health", summary="200 when the database answers")
async def health(site: Reading) -> Health:
    # This does not use the pool of threads that routes share, which may all be busy.
    is_demo = await asyncio.to_thread(site.is_demo)
    return Health(status="ok", version=__version__, demo=is_demo)
