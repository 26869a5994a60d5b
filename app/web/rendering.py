"""Turns a template into a page. Style and script are inline, so that a page needs no other file."""

import base64
import hashlib
from pathlib import Path
from typing import Any

import jinja2
from fastapi import Request
from fastapi.responses import HTMLResponse
from markupsafe import Markup

from app import __version__
from app.kinds.fields import MAX_CODE_LENGTH
from app.plots.canvas import Chart
from app.services.demo import DEMO_LABEL
from app.stats.defaults import DEFAULT_CONFIDENCE, DEFAULT_SIGNIFICANCE
from app.web.formatting import FILTERS

FOLDER = Path(__file__).parent
STYLE = (FOLDER / "style.css").read_text(encoding="utf-8")
SCRIPT = (FOLDER / "script.js").read_text(encoding="utf-8")


def _hash_source(inline_text: str) -> str:
    """Return the expression by which a content security policy allows exactly this style or script."""
    digest = hashlib.sha256(inline_text.encode()).digest()
    return f"'sha256-{base64.b64encode(digest).decode()}'"


# A browser runs only our own script, so markup that slipped into a record can do nothing.
POLICY = (
    f"default-src 'none'; style-src {_hash_source(STYLE)}; script-src {_hash_source(SCRIPT)}; img-src 'self' data:;"
    " connect-src 'self'; form-action 'self'; base-uri 'none'"
)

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
    "default_confidence": DEFAULT_CONFIDENCE,
    "default_significance": DEFAULT_SIGNIFICANCE,
    "max_code_length": MAX_CODE_LENGTH,
}
templates.filters |= FILTERS


def embedded(chart: Chart) -> str:
    """Return the chart as a data address for the `src` of an image."""
    return f"data:image/svg+xml;base64,{base64.b64encode(chart.render('svg')).decode()}"


def html_response(html: str | bytes, status: int = 200) -> HTMLResponse:
    return HTMLResponse(html, status, {"Content-Security-Policy": POLICY})


def page(request: Request, template: str, status: int = 200, **values: Any) -> HTMLResponse:
    """Render a template with `values`, and with `root`: the prefix under which a proxy serves the service."""
    html = templates.get_template(template).render(root=request.scope["root_path"], **values)
    return html_response(html, status)
