"""Routes for levees and stations. Each analysis has one for a stored document and one for a document sent along."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Depends

from app.api import record_schemas
from app.api.bodies import Body
from app.api.body_schemas import FILE_BODY, json_body
from app.api.concurrency import Analysing
from app.api.examples import CALCULATIONS, demo_document
from app.api.file_responses import Analysis, Draw, analysis_route
from app.api.parameters import Scoped, in_path
from app.api.paths import sent_path, stored_path
from app.kinds.fields import Kind
from app.services.documents import Loader, load_sent, load_stored


@dataclass(frozen=True)
class Source:
    """Where a route gets its document.

    Attributes:
        path: The start of the route's path.
        method: GET or POST.
        which: The document in words, for the route's summary: "a stored levee".
        loaded: The FastAPI dependency that loads it.
        more: Further arguments for declaring the route.
    """

    path: str
    method: str
    which: str
    loaded: Any
    more: dict[str, Any]


def sources(kind: Kind, live: Loader[object], example: Mapping[str, Any]) -> Iterator[Source]:
    """Yield the two sources of a kind of document. `live` joins a document to the records that it refers to."""

    def stored(code: Annotated[str, in_path(demo_document(kind))], site: Analysing, scope: Scoped) -> object:
        return load_stored(site, kind, code, live, scope)

    def sent(site: Analysing, body: Body, scope: Scoped) -> object:
        return load_sent(site, kind, body.json(), live, scope)

    yield Source(
        path=stored_path(kind), method="GET", which=f"a stored {kind.singular}", loaded=Depends(stored), more={}
    )
    yield Source(
        path=sent_path(kind),
        method="POST",
        which=f"a {kind.singular} sent along",
        loaded=Depends(sent),
        more={"openapi_extra": json_body(record_schemas.sent_document(kind), example)},
    )


def calculation(
    router: APIRouter, path: str, summary: str, shape: Any, plots: Mapping[str, Draw] | None = None, file: bool = False
) -> Callable[[Analysis], Analysis]:
    """Declare a POST route that calculates from a body of this `shape` alone, or with `file` also from a file.

    Its example stands under its `path` in example_calculations.json.
    """
    body = json_body(shape, CALCULATIONS[path], also=FILE_BODY if file else None)
    return analysis_route(router, f"/{path}", summary, "POST", plots, openapi_extra=body)
