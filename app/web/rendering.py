"""Templates, and how numbers read in them. Styles and script are inline, so that a page needs no other file."""

import asyncio
import base64
import hashlib
import re
from collections.abc import Callable, Coroutine
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from fastapi.routing import APIRoute
from markupsafe import Markup, escape

from app import __version__
from app.api.problems import REFUSALS, as_refusal, log_trouble
from app.errors import UnavailableError
from app.plots.canvas import Chart
from app.services.cache import Store, digest_of
from app.services.importing import DEMO_LABEL
from app.stats.estimation.models import ALL_MODELS
from app.stats.exposure.records import moment_text
from app.stats.planning.prediction_intervals import Prediction
from app.stats.verdict.rivals.catalogue import CAUSES
from app.text import counted, percent, range_text, rough

FOLDER = Path(__file__).parent
STYLE, SCRIPT = ((FOLDER / name).read_text(encoding="utf-8") for name in ("style.css", "script.js"))
NOTHING = "–"


def _allowed(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


POLICY = (
    f"default-src 'none'; style-src {_allowed(STYLE)}; script-src {_allowed(SCRIPT)}; img-src 'self' data:;"
    " connect-src 'self'; form-action 'self'; base-uri 'none'"
)


def _segment(code: str) -> str:
    """Browsers resolve a part of a path that is only dots; a space makes no difference to a code."""
    return quote(code if code.strip(".") else f"{code} ", safe="")


def _when(moment: date | None) -> str:
    return moment_text(moment) if isinstance(moment, datetime) else str(moment or NOTHING)


def _sentence(text: object) -> Markup:
    """Messages mark the names of parameters with backticks."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def _predicted(count: Prediction) -> str:
    if count.upper is None:
        return f"{count.lower:,} or more failures"
    if count.lower == count.upper:
        return counted(count.upper, "failure")
    return f"{count.lower:,} to {count.upper:,} failures"


def embedded(chart: Chart) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(chart.render('svg')).decode()}"


templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(FOLDER / "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
templates.globals |= {
    "style": Markup(STYLE),
    "script": Markup(SCRIPT),
    "version": __version__,
    "demo_label": DEMO_LABEL,
    "models": ALL_MODELS,
    "causes": CAUSES,
}
templates.filters |= {
    "number": lambda value, digits=3: NOTHING if value is None else rough(value, digits),
    "whole": lambda value: NOTHING if value is None else f"{value:,.0f}",
    "one_in": lambda chance: f"1 in {rough(1 / chance)}" if chance and chance > 1e-300 else NOTHING,
    "share": lambda share: NOTHING if share is None else "> 99.9%" if 0.999 < share < 1 else f"{rough(100 * share)}%",
    "bounds": range_text,
    "percent": percent,
    "predicted": _predicted,
    "counted": counted,
    "segment": _segment,
    "sentence": _sentence,
    "when": _when,
    "label": lambda name: name.replace("_", " ").replace("type code", "type-code").capitalize(),
}


def page(request: Request, template: str, status: int = 200, **values: Any) -> HTMLResponse:
    html = templates.get_template(template).render(root=request.scope["root_path"], **values)
    return HTMLResponse(html, status, {"Content-Security-Policy": POLICY})


class PageRoute(APIRoute):
    """Answers a refusal as a page, and repeats a page while neither the records nor the clock have moved."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_or_repeat(request: Request) -> Response:
            store: Store | None = request.app.state.kept
            if store is None or request.method != "GET":
                return await handle(request)
            state = await asyncio.to_thread(request.app.state.site.state)
            key = digest_of(state, *(request.scope[part] for part in ("root_path", "path", "query_string")))
            if (html := store.get(key)) is not None:
                return HTMLResponse(html, headers={"Content-Security-Policy": POLICY})
            response = await handle(request)
            if response.status_code == 200 and isinstance(response, HTMLResponse):
                store.put(key, bytes(response.body))
            return response

        async def handle_or_explain(request: Request) -> Response:
            try:
                return await handle_or_repeat(request)
            except REFUSALS as error:
                refusal, demo = as_refusal(error), False
                log_trouble(request.scope, refusal)
                if not isinstance(refusal, UnavailableError):
                    with suppress(UnavailableError):
                        demo = await asyncio.to_thread(request.app.state.site.is_demo)
                return page(request, "error.html", refusal.status, error=refusal, id=request.scope["id"], demo=demo)

        return handle_or_explain
