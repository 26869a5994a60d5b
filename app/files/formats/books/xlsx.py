"""What Calamine does not tell of an xlsx workbook: error cells, hidden rows and columns, and how it counts dates.

The XML is searched with regular expressions, so that a large sheet without any of these is passed over at once.
"""

import html
import re
import zipfile
from functools import cache
from string import ascii_uppercase, digits

from app.files.formats.books.grid import Book, Grid
from app.files.formats.sheets import Uncomputed

# Some programs give every tag a prefix, as in <x:c>.
PREFIX = rb"(?:\w+:)?"
# These two capture the attributes and the content.
ROW = re.compile(rb"<%brow\b([^>]*?)(?:/>|>(.*?)</%brow>)" % (PREFIX, PREFIX), re.DOTALL)
CELL = re.compile(rb"<%bc\b([^>]*?)(?:/>|>(.*?)</%bc>)" % (PREFIX, PREFIX), re.DOTALL)
# These two capture the text.
FORMULA = re.compile(rb"<%bf\b[^>]*?(?:/>|>([^<]*))" % PREFIX)
VALUE = re.compile(rb"<%bv>([^<]*)" % PREFIX)
ERROR_OR_FORMULA = re.compile(rb"""t=["']e["']|[<:]f[ >/]""")
HIDDEN = re.compile(rb"""hidden=["'](?:1|true)""")
TRUE = ("1", "true")
# Values of a cell's attribute `t`.
ERROR_TYPE = "e"
TEXT_TYPES = ("str", "inlineStr")


def add_layout(archive: zipfile.ZipFile, grids: Book) -> None:
    path_by_id = {
        _attribute(tag, "Id"): "xl/" + _attribute(tag, "Target").removeprefix("/").removeprefix("xl/")
        for tag in _start_tags(b"Relationship", archive.read("xl/_rels/workbook.xml.rels"))
    }
    workbook = archive.read("xl/workbook.xml")
    dates_from_1904 = any(_attribute(tag, "date1904") in TRUE for tag in _start_tags(b"workbookPr", workbook))
    # A library that cannot calculate writes 0 for each formula, and asks Excel to calculate when it opens the file.
    never_calculated = b"fullCalcOnLoad" in workbook
    for tag in _start_tags(b"sheet", workbook):
        grid = grids.get(_attribute(tag, "name"))
        if grid and grid.rows:
            grid.dates_from_1904 = dates_from_1904
            _add_sheet_layout(archive.read(path_by_id[_attribute(tag, "id")]), grid, never_calculated)


def _add_sheet_layout(document: bytes, grid: Grid, never_calculated: bool) -> None:
    if not (HIDDEN.search(document) or ERROR_OR_FORMULA.search(document)):
        return
    # The file counts rows and columns from 1.
    for tag in filter(HIDDEN.search, _start_tags(b"col", document)):
        first_column = int(_attribute(tag, "min"))
        last_column = min(int(_attribute(tag, "max")), len(grid.rows[0]))
        grid.hidden_columns.update(range(first_column - 1, last_column))
    row_number = 0
    for match in ROW.finditer(document):
        attributes, cells = match.groups()
        # A row or cell need not say where it is; then it follows the one before.
        row_number = int(_attribute(attributes, "r") or row_number + 1)
        if HIDDEN.search(attributes):
            grid.hidden_rows.add(row_number - 1)
        if cells and ERROR_OR_FORMULA.search(cells):
            _mark_uncomputed(cells, grid, row_number - 1, never_calculated)


def _mark_uncomputed(cells: bytes, grid: Grid, row: int, never_calculated: bool) -> None:
    """Mark the errors in a row, and the formulas that have no value. Calamine gives those as empty cells or zeros."""
    column = -1
    for attributes, content in CELL.findall(cells):
        reference = _attribute(attributes, "r")
        column = _column_index(reference) if reference else column + 1
        cell_type = _attribute(attributes, "t")
        value_match = VALUE.search(content)
        value = value_match[1] if value_match else b""
        if cell_type == ERROR_TYPE:
            grid.put(row, column, Uncomputed(html.unescape(value.decode()) or "#N/A"))
        elif formula := FORMULA.search(content):
            lacks_value = not value and cell_type not in TEXT_TYPES
            if lacks_value or (value == b"0" and never_calculated):
                grid.put(row, column, Uncomputed("=" + html.unescape((formula[1] or b"").decode())))


def _start_tags(name: bytes, document: bytes) -> list[bytes]:
    return re.findall(rb"""<%b%b\s(?:[^>"']|"[^"]*"|'[^']*')*>""" % (PREFIX, name), document)


def _attribute(tag: bytes, name: str) -> str:
    """Return the value of an attribute, or "" if the tag does not have it."""
    match = _attribute_pattern(name).search(tag)
    return html.unescape(match["value"].decode()) if match else ""


@cache
def _attribute_pattern(name: str) -> re.Pattern[bytes]:
    return re.compile(rf"""(?:^|[\s:]){name}=(["'])(?P<value>.*?)\1""".encode())


def _column_index(reference: str) -> int:
    """Return the column of a cell reference, counting from 0: "C7" gives 2."""
    number = 0
    for letter in reference.rstrip(digits):
        number = len(ascii_uppercase) * number + ord(letter) - ord("A") + 1
    return number - 1
