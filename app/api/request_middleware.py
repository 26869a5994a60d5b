"""What every request passes first: it gets an id, a normalised path, a limit on its size, and a line in the log."""

import errno
import logging
import re
import time
import uuid
from urllib.parse import quote, unquote

from fastapi.routing import iter_route_contexts
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.paths import ESCAPED_SLASH
from app.api.problems import StatusError, problem_response
from app.errors import DiskFullError, RefusalError, TooLargeError
from app.settings import Settings

log = logging.getLogger("barrierlife")
# An id from a proxy is used only if it is safe to write to the log.
VALID_REQUEST_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")
NEW_ID_LENGTH = 16
# Of path and query together, in bytes. Far more than any route needs.
MAX_ADDRESS_LENGTH = 16_000
MAX_LOGGED_PATH_LENGTH = 300
BYTES_PER_MEGABYTE = 10**6
DEFAULT_HEADERS = {"X-Content-Type-Options": "nosniff", "Cache-Control": "no-cache", "X-Frame-Options": "SAMEORIGIN"}


def is_multipart(headers: Headers) -> bool:
    return headers.get("content-type", "").lower().startswith("multipart/form-data")


def _first_segment(path: str) -> str:
    return path.removeprefix("/").partition("/")[0]


def _request_id(headers: Headers) -> str:
    given = headers.get("x-request-id", "")
    return given if VALID_REQUEST_ID.fullmatch(given) else uuid.uuid4().hex[:NEW_ID_LENGTH]


def _check_address(scope: Scope, raw_path: bytes) -> None:
    if len(raw_path) + len(scope["query_string"]) > MAX_ADDRESS_LENGTH:
        raise RefusalError(f"The address is longer than the limit of {MAX_ADDRESS_LENGTH:,} characters.")
    if "\0" in scope["path"] or b"%00" in scope["query_string"]:
        raise RefusalError("The address holds a NUL character, which no code or parameter can have.")


def _log_request(scope: Scope, raw_path: bytes, status: int, seconds: float) -> None:
    """The query is left out: a careless client might put its secret there."""
    path = quote(raw_path[:MAX_LOGGED_PATH_LENGTH], safe="/%=+:*")
    log.info("%s %s %s %d %.0f ms key=%s", scope["id"], scope["method"], path, status, 1000 * seconds, scope.get("key"))


class RequestMiddleware:
    """The outermost layer, which also answers any error that nothing else has. Puts the id in `scope["id"]`."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app = app
        self.settings = settings
        self._route_starts: set[str] = set()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        headers = Headers(scope=scope)
        started_at = time.perf_counter()
        scope["id"] = _request_id(headers)
        raw_path = scope.get("raw_path") or quote(scope["path"]).encode()
        self._normalise_path(scope, raw_path.partition(b"?")[0].decode(errors="replace"))
        # Zero until the answer has begun. After that no other answer can be sent.
        status = 0

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                response_headers = MutableHeaders(scope=message)
                for name, value in {**DEFAULT_HEADERS, "X-Request-ID": scope["id"]}.items():
                    response_headers.setdefault(name, value)
            await send(message)

        async def refuse(refusal: RefusalError) -> None:
            await problem_response(scope, refusal)(scope, receive, send_with_headers)

        try:
            _check_address(scope, raw_path)
            await self.app(scope, self._with_size_limit(receive, headers), send_with_headers)
        except RefusalError as error:
            await refuse(error)
        except Exception as error:
            if isinstance(error, OSError) and error.errno == errno.ENOSPC and not status:
                return await refuse(DiskFullError("The server's disk for temporary files is full. Nothing was stored."))
            log.exception("%s failed", scope["id"])
            if not status:
                detail = "This is a fault in Barrierlife. The server's log has it under `request_id`."
                await refuse(StatusError(500, detail))
        finally:
            _log_request(scope, raw_path, status, time.perf_counter() - started_at)

    def _normalise_path(self, scope: Scope, raw_path: str) -> None:
        """Make the path start with the prefix, whether or not a proxy stripped it, and set apart slashes in codes."""
        prefix = self.settings.root_path or scope.get("root_path", "")
        path = unquote(re.sub("%2[fF]", ESCAPED_SLASH, raw_path))
        if path == prefix:
            path = f"{prefix}/"
        elif not self._has_prefix(scope, path, prefix):
            path = prefix + path
        scope["root_path"] = prefix
        scope["path"] = path

    def _has_prefix(self, scope: Scope, path: str, prefix: str) -> bool:
        if not path.startswith(f"{prefix}/"):
            return False
        if not prefix:
            return True
        # With the prefix /api, the stripped path /api/v1/... starts with it too. What follows the prefix tells.
        if not self._route_starts:
            routes = iter_route_contexts(scope["app"].routes)
            self._route_starts = {_first_segment(route.path or "") for route in routes}
        fits_as_it_is = _first_segment(path) in self._route_starts
        fits_without_prefix = _first_segment(path.removeprefix(prefix)) in self._route_starts
        return fits_without_prefix or not fits_as_it_is

    def _with_size_limit(self, receive: Receive, headers: Headers) -> Receive:
        """Refuse a body by its declared length, and count it as it arrives, since that length may be absent."""
        setting = "max_upload_mb" if is_multipart(headers) else "max_body_mb"
        megabytes = getattr(self.settings, setting)
        received_bytes = 0

        def check(size: int) -> None:
            if size > megabytes * BYTES_PER_MEGABYTE:
                raise TooLargeError(f"The body passes the limit of {megabytes} MB ({setting.upper()}). Split it.")

        async def receive_and_count() -> Message:
            nonlocal received_bytes
            message = await receive()
            received_bytes += len(message.get("body", b""))
            check(received_bytes)
            return message

        declared = headers.get("content-length", "")
        check(int(declared) if declared.isascii() and declared.isdigit() else 0)
        return receive_and_count
