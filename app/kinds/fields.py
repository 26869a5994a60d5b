"""What a declaration of a record kind consists of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import Any, Literal

FieldType = Literal[
    "code",  # a short name, matched whatever its letter case and spaces
    "codes",  # a list of codes; A|B in files
    "text",
    "moment",  # a date and time; a bare date is 00:00
    "period_end",  # a date and time; a bare date is the end of that day
    "year",
    "boolean",
    "choice",  # one of the field's `choices`
    "count",  # a whole number within the field's `bounds`
    "number",  # a real number within the field's `bounds`
    "probability",  # 0.005 or 1:200
    "json",  # a document of the field's `shape`
]
# In characters. A code must fit in a database index.
MAX_CODE_LENGTH = 200
MAX_TEXT_LENGTH = 10_000
# Fits in the database's 32-bit integer.
MAX_COMPONENTS = 1_000_000_000
# Of one batch. It is more than an Excel sheet holds.
MAX_ROWS = 1_200_000
# The fields that a kind must have to be a log. The number is its key.
LOG_NUMBER = "number"
LOG_FIELDS = (LOG_NUMBER, "object", "detected_at", "type_code", "description")


class Omitted(Enum):
    """A field that a row does not mention: it keeps its stored value."""

    OMITTED = "omitted"


OMITTED = Omitted.OMITTED


@dataclass(frozen=True)
class Field:
    """A field of a record, which is also a column of its table and of its files.

    Attributes:
        name: In JSON, in the database and in exports.
        type: Decides how a value is parsed, stored and shown.
        about: Its description in the API and on pages.
        headers: Other names for its column in a file, separated by commas, the likeliest first.
        key: It is part of what identifies a record.
        required: A record cannot be without it.
        refers_to: The name of the kind whose code it holds. A list of codes needs a `Link` too.
        choices: For a choice: each value, with other words for it separated by commas.
        bounds: For a count or number: the lowest and highest value.
        time_headers: Names for a separate column with its time of day.
        shape: For JSON: the type that pydantic checks it against.
        assumed: The value for a new record from a file that does not give the field.
        rough: A time that may be given as a year or a month only.
        adds_up: A list to which several rows with the same key each add a part.
        added: It came after the first release of its kind. Set it on every new field of an existing kind, or older
            exports are no longer recognised as our own.
    """

    name: str
    type: FieldType
    about: str
    headers: str = ""
    key: bool = False
    required: bool = False
    refers_to: str | None = None
    choices: Mapping[str, str] = field(default_factory=dict)
    bounds: tuple[float, float] = (0, MAX_COMPONENTS)
    time_headers: str = ""
    shape: Any = None
    assumed: Any = None
    rough: bool = False
    adds_up: bool = False
    added: bool = False

    @property
    def is_time(self) -> bool:
        return self.type in ("moment", "period_end")


@dataclass(frozen=True)
class Link:
    """Codes of the kind `target` inside a list or a JSON document, repeated in a `table` that a foreign key can guard.

    `field` is the list that holds them. A document has none: its codes are collected when it is checked.
    """

    table: str
    target: str
    field: str | None = None


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of record.

    Attributes:
        name: In the plural, as in routes.
        singular: For one record, in messages.
        about: Its description in the API and on pages.
        fields: In the order of the columns in an export.
        example: A record for Swagger UI that the demo accepts.
        sheet_names: Other names of a file or sheet that holds this kind, separated by commas.
        in_order: Pairs of times of which the first may not be later than the second.
        is_log: Its records are numbered events of an object, with the `LOG_FIELDS`. A file may leave the numbers out.
        creatable: An import with `create_missing` may create a record from a reference to its code.
        links: Its references that no column's foreign key can guard.
    """

    name: str
    singular: str
    about: str
    fields: Sequence[Field]
    example: Mapping[str, Any]
    sheet_names: str = ""
    in_order: Sequence[tuple[str, str]] = ()
    is_log: bool = False
    creatable: bool = False
    links: Sequence[Link] = ()

    def __post_init__(self) -> None:
        if self.is_log and (missing := set(LOG_FIELDS) - set(self.by_name)):
            raise TypeError(f"The log {self.name} needs the fields {', '.join(sorted(missing))}.")
        linked = {link.field for link in self.links}
        for own in self.fields:
            if own.type == "codes" and own.refers_to and own.name not in linked:
                raise TypeError(f"The list {own.name} of {self.name} needs a Link, so that a foreign key guards it.")

    @property
    def table(self) -> str:
        return self.name.replace("-", "_")

    @cached_property
    def by_name(self) -> dict[str, Field]:
        return {own.name: own for own in self.fields}

    @cached_property
    def keys(self) -> list[Field]:
        return [own for own in self.fields if own.key]

    @property
    def has_id(self) -> bool:
        """Whether its records have an `id`. They do if the key has several fields, which do not fit in a URL."""
        return len(self.keys) > 1

    @property
    def time_field(self) -> str | None:
        """The name of the time by which its records are sorted and filtered, if there is one."""
        return next((own.name for own in self.fields if own.is_time and own.required), None)

    @property
    def tabular(self) -> bool:
        """Whether its records fit in a CSV file or a sheet. If not, they are documents."""
        return not any(own.type == "json" for own in self.fields)
