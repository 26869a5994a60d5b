"""Completes the OpenAPI document with what FastAPI does not see: request bodies, errors and keys."""

from typing import Any

from fastapi import FastAPI

from app.api.access import OPEN_PATHS
from app.api.body_schemas import SCHEMAS, schema_of
from app.api.paths import API_PREFIX
from app.api.problems import MEDIA_TYPE, STATUSES, Problem

INTRODUCTION = """
Do the components fail at a constant rate, as the risk model assumes? Open `/assessment` under *Verdict*, press
*Try it out*, then *Execute*, and read `verdict`, `standing`, `explanation` and `warnings`. Records come in under
*Files*, or on the [upload page](upload); the [overview page](./) shows the results.

Times are in hours and rates per hour. If the service has keys, press *Authorize* first.
"""
# The sections of /docs, in their order there.
TAGS = {
    "Verdict": "Is the rate constant, rising or falling?",
    "Files": "Import workbooks and CSV files; export records and results.",
    "Records": "The same records as JSON, for other systems.",
    "Few failures": "Pool type-codes, compare sets, and learn from repeated failures.",
    "Lifetimes and fits": "What lies behind a verdict.",
    "Lifetime plots": "More figures of one type-code.",
    "Trends": "Is it getting worse in calendar time?",
    "Rate updates": "Which rate should the risk model use now?",
    "Closures": "Does the barrier close as reliably as it must?",
    "Fault trees": "What do the rates mean for the barrier?",
    "Levees": "How likely is a flood behind it?",
    "Stations": "Will the pumps still cope?",
    "Maintenance": "Which strategy, and when to replace?",
    "Oversight": "Data quality, history and health.",
    "Epema's service": "For scripts written for the service of Epema (2023).",
}


def describe_api(app: FastAPI) -> None:
    app.description = INTRODUCTION
    app.openapi_tags = [{"name": name, "description": text} for name, text in TAGS.items()]
    generate = app.openapi
    # FastAPI keeps what it generates in `openapi_schema`, so the document is completed once, in place.
    app.openapi = lambda: app.openapi_schema or _complete(generate())  # type: ignore[method-assign]


def _error_statuses(path: str, method: str) -> list[int]:
    """Return the statuses with which this operation can refuse a request."""
    names_no_record = "{" not in path and path.startswith(("/health", f"{API_PREFIX}/exports"))
    can_occur = {
        401: path not in OPEN_PATHS,
        404: not names_no_record,
        409: method == "delete",
        413: method == "post" or "/exports" in path,
    }
    return [status for status in STATUSES if can_occur.get(status, True)]


def _complete(document: dict[str, Any]) -> dict[str, Any]:
    # The schema of a list refers to its items by name, which is what every operation needs.
    problem = {MEDIA_TYPE: {"schema": schema_of(list[Problem])["items"]}}
    components = document["components"]
    components["schemas"] = SCHEMAS | components["schemas"]
    # Problem documents take the place of FastAPI's own errors.
    for unused in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(unused, None)
    components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer", "description": "A key's secret"}}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            for status in _error_statuses(path, method):
                operation["responses"][str(status)] = {"description": STATUSES[status], "content": problem}
            # The empty alternative says that a service may run without keys.
            operation["security"] = [] if path in OPEN_PATHS else [{"key": []}, {}]
    return document
