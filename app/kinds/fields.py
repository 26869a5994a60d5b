"""What a declaration of a record kind consists of."""

import hashlib
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import Enum
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, Literal

FieldType = Literal[
    "code",
    "codes",
    "text",
    "moment",
    "period_end",
    "year",
    "boolean",
    "choice",
    "count",
    "number",
    "probability",
    "json",
]
LONGEST_CODE, LONGEST_TEXT, MOST_COMPONENTS, MOST_ROWS = 200, 10_000, 1_000_000_000, 1_200_000
INVISIBLE = re.compile(r"[\s\u00ad\u200b-\u200f\u2060\ufeff]+")
PUNCTUATION = re.compile(r"[\W_]+")
# The fields that a kind must have to be a log. The first is its key.
LOG_NUMBER = "number"
LOG_FIELDS = (LOG_NUMBER, "object", "detected_at", "type_code", "description")


class Omitted(Enum):
    """A field that a row does not mention: it keeps its stored value."""

    OMITTED = "omitted"


OMITTED = Omitted.OMITTED


@dataclass(frozen=True)
class Field:
    """`headers` are other names for its column in a file, likeliest first; `time_headers` those of its time of day.

    A new record from a file that does not give the field gets the `assumed` value. A `rough` time may be given as a
    year or a month. In a list that `adds_up`, rows with one key each bring a part. An `added` field is missing from
    the exports of release 1.0.0.
    """

    name: str
    type: FieldType
    about: str
    headers: str = ""
    key: bool = False
    required: bool = False
    refers_to: str | None = None
    choices: Mapping[str, str] = field(default_factory=dict)
    bounds: tuple[float, float] = (0, MOST_COMPONENTS)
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

    @property
    def table(self) -> str:
        return self.name.replace("-", "_")

    @cached_property
    def by_name(self) -> dict[str, Field]:
        return {one.name: one for one in self.fields}

    @cached_property
    def keys(self) -> list[Field]:
        return [one for one in self.fields if one.key]

    @property
    def has_id(self) -> bool:
        """A key of several fields does not fit in an address, so such records get an `id`."""
        return len(self.keys) > 1

    @property
    def time_field(self) -> str | None:
        """The time that places a record, if it has one."""
        return next((one.name for one in self.fields if one.is_time and one.required), None)

    @property
    def tabular(self) -> bool:
        return not any(one.type == "json" for one in self.fields)


def match_key(code: str) -> str:
    """Codes are the same whatever their letter case and spaces. This is part of the stored format."""
    if code.isascii():
        return "".join(code.split()).lower()
    return unicodedata.normalize("NFC", INVISIBLE.sub("", code).casefold())


def loose_key(code: str) -> str:
    return PUNCTUATION.sub("", match_key(code))


def _breaks(code: str) -> tuple[set[int], set[int]]:
    """Where its punctuation stands among the letters and digits; and of those places, the ones inside a number."""
    parts = [part for part in PUNCTUATION.split(match_key(code)) if part]
    places = list(accumulate(map(len, parts)))
    inside = {at for at, (left, right) in zip(places, pairwise(parts), strict=False) if (left[-1] + right[0]).isdigit()}
    return set(places[:-1]), inside


def same_but_for_punctuation(one: str, other: str) -> bool:
    """For codes with one loose key. Punctuation may be dropped, but K1-11 is not K11-1."""
    (breaks, in_numbers), (other_breaks, other_in_numbers) = _breaks(one), _breaks(other)
    return breaks <= other_breaks or other_breaks <= breaks or in_numbers == other_in_numbers


def record_id(parts: Sequence[str | datetime | None]) -> str:
    """The same on every server, so that an export and import keeps it. This is part of the stored format."""
    text = "\n".join(part.isoformat() if isinstance(part, datetime) else match_key(part or "") for part in parts)
    return hashlib.blake2b(text.encode(), digest_size=12).hexdigest()
