"""A sheet or a JSON array as columns of raw cells, one per field."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

from rapidfuzz import process

from app.cancellation import checkpoint
from app.errors import FAULTS_SHOWN, Fault, Faults, RefusalError, shown
from app.files.formats.own_exports import is_own_form
from app.files.formats.sheets import ROWS_ABOVE_HEADER, Sheet, cell_text, check_size, sentence
from app.files.importer.column_mapping import IGNORE, OPPOSITE, Columns, HeaderMatcher, distinct_names, header_key
from app.files.importer.header_detection import Furniture, Row, find_header, is_blank
from app.files.importer.options import NO_PICKS, Picks, RowFilter
from app.files.importer.previews import Preview, preview_of
from app.files.importer.row_collection import Gatherer
from app.kinds.bare_lifetimes import BARE_LIFETIMES
from app.kinds.fields import OMITTED, Kind
from app.kinds.registry import TABULAR_KINDS
from app.stats.results import Notice
from app.text import some_of
from app.warning_codes import WarningCode

ROWS_AT_ONCE, ROWS_SAMPLED = 10_000, 200
Progress = Callable[[str, int, int], None]


def no_progress(stage: str, done: int, total: int) -> None:
    pass


@dataclass
class Table:
    """`rows` has each row's number as its user sees it; `headers` each field's header in a file.

    The fields from `from_file` on say how a file was read. In a `literal` one, such as an export of this service, no
    text is a placeholder. `aside` has further cells of each row, and `unwanted` the rows that a filter leaves out.
    """

    kind: Kind
    rows: list[int]
    columns: dict[str, list[Any]]
    sheet: str | None = None
    headers: dict[str, str] = field(default_factory=dict)
    unused_columns: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    delimiter: str | None = None
    from_file: bool = False
    literal: bool = False
    dates_from_1904: bool = False
    counts_rows: bool = False
    column_names: list[str] = field(default_factory=list)
    spare_headers: dict[str, str] = field(default_factory=dict)
    two_valued_columns: list[str] = field(default_factory=list)
    chosen_by_caller: set[str] = field(default_factory=set)
    defaults_used: list[str] = field(default_factory=list)
    filters_used: list[RowFilter] = field(default_factory=list)
    aside: dict[str, list[Any]] = field(default_factory=dict)
    unwanted: set[int] = field(default_factory=set)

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
            self.aside = {name: [cells[index] for index in kept] for name, cells in self.aside.items()}


def table_of_records(
    kind: Kind,
    records: object,
    faults: Faults,
    matcher: HeaderMatcher | None = None,
    names: Mapping[str, str] | None = None,
    picks: Picks = NO_PICKS,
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
            table.warnings.append(Notice(WarningCode.UNUSED_COLUMNS, f"These fields were not read: {some_of(unused)}."))
    elif matcher and objects:
        rows = [(number, [one.get(name, OMITTED) for name in present]) for number, one in enumerate(objects, start=1)]
        found = matcher.match(present, "", [row for _, row in rows[:ROWS_SAMPLED]])
        table = _empty_table(matcher, Sheet(None, iter(())), present, found, picks)
        table.literal = all(name in ("id", *kind.by_name) for name in present)
        gatherer = Gatherer(table, Sheet(None, iter(())), present, found, picks, None)
        gatherer.take([row for row, record in zip(rows, records, strict=True) if isinstance(record, dict)])
        gatherer.finish(faults)
        return _with_defaults(table, picks)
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


def missing_columns(kind: Kind, given: Collection[str]) -> list[str]:
    """The fields without which a file cannot hold records of this kind, if it lacks any."""
    if kind is BARE_LIFETIMES:
        return [] if {"lower", "time"} & set(given) else ["time"]
    missing = [one.name for one in kind.fields if one.required and one.assumed is None and one.name not in given]
    if not any(kind.by_name[name].key for name in missing):
        return []
    return [name for name in missing if not (kind.is_log and name == "number")]


def _empty_table(matcher: HeaderMatcher, sheet: Sheet, header: Row, found: Columns, picks: Picks) -> Table:
    kind, names = matcher.kind, distinct_names(header)
    if missing := missing_columns(kind, [*found.targets, *picks.defaults]):
        seen = some_of([f"'{shown(text)}'" for text in map(cell_text, header) if text], 12) or "none"
        raise RefusalError(
            sentence(f"{sheet.where}no column was found for {', '.join(missing)}, so this does not look like a table")
            + f" of {kind.name}. Its headers: {seen}. Check the kind, or name the columns with `columns`, as in"
            f" Header={missing[0]}."
        )
    return Table(
        kind,
        [],
        {},
        sheet.name,
        found.headers,
        warnings=[*found.warnings, *_other_kind(matcher, header, found, sheet.where)],
        delimiter=sheet.delimiter,
        from_file=True,
        literal=is_own_form(kind, names),
        dates_from_1904=sheet.dates_from_1904,
        column_names=names,
        spare_headers={target: names[index] for target, index in found.spare.items()},
        chosen_by_caller=found.chosen_by_caller,
    )


def fields_named(kind: Kind, header: Row, mapping: Mapping[str, str]) -> int:
    """How many fields of this kind the header names, if all that a new record needs are among them."""
    try:
        found = HeaderMatcher(kind, mapping).match(header, "").targets
    except RefusalError:
        return 0
    needed = {one.name for one in kind.fields if one.required and one.assumed is None} - {"number"}
    return len(found) if needed <= found.keys() else 0


def _other_kind(matcher: HeaderMatcher, header: Row, found: Columns, where: str) -> list[Notice]:
    if matcher.kind not in TABULAR_KINDS or not any(found.unused.values()):
        return []
    counts = {kind: fields_named(kind, header, {}) for kind in TABULAR_KINDS}
    other = max(counts, key=counts.__getitem__)
    if other is matcher.kind or counts[other] <= len(found.targets):
        return []
    message = f"{where}the headers look like those of {other.name}, but the rows were read as {matcher.kind.name}."
    return [Notice(WarningCode.LOOKS_LIKE_OTHER_KIND, sentence(f"{message} Check the kind."))]


def _with_defaults(table: Table, picks: Picks) -> Table:
    for name, value in picks.defaults.items():
        if name in table.kind.by_name and not {name, OPPOSITE + name} & table.columns.keys():
            table.columns[name] = [value] * len(table.rows)
            table.defaults_used.append(name)
    return table


def table_of_sheet(
    sheet: Sheet,
    matcher: HeaderMatcher,
    faults: Faults,
    progress: Progress,
    picks: Picks = NO_PICKS,
    previews: list[Preview] | None = None,
) -> Table:
    """`previews` gets the sheet's first rows, also if it is then refused."""
    head = list(islice(sheet.rows, ROWS_ABOVE_HEADER + ROWS_AT_ONCE))
    if all(map(is_blank, head[:ROWS_ABOVE_HEADER])):
        raise RefusalError(f"{f'Sheet {shown(sheet.name)}' if sheet.name else 'The file'} is empty.")
    header = find_header(head, matcher)
    body = [row for row in head[header.end :] if not is_blank(row) and row != head[header.first]]
    # Titles and totals are short, and say nothing about what a column holds.
    sample = body[:ROWS_SAMPLED]
    sample = [row for row in sample if sum(map(bool, map(cell_text, row[:100]))) > 2] or sample
    if previews is not None:
        previews.append(preview_of(matcher, sheet.name, header.cells, body, sample))
    found = matcher.match(header.cells, sheet.where, sample)
    table = _empty_table(matcher, sheet, header.cells, found, picks)
    ignored = {header_key(name) for name, target in matcher.mapping.items() if target == IGNORE}
    table.two_valued_columns = [
        name
        for index, name in found.unused.items()
        if header_key(name) not in ignored
        and 1 < len({cell_text(row[index]) for row in sample if index < len(row)}) < 3
    ]
    gatherer = Gatherer(table, sheet, header.cells, found, picks, Furniture(head, header, found, matcher))
    for number, row in enumerate(head[: header.first], start=sheet.first_row):
        gatherer.leave_out(number, row)
    numbered = enumerate(chain(head[header.end :], sheet.rows), start=sheet.first_row + header.end)
    while chunk := list(islice(numbered, ROWS_AT_ONCE)):
        checkpoint()
        check_size(chunk[-1][0] - ROWS_ABOVE_HEADER)
        gatherer.take(chunk)
        progress(f"Reading {matcher.kind.name}", chunk[-1][0], sheet.expected_rows)
    gatherer.finish(faults)
    return _with_defaults(table, picks)
