"""Request bodies. They are read here and parsed in the route's thread, so that a large one blocks nothing."""

from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Request
from pydantic import ValidationError
from python_multipart.exceptions import FormParserError
from starlette.datastructures import FormData, UploadFile
from starlette.exceptions import HTTPException

from app.api.problems import invalid_fields
from app.api.request_middleware import is_multipart
from app.errors import RefusalError
from app.files.cells.json_errors import plain_errors
from app.files.cells.numbers import NumberReader
from app.files.cells.values import adapter_of
from app.files.formats.json_text import read_json
from app.files.importer.reading import Upload
from app.kinds.fields import Kind

Shape = TypeVar("Shape")
MOST_FILES, FORM_USE = 20, "form_use"
# Gathered while routes are declared, for the `components` of the OpenAPI schema.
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


def validated(shape: type[Shape], value: object) -> Shape:
    try:
        result: Shape = adapter_of(shape).validate_python(value)  # type: ignore[arg-type]
    except ValidationError as error:
        raise invalid_fields(plain_errors(error.errors(include_url=False))) from None
    return result


@dataclass(frozen=True)
class FormUse:
    """The fields that a form had, and those that its route looked for."""

    given: Sequence[str] = ()
    read: set[str] = field(default_factory=lambda: {"file"})


@dataclass(frozen=True)
class Payload:
    data: bytes = b""
    form: FormData | None = None
    use: FormUse = field(default_factory=FormUse)

    @property
    def is_xml(self) -> bool:
        return self.data[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")

    def xml_files(self) -> list[bytes]:
        """The body if it is XML, or the files of a form."""
        return [self.data] if self.is_xml else [] if self.form is None else [one.data for one in self.uploads(None)]

    def json(self) -> Any:
        if self.form is not None:
            raise RefusalError("This route takes JSON. Files go to /api/v1/imports.")
        if not self.data:
            raise RefusalError("The body is empty. This route takes JSON; /docs has an example.")
        return read_json(self.data)

    def parsed(self, shape: type[Shape]) -> Shape:
        return validated(shape, self.json())

    def texts(self, name: str) -> list[str]:
        """The values of a form field that are filled in."""
        self.use.read.add(name)
        return [one for one in (self.form.getlist(name) if self.form else ()) if isinstance(one, str) and one.strip()]

    def text(self, name: str) -> str:
        return next(reversed(self.texts(name)), "")

    def number(self, name: str) -> float | None:
        try:
            return NumberReader().real(self.text(name)) if self.text(name) else None
        except ValueError as error:
            raise RefusalError(f"`{name}` {error}.") from None

    def lines(self, name: str) -> list[str]:
        return [line for text in self.texts(name) for line in text.splitlines() if line.strip()]

    def uploads(self, kind: Kind | None, sheet: str | None = None) -> list[Upload]:
        files = [one for one in (self.form.getlist("file") if self.form else ()) if isinstance(one, UploadFile)]
        if not files:
            raise RefusalError("Send the file as multipart/form-data in the field `file`, as curl -F file=@name does.")
        return [Upload(one.filename or "", one.file.read(), kind, sheet) for one in files]

    def upload(self, sheet: str | None = None, kind: Kind | None = None) -> Upload:
        first, *others = self.uploads(kind, sheet or self.text("sheet") or None)
        if others:
            raise RefusalError("Send one file at a time.")
        return first


async def payload_of(request: Request) -> Payload:
    if not is_multipart(request.headers):
        return Payload(await request.body())
    try:
        form = await request.form(max_files=MOST_FILES)
    except (HTTPException, FormParserError, UnicodeError) as error:
        raise RefusalError(f"The multipart body cannot be read: {getattr(error, 'detail', error)}") from None
    return Payload(form=form, use=request.scope.setdefault(FORM_USE, FormUse(list(form))))


@asynccontextmanager
async def received(request: Request) -> AsyncIterator[None]:
    """Takes in the whole body, and clears away its temporary files afterwards."""
    try:
        await payload_of(request)
        yield
    finally:
        await request.close()


Body = Annotated[Payload, Depends(payload_of)]


def schema_of(shape: Any) -> dict[str, Any]:
    schema = adapter_of(shape).json_schema(ref_template="#/components/schemas/{model}")
    SCHEMAS.update(schema.pop("$defs", {}))
    return schema


def takes(shape: Any, example: Any, *, also: dict[str, Any] | None = None, required: bool = True) -> dict[str, Any]:
    """The `openapi_extra` of a route with a JSON body."""
    content = {"application/json": {"schema": schema_of(shape), "example": example}, **(also or {})}
    return {"requestBody": {"required": required, "content": content}}


TAKES_FILE = {"requestBody": {"required": True, "content": FILE_BODY}}
