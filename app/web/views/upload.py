"""The upload page: the first rows of a file with the choices for its columns, and the changes that it makes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from app.errors import FaultyInputError, RefusalError
from app.files.importer.header_matching import IGNORE, targets_of
from app.files.importer.previews import Preview, PreviewColumn
from app.kinds.fields import Kind
from app.services.batch_writer import RowChange
from app.services.importing import Imported
from app.stats.results import Notice
from app.warning_codes import WarningCode
from app.web.formatting import field_label
from app.web.views.excerpts import Excerpt, excerpt_of
from app.web.views.options import Option

# Enough to see whether the new codes are typing errors.
MAX_NEW_CODES_SHOWN = 50
# A fault has no code, so one about an unknown reference is told by these words of `services.references`.
UNKNOWN_CODE_WORDS = "is no known"


@dataclass(frozen=True, kw_only=True)
class ColumnChoices:
    """`targets` are the fields that the column can be read as; `values` the cells by which rows can be selected."""

    name: str
    is_read: bool
    targets: Sequence[Option]
    values: Sequence[Option]
    is_filtered: bool


def column_choices(column: PreviewColumn, kind: Kind, ticked_values: Sequence[str]) -> ColumnChoices:
    targets = [
        Option(
            # The importer's own guess needs no instruction.
            value="" if target == column.guess else f"{column.name}={target}",
            label="(not read)" if target == IGNORE else field_label(target),
            is_selected=target == column.target,
        )
        for target in [IGNORE, *targets_of(kind)]
    ]
    # A value that was ticked for an earlier file stays in view, so that it can be unticked.
    values = [*column.values, *(value for value in ticked_values if value not in column.values)]
    return ColumnChoices(
        name=column.name,
        is_read=column.target != IGNORE,
        targets=targets,
        values=[Option(value=value, label=value or "(empty)", is_selected=value in ticked_values) for value in values],
        is_filtered=bool(ticked_values),
    )


@dataclass(frozen=True, kw_only=True)
class PreviewCell:
    text: str
    is_read: bool


@dataclass(frozen=True, kw_only=True)
class PreviewTable:
    kind: Kind
    sheet: str | None
    is_open: bool
    columns: Sequence[ColumnChoices]
    rows: Sequence[Sequence[PreviewCell]]


def preview_tables(previews: Sequence[Preview], ticked_values: Mapping[str, Sequence[str]]) -> list[PreviewTable]:
    """`ticked_values` is by header. Of several sheets, only those with a column that was not recognised start open."""
    tables = []
    for preview in previews:
        cells_by_column = [
            [PreviewCell(text=text, is_read=column.target != IGNORE) for text in column.cells]
            for column in preview.columns
        ]
        table = PreviewTable(
            kind=preview.kind,
            sheet=preview.sheet,
            is_open=len(previews) == 1 or any(column.guess == IGNORE for column in preview.columns),
            columns=[
                column_choices(column, preview.kind, ticked_values.get(column.name, [])) for column in preview.columns
            ],
            rows=list(zip(*cells_by_column, strict=True)),
        )
        tables.append(table)
    return tables


def advice_on(error: RefusalError, *, create_missing: bool) -> str:
    """Return what to do about a file that was refused."""
    faults = error.faults if isinstance(error, FaultyInputError) else []
    if not create_missing and any(UNKNOWN_CODE_WORDS in fault.message for fault in faults):
        return "If the unknown codes are new, tick “Add objects, groups and type-codes” above."
    return "Change the choices above, or mend the file and choose it again."


@dataclass(frozen=True, kw_only=True)
class NewValue:
    name: str
    value: object
    is_changed: bool = False
    before: object = None


def new_values(change: RowChange) -> list[NewValue]:
    """Return all fields of an updated record, or those that a new record has filled in."""
    if not change.before:
        return [NewValue(name=name, value=value) for name, value in change.after.items() if value is not None]
    return [
        NewValue(name=name, value=value, is_changed=change.before[name] != value, before=change.before[name])
        for name, value in change.after.items()
    ]


@dataclass(frozen=True)
class ImportView:
    imported: Imported

    @property
    def new_codes(self) -> dict[str, Excerpt[str]]:
        """By kind, the codes that the file refers to and that were not known."""
        return {kind: excerpt_of(codes, MAX_NEW_CODES_SHOWN) for kind, codes in self.imported.created_missing.items()}

    @property
    def warnings(self) -> list[Notice]:
        """A dry run does not warn of unused columns: its table and its preview show them."""
        if not self.imported.dry_run:
            return self.imported.warnings
        return [warning for warning in self.imported.warnings if warning.code != WarningCode.UNUSED_COLUMNS]

    @property
    def changes(self) -> list[tuple[RowChange, list[NewValue]]]:
        return [(change, new_values(change)) for change in self.imported.changes]
