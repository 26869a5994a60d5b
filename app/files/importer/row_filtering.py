"""Applies the caller's `where` filters to the rows of a table, and reports what they left out."""

from collections import Counter
from collections.abc import Sequence

from app.errors import RefusalError, shown
from app.files.formats.sheets import Row, cell_text
from app.files.importer.header_keys import distinct_names, header_key
from app.files.importer.header_matching import ColumnMapping
from app.files.importer.options import ReadOptions, RowFilter
from app.files.importer.tables import Table
from app.kinds.codes import match_key
from app.stats.results import Notice
from app.text import counted, some_of
from app.warning_codes import WarningCode

MAX_VALUES_SHOWN = 8
MAX_HEADERS_SHOWN = 20


class AppliedFilter:
    """The filter `wanted`, applied to the column at `index`. It counts the values that it meets, for its warnings."""

    def __init__(self, wanted: RowFilter, index: int) -> None:
        self.row_filter = wanted
        self.column = index
        self._listed_keys = set(map(match_key, wanted.values))
        self._value_counts: Counter[str] = Counter()

    def _passes(self, text: str) -> bool:
        is_listed = match_key(text) in self._listed_keys
        return not is_listed if self.row_filter.excludes else is_listed

    def excluded_indexes(self, rows: Sequence[Row]) -> list[int]:
        """Return the indexes of the rows that do not pass."""
        texts = [cell_text(row[self.column]) for row in rows]
        self._value_counts.update(texts)
        excluded_texts = {text for text in set(texts) if not self._passes(text)}
        return [index for index, text in enumerate(texts) if text in excluded_texts]

    def warnings(self, where: str) -> list[Notice]:
        """Say which rows were left out, and which of the filter's values no row has."""
        header = f"'{shown(self.row_filter.header)}'"
        warnings = []

        excluded = {text: count for text, count in self._value_counts.most_common() if not self._passes(text)}
        if excluded:
            values = [f"{shown(text) or 'empty'} ({count:,})" for text, count in excluded.items()]
            rows = counted(sum(excluded.values()), "row")
            message = f"As asked, {where}{header} left out {rows}: {some_of(values, MAX_VALUES_SHOWN)}."
            warnings.append(Notice(WarningCode.ROWS_FILTERED, message))

        seen_keys = set(map(match_key, self._value_counts))
        if absent := [f"'{shown(value)}'" for value in self.row_filter.values if match_key(value) not in seen_keys]:
            message = f"No row {where}has {some_of(absent)} under {header}."
            warnings.append(Notice(WarningCode.FILTER_VALUE_ABSENT, message))
        return warnings


def filters_for_header(options: ReadOptions, header: Row, columns: ColumnMapping) -> list[AppliedFilter]:
    """Return the filters that name a column of this header, or else the field of one. The rest are for other tables."""
    column_by_key = {header_key(target): column for target, column in columns.targets.items()}
    column_by_key |= {header_key(name): column for column, name in enumerate(distinct_names(header))}
    return [
        AppliedFilter(row_filter, column_by_key[header_key(row_filter.header)])
        for row_filter in options.where
        if header_key(row_filter.header) in column_by_key
    ]


def check_filters_applied(options: ReadOptions, tables: Sequence[Table]) -> None:
    """Refuse a filter that fits no table, or only some of the tables of one kind.

    A filter that is silently not applied would let planned work pass for failures.
    """
    for row_filter in options.where:
        filtered_kinds = {table.kind for table in tables if row_filter in table.filters_used}
        for table in tables:
            should_apply = not filtered_kinds or table.kind in filtered_kinds
            if should_apply and row_filter not in table.filters_used:
                place = f"sheet '{shown(table.sheet)}'" if table.sheet else "the file"
                headers = some_of([f"'{shown(name)}'" for name in table.column_names], MAX_HEADERS_SHOWN)
                raise RefusalError(
                    f"`where` names '{shown(row_filter.header)}', and {place} has no such column. It has {headers}."
                )
