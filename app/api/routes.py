"""All routers, in the order in which they are matched."""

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
from app.api.openapi import describe_api
from app.api.paths import API_PREFIX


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
        app.include_router(router, prefix=API_PREFIX)
    app.include_router(status.router)
    app.include_router(epema.router)
    describe_api(app)
