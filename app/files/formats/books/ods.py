"""What Calamine does not tell of an ods workbook: error cells, what is merged or hidden, and how it counts dates."""

import zipfile
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from app.files.formats.books.grid import MAX_COLUMNS, Book, Grid, MergedCell
from app.files.formats.error_texts import is_error_text
from app.files.formats.sheets import Uncomputed

# XML namespaces, as ElementTree puts them before a name.
TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


def add_layout(archive: zipfile.ZipFile, grids: Book) -> None:
    grid = Grid()
    next_row = next_column = 0
    for event, element in iterparse(archive.open("content.xml"), ("start", "end")):
        if event == "start":
            if element.tag == f"{TABLE}table":
                grid = grids.get(element.get(f"{TABLE}name", ""), Grid())
                next_row = next_column = 0
            elif element.tag == f"{TABLE}null-date":
                for any_grid in grids.values():
                    any_grid.dates_from_1904 = element.get(f"{TABLE}date-value", "").startswith("1904")
        elif element.tag == f"{TABLE}table-column":
            first_column = next_column
            next_column += _count(element, "columns-repeated")
            if _is_hidden(element):
                grid.hidden_columns.update(range(first_column, min(next_column, MAX_COLUMNS)))
        elif element.tag == f"{TABLE}table-row":
            first_row = next_row
            next_row += _count(element, "rows-repeated")
            # An empty row may be repeated a million times, so go no further than one row past the known cells.
            for row in range(first_row, min(next_row, len(grid.rows) + 1)):
                _add_row_layout(element, grid, row)
            element.clear()


def _count(element: Element, name: str) -> int:
    """Return how often an element repeats, or how many rows it spans."""
    return int(element.get(f"{TABLE}number-{name}", 1))


def _is_hidden(element: Element) -> bool:
    return element.get(f"{TABLE}visibility", "visible") != "visible"


def _add_row_layout(row_element: Element, grid: Grid, row: int) -> None:
    if _is_hidden(row_element):
        grid.hidden_rows.add(row)
    next_column = 0
    for cell in row_element:
        first_column = next_column
        next_column += _count(cell, "columns-repeated")
        height = _count(cell, "rows-spanned")
        if height > 1:
            grid.merged.append(MergedCell(first_row=row, column=first_column, last_row=row + height - 1))
        if uncomputed := _as_uncomputed(cell):
            for column in range(first_column, min(next_column, MAX_COLUMNS)):
                grid.put(row, column, uncomputed)


def _as_uncomputed(cell: Element) -> Uncomputed | None:
    """Return the cell's error, or its formula if that has no value. Any other cell gives None."""
    formula = cell.get(f"{TABLE}formula")
    is_error = cell.get(f"{CALC}value-type") == "error"
    if formula is None and not is_error:
        return None
    text = "".join(cell.itertext())
    if is_error or is_error_text(text):
        return Uncomputed(text)
    # A formula that gives an empty text has no type either, but it does have a paragraph.
    if cell.get(f"{OFFICE}value-type") is None and len(cell) == 0:
        return Uncomputed(str(formula).removeprefix("of:"))
    return None
