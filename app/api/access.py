"""Who may do what. This is checked before routing, so a new route needs a key, and counts as a write unless a GET."""

import base64
import hashlib
import hmac
import ipaddress
import socket
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.paths import API_PREFIX, route_path, sent_path
from app.api.problems import StatusError, problem_response
from app.errors import shown
from app.kinds.registry import DOCUMENT_KINDS
from app.settings import Key, Settings

# These need no key.
OPEN_PATHS = ("/health", "/docs", "/openapi.json")
SWAGGER_FILES = "/static-offline-docs"

_CALCULATION_FOLDERS = (
    "lifetime-data",
    "event-data",
    "closure-data",
    "limit-state-data",
    "system-data",
    "section-data",
    "safety-factor-data",
    "series-data",
    "quantile-data",
    "state-data",
    "network-data",
    "maintenance-strategies",
)
# A POST to a path that starts with one of these stores nothing, so a key that only reads may send it.
READ_ONLY_POSTS = (
    *(f"{API_PREFIX}/{folder}/" for folder in _CALCULATION_FOLDERS),
    *(f"{API_PREFIX}{sent_path(kind)}/" for kind in DOCUMENT_KINDS),
    "/distribution-model/",
    "/lifetimes",
)


def _ip_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    """Return None for a name. An IPv4 address written as IPv6 (::ffff:127.0.0.1) comes back as IPv4."""
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def is_loopback(host: str) -> bool:
    address = _ip_address(host)
    return address.is_loopback if address else host == "localhost"


def _host_name(host_header: str) -> str:
    """Return the name without its port, or "" if the header is malformed."""
    if "@" in host_header:
        return ""
    try:
        return urlsplit(f"//{host_header}").hostname or ""
    except ValueError:
        return ""


def _secret(headers: Headers) -> bytes:
    """Return the bearer token, or the password of a browser's login. It is empty if there is neither."""
    scheme, _, credentials = headers.get("authorization", "").strip().partition(" ")
    if scheme.lower() == "bearer":
        return credentials.strip().encode()
    if scheme.lower() != "basic":
        return b""
    try:
        _user, _, password = base64.b64decode(credentials).partition(b":")
    except ValueError:
        return b""
    return password


def _is_cross_site(headers: Headers) -> bool:
    """Whether a browser sent the request for a page of another site. Other clients send neither of these headers."""
    fetch_site = headers.get("sec-fetch-site")
    if fetch_site:
        return fetch_site not in ("same-origin", "none")
    if "origin" not in headers:
        return False
    _scheme, _, origin = headers["origin"].lower().partition("://")
    host = headers.get("host", "").lower()
    if origin in (host, headers.get("x-forwarded-host", "-").lower()):
        return False
    # A proxy may pass on the name without its port, as Debian's nginx does. Then only the name can be compared.
    is_proxied = "x-forwarded-for" in headers or "x-forwarded-proto" in headers
    name, _, port = origin.rpartition(":")
    is_same_site = is_proxied and host and name == host and port == headers.get("x-forwarded-port", port)
    return not is_same_site


class AccessMiddleware:
    """Refuses a request for the wrong host, or without the key that it needs. Puts the key's name in `scope["key"]`."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app = app
        self.settings = settings
        self._digests = [(hashlib.sha256(key.secret).digest(), key) for key in settings.keys]
        self._machine_name = socket.gethostname().lower()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        if scope["type"] != "http":
            return await send({"type": "websocket.close"})
        headers = Headers(scope=scope)
        refusal = self._host_refusal(scope, headers) or self._key_refusal(scope, headers)
        if refusal is None:
            return await self.app(scope, receive, send)
        response = problem_response(scope, refusal)
        if refusal.status == 401:
            # Basic makes a browser show a login box. That suits a page, but not a call by Swagger's script.
            if headers.get("sec-fetch-dest") != "empty":
                response.headers.append("WWW-Authenticate", 'Basic realm="Barrierlife", charset="UTF-8"')
            response.headers.append("WWW-Authenticate", 'Bearer realm="Barrierlife"')
        await response(scope, receive, send)

    def _host_refusal(self, scope: Scope, headers: Headers) -> StatusError | None:
        is_local_only = not (self.settings.keys or self.settings.allow_open_access)
        server_host, *_ = scope.get("server") or [""]
        reached_at = _ip_address(str(server_host))
        if is_local_only and reached_at and not reached_at.is_loopback:
            return StatusError(403, "Without keys the service is for its own machine alone. Set WRITE_KEYS.")
        host = _host_name(headers.get("host", "localhost"))
        if self._answers_to(host):
            return None
        return StatusError(403, f"The service does not answer to the name '{shown(host)}'. Add it to ALLOWED_HOSTS.")

    def _answers_to(self, host: str) -> bool:
        """Stops DNS rebinding: a web page could reach a service without keys by pointing its own name here."""
        settings = self.settings
        if is_loopback(host) or host in settings.hosts or "*" in settings.hosts:
            return True
        if settings.keys and not settings.hosts:
            return True
        return settings.allow_open_access and (_ip_address(host) is not None or host == self._machine_name)

    def _key_refusal(self, scope: Scope, headers: Headers) -> StatusError | None:
        path = route_path(scope)
        is_get = scope["method"] in ("GET", "HEAD")
        is_calculation = scope["method"] == "POST" and path.startswith(READ_ONLY_POSTS)
        is_write = not (is_get or is_calculation)
        if is_write and _is_cross_site(headers):
            return StatusError(403, "A page of another site may not write here.")
        is_open = is_get and (path in OPEN_PATHS or path.startswith(f"{SWAGGER_FILES}/"))
        if is_open or not self._digests:
            return None
        key = self._key_with(_secret(headers))
        if key is None:
            return StatusError(401, "Send a key as `Authorization: Bearer <secret>`, or in a browser as the password.")
        scope["key"] = key.name
        if is_write and not key.writes:
            return StatusError(403, f"The key '{key.name}' may only read.")
        return None

    def _key_with(self, secret: bytes) -> Key | None:
        """Every key is compared, and by its digest, so that the time taken tells neither which fits nor its length."""
        digest = hashlib.sha256(secret).digest()
        matching = [key for known_digest, key in self._digests if hmac.compare_digest(known_digest, digest)]
        # A secret that is listed both for reading and for writing may write.
        return max(matching, key=lambda key: key.writes, default=None)
