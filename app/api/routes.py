"""All routes together, and the OpenAPI schema that describes them."""

from typing import Any

from fastapi import FastAPI

from app.api import (
    closures,
    epema,
    fault_trees,
    few_failures,
    files,
    levees,
    lifetime_data,
    lifetimes,
    maintenance,
    overview,
    records,
    stations,
    status,
    trends,
)
from app.api.access import OPEN_PATHS
from app.api.bodies import SCHEMAS, schema_of
from app.api.problems import MEDIA_TYPE, STATUSES, Problem

INTRODUCTION = """
Do the components fail at a constant rate, as the risk model assumes? Open `/assessment` under *Verdict*, press
*Try it out*, then *Execute*, and read `verdict`, `standing`, `explanation` and `warnings`. Records come in under
*Files*, or on the [upload page](upload); the [overview page](./) shows the results.

Times are in hours and rates per hour. If the service has keys, press *Authorize* first.
"""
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


def add_api(app: FastAPI) -> None:
    # Records come last: a code may hold slashes, so their routes would take in every address below a record.
    for router in (
        files.router,
        lifetimes.verdict,
        overview.router,
        few_failures.router,
        lifetimes.details,
        lifetime_data.router,
        lifetimes.plots,
        lifetimes.decisions,
        trends.router,
        closures.router,
        fault_trees.router,
        levees.router,
        stations.router,
        maintenance.router,
        records.router,
    ):
        app.include_router(router, prefix="/api/v1")
    app.include_router(status.router)
    app.include_router(epema.router)
    app.description, plain = INTRODUCTION, app.openapi
    app.openapi_tags = [{"name": name, "description": text} for name, text in TAGS.items()]
    app.openapi = lambda: app.openapi_schema or _completed(plain())  # type: ignore[method-assign]


def _completed(schema: dict[str, Any]) -> dict[str, Any]:
    """In place: adds the bodies, errors and keys, which FastAPI does not see."""
    problem = {MEDIA_TYPE: {"schema": schema_of(list[Problem])["items"]}}
    components = schema["components"]
    components["schemas"] = SCHEMAS | components["schemas"]
    for unused in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(unused, None)
    components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer", "description": "A key's secret"}}
    for path, operations in schema["paths"].items():
        for method, operation in operations.items():
            applies = {
                401: path not in OPEN_PATHS,
                404: "{" in path or not path.startswith(("/health", "/api/v1/exports")),
                409: method == "delete",
                413: method == "post" or "/exports" in path,
            }
            operation["responses"] |= {
                str(status_code): {"description": text, "content": problem}
                for status_code, text in STATUSES.items()
                if applies.get(status_code, True)
            }
            operation["security"] = [] if path in OPEN_PATHS else [{"key": []}, {}]
    return schema
