"""Who may do what. It stands before the routes, so a new one is closed, and counts as a write unless it is a GET."""

import base64
import hashlib
import hmac
import ipaddress
import socket
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.problems import OtherError, problem_response
from app.api.request_middleware import route_path
from app.errors import shown
from app.settings import Key, Settings

OPEN_PATHS = ("/health", "/docs", "/openapi.json")
SWAGGER_FILES = "/static-offline-docs"
ONLY_COMPUTE = (
    "/api/v1/lifetime-data/",
    "/api/v1/event-data/",
    "/api/v1/closure-data/",
    "/api/v1/fault-tree-data/",
    *(
        f"/api/v1/{subject}-data/"
        for subject in ("limit-state", "system", "section", "safety-factor", "series", "levee")
    ),
    *(f"/api/v1/{subject}-data/" for subject in ("quantile", "state", "network", "station")),
    "/api/v1/maintenance-strategies/",
    "/distribution-model/",
    "/lifetimes",
)


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        found = ipaddress.ip_address(host)
    except ValueError:
        return None
    return getattr(found, "ipv4_mapped", None) or found


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host == "localhost"


def _host_name(authority: str) -> str:
    try:
        return (urlsplit(f"//{authority}").hostname or "") if "@" not in authority else ""
    except ValueError:
        return ""


def _secret(headers: Headers) -> bytes:
    scheme, _, value = headers.get("authorization", "").strip().partition(" ")
    if scheme.lower() == "bearer":
        return value.strip().encode()
    try:
        return base64.b64decode(value).partition(b":")[2] if scheme.lower() == "basic" else b""
    except ValueError:
        return b""


def _from_another_site(headers: Headers) -> bool:
    if site := headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    if "origin" not in headers:
        return False
    origin, host = headers["origin"].lower().partition("://")[2], headers.get("host", "").lower()
    if origin in (host, headers.get("x-forwarded-host", "-").lower()):
        return False
    # A proxy may pass on the name without its port, as Debian's nginx does. Then only the name can be compared.
    proxied = "x-forwarded-for" in headers or "x-forwarded-proto" in headers
    name, _, port = origin.rpartition(":")
    return not (proxied and host and name == host and port == headers.get("x-forwarded-port", port))


class Guard:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app, self.settings = app, settings
        self._digests = [(hashlib.sha256(key.secret).digest(), key) for key in settings.keys]
        self._own_name = socket.gethostname().lower()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        if scope["type"] != "http":
            return await send({"type": "websocket.close"})
        headers = Headers(scope=scope)
        if (refusal := self._place_refusal(scope, headers) or self._key_refusal(scope, headers)) is None:
            return await self.app(scope, receive, send)
        response = problem_response(scope, refusal)
        if refusal.status == 401:
            # A login box is for someone who opens a page, and not for a script on the Swagger page.
            if headers.get("sec-fetch-dest") != "empty":
                response.headers.append("WWW-Authenticate", 'Basic realm="Barrierlife", charset="UTF-8"')
            response.headers.append("WWW-Authenticate", 'Bearer realm="Barrierlife"')
        await response(scope, receive, send)

    def _place_refusal(self, scope: Scope, headers: Headers) -> OtherError | None:
        settings, host = self.settings, _host_name(headers.get("host", "localhost"))
        reached_at = _address(str((scope.get("server") or [""])[0]))
        if not (settings.keys or settings.allow_open_access) and reached_at and not reached_at.is_loopback:
            return OtherError(403, "Without keys the service is for its own machine alone. Set WRITE_KEYS.")
        # A foreign name that points here is how a web page would reach a service without keys.
        known = is_loopback(host) or bool({host, "*"} & settings.hosts) or bool(settings.keys and not settings.hosts)
        if known or (settings.allow_open_access and (_address(host) or host == self._own_name)):
            return None
        return OtherError(403, f"The service does not answer to the name '{shown(host)}'. Add it to ALLOWED_HOSTS.")

    def _key_refusal(self, scope: Scope, headers: Headers) -> OtherError | None:
        path, method = route_path(scope), scope["method"]
        fetches = method in ("GET", "HEAD")
        writes = not (fetches or (method == "POST" and path.startswith(ONLY_COMPUTE)))
        if writes and _from_another_site(headers):
            return OtherError(403, "A page of another site may not write here.")
        if not self._digests or (fetches and (path in OPEN_PATHS or path.startswith(f"{SWAGGER_FILES}/"))):
            return None
        if (key := self._key(_secret(headers))) is None:
            return OtherError(401, "Send a key as `Authorization: Bearer <secret>`, or in a browser as the password.")
        scope["key"] = key.name
        return OtherError(403, f"The key '{key.name}' may only read.") if writes and not key.writes else None

    def _key(self, secret: bytes) -> Key | None:
        """Every key is compared, and by its digest, so that the time tells neither which fits nor its length."""
        digest = hashlib.sha256(secret).digest()
        fitting = [key for known, key in self._digests if hmac.compare_digest(known, digest)]
        return max(fitting, key=lambda key: key.writes, default=None)
