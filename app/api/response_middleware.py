"""What every answer gets on its way out: warnings of unknown names, an ETag, and no body for HEAD."""

import asyncio
import hashlib
import json
from dataclasses import asdict

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.unknown_parameters import unknown_names
from app.stats.results import Notice

BYTES_WORTH_A_THREAD = 1_000_000


def _warned(body: bytes, headers: MutableHeaders, notices: list[Notice]) -> bytes:
    """In the body if it has a place for warnings, and always in the headers."""
    headers["X-Warnings"] = ", ".join(filter(None, [headers.get("X-Warnings"), notices[0].code]))
    headers["X-Warning-Detail"] = (
        " ".join(one.message for one in notices).encode("ascii", "backslashreplace").decode()[:1000]
    )
    if not body or headers.get("content-type") != "application/json" or "content-disposition" in headers:
        return body
    answer = json.loads(body)
    if isinstance(answer, dict) and ("warnings" in answer or "total" in answer):
        answer["warnings"] = [*map(asdict, notices), *answer.get("warnings", ())]
        body = json.dumps(answer, separators=(",", ":")).encode()
        headers["Content-Length"] = str(len(body))
    return body


def _finished(scope: Scope, start: Message, body: bytes) -> bytes:
    headers, asked = MutableHeaders(scope=start), Headers(scope=scope)
    if start["status"] < 300 and (notices := unknown_names(scope)):
        body = _warned(body, headers, notices)
    if scope["method"] == "GET" and start["status"] == 200 and "etag" not in headers:
        headers["ETag"] = f'"{hashlib.sha256(body).hexdigest()[:32]}"'
        known = {one.strip().removeprefix("W/") for one in asked.get("if-none-match", "").split(",")}
        if known & {headers["ETag"], "*"}:
            start["status"], body = 304, b""
            del headers["content-length"], headers["content-type"]
    own = f"{scope['scheme']}://{asked.get('host')}"
    if headers.get("location", "").startswith(f"{own}/") and not headers["location"].startswith(f"{own}//"):
        # Behind a proxy, the host as it is known here may lack its port.
        headers["Location"] = headers["location"].removeprefix(own)
    return body


class Replies:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        head = scope["method"] == "HEAD"
        inner: Scope = {**scope, "method": "GET"} if head else scope
        held: list[Message] = []

        async def send_finished(message: Message) -> None:
            if message["type"] == "http.response.start":
                return held.append(message)
            if held:
                start, body = held.pop(), message.get("body", b"")
                if len(body) > BYTES_WORTH_A_THREAD and not message.get("more_body"):
                    message["body"] = await asyncio.to_thread(_finished, inner, start, body)
                elif not message.get("more_body"):
                    message["body"] = _finished(inner, start, body)
                await send(start)
            await send({**message, "body": b""} if head else message)

        await self.app(inner, receive, send_finished)
