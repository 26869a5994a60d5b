"""A page of records, the form of one record, and its history. All follow from the declaration of the kind."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from app.kinds.catalogue import BARRIERS, TYPE_CODES
from app.kinds.fields import Field, Kind
from app.kinds.registry import TABULAR_KINDS
from app.services.history import Change
from app.web.views.options import Option, plain_options

# Those for which `pages` has a page of results at /{kind}/{code}.
KINDS_WITH_RESULTS = (TYPE_CODES, BARRIERS)
# Lines of a text box.
DESCRIPTION_LINES = 3


def as_typed(value: object) -> str:
    """A stored value as one would type it. Sent back, it changes nothing."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return "|".join(value)
    if isinstance(value, datetime):
        return value.isoformat(" ", "auto" if value.second or value.microsecond else "minutes")
    if isinstance(value, date):
        return value.isoformat()
    return str(value)


def field_texts(kind: Kind, record: Mapping[str, Any]) -> dict[str, str]:
    """Return each field of the record as one would type it."""
    texts = {}
    for field in kind.fields:
        text = as_typed(record.get(field.name))
        # The end of a period keeps its 00:00, since there a date alone would take in the whole day.
        texts[field.name] = text.removesuffix(" 00:00") if field.type == "moment" else text
    return texts


def key_of(kind: Kind, record: Mapping[str, Any]) -> str:
    """Return what stands for the record in an address."""
    return str(record["id" if kind.has_id else kind.keys[0].name])


@dataclass(frozen=True, kw_only=True)
class KindTab:
    name: str
    count: int
    is_current: bool


def kind_tabs(counts: Mapping[str, int], current: Kind) -> list[KindTab]:
    """`counts` has the number of records by the name of their kind."""
    return [KindTab(name=name, count=count, is_current=name == current.name) for name, count in counts.items()]


@dataclass(frozen=True, kw_only=True)
class RecordRow:
    key: str
    texts: Mapping[str, str]


@dataclass(frozen=True, kw_only=True)
class RecordTable:
    """`columns` are the fields that any of the rows has filled in."""

    columns: Sequence[Field]
    rows: Sequence[RecordRow]


def record_table(kind: Kind, records: Sequence[Mapping[str, Any]]) -> RecordTable:
    rows = [RecordRow(key=key_of(kind, record), texts=field_texts(kind, record)) for record in records]
    columns = [field for field in kind.fields if any(row.texts[field.name] for row in rows)]
    return RecordTable(columns=columns, rows=rows)


@dataclass(frozen=True, kw_only=True)
class Paging:
    """Where a page stands in a list of `total` records. Offsets count from 0, and `first` and `last` from 1."""

    offset: int
    shown: int
    total: int
    page_size: int

    @property
    def first(self) -> int:
        return self.offset + 1

    @property
    def last(self) -> int:
        return self.offset + self.shown

    @property
    def has_single_record(self) -> bool:
        return self.total == 1

    @property
    def previous_offset(self) -> int | None:
        return max(self.offset - self.page_size, 0) if self.offset else None

    @property
    def next_offset(self) -> int | None:
        following = self.offset + self.page_size
        return following if following < self.total else None


@dataclass(frozen=True, kw_only=True)
class FormField:
    """A drop-down list if it has `options`, a text box if it has `lines`, and else a plain input."""

    field: Field
    text: str
    options: Sequence[Option]
    lines: int | None
    hint: str


def _lines(field: Field) -> int | None:
    if field.type != "text":
        return None
    return DESCRIPTION_LINES if field.name == "description" else 1


def form_field(field: Field, text: str) -> FormField:
    choices = ["yes", "no"] if field.type == "boolean" else list(field.choices)
    # A form takes a list as files do, so "A|B in files" holds here too.
    about = field.about.replace(" in files", "")
    return FormField(
        field=field,
        text=text,
        options=plain_options(choices, text),
        lines=_lines(field),
        hint=f"{about}. Required." if field.required else f"{about}.",
    )


def form_title(kind: Kind, key: str | None) -> str:
    """`key` is None for a new record. An id means nothing to a reader, and is left out."""
    if key is None:
        return f"New {kind.singular}"
    name = kind.singular.capitalize()
    return name if kind.has_id else f"{name} {key}"


def logs_about(kind: Kind) -> list[Kind]:
    """Return the logs whose `object` is a record of this kind."""
    return [log for log in TABULAR_KINDS if log.is_log and log.by_name["object"].refers_to == kind.name]


@dataclass(frozen=True, kw_only=True)
class FieldChange:
    name: str
    before: str
    after: str


@dataclass(frozen=True, kw_only=True)
class HistoryRow:
    """`fields` are those that changed. For a deleted record they are those that it had filled in."""

    changed_at: datetime
    changed_by: str | None
    is_deletion: bool
    fields: Sequence[FieldChange]


def history_row(change: Change) -> HistoryRow:
    if change.after:
        fields = [
            FieldChange(name=name, before=as_typed(change.before.get(name)), after=as_typed(value))
            for name, value in change.after.items()
            if change.before.get(name) != value
        ]
    else:
        fields = [
            FieldChange(name=name, before=as_typed(value), after="")
            for name, value in change.before.items()
            if as_typed(value)
        ]
    return HistoryRow(
        changed_at=change.changed_at, changed_by=change.changed_by, is_deletion=not change.after, fields=fields
    )
