"""The OpenAPI shapes of each record kind, and its list filters, made from its declaration."""

from functools import cache
from typing import Annotated, Any, Literal

import pydantic
from pydantic import BaseModel, ConfigDict, create_model

from app.api.parameters import DEFAULT_LIMIT, MAX_LIMIT, MAX_OFFSET
from app.kinds.fields import MAX_CODE_LENGTH, MAX_TEXT_LENGTH, Field, Kind

Code = Annotated[str, pydantic.Field(max_length=MAX_CODE_LENGTH)]
# The Python type of each type of field, as an answer gives it and as a request may send it.
STORED_TYPES: dict[str, Any] = {
    "code": Code,
    "codes": list[Code],
    "text": Annotated[str, pydantic.Field(max_length=MAX_TEXT_LENGTH)],
    "moment": str,
    "period_end": str,
    "year": int,
    "count": int,
    "boolean": bool,
    "number": float,
    "probability": float,
}
SENT_TYPES = STORED_TYPES | {"code": Code | int, "probability": float | str}


FILTERED_TYPES = ("code", "codes", "choice", "boolean")


def _class_name(kind: Kind) -> str:
    return kind.singular.title().replace(" ", "").replace("-", "")


def _python_type(field: Field, types: dict[str, Any]) -> Any:
    if field.shape:
        return field.shape
    if field.choices:
        return Literal[*field.choices]
    return types[field.type]


def _model_fields(kind: Kind, types: dict[str, Any]) -> dict[str, Any]:
    """Return the kind's fields as pydantic's `create_model` takes them."""
    fields: dict[str, Any] = {}
    for field in kind.fields:
        python_type = _python_type(field, types)
        if field.required:
            fields[field.name] = (python_type, pydantic.Field(description=field.about))
        else:
            fields[field.name] = (python_type | None, pydantic.Field(None, description=field.about))
    return fields


@cache
def sent_record(kind: Kind) -> type[BaseModel]:
    return create_model(
        f"{_class_name(kind)}Input", __config__=ConfigDict(extra="forbid"), **_model_fields(kind, SENT_TYPES)
    )


def sent_document(kind: Kind) -> type[BaseModel]:
    """Like `sent_record`, for a document that is sent along to be analysed. That needs no code."""
    code: dict[str, Any] = {"code": (Code | None, None)}
    return create_model(
        f"Sent{_class_name(kind)}", __config__=ConfigDict(extra="forbid"), **_model_fields(kind, SENT_TYPES) | code
    )


@cache
def stored_record(kind: Kind) -> type[BaseModel]:
    own_id: dict[str, Any] = {"id": (str, pydantic.Field(description="Follows from the key"))} if kind.has_id else {}
    return create_model(_class_name(kind), __doc__=kind.about, **own_id, **_model_fields(kind, STORED_TYPES))


def listing(kind: Kind) -> type[BaseModel]:
    items: Any = list[stored_record(kind)]  # type: ignore[misc]
    return create_model(f"{_class_name(kind)}List", items=items, total=int)


def filter_name(of: Field) -> str:
    """A list such as `maintenance_groups` is filtered by one member, so its filter is in the singular."""
    return of.name.removesuffix("s") if of.type == "codes" else of.name


def filtered_fields(kind: Kind) -> list[Field]:
    return [field for field in kind.fields if field.type in FILTERED_TYPES]


def filters(kind: Kind) -> type[BaseModel]:
    """Return the query parameters of the kind's list."""
    types = STORED_TYPES | {"codes": Code}
    fields: dict[str, Any] = {
        filter_name(field): (_python_type(field, types) | None, None) for field in filtered_fields(kind)
    }
    if kind.time_field:
        fields["start"] = (str | None, pydantic.Field(None, description=f"`{kind.time_field}` from this date or time"))
        fields["end"] = (str | None, pydantic.Field(None, description="Up to and including this one"))
    if "description" in kind.by_name:
        about = 'All in the description: a|b is either, -a is not a, and "a b" is a phrase'
        fields["words"] = (Code | None, pydantic.Field(None, description=about))
    return create_model(
        f"{_class_name(kind)}Filters",
        **fields,
        search=(Code | None, pydantic.Field(None, description="Part of a code or text")),
        limit=(int, pydantic.Field(DEFAULT_LIMIT, ge=0, le=MAX_LIMIT)),
        offset=(int, pydantic.Field(0, ge=0, le=MAX_OFFSET)),
    )
