"""The page that asks for what a verdict still needs."""

from http import HTTPStatus
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from app.api.bodies import Body, Payload
from app.api.concurrency import Analysing, Author, Writing
from app.errors import RefusalError
from app.services.population_setup import store_needs, what_is_needed
from app.web.page_route import PageRoute
from app.web.rendering import page
from app.web.views.faults import refusal_of
from app.web.views.setup import setup_form_of

router = APIRouter(route_class=PageRoute, include_in_schema=False)
# The inputs in a row of the form, by the name of its tick box: `type_code` for a population, `code` for an object.
ROW_FIELDS = {
    "type_code": ("components", "start", "end", "installed"),
    "code": ("in_service_from", "in_service_until"),
}


def _ticked_rows(body: Payload, key: str) -> dict[str, dict[str, Any]]:
    """Return the ticked rows as records, by code. In the form their inputs are named like `components:LEK`."""
    rows = {}
    for code in body.texts(key):
        texts = {name: body.text(f"{name}:{code}") for name in ROW_FIELDS[key]}
        rows[code] = {key: code} | {name: text for name, text in texts.items() if text}
    return rows


@router.get("/setup")
def setup_form(request: Request, site: Analysing) -> HTMLResponse:
    return page(request, "setup.html", form=setup_form_of(what_is_needed(site)), error=None, demo=site.is_demo())


@router.post("/setup/upsert")
def setup(request: Request, site: Writing, body: Body, author: Author) -> Response:
    populations = _ticked_rows(body, "type_code")
    objects = _ticked_rows(body, "code")
    try:
        store_needs(site, list(populations.values()), list(objects.values()), author)
    except RefusalError as error:
        form = setup_form_of(what_is_needed(site), populations, objects)
        return page(request, "setup.html", form=form, error=refusal_of(error), demo=site.is_demo())
    return RedirectResponse(f"{request.scope['root_path']}/", HTTPStatus.SEE_OTHER.value)
