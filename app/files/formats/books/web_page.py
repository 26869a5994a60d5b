"""Tables in HTML and MHTML, which Maximo and SAP save as .xls."""

import email
import email.policy
import html
import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from app.files.formats.books.grid import Book, Grid, MergedCell, check_cell_count
from app.files.formats.error_texts import is_error_text
from app.files.formats.sheets import Uncomputed

NOT_SHOWN = re.compile(r"display\s*:\s*none", re.IGNORECASE)
# In Excel's MHTML, the name of a sheet and the address of the part that holds it.
SHEET_OF_PART = re.compile(r'<x:Name>([^<]*)</x:Name>\s*<x:WorksheetSource\s+HRef="([^"]*)"', re.IGNORECASE)
# Marks a <br> in a cell's text, since a line end in the page's source is only a space.
LINE_BREAK = "\0"
# A colspan or rowspan with more digits is nonsense, and counts as 1.
MAX_SPAN_DIGITS = 6
Attributes = dict[str, str | None]


def read(text: str) -> Book:
    """Return the tables of a page as one sheet without a name."""
    return {"": _read_page(text)}


def read_archive(data: bytes) -> Book:
    """Return the sheets of an MHTML file, which has a page for each sheet and one that gives their names."""
    page_by_file: dict[str, str] = {}
    for part in email.message_from_bytes(data, policy=email.policy.default).walk():
        if part.get_content_type() == "text/html" and isinstance(content := part.get_payload(decode=True), bytes):
            address = str(part.get("Content-Location", len(page_by_file)))
            # A part that says it is ASCII may still hold Windows-1252, which includes ASCII.
            encoding = part.get_content_charset("utf-8").replace("us-ascii", "cp1252")
            page_by_file[_file_name(address)] = content.decode(encoding)
    sheet_name_by_file = {
        _file_name(address): html.unescape(name)
        for page in page_by_file.values()
        for name, address in SHEET_OF_PART.findall(page)
    }
    book: Book = {}
    for file, page in page_by_file.items():
        default_name = file if len(page_by_file) > 1 else ""
        book[sheet_name_by_file.get(file, default_name)] = _read_page(page)
    return book


def _file_name(address: str) -> str:
    return address.rpartition("/")[2]


def _read_page(text: str) -> Grid:
    parser = _PageParser()
    parser.feed(text)
    parser.close()
    while parser.open_tables:
        parser.handle_endtag("table")
    return parser.grid


@dataclass
class _OpenTable:
    """Where the parser is in a table that has not ended yet.

    Attributes:
        row: The current row of the grid, or -1 before the table's first.
        column: The column of the current cell.
        next_column: The column after it.
        cell_parts: The pieces of text in the current cell, or None between cells.
        taken_until: By column, the last row that a cell from higher up reaches.
    """

    row: int = -1
    column: int = 0
    next_column: int = 0
    cell_parts: list[str] | None = None
    taken_until: dict[int, int] = field(default_factory=dict)


class _PageParser(HTMLParser):
    """Puts all tables of a page below each other in one grid, as a spreadsheet does: a report has one for each page."""

    def __init__(self) -> None:
        super().__init__()
        self.grid = Grid()
        self.row_count = 0
        self.cell_count = 0
        # Tables may be nested; the innermost is last.
        self.open_tables: list[_OpenTable] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.open_tables.append(_OpenTable())
        elif self.open_tables and tag == "tr":
            self._start_row(self.open_tables[-1], dict(attrs))
        elif self.open_tables and tag in ("td", "th"):
            self._start_cell(self.open_tables[-1], dict(attrs))
        elif tag in ("br", "p", "div"):
            self.handle_data(LINE_BREAK)

    def handle_endtag(self, tag: str) -> None:
        if self.open_tables and tag in ("td", "th", "tr", "table"):
            self._end_cell(self.open_tables[-1])
            if tag == "table":
                self.open_tables.pop()

    def handle_data(self, data: str) -> None:
        # `cdata_elem` is set inside a <script> or <style>.
        if self.open_tables and self.open_tables[-1].cell_parts is not None and not self.cdata_elem:
            self.open_tables[-1].cell_parts.append(data)

    def _start_row(self, table: _OpenTable, attributes: Attributes) -> None:
        self._end_cell(table)
        table.row = self.row_count
        table.next_column = 0
        self.row_count += 1
        if "hidden" in attributes or NOT_SHOWN.search(attributes.get("style") or ""):
            self.grid.hidden_rows.add(table.row)

    def _start_cell(self, table: _OpenTable, attributes: Attributes) -> None:
        self._end_cell(table)
        if table.row < 0:
            self._start_row(table, {})
        while table.taken_until.get(table.next_column, -1) >= table.row:
            table.next_column += 1
        width = _span(attributes, "colspan")
        table.column = table.next_column
        table.next_column += width
        table.cell_parts = []
        self.cell_count += width
        check_cell_count(self.cell_count)

        last_row = table.row + _span(attributes, "rowspan") - 1
        if last_row > table.row:
            self.grid.merged.append(MergedCell(first_row=table.row, column=table.column, last_row=last_row))
            table.taken_until |= dict.fromkeys(range(table.column, table.next_column), last_row)

    def _end_cell(self, table: _OpenTable) -> None:
        if table.cell_parts is None:
            return
        lines = (" ".join(line.split()) for line in "".join(table.cell_parts).split(LINE_BREAK))
        text = "\n".join(filter(None, lines))
        table.cell_parts = None
        self.grid.put(table.row, table.column, Uncomputed(text) if is_error_text(text) else text)


def _span(attributes: Attributes, name: str) -> int:
    text = (attributes.get(name) or "").strip()
    return max(int(text), 1) if text.isdecimal() and len(text) <= MAX_SPAN_DIGITS else 1
