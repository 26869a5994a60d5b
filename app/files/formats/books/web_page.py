"""Tables in HTML and MHTML, which Maximo and SAP save as .xls."""

import email
import email.policy
import html
import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from app.files.cells.placeholders import is_error_text
from app.files.formats.books.grid import Grid, check_cells
from app.files.formats.sheets import Uncomputed

NOT_SHOWN = re.compile(r"display\s*:\s*none", re.IGNORECASE)
SHEET_OF_PART = re.compile(r'<x:Name>([^<]*)</x:Name>\s*<x:WorksheetSource\s+HRef="([^"]*)"', re.IGNORECASE)
LINE_BREAK = "\0"
Attributes = dict[str, str | None]


def _span(attributes: Attributes, name: str) -> int:
    given = (attributes.get(name) or "").strip()
    return max(int(given), 1) if given.isdecimal() and len(given) < 7 else 1


@dataclass
class _OpenTable:
    """`taken_until` has, by column, the last row that a cell from higher up reaches."""

    row: int = -1
    column: int = 0
    following: int = 0
    text: list[str] | None = None
    taken_until: dict[int, int] = field(default_factory=dict)


class _Page(HTMLParser):
    """All tables of a page go below one another, as when a spreadsheet opens it: a report has one for each sheet."""

    def __init__(self) -> None:
        super().__init__()
        self.grid, self.rows, self.cells = Grid(), 0, 0
        self.tables: list[_OpenTable] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append(_OpenTable())
        elif self.tables and tag == "tr":
            self._start_row(self.tables[-1], dict(attrs))
        elif self.tables and tag in ("td", "th"):
            self._start_cell(self.tables[-1], dict(attrs))
        elif tag in ("br", "p", "div"):
            self.handle_data(LINE_BREAK)

    def handle_endtag(self, tag: str) -> None:
        if self.tables and tag in ("td", "th", "tr", "table"):
            self._end_cell(self.tables.pop() if tag == "table" else self.tables[-1])

    def handle_data(self, data: str) -> None:
        if self.tables and self.tables[-1].text is not None and not self.cdata_elem:
            self.tables[-1].text.append(data)

    def _start_row(self, table: _OpenTable, attributes: Attributes) -> None:
        self._end_cell(table)
        table.row, table.following = self.rows, 0
        self.rows += 1
        if "hidden" in attributes or NOT_SHOWN.search(attributes.get("style") or ""):
            self.grid.hidden_rows.add(table.row)

    def _start_cell(self, table: _OpenTable, attributes: Attributes) -> None:
        self._end_cell(table)
        if table.row < 0:
            self._start_row(table, {})
        while table.taken_until.get(table.following, -1) >= table.row:
            table.following += 1
        table.column, table.text = table.following, []
        table.following += _span(attributes, "colspan")
        self.cells += table.following - table.column
        check_cells(self.cells)
        if (height := _span(attributes, "rowspan")) > 1:
            self.grid.merged.append((table.row, table.column, table.row + height - 1))
            table.taken_until |= dict.fromkeys(range(table.column, table.following), table.row + height - 1)

    def _end_cell(self, table: _OpenTable) -> None:
        if table.text is not None:
            lines = (" ".join(line.split()) for line in "".join(table.text).split(LINE_BREAK))
            text, table.text = "\n".join(filter(None, lines)), None
            self.grid.put(table.row, table.column, Uncomputed(text) if is_error_text(text) else text)


def _grid(text: str) -> Grid:
    page = _Page()
    page.feed(text)
    page.close()
    while page.tables:
        page.handle_endtag("table")
    return page.grid


def read(text: str) -> dict[str, Grid]:
    return {"": _grid(text)}


def read_archive(data: bytes) -> dict[str, Grid]:
    """MHTML has a part for each sheet, and one that gives their names."""
    pages: dict[str, str] = {}
    for part in email.message_from_bytes(data, policy=email.policy.default).walk():
        if part.get_content_type() == "text/html" and isinstance(content := part.get_payload(decode=True), bytes):
            place = str(part.get("Content-Location", len(pages))).rpartition("/")[2]
            pages[place] = content.decode(part.get_content_charset("utf-8").replace("us-ascii", "cp1252"))
    links = [link for text in pages.values() for link in SHEET_OF_PART.findall(text)]
    names = {place.rpartition("/")[2]: html.unescape(name) for name, place in links}
    return {names.get(place, place if len(pages) > 1 else ""): _grid(text) for place, text in pages.items()}
