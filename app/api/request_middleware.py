"""What every request passes first: an id, its path made plain, a limit on its size, and one line in the log."""

import errno
import logging
import re
import time
import uuid
from urllib.parse import quote, unquote

from fastapi.routing import iter_route_contexts
from starlette.convertors import Convertor, register_url_convertor
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.problems import OtherError, problem_response
from app.errors import DiskFullError, RefusalError, TooLargeError
from app.settings import Settings

log = logging.getLogger("barrierlife")
GIVEN_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")
# No code can hold this character, so in routing it can stand for a slash that is part of a code.
ESCAPED_SLASH = "\ufdd0"
LONGEST_ADDRESS = 16_000
USUAL_HEADERS = {"X-Content-Type-Options": "nosniff", "Cache-Control": "no-cache", "X-Frame-Options": "SAMEORIGIN"}


class CodeConvertor(Convertor[str]):
    regex = ".+"

    def convert(self, value: str) -> str:
        return value.replace(ESCAPED_SLASH, "/")

    def to_string(self, value: str) -> str:
        return quote(value, safe="")


register_url_convertor("code", CodeConvertor())


def route_path(scope: Scope) -> str:
    return str(scope["path"].removeprefix(scope["root_path"]))


def is_multipart(headers: Headers) -> bool:
    return headers.get("content-type", "").lower().startswith("multipart/form-data")


def _first_part(path: str) -> str:
    return path.removeprefix("/").partition("/")[0]


class Envelope:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app, self.settings, self._own = app, settings, set[str]()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        headers, began, status = Headers(scope=scope), time.perf_counter(), 0
        given = headers.get("x-request-id", "")
        scope["id"] = given if GIVEN_ID.fullmatch(given) else uuid.uuid4().hex[:16]
        raw = scope.get("raw_path") or quote(scope["path"]).encode()
        self._settle_path(scope, raw.partition(b"?")[0].decode(errors="replace"))

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, outgoing = message["status"], MutableHeaders(scope=message)
                for name, value in {**USUAL_HEADERS, "X-Request-ID": scope["id"]}.items():
                    outgoing.setdefault(name, value)
            await send(message)

        try:
            if len(raw) + len(scope["query_string"]) > LONGEST_ADDRESS:
                raise RefusalError(f"The address is longer than the limit of {LONGEST_ADDRESS:,} characters.")
            if "\0" in scope["path"] or b"%00" in scope["query_string"]:
                raise RefusalError("The address holds a NUL character, which no code or parameter can have.")
            await self.app(scope, self._limited(receive, headers), send_marked)
        except RefusalError as error:
            await problem_response(scope, error)(scope, receive, send_marked)
        except Exception as error:
            if isinstance(error, OSError) and error.errno == errno.ENOSPC and not status:
                full = DiskFullError("The server's disk for temporary files is full. Nothing was stored.")
                return await problem_response(scope, full)(scope, receive, send_marked)
            log.exception("%s failed", scope["id"])
            if not status:
                failure = OtherError(500, "This is a fault in Barrierlife. The server's log has it under `request_id`.")
                await problem_response(scope, failure)(scope, receive, send_marked)
        finally:
            # Not the query, where a careless client might put its secret.
            path, spent = quote(raw[:300], safe="/%=+:*"), 1000 * (time.perf_counter() - began)
            log.info("%s %s %s %d %.0f ms key=%s", scope["id"], scope["method"], path, status, spent, scope.get("key"))

    def _settle_path(self, scope: Scope, raw: str) -> None:
        """A proxy may or may not strip the prefix; from here on the path always has it."""
        prefix = self.settings.root_path or scope.get("root_path", "")
        path = unquote(re.sub("%2[fF]", ESCAPED_SLASH, raw))
        has_prefix = path.startswith(f"{prefix}/")
        if prefix and has_prefix:
            # With a prefix such as /api, a stripped path begins with it too.
            self._own = self._own or {_first_part(one.path or "") for one in iter_route_contexts(scope["app"].routes)}
            has_prefix = _first_part(path) not in self._own or _first_part(path.removeprefix(prefix)) in self._own
        scope["root_path"], scope["path"] = prefix, path if has_prefix else prefix + ("/" if path == prefix else path)

    def _limited(self, receive: Receive, headers: Headers) -> Receive:
        setting = "max_upload_mb" if is_multipart(headers) else "max_body_mb"
        megabytes, seen = getattr(self.settings, setting), 0
        declared = headers.get("content-length", "")

        def check(size: int) -> None:
            if size > megabytes * 10**6:
                raise TooLargeError(f"The body passes the limit of {megabytes} MB ({setting.upper()}). Split it.")

        async def counted() -> Message:
            nonlocal seen
            message = await receive()
            seen += len(message.get("body", b""))
            check(seen)
            return message

        check(int(declared) if declared.isascii() and declared.isdigit() else 0)
        return counted
