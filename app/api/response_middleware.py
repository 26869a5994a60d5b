"""What every answer gets on its way out: warnings of unknown names, an ETag, and no body for HEAD."""

import asyncio
import hashlib
import json
from dataclasses import asdict

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.unknown_parameters import unknown_name_warnings
from app.stats.results import Notice

# Hashing or rewriting a larger body would block the event loop, so that is done in a thread.
MAX_BYTES_ON_EVENT_LOOP = 1_000_000
# Proxies refuse an answer with very long headers.
MAX_WARNING_HEADER_LENGTH = 1000
# In hexadecimal digits: 128 bits.
ETAG_LENGTH = 32


def _add_warnings(body: bytes, headers: MutableHeaders, warnings: list[Notice]) -> bytes:
    """Put the warnings, which share one code, in the headers. Return the body, with them too if it has a place."""
    earlier_codes = headers.get("X-Warnings")
    code = warnings[0].code
    headers["X-Warnings"] = f"{earlier_codes}, {code}" if earlier_codes else code
    detail = " ".join(warning.message for warning in warnings).encode("ascii", "backslashreplace").decode()
    headers["X-Warning-Detail"] = detail[:MAX_WARNING_HEADER_LENGTH]

    is_download = "content-disposition" in headers
    if not body or headers.get("content-type") != "application/json" or is_download:
        return body
    answer = json.loads(body)
    # An analysis has `warnings`, and a list has a `total`. A single record must keep its exact fields.
    if isinstance(answer, dict) and ("warnings" in answer or "total" in answer):
        answer["warnings"] = [*map(asdict, warnings), *answer.get("warnings", ())]
        body = json.dumps(answer, separators=(",", ":")).encode()
        headers["Content-Length"] = str(len(body))
    return body


def _client_has(etag: str, request_headers: Headers) -> bool:
    # A proxy that compresses an answer marks its tag as weak, with W/.
    known = {tag.strip().removeprefix("W/") for tag in request_headers.get("if-none-match", "").split(",")}
    return etag in known or "*" in known


def _make_redirect_relative(headers: MutableHeaders, own_origin: str) -> None:
    """Behind a proxy, the host as it is known here may lack its port."""
    location = headers.get("location", "")
    # A browser would read a path that starts with // as another host.
    if location.startswith(f"{own_origin}/") and not location.startswith(f"{own_origin}//"):
        headers["Location"] = location.removeprefix(own_origin)


def _finish(scope: Scope, start: Message, body: bytes) -> bytes:
    """Change the status and headers in the `start` message in place, and return the body to send."""
    headers = MutableHeaders(scope=start)
    request_headers = Headers(scope=scope)
    warnings = unknown_name_warnings(scope) if start["status"] < 300 else []
    if warnings:
        body = _add_warnings(body, headers, warnings)
    if scope["method"] == "GET" and start["status"] == 200 and "etag" not in headers:
        headers["ETag"] = f'"{hashlib.sha256(body).hexdigest()[:ETAG_LENGTH]}"'
        if _client_has(headers["ETag"], request_headers):
            start["status"] = 304
            body = b""
            del headers["content-length"], headers["content-type"]
    _make_redirect_relative(headers, f"{scope['scheme']}://{request_headers.get('host')}")
    return body


class ResponseMiddleware:
    """Holds back the headers until the body is known. A body that is streamed in parts passes unchanged."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        is_head = scope["method"] == "HEAD"
        inner_scope: Scope = {**scope, "method": "GET"} if is_head else scope
        held_start: Message | None = None

        async def send_finished(message: Message) -> None:
            nonlocal held_start
            if message["type"] == "http.response.start":
                held_start = message
                return
            if held_start is not None:
                start = held_start
                held_start = None
                if not message.get("more_body"):
                    body = message.get("body", b"")
                    if len(body) > MAX_BYTES_ON_EVENT_LOOP:
                        message["body"] = await asyncio.to_thread(_finish, inner_scope, start, body)
                    else:
                        message["body"] = _finish(inner_scope, start, body)
                await send(start)
            await send({**message, "body": b""} if is_head else message)

        await self.app(inner_scope, receive, send_finished)
