"""What the cell reader does not tell of an ods workbook: errors, merged cells, and hidden rows and columns."""

import zipfile
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from app.files.cells.placeholders import is_error_text
from app.files.formats.books.grid import Grid
from app.files.formats.sheets import Uncomputed

TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
MOST_COLUMNS = 16_384


def _number(element: Element, name: str) -> int:
    return int(element.get(f"{TABLE}number-{name}", 1))


def _is_hidden(element: Element) -> bool:
    return element.get(f"{TABLE}visibility", "visible") != "visible"


def complete(archive: zipfile.ZipFile, grids: dict[str, Grid]) -> None:
    grid, row, column = Grid(), 0, 0
    for moment, element in iterparse(archive.open("content.xml"), ("start", "end")):
        if moment == "start":
            if element.tag == f"{TABLE}table":
                grid, row, column = grids.get(element.get(f"{TABLE}name", ""), Grid()), 0, 0
            elif element.tag == f"{TABLE}null-date":
                for one in grids.values():
                    one.dates_from_1904 = element.get(f"{TABLE}date-value", "").startswith("1904")
        elif element.tag == f"{TABLE}table-column":
            first, column = column, column + _number(element, "columns-repeated")
            if _is_hidden(element):
                grid.hidden_columns.update(range(first, min(column, MOST_COLUMNS)))
        elif element.tag == f"{TABLE}table-row":
            first, row = row, row + _number(element, "rows-repeated")
            for index in range(first, min(row, len(grid.rows) + 1)):
                _complete_row(element, grid, index)
            element.clear()


def _complete_row(cells: Element, grid: Grid, row: int) -> None:
    if _is_hidden(cells):
        grid.hidden_rows.add(row)
    column = 0
    for cell in cells:
        first, column = column, column + _number(cell, "columns-repeated")
        if (height := _number(cell, "rows-spanned")) > 1:
            grid.merged.append((row, first, row + height - 1))
        if uncomputed := _uncomputed(cell):
            for index in range(first, min(column, MOST_COLUMNS)):
                grid.put(row, index, uncomputed)


def _uncomputed(cell: Element) -> Uncomputed | None:
    formula = cell.get(f"{TABLE}formula")
    if formula is None and cell.get(f"{CALC}value-type") != "error":
        return None
    text = "".join(cell.itertext())
    if cell.get(f"{CALC}value-type") == "error" or is_error_text(text):
        return Uncomputed(text)
    # A formula that gives an empty text has no type either, but it does have a paragraph.
    if cell.get(f"{OFFICE}value-type") is None and not len(cell):
        return Uncomputed(str(formula).removeprefix("of:"))
    return None
