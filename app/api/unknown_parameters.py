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

# These bound the size of the warnings, and the time spent on finding a similar name.
MAX_WARNINGS = 10
MAX_COMPARED_LENGTH = 100
# By the id of a route, which cannot be hashed. The route is held too, so that no other object can get its id.
_parameter_cache: dict[int, tuple[APIRoute, frozenset[str]]] = {}


def _parameter_names(route: APIRoute) -> frozenset[str]:
    """Return the names that the route takes outside its path."""
    if id(route) not in _parameter_cache:
        parameters = get_flat_params(route.dependant)
        names = frozenset(parameter.alias for parameter in parameters if not isinstance(parameter.field_info, Path))
        _parameter_cache[id(route)] = (route, names)
    _, names = _parameter_cache[id(route)]
    return names


def _ignored(noun: str, given: Iterable[str], known: Collection[str]) -> list[Notice]:
    warnings = []
    for name in given:
        if name not in known:
            hint = nearest_name_hint(name[:MAX_COMPARED_LENGTH], sorted(known))
            warnings.append(Notice(WarningCode.UNKNOWN_PARAMETER, f"The {noun} '{shown(name)}' was ignored{hint}."))
    return warnings


def unknown_name_warnings(scope: Scope) -> list[Notice]:
    """Return a warning for each parameter or form field that the route ignored. Call it after the route has run."""
    route = scope.get("route")
    # Pages have no tags. They need no warnings, as their addresses are not written by hand.
    if not isinstance(route, APIRoute) or not route.tags:
        return []
    known = _parameter_names(route)
    form = scope.get(FORM_USE, FormUse())
    warnings = _ignored("parameter", QueryParams(scope["query_string"]), known)
    warnings += [
        Notice(WarningCode.UNKNOWN_PARAMETER, f"The form field '{name}' was ignored; give it in the query, once.")
        for name in form.given
        if name in known and name not in form.read
    ]
    warnings += _ignored("form field", form.given, known | form.read)
    return warnings[:MAX_WARNINGS]
