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
from app.api.access import SWAGGER_FILES, AccessMiddleware
from app.api.concurrency import Queues
from app.api.disconnects import Shutdown
from app.api.problems import answer_errors_as_problems
from app.api.request_middleware import RequestMiddleware, log
from app.api.response_middleware import ResponseMiddleware
from app.api.routes import add_api
from app.services.cache import ResultCache
from app.services.site import open_site
from app.settings import Settings, load_settings
from app.web.pages import router as pages

# A shorter secret could be guessed, and gets a warning at the start.
MIN_GOOD_SECRET_LENGTH = 16


def _start_logging() -> None:
    if not log.handlers:
        handler = logging.StreamHandler()
        handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
        log.addHandler(handler)
        log.setLevel(logging.INFO)


def _stop_with_parent() -> None:
    """Stop this worker when its parent dies. It would otherwise hold the port, and block the next start."""
    parent = multiprocessing.parent_process()
    if parent:
        parent.join()
        signal.raise_signal(signal.SIGTERM)


def _warn_of_short_secrets(settings: Settings) -> None:
    for key in settings.keys:
        if len(key.secret) < MIN_GOOD_SECRET_LENGTH:
            log.warning("The secret of key '%s' is short; `barrierlife new-key` makes a good one.", key.name)


def create_app(settings: Settings) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        _start_logging()
        _warn_of_short_secrets(settings)
        threading.Thread(target=_stop_with_parent, daemon=True).start()
        with open_site(settings) as site:
            app.state.site = site
            app.state.queues = Queues(settings)
            app.state.cache = ResultCache(settings.cache_mb) if settings.cache_mb else None
            app.state.shutdown = Shutdown()
            yield

    app = FastAPIOffline(
        title="Barrierlife",
        version=__version__,
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        static_url=SWAGGER_FILES,
        swagger_ui_parameters=swagger.OPTIONS,
    )
    swagger.add_swagger(app)
    add_api(app)
    app.include_router(pages)
    answer_errors_as_problems(app)
    # The one that is added last sees a request first.
    app.add_middleware(ResponseMiddleware)
    app.add_middleware(AccessMiddleware, settings)
    app.add_middleware(RequestMiddleware, settings)
    return app


app = create_app(load_settings())
