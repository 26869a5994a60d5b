"""Assembles the service. `uvicorn app.main:app` serves it with the settings of the environment."""

import logging
import multiprocessing
import signal
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app import __version__
from app.api import swagger
from app.api.access import SWAGGER_FILES, Guard
from app.api.concurrency import Queues
from app.api.disconnects import Shutdown
from app.api.problems import answer_errors_as_problems
from app.api.request_middleware import Envelope, log
from app.api.response_middleware import Replies
from app.api.routes import add_api
from app.services.cache import Store
from app.services.site import open_site
from app.settings import Settings, load_settings
from app.web.pages import router as pages

SHORTEST_GOOD_SECRET = 16
SWAGGER_OPTIONS = swagger.OPTIONS


def _start_logging() -> None:
    if not log.handlers:
        handler = logging.StreamHandler()
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
        log.addHandler(handler)
        log.setLevel(logging.INFO)


def _stop_with_parent() -> None:
    """A worker that outlived a killed parent would hold the port against the next start."""
    if parent := multiprocessing.parent_process():
        parent.join()
        signal.raise_signal(signal.SIGTERM)


def create_app(settings: Settings) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        _start_logging()
        for key in settings.keys:
            if len(key.secret) < SHORTEST_GOOD_SECRET:
                log.warning("The secret of key '%s' is short; `barrierlife new-key` makes a good one.", key.name)
        threading.Thread(target=_stop_with_parent, daemon=True).start()
        with open_site(settings) as site:
            app.state.site, app.state.queues = site, Queues(settings)
            app.state.kept, app.state.shutdown = Store(settings.cache_mb) if settings.cache_mb else None, Shutdown()
            yield

    app = FastAPIOffline(
        title="Barrierlife",
        version=__version__,
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        static_url=SWAGGER_FILES,
        swagger_ui_parameters=SWAGGER_OPTIONS,
    )
    swagger.add_swagger(app)
    add_api(app)
    app.include_router(pages)
    answer_errors_as_problems(app)
    app.add_middleware(Replies)
    app.add_middleware(Guard, settings)
    app.add_middleware(Envelope, settings)
    return app


app = create_app(load_settings())
