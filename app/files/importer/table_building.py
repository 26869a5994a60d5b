"""Makes a `Table` of raw cells from one sheet or one JSON array."""

from collections.abc import Mapping, Sequence
from itertools import chain, islice
from typing import Any

from rapidfuzz import process

from app.cancellation import checkpoint
from app.errors import Faults, RefusalError, shown
from app.files.formats.own_exports import is_own_form
from app.files.formats.sheets import ROWS_ABOVE_HEADER, Row, Sheet, capitalise_first, cell_text, check_size
from app.files.importer.header_detection import find_header, is_blank
from app.files.importer.header_keys import distinct_names, header_key
from app.files.importer.header_matching import IGNORE, OPPOSITE_PREFIX, ColumnMapping, HeaderMatcher
from app.files.importer.kind_matching import missing_fields, other_kind_warnings
from app.files.importer.non_data_rows import NonDataRows
from app.files.importer.options import NO_OPTIONS, ReadOptions
from app.files.importer.previews import Preview, preview_of
from app.files.importer.row_collection import RowCollector
from app.files.importer.tables import Progress, Table
from app.kinds.fields import OMITTED, Kind
from app.stats.results import Notice
from app.text import some_of
from app.warning_codes import WarningCode

# Progress is reported, and cancellation checked, after each chunk.
ROWS_PER_CHUNK = 10_000
# The rows whose cells help to decide what a column holds.
SAMPLE_ROWS = 200
# A row with fewer filled cells among its first `SAMPLE_COLUMNS` may be a title or a total, and is not sampled.
MIN_CELLS_IN_SAMPLED_ROW = 3
SAMPLE_COLUMNS = 100
MAX_HEADERS_SHOWN = 12


def table_from_sheet(
    sheet: Sheet,
    matcher: HeaderMatcher,
    faults: Faults,
    progress: Progress,
    options: ReadOptions = NO_OPTIONS,
    previews: list[Preview] | None = None,
) -> Table:
    """Find the sheet's header, map its columns, and collect the rows below it.

    A preview of the first rows is appended to `previews`, also if the sheet is then refused.
    """
    head = list(islice(sheet.rows, ROWS_ABOVE_HEADER + ROWS_PER_CHUNK))
    if all(map(is_blank, head[:ROWS_ABOVE_HEADER])):
        subject = f"Sheet {shown(sheet.name)}" if sheet.name else "The file"
        raise RefusalError(f"{subject} is empty.")

    header = find_header(head, matcher)
    first_rows = [row for row in head[header.end :] if not is_blank(row) and row != head[header.first]]
    sample = _sample(first_rows)
    if previews is not None:
        previews.append(preview_of(matcher, sheet.name, header.cells, first_rows, sample))
    columns = matcher.match(header.cells, sheet.where, sample)
    table = _empty_table(matcher.kind, sheet, header.cells, columns, options)
    table.two_valued_columns = _two_valued_columns(columns, sample, matcher.mapping)

    non_data_rows = NonDataRows(head, header, columns, matcher)
    collector = RowCollector(table, sheet, header.cells, columns, options, non_data_rows)
    for row_number, row in enumerate(head[: header.first], start=sheet.first_row):
        collector.leave_out(row_number, row)
    numbered_rows = enumerate(chain(head[header.end :], sheet.rows), start=sheet.first_row + header.end)
    while chunk := list(islice(numbered_rows, ROWS_PER_CHUNK)):
        checkpoint()
        last_row_number, _ = chunk[-1]
        check_size(last_row_number - ROWS_ABOVE_HEADER)
        collector.collect(chunk)
        progress(f"Reading {matcher.kind.name}", last_row_number, sheet.expected_rows)
    collector.finish(faults)
    _add_defaults(table, options)
    return table


def table_from_records(
    kind: Kind,
    records: object,
    faults: Faults,
    matcher: HeaderMatcher | None = None,
    names: Mapping[str, str] | None = None,
    options: ReadOptions = NO_OPTIONS,
) -> Table:
    """Return the table of a JSON array of objects. There are three ways in which their keys are read:

    - With `names`, from target to key: only those keys are read, and any other gives a warning.
    - With a `matcher`, as for an uploaded file: the keys are headers, and the `options` apply.
    - With neither: the keys are the names of the fields, and any other is a fault.
    """
    if not isinstance(records, list):
        raise RefusalError(f"Send a JSON array of {kind.name}, also for a single one: [{{...}}].")
    check_size(len(records))
    table = Table(kind, rows=list(range(1, len(records) + 1)), columns={})
    non_objects = [index for index, record in enumerate(records) if not isinstance(record, dict)]
    table.report(faults, non_objects, lambda index: (None, records[index], "must be a JSON object"))
    objects = [record if isinstance(record, dict) else {} for record in records]
    keys = list(dict.fromkeys(chain.from_iterable(objects)))

    if names:
        key_by_target = {target: key for target, key in names.items() if key in keys}
        table.headers = dict(names)
        if unused := [str(shown(key)) for key in keys if key not in names.values()]:
            table.warnings.append(Notice(WarningCode.UNUSED_COLUMNS, f"These fields were not read: {some_of(unused)}."))
    elif matcher and objects:
        return _table_from_json_file(objects, keys, set(non_objects), matcher, options, faults)
    else:
        key_by_target = {key: key for key in keys if key in kind.by_name}
        _report_unknown_keys(table, objects, faults)
    table.columns = {target: [record.get(key, OMITTED) for record in objects] for target, key in key_by_target.items()}
    table.drop(set(non_objects))
    return table


