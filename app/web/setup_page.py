"""The page that asks for what a verdict still needs."""

from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from app.api.bodies import Body, Payload
from app.api.concurrency import Analysing, Author, Writing
from app.errors import RefusalError
from app.services.population_setup import store_needs, what_is_needed
from app.web.rendering import PageRoute, page

router = APIRouter(route_class=PageRoute, include_in_schema=False)
ASKED = {"type_code": ("components", "start", "end", "installed"), "code": ("in_service_from", "in_service_until")}


def _ticked(body: Payload, key: str) -> dict[str, dict[str, Any]]:
    """The rows that are ticked, by code. Their fields are named like `components:LEK`."""
    return {
        code: {key: code} | {name: text for name in ASKED[key] if (text := body.text(f"{name}:{code}"))}
        for code in body.texts(key)
    }


@router.get("/setup")
def setup_form(request: Request, site: Analysing) -> HTMLResponse:
    return page(request, "setup.html", needs=what_is_needed(site), typed=None, error=None, demo=site.is_demo())


@router.post("/setup/upsert")
def setup(request: Request, site: Writing, body: Body, author: Author) -> Response:
    typed = {key: _ticked(body, key) for key in ASKED}
    try:
        store_needs(site, list(typed["type_code"].values()), list(typed["code"].values()), author)
    except RefusalError as error:
        return page(request, "setup.html", needs=what_is_needed(site), typed=typed, error=error, demo=site.is_demo())
    return RedirectResponse(f"{request.scope['root_path']}/", 303)
