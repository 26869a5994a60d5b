"""What the cell reader does not tell of an xlsx workbook: errors, hidden rows and columns, and its calendar."""

import html
import re
import zipfile
from functools import cache

from app.files.formats.books.grid import Grid
from app.files.formats.sheets import Uncomputed

# Some programs give every tag a prefix, as in <x:c>.
PREFIX = rb"(?:\w+:)?"
ROW = re.compile(rb"<%brow\b([^>]*?)(?:/>|>(.*?)</%brow>)" % (PREFIX, PREFIX), re.DOTALL)
CELL = re.compile(rb"<%bc\b([^>]*?)(?:/>|>(.*?)</%bc>)" % (PREFIX, PREFIX), re.DOTALL)
FORMULA = re.compile(rb"<%bf\b[^>]*?(?:/>|>([^<]*))" % PREFIX)
VALUE = re.compile(rb"<%bv>([^<]*)" % PREFIX)
ERROR_OR_FORMULA = re.compile(rb"""t=["']e["']|[<:]f[ >/]""")
HIDDEN = re.compile(rb"""hidden=["'](?:1|true)""")
TRUE = ("1", "true")


@cache
def _attribute_pattern(name: str) -> re.Pattern[bytes]:
    return re.compile(rf"""(?:^|[\s:]){name}=(["'])(.*?)\1""".encode())


def _attribute(tag: bytes, name: str) -> str:
    found = _attribute_pattern(name).search(tag)
    return html.unescape(found[2].decode()) if found else ""


def _tags(name: bytes, document: bytes) -> list[bytes]:
    return re.findall(rb"""<%b%b\s(?:[^>"']|"[^"]*"|'[^']*')*>""" % (PREFIX, name), document)


def _column_index(place: str) -> int:
    index = 0
    for letter in place.rstrip("0123456789"):
        index = 26 * index + ord(letter) - ord("A") + 1
    return index - 1


def complete(archive: zipfile.ZipFile, grids: dict[str, Grid]) -> None:
    links = _tags(b"Relationship", archive.read("xl/_rels/workbook.xml.rels"))
    paths = {_attribute(link, "Id"): _attribute(link, "Target").removeprefix("/").removeprefix("xl/") for link in links}
    workbook = archive.read("xl/workbook.xml")
    from_1904 = any(_attribute(tag, "date1904") in TRUE for tag in _tags(b"workbookPr", workbook))
    for tag in _tags(b"sheet", workbook):
        if (grid := grids.get(_attribute(tag, "name"))) and grid.rows:
            grid.dates_from_1904 = from_1904
            _complete_sheet(archive.read("xl/" + paths[_attribute(tag, "id")]), grid, b"fullCalcOnLoad" in workbook)


def _complete_sheet(document: bytes, grid: Grid, never_calculated: bool) -> None:
    if not (HIDDEN.search(document) or ERROR_OR_FORMULA.search(document)):
        return
    for tag in filter(HIDDEN.search, _tags(b"col", document)):
        first, last = int(_attribute(tag, "min")), int(_attribute(tag, "max"))
        grid.hidden_columns.update(range(first - 1, min(last, len(grid.rows[0]))))
    number = 0
    for row in ROW.finditer(document):
        # A row or cell need not say where it is; then it follows the one before.
        number = int(_attribute(row[1], "r") or number + 1)
        if HIDDEN.search(row[1]):
            grid.hidden_rows.add(number - 1)
        if row[2] and ERROR_OR_FORMULA.search(row[2]):
            _mark_uncomputed(row[2], grid, number - 1, never_calculated)


def _mark_uncomputed(cells: bytes, grid: Grid, row: int, never_calculated: bool) -> None:
    """The cell reader gives errors, and formulas that were never worked out, as empty cells or zeros."""
    column = -1
    for tag, content in CELL.findall(cells):
        place = _attribute(tag, "r")
        column = _column_index(place) if place else column + 1
        formula, kind = FORMULA.search(content), _attribute(tag, "t")
        value = found[1] if (found := VALUE.search(content)) else b""
        if kind == "e":
            grid.put(row, column, Uncomputed(html.unescape(value.decode()) or "#N/A"))
        elif formula and ((not value and kind not in ("str", "inlineStr")) or (value == b"0" and never_calculated)):
            grid.put(row, column, Uncomputed("=" + html.unescape((formula[1] or b"").decode())))
