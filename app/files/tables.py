"""A sheet or a JSON array as columns of raw cells, one per field."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

from rapidfuzz import process

from app.errors import FAULTS_SHOWN, Fault, Faults, RefusalError, shown
from app.files.delimited import unprotect
from app.files.headers import HeaderMatcher
from app.files.sheets import ROWS_ABOVE_HEADER, Sheet, check_size, column_letters
from app.files.values import tidy
from app.kinds.fields import OMITTED, Kind
from app.stats.results import Notice, some_of

ROWS_AT_ONCE = 10_000
Progress = Callable[[str, int, int], None]


def no_progress(stage: str, done: int, total: int) -> None:
    pass


@dataclass
class Table:
    """`rows` has each row's number as its user sees it; `headers` each field's header in a file."""

    kind: Kind
    rows: list[int]
    columns: dict[str, list[Any]]
    sheet: str | None = None
    headers: dict[str, str] = field(default_factory=dict)
    unused_columns: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    delimiter: str | None = None

    def fault(self, row: int, name: str | None, value: object, message: str) -> Fault:
        column = shown(self.headers.get(name or ""))
        return Fault(sheet=self.sheet, row=row, field=shown(name), column=column, value=shown(value), message=message)

    def report(
        self, faults: Faults, indexes: Sequence[int], describe: Callable[[int], tuple[str | None, Any, str]]
    ) -> None:
        """`describe` gives the field, value and message of the row at an index; it is only asked for the first."""
        faults.add([self.fault(self.rows[index], *describe(index)) for index in indexes[:FAULTS_SHOWN]], len(indexes))

    def drop(self, indexes: set[int]) -> None:
        if indexes:
            kept = [index for index in range(len(self.rows)) if index not in indexes]
            self.rows = [self.rows[index] for index in kept]
            self.columns = {name: [cells[index] for index in kept] for name, cells in self.columns.items()}


def table_of_records(
    kind: Kind,
    records: object,
    faults: Faults,
    matcher: HeaderMatcher | None = None,
    names: Mapping[str, str] | None = None,
) -> Table:
    """With a `matcher`, as for a file, any known header will do; with `names`, each field goes by that name.

    With neither, an unknown name is a fault.
    """
    if not isinstance(records, list):
        raise RefusalError(f"Send a JSON array of {kind.name}, also for a single one: [{{...}}].")
    check_size(len(records))
    table = Table(kind, list(range(1, len(records) + 1)), {})
    not_objects = [index for index, record in enumerate(records) if not isinstance(record, dict)]
    table.report(faults, not_objects, lambda index: (None, records[index], "must be a JSON object"))
    objects = [record if isinstance(record, dict) else {} for record in records]
    present = list(dict.fromkeys(chain.from_iterable(objects)))
    sources = {name: name for name in present if name in kind.by_name}
    if names:
        sources, table.headers = {target: name for target, name in names.items() if name in present}, dict(names)
        if unused := [str(shown(name)) for name in present if name not in names.values()]:
            table.warnings.append(Notice("unused_columns", f"These fields were not read: {some_of(unused)}."))
    elif matcher and objects:
        found = matcher.match(present, "")
        _require_keys(kind, list(found.targets), present, "")
        sources = {target: present[index] for target, index in found.targets.items()}
        table.headers, table.warnings = found.headers, found.warnings
        table.unused_columns = [shown(name) or "" for name in found.unused.values()]
    else:
        allowed = {*kind.by_name, *["id"] * kind.has_id}
        strange = [index for index, record in enumerate(objects) if not record.keys() <= allowed]

        def unknown(index: int) -> tuple[str, object, str]:
            name = next(name for name in objects[index] if name not in allowed)
            nearest = process.extractOne(shown(name) or "", list(kind.by_name))
            return name, objects[index][name], f"is no field of {kind.name}; the nearest is '{nearest and nearest[0]}'"

        table.report(faults, strange, unknown)
    table.columns = {target: [record.get(name, OMITTED) for record in objects] for target, name in sources.items()}
    table.drop(set(not_objects))
    return table


def _require_keys(kind: Kind, found: list[str], headers: Sequence[object], where: str) -> None:
    missing = [one.name for one in kind.fields if one.required and one.name not in found]
    if any(kind.by_name[name].key for name in missing) or (missing and not kind.keys):
        seen = some_of([f"'{shown(header)}'" for header in headers if header != ""], 12) or "none"
        message = (
            f"{where}no column was found for {', '.join(missing)}, so this does not look like a table of {kind.name}."
            f" Its headers: {seen}. Check the kind, or name the columns with `columns`, as in Header={missing[0]}."
        )
        raise RefusalError(message[0].upper() + message[1:])


def is_blank(row: Sequence[object]) -> bool:
    return not any(not isinstance(cell, str) or tidy(cell) for cell in row)


def table_of_sheet(sheet: Sheet, matcher: HeaderMatcher, faults: Faults, progress: Progress) -> Table:
    kind, where = matcher.kind, f"in sheet '{shown(sheet.name)}', " if sheet.name else ""
    head = list(islice(sheet.rows, ROWS_ABOVE_HEADER))
    if all(map(is_blank, head)):
        raise RefusalError(f"{f'Sheet {shown(sheet.name)}' if sheet.name else 'The file'} is empty.")
    at = max(range(len(head)), key=lambda index: (matcher.score(head[index]), not is_blank(head[index])))
    header = head[at]
    found = matcher.match(header, where)
    _require_keys(kind, list(found.targets), header, where)
    table = Table(kind, [], {target: [] for target in found.targets}, sheet.name, found.headers)
    table.warnings, table.delimiter = found.warnings, sheet.delimiter
    nameless = {index for index, name in found.unused.items() if not name}
    # In a text file, a cell past the last header means that a delimiter in some text has shifted the row.
    width = max(index for index in range(len(header)) if index not in nameless) + 1
    filled_nameless: set[int] = set()
    too_wide: list[int] = []
    numbered = enumerate(chain(head[at + 1 :], sheet.rows), start=sheet.first_row + at + 1)
    while chunk := list(islice(numbered, ROWS_AT_ONCE)):
        check_size(chunk[-1][0] - ROWS_ABOVE_HEADER)
        rows = []
        for number, row in chunk:
            if is_blank(row) or row == header:
                continue
            if len(row) < len(header):
                row = [*row, *[""] * (len(header) - len(row))]
            elif sheet.delimiter and len(row) > width and not is_blank(row[len(header) :]):
                too_wide.append(number)
                continue
            table.rows.append(number)
            rows.append(row)
        filled_nameless |= {index for index in nameless if not is_blank([row[index] for row in rows])}
        for target, index in found.targets.items():
            cells = [row[index] for row in rows]
            if sheet.delimiter:
                # One string for each different text, which saves most of a large file's memory.
                cells = list(map({cell: unprotect(cell) for cell in set(cells)}.__getitem__, cells))
            table.columns[target] += cells
        progress(f"Reading {kind.name}", chunk[-1][0], sheet.expected_rows)
    message = f"has more cells than the header; put quotation marks around text that holds a '{sheet.delimiter}'"
    faults.add([table.fault(number, None, None, message) for number in too_wide[:FAULTS_SHOWN]], len(too_wide))
    table.unused_columns = [
        shown(name) or f"column {column_letters(index)}"
        for index, name in found.unused.items()
        if name or index in filled_nameless
    ]
    return table