def _table_from_json_file(
    objects: Sequence[Mapping[str, Any]],
    keys: Sequence[str],
    faulty_indexes: set[int],
    matcher: HeaderMatcher,
    options: ReadOptions,
    faults: Faults,
) -> Table:
    """Read JSON objects like a sheet whose header is their `keys`."""
    rows = [[record.get(key, OMITTED) for key in keys] for record in objects]
    columns = matcher.match(keys, "", rows[:SAMPLE_ROWS])
    no_sheet = Sheet(name=None, rows=iter(()))
    table = _empty_table(matcher.kind, no_sheet, keys, columns, options)
    table.literal = all(key == "id" or key in matcher.kind.by_name for key in keys)
    collector = RowCollector(table, no_sheet, keys, columns, options, None)
    collector.collect([(index + 1, row) for index, row in enumerate(rows) if index not in faulty_indexes])
    collector.finish(faults)
    _add_defaults(table, options)
    return table


def _report_unknown_keys(table: Table, objects: Sequence[Mapping[str, Any]], faults: Faults) -> None:
    kind = table.kind
    allowed = set(kind.by_name)
    if kind.has_id:
        allowed.add("id")

    def describe(index: int) -> tuple[str, object, str]:
        key = next(key for key in objects[index] if key not in allowed)
        best_match = process.extractOne(shown(key) or "", list(kind.by_name))
        nearest = best_match[0] if best_match else None
        return key, objects[index][key], f"is no field of {kind.name}; the nearest is '{nearest}'"

    table.report(faults, [index for index, record in enumerate(objects) if not record.keys() <= allowed], describe)


def _sample(rows: Sequence[Row]) -> Sequence[Row]:
    """Return the first rows, without the short ones unless all are short."""
    first_rows = rows[:SAMPLE_ROWS]
    full_rows = [
        row
        for row in first_rows
        if sum(1 for cell in row[:SAMPLE_COLUMNS] if cell_text(cell)) >= MIN_CELLS_IN_SAMPLED_ROW
    ]
    return full_rows if full_rows else first_rows


def _empty_table(kind: Kind, sheet: Sheet, header: Row, columns: ColumnMapping, options: ReadOptions) -> Table:
    """Return a table that has no rows yet. Refuse a header that lacks a column which the kind needs."""
    if missing := missing_fields(kind, [*columns.targets, *options.defaults]):
        headers = some_of([f"'{shown(text)}'" for text in map(cell_text, header) if text], MAX_HEADERS_SHOWN)
        message = (
            f"{sheet.where}no column was found for {', '.join(missing)}, so this does not look like a table of"
            f" {kind.name}. Its headers: {headers or 'none'}. Check the kind, or name the columns with `columns`, as in"
            f" Header={missing[0]}."
        )
        raise RefusalError(capitalise_first(message))
    names = distinct_names(header)
    return Table(
        kind=kind,
        rows=[],
        columns={},
        sheet=sheet.name,
        headers=columns.headers,
        warnings=[*columns.warnings, *other_kind_warnings(kind, header, columns, sheet.where)],
        delimiter=sheet.delimiter,
        from_file=True,
        literal=is_own_form(kind, names),
        dates_from_1904=sheet.dates_from_1904,
        column_names=names,
        spare_headers={target: names[column] for target, column in columns.spare.items()},
        chosen_by_caller=columns.chosen_by_caller,
    )


def _two_valued_columns(columns: ColumnMapping, sample: Sequence[Row], mapping: Mapping[str, str]) -> list[str]:
    """Return the unused columns with exactly two values in the sample, apart from those that the caller ignores."""
    ignored_keys = {header_key(header) for header, target in mapping.items() if target == IGNORE}
    return [
        name
        for column, name in columns.unused.items()
        if header_key(name) not in ignored_keys
        and len({cell_text(row[column]) for row in sample if column < len(row)}) == 2
    ]


def _add_defaults(table: Table, options: ReadOptions) -> None:
    for name, value in options.defaults.items():
        has_column = name in table.columns or OPPOSITE_PREFIX + name in table.columns
        if name in table.kind.by_name and not has_column:
            table.columns[name] = [value] * len(table.rows)
            table.defaults_used.append(name)
