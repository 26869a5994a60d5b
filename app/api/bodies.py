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
from app.files.importer.upload import Upload
from app.kinds.fields import Kind

Shape = TypeVar("Shape")
# Enough for one file of each kind of record.
MAX_FILES = 20
# The key of a request's `FormUse` in its ASGI scope.
FORM_USE = "form_use"
# A body is XML if it starts with "<", after any byte-order mark, white space, and the zero bytes of UTF-16.
BYTES_BEFORE_XML = b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"
XML_SNIFF_LENGTH = 200


def validated(shape: type[Shape], value: object) -> Shape:
    """Return `value` as the type `shape`, or refuse it with its faults by field."""
    try:
        result: Shape = adapter_of(shape).validate_python(value)  # type: ignore[arg-type]
    except ValidationError as error:
        raise invalid_fields(plain_errors(error.errors(include_url=False))) from None
    return result


@dataclass(frozen=True)
class FormUse:
    """The fields that a form had, and those that its route looked for. Any others get a warning."""

    given: Sequence[str] = ()
    read: set[str] = field(default_factory=lambda: {"file"})


@dataclass(frozen=True)
class Payload:
    """A request's body: a `form` if it is multipart, and else its bytes in `data`."""

    data: bytes = b""
    form: FormData | None = None
    use: FormUse = field(default_factory=FormUse)

    @property
    def is_xml(self) -> bool:
        return self.data[:XML_SNIFF_LENGTH].lstrip(BYTES_BEFORE_XML).startswith(b"<")

    def xml_files(self) -> list[bytes]:
        """The body if it is XML, or the files of a form."""
        if self.is_xml:
            return [self.data]
        if self.form is None:
            return []
        return [upload.data for upload in self.uploads(None)]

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
        values = self.form.getlist(name) if self.form else []
        return [value for value in values if isinstance(value, str) and value.strip()]

    def text(self, name: str) -> str:
        """The last value of a form field, or "" if it is not filled in."""
        texts = self.texts(name)
        return texts[-1] if texts else ""

    def number(self, name: str) -> float | None:
        text = self.text(name)
        try:
            return NumberReader().real(text) if text else None
        except ValueError as error:
            raise RefusalError(f"`{name}` {error}.") from None

    def lines(self, name: str) -> list[str]:
        return [line for text in self.texts(name) for line in text.splitlines() if line.strip()]

    def uploads(self, kind: Kind | None, sheet: str | None = None) -> list[Upload]:
        """The files of a form, to be read as this `kind`. With None, each file or sheet tells its own kind."""
        values = self.form.getlist("file") if self.form else []
        files = [value for value in values if isinstance(value, UploadFile)]
        if not files:
            raise RefusalError("Send the file as multipart/form-data in the field `file`, as curl -F file=@name does.")
        return [Upload(name=file.filename or "", data=file.file.read(), kind=kind, sheet=sheet) for file in files]

    def upload(self, sheet: str | None = None, kind: Kind | None = None) -> Upload:
        first, *others = self.uploads(kind, sheet or self.text("sheet") or None)
        if others:
            raise RefusalError("Send one file at a time.")
        return first


async def payload_of(request: Request) -> Payload:
    if not is_multipart(request.headers):
        return Payload(await request.body())
    try:
        form = await request.form(max_files=MAX_FILES)
    except (HTTPException, FormParserError, UnicodeError) as error:
        raise RefusalError(f"The multipart body cannot be read: {getattr(error, 'detail', error)}") from None
    return Payload(form=form, use=request.scope.setdefault(FORM_USE, FormUse(given=list(form))))


@asynccontextmanager
async def body_received(request: Request) -> AsyncIterator[None]:
    """Receive the whole body before the block, and remove its temporary files after it."""
    try:
        await payload_of(request)
        yield
    finally:
        await request.close()


Body = Annotated[Payload, Depends(payload_of)]
