"""A misspelt parameter or form field is ignored, which must not happen in silence."""

from collections.abc import Collection, Iterable

from fastapi.dependencies.utils import get_flat_params
from fastapi.params import Path
from fastapi.routing import APIRoute
from starlette.datastructures import QueryParams
from starlette.types import Scope

from app.api.bodies import FORM_USE, FormUse
from app.errors import shown
from app.stats.results import Notice
from app.text import nearest_name_hint
from app.warning_codes import WarningCode

MOST_NAMED = 10
_PARAMETERS: dict[int, tuple[APIRoute, frozenset[str]]] = {}


def _parameters(route: APIRoute) -> frozenset[str]:
    # A route cannot be hashed. It is kept here, so that no other can get its id.
    if id(route) not in _PARAMETERS:
        names = (one.alias for one in get_flat_params(route.dependant) if not isinstance(one.field_info, Path))
        _PARAMETERS[id(route)] = route, frozenset(names)
    return _PARAMETERS[id(route)][1]


def _ignored(what: str, given: Iterable[str], known: Collection[str]) -> list[Notice]:
    return [
        Notice(
            WarningCode.UNKNOWN_PARAMETER,
            f"The {what} '{shown(name)}' was ignored{nearest_name_hint(name[:100], sorted(known))}.",
        )
        for name in given
        if name not in known
    ]


def unknown_names(scope: Scope) -> list[Notice]:
    """For after the route has run. Pages are left alone: their addresses are not written by hand."""
    route = scope.get("route")
    if not isinstance(route, APIRoute) or not route.tags:
        return []
    known, form = _parameters(route), scope.get(FORM_USE, FormUse())
    notices = _ignored("parameter", QueryParams(scope["query_string"]), known)
    misplaced = [name for name in form.given if name in known and name not in form.read]
    notices += [
        Notice(WarningCode.UNKNOWN_PARAMETER, f"The form field '{name}' was ignored; give it in the query, once.")
        for name in misplaced
    ]
    return (notices + _ignored("form field", form.given, known | form.read))[:MOST_NAMED]
