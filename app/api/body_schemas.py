"""Describes request bodies for OpenAPI. Routes parse their bodies themselves, so FastAPI does not know the shapes."""

from typing import Any

from app.files.cells.values import adapter_of

# Filled while routes are declared, for the `components` of the OpenAPI document.
SCHEMAS: dict[str, Any] = {}
FILE_BODY = {
    "multipart/form-data": {
        "schema": {
            "type": "object",
            "required": ["file"],
            "properties": {"file": {"type": "string", "format": "binary"}},
        }
    }
}
# The `openapi_extra` of a route that takes only a file.
TAKES_FILE = {"requestBody": {"required": True, "content": FILE_BODY}}


def schema_of(shape: Any) -> dict[str, Any]:
    """Return the JSON schema of a type, and add the classes that it refers to to `SCHEMAS`."""
    schema = adapter_of(shape).json_schema(ref_template="#/components/schemas/{model}")
    SCHEMAS.update(schema.pop("$defs", {}))
    return schema


def json_body(shape: Any, example: Any, *, also: dict[str, Any] | None = None, required: bool = True) -> dict[str, Any]:
    """Return the `openapi_extra` of a route that takes JSON. `also` has other bodies that it takes, by media type."""
    content = {"application/json": {"schema": schema_of(shape), "example": example}, **(also or {})}
    return {"requestBody": {"required": required, "content": content}}
