"""The class of every page's route."""

import asyncio
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from fastapi.routing import APIRoute

from app.api.problems import REFUSALS, as_refusal, log_if_unavailable
from app.errors import RefusalError, UnavailableError
from app.services.cache import ResultCache, digest_of
from app.web.rendering import html_response, page

Handler = Callable[[Request], Coroutine[Any, Any, Response]]


async def _cached_page(request: Request, handle: Handler) -> Response:
    """Serve a GET from the cache, for as long as no record is written and the clock shows the same minute."""
    cache: ResultCache | None = request.app.state.cache
    if cache is None or request.method != "GET":
        return await handle(request)
    scope = request.scope
    state = await asyncio.to_thread(request.app.state.site.state)
    key = digest_of(state, scope["root_path"], scope["path"], scope["query_string"])
    html = cache.get(key)
    if html is not None:
        return html_response(html)
    response = await handle(request)
    if response.status_code == 200 and isinstance(response, HTMLResponse):
        cache.put(key, bytes(response.body))
    return response


async def _error_page(request: Request, refusal: RefusalError) -> Response:
    log_if_unavailable(request.scope, refusal)
    is_demo = False
    # Only the database knows whether this is the demo, and it may be what has failed.
    if not isinstance(refusal, UnavailableError):
        with suppress(UnavailableError):
            is_demo = await asyncio.to_thread(request.app.state.site.is_demo)
    return page(request, "error.html", refusal.status, error=refusal, request_id=request.scope["id"], demo=is_demo)


class PageRoute(APIRoute):
    """Caches pages, and answers a refusal with a page in place of a problem document."""

    def get_route_handler(self) -> Handler:
        handle = super().get_route_handler()

        async def handle_page(request: Request) -> Response:
            try:
                return await _cached_page(request, handle)
            except REFUSALS as error:
                return await _error_page(request, as_refusal(error))

        return handle_page
