"""Goes through the rows below a header: each becomes part of the table, is left out with a warning, or is a fault."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from app.errors import FAULTS_SHOWN, Faults, RefusalError, shown
from app.files.formats.csv_reader import unprotect, without_apostrophe
from app.files.formats.sheets import Sheet, cell_text, column_letters, rows_text, sentence
from app.files.importer.column_mapping import Columns, distinct_names, header_key, listed_keys
from app.files.importer.header_detection import Furniture, Row, is_blank
from app.files.importer.options import Picks, Sieve
from app.kinds.synonyms import STATUS_HEADERS, WORK_TYPE_HEADERS
from app.stats.results import Notice
from app.text import counted, some_of
from app.warning_codes import WarningCode

if TYPE_CHECKING:
    from app.files.importer.tables import Table

WORK_TYPES, STATUSES = listed_keys(WORK_TYPE_HEADERS), listed_keys(STATUS_HEADERS)
NOT_DONE = re.compile(r"\b(?:can|cancel+ed|dlfl|lövm|geannuleerd|vervallen|afgewezen|storniert|annul[ée]e?|rejected)\b")
SPARE, KEPT = "spare_", "kept_"


def sieves_for(picks: Picks, header: Row, found: Columns) -> list[Sieve]:
    """A filter names a header, or else the field of one. Those that name neither are for another table."""
    places = {header_key(name): index for name, index in found.targets.items()}
    places |= {header_key(name): index for index, name in enumerate(distinct_names(header))}
    return [Sieve(one, places[header_key(one.header)]) for one in picks.where if header_key(one.header) in places]


class Gatherer:
    def __init__(
        self, table: "Table", sheet: Sheet, header: Row, found: Columns, picks: Picks, furniture: Furniture | None
    ) -> None:
        self.table, self.sheet, self.found, self.furniture = table, sheet, found, furniture
        self.names, self.sieves = distinct_names(header), sieves_for(picks, header, found)
        self.nameless = {index for index, name in found.unused.items() if not name}
        self.filled_nameless: set[int] = set()
        self.too_wide: list[int] = []
        self.left_out: list[tuple[int, str]] = []
        self.hidden: list[int] = []
        self.started = False
        filtered = {sieve.index for sieve in self.sieves}
        self.work = {
            index: Counter[str]()
            for index, name in found.unused.items()
            if table.kind.is_log and index not in filtered and header_key(name) in WORK_TYPES | STATUSES
        }
        table.columns = {target: [] for target in found.targets}
        places = {header_key(name): index for index, name in enumerate(self.names)}
        self.kept = {KEPT + name: places[header_key(name)] for name in picks.kept if header_key(name) in places}
        self.aside = {SPARE + name: found.spare[name] for name in ("number", "object") if name in found.spare}
        self.aside |= self.kept
        table.aside = {name: [] for name in self.aside}
        table.filters_used = [sieve.wanted for sieve in self.sieves]

    def leave_out(self, number: int, row: Row) -> None:
        if not is_blank(row):
            self.left_out.append((number, " ".join(filter(None, map(cell_text, row[:20])))))

    def take(self, chunk: Sequence[tuple[int, Sequence[Any]]]) -> None:
        numbers, rows = self._records(chunk)
        for sieve in self.sieves:
            self.table.unwanted.update(len(self.table.rows) + place for place in sieve.refused(rows))
        self.table.rows += numbers
        self.hidden += (
            [number for number in numbers if number in self.sheet.hidden_rows] if self.sheet.hidden_rows else []
        )
        self.filled_nameless |= {index for index in self.nameless if not is_blank([row[index] for row in rows])}
        for index, values in self.work.items():
            values.update(cell_text(row[index]) for row in rows)
        for target, index in self.found.targets.items():
            self.table.columns[target] += self._cells(rows, index)
        for name, index in self.aside.items():
            self.table.aside[name] += self._cells(rows, index)

    def _cells(self, rows: Sequence[Sequence[Any]], index: int) -> list[Any]:
        cells = [row[index] for row in rows]
        if self.sheet.delimiter:
            # One string for each different text, which saves most of a large file's memory.
            return list(map({cell: unprotect(cell) for cell in set(cells)}.__getitem__, cells))
        if self.furniture is None:
            return cells
        # An export that was opened in a spreadsheet and saved again still has its apostrophes.
        return [without_apostrophe(cell) if isinstance(cell, str) else cell for cell in cells]

    def _records(self, chunk: Sequence[tuple[int, Sequence[Any]]]) -> tuple[list[int], list[Sequence[Any]]]:
        width = len(self.names)
        numbers = [number for number, _ in chunk]
        rows = [row if len(row) >= width else [*row, *[""] * (width - len(row))] for _, row in chunk]
        if self.furniture is None:
            return numbers, rows
        dropped: set[int] = set()
        for place in self.furniture.suspects(rows):
            first = not self.started and place == len(dropped)
            if is_blank(rows[place]) or self.furniture.holds(rows[place], numbers[place], first):
                self.leave_out(numbers[place], rows[place])
                dropped.add(place)
        self.started |= len(dropped) < len(rows)
        for place, row in enumerate(rows) if max(map(len, rows)) > width or self.sheet.merged_down else ():
            if place in dropped:
                continue
            if self._only_continues(numbers[place], row):
                self.leave_out(numbers[place], row)
                dropped.add(place)
            elif self.sheet.delimiter and not is_blank(row[width:]):
                # A cell past the last header means that a delimiter in some text has shifted the row.
                self.too_wide.append(numbers[place])
                dropped.add(place)
        if dropped:
            kept = [place for place in range(len(rows)) if place not in dropped]
            return [numbers[place] for place in kept], [rows[place] for place in kept]
        return numbers, rows

    def _only_continues(self, number: int, row: Row) -> bool:
        """All that would be read of it is merged with the row above."""
        merged = self.sheet.merged_down.get(number)
        return bool(merged and all(one in merged or not cell_text(row[one]) for one in self.found.targets.values()))

    def finish(self, faults: Faults) -> None:
        table, sheet = self.table, self.sheet
        message = f"has more cells than the header; put quotation marks around text that holds a '{sheet.delimiter}'"
        wide = [table.fault(number, None, None, message) for number in self.too_wide[:FAULTS_SHOWN]]
        faults.add(wide, len(self.too_wide))
        table.unused_columns = [
            shown(name) or f"column {column_letters(index)}"
            for index, name in self.found.unused.items()
            if (name or index in self.filled_nameless) and index not in self.kept.values()
        ]
        table.warnings += [*sheet.warnings, *(one for sieve in self.sieves for one in sieve.warnings(sheet.where))]
        table.warnings += [Notice(code, sentence(sheet.where + text)) for code, text in self._remarks()]

    def _remarks(self) -> list[tuple[WarningCode, str]]:
        remarks = []
        if self.left_out:
            lines = some_of([f"row {number} ('{shown(text[:60])}')" for number, text in self.left_out[:10]], 10)
            more = " and more" if len(self.left_out) > 10 else ""
            text = f"{counted(len(self.left_out), 'line')} without a record, such as a title or total, left out"
            remarks.append((WarningCode.LINES_LEFT_OUT, f"{text}: {lines}{more}."))
        if self.hidden:
            text = f"hidden or filtered rows were read like the others: {rows_text(self.hidden)}."
            remarks.append((WarningCode.HIDDEN_ROWS, f"{text} To leave them out, delete them or use `where`."))
        if hidden := [self.names[one] for one in self.found.targets.values() if one in self.sheet.hidden_columns]:
            remarks.append((WarningCode.HIDDEN_COLUMNS, f"hidden columns were read: {shown(some_of(hidden))}."))
        for index, values in self.work.items():
            name, seen = self.names[index], [value for value, _ in values.most_common() if value]
            if header_key(name) in STATUSES:
                seen = [value for value in seen if NOT_DONE.search(value.lower())]
            if len(seen) > (header_key(name) in WORK_TYPES):
                listed = some_of([f"{shown(value)} ({values[value]:,})" for value in seen])
                text = f"every row counts as a failure, though '{shown(name)}' has {listed}."
                remarks.append(
                    (WarningCode.WORK_NOT_FILTERED, f"{text} Leave out planned or cancelled work with `where`.")
                )
        return remarks


def check_filters(picks: Picks, tables: Sequence["Table"]) -> None:
    """A filter that is not applied would let planned work pass for failures."""
    for wanted in picks.where:
        kinds = {table.kind for table in tables if wanted in table.filters_used}
        lacking = [table for table in tables if wanted not in table.filters_used and (not kinds or table.kind in kinds)]
        if lacking:
            place = f"sheet '{shown(lacking[0].sheet)}'" if lacking[0].sheet else "the file"
            headers = some_of([f"'{shown(name)}'" for name in lacking[0].column_names], 20)
            raise RefusalError(
                f"`where` names '{shown(wanted.header)}', and {place} has no such column. It has {headers}."
            )
