"""A levee or a station, stored or sent along: each analysis has a route for both."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Depends

from app.api import record_schemas
from app.api.bodies import FILE_BODY, Body, takes
from app.api.concurrency import Analysing
from app.api.examples import CALCULATIONS, DEMO_DOCUMENTS
from app.api.file_responses import Analysis, Draw, served
from app.api.parameters import Scoped, in_path
from app.kinds.fields import Kind
from app.services.documents import Loader, load_sent, load_stored


@dataclass(frozen=True)
class Source:
    path: str
    method: str
    which: str
    loaded: Any
    more: dict[str, Any]


def sources(kind: Kind, live: Loader[object], example: Mapping[str, Any]) -> Iterator[Source]:
    def stored(code: Annotated[str, in_path(DEMO_DOCUMENTS[kind.name])], site: Analysing, scope: Scoped) -> object:
        return load_stored(site, kind, code, live, scope)

    def sent(site: Analysing, body: Body, scope: Scoped) -> object:
        return load_sent(site, kind, body.json(), live, scope)

    yield Source(f"/{kind.name}/{{code:code}}", "GET", f"a stored {kind.singular}", Depends(stored), {})
    body = takes(record_schemas.sent_document(kind), example)
    yield Source(
        f"/{kind.singular}-data", "POST", f"a {kind.singular} sent along", Depends(sent), {"openapi_extra": body}
    )


def calculation(
    router: APIRouter, path: str, summary: str, shape: Any, plots: Mapping[str, Draw] | None = None, file: bool = False
) -> Callable[[Analysis], Analysis]:
    """A route that works out its body, with the example for its path."""
    body = takes(shape, CALCULATIONS[path], also=FILE_BODY if file else None)
    return served(router, f"/{path}", summary, "POST", plots, openapi_extra=body)
