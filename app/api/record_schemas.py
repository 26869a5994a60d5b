"""The OpenAPI shapes of each record kind, and its list filters, made from its declaration."""

from functools import cache
from typing import Annotated, Any, Literal

import pydantic
from pydantic import BaseModel, ConfigDict, create_model

from app.api.parameters import MOST_LISTED
from app.kinds.fields import LONGEST_CODE, LONGEST_TEXT, Field, Kind

Code = Annotated[str, pydantic.Field(max_length=LONGEST_CODE)]
STORED: dict[str, Any] = {
    "code": Code,
    "codes": list[Code],
    "text": Annotated[str, pydantic.Field(max_length=LONGEST_TEXT)],
    "moment": str,
    "period_end": str,
    "year": int,
    "count": int,
    "boolean": bool,
    "number": float,
    "probability": float,
}
SENT = STORED | {"code": Code | int, "probability": float | str}


def _title(kind: Kind) -> str:
    return kind.singular.title().replace(" ", "").replace("-", "")


def _type(of: Field, types: dict[str, Any]) -> Any:
    return of.shape or (Literal[*of.choices] if of.choices else types[of.type])


def _fields(kind: Kind, types: dict[str, Any]) -> dict[str, Any]:
    return {
        one.name: (_type(one, types), pydantic.Field(description=one.about))
        if one.required
        else (_type(one, types) | None, pydantic.Field(None, description=one.about))
        for one in kind.fields
    }


@cache
def sent_record(kind: Kind) -> type[BaseModel]:
    return create_model(f"{_title(kind)}Input", __config__=ConfigDict(extra="forbid"), **_fields(kind, SENT))


def sent_document(kind: Kind) -> type[BaseModel]:
    """For an analysis, which needs no code."""
    code: dict[str, Any] = {"code": (Code | None, None)}
    return create_model(f"Sent{_title(kind)}", __config__=ConfigDict(extra="forbid"), **_fields(kind, SENT) | code)


@cache
def stored_record(kind: Kind) -> type[BaseModel]:
    own_id: dict[str, Any] = {"id": (str, pydantic.Field(description="Follows from the key"))} if kind.has_id else {}
    return create_model(_title(kind), __doc__=kind.about, **own_id, **_fields(kind, STORED))


def listing(kind: Kind) -> type[BaseModel]:
    items: Any = list[stored_record(kind)]  # type: ignore[misc]
    return create_model(f"{_title(kind)}List", items=items, total=int)


def filter_name(of: Field) -> str:
    return of.name.removesuffix("s") if of.type == "codes" else of.name


def filtered_fields(kind: Kind) -> list[Field]:
    return [one for one in kind.fields if one.type in ("code", "codes", "choice", "boolean")]


def filters(kind: Kind) -> type[BaseModel]:
    types = STORED | {"codes": Code}
    fields: dict[str, Any] = {filter_name(one): (_type(one, types) | None, None) for one in filtered_fields(kind)}
    if kind.time_field:
        fields["start"] = (str | None, pydantic.Field(None, description=f"`{kind.time_field}` from this date or time"))
        fields["end"] = (str | None, pydantic.Field(None, description="Up to and including this one"))
    if "description" in kind.by_name:
        about = 'All in the description: a|b is either, -a is not a, and "a b" is a phrase'
        fields["words"] = (Code | None, pydantic.Field(None, description=about))
    return create_model(
        f"{_title(kind)}Filters",
        **fields,
        search=(Code | None, pydantic.Field(None, description="Part of a code or text")),
        limit=(int, pydantic.Field(100, ge=0, le=MOST_LISTED)),
        offset=(int, pydantic.Field(0, ge=0, le=10**12)),
    )
