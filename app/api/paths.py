"""The addresses of routes. In a route's path, `{name:code}` takes a code, which may hold slashes."""

from urllib.parse import quote

from starlette.convertors import Convertor, register_url_convertor
from starlette.types import Scope

from app.kinds.fields import Kind

API_PREFIX = "/api/v1"
# No code can hold this character, so in routing it can stand for a slash that is part of a code.
ESCAPED_SLASH = "\ufdd0"


class CodeConvertor(Convertor[str]):
    regex = ".+"

    def convert(self, value: str) -> str:
        return value.replace(ESCAPED_SLASH, "/")

    def to_string(self, value: str) -> str:
        return quote(value, safe="")


register_url_convertor("code", CodeConvertor())


def route_path(scope: Scope) -> str:
    """Return the request's path without the prefix under which a proxy serves the service."""
    return str(scope["path"].removeprefix(scope["root_path"]))


def stored_path(kind: Kind) -> str:
    """Return the path below which a stored record is analysed, such as /fault-trees/{code}."""
    return f"/{kind.name}/{{code:code}}"


def sent_path(kind: Kind) -> str:
    """Return the path below which a document that is sent along is analysed, such as /fault-tree-data."""
    return f"/{kind.singular.replace(' ', '-')}-data"
