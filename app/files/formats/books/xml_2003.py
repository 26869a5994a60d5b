"""The XML spreadsheet of Excel 2003, which Maximo and others save as .xls."""

import io
from datetime import date, datetime, time
from typing import Any
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from app.files.formats.books.grid import MAX_COLUMNS, Book, Grid, MergedCell
from app.files.formats.sheets import Uncomputed

NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"
# XML namespaces, as ElementTree puts them before a name.
SS = f"{{{NAMESPACE}}}"
EXCEL = "{urn:schemas-microsoft-com:office:excel}"
# A time of day alone is written with a date before this year.
FIRST_YEAR_OF_DATES = 1900


def read(text: str) -> Book:
    book: Book = {}
    grid = Grid()
    next_row = next_column = 0
    dates_from_1904 = False
    # An element is met at its end, so a worksheet comes after its rows and columns.
    for _, element in iterparse(io.StringIO(text.lstrip())):
        if element.tag == f"{SS}Row":
            row = _position(element, next_row)
            next_row = row + 1 + int(_attribute(element, "Span"))
            if _attribute(element, "Hidden") == "1":
                grid.hidden_rows.add(row)
            _read_row(element, grid, row)
            element.clear()
        elif element.tag == f"{SS}Column":
            column = _position(element, next_column)
            next_column = column + 1 + int(_attribute(element, "Span"))
            if _attribute(element, "Hidden") == "1":
                grid.hidden_columns.update(range(column, min(next_column, MAX_COLUMNS)))
        elif element.tag == f"{EXCEL}Date1904":
            dates_from_1904 = True
        elif element.tag == f"{SS}Worksheet":
            grid.hidden = "Hidden" in element.findtext(f"{EXCEL}WorksheetOptions/{EXCEL}Visible", "")
            grid.dates_from_1904 = dates_from_1904
            name = _attribute(element, "Name", "")
            if not name or name in book:
                name = f"Sheet{len(book) + 1}"
            book[name] = grid
            grid = Grid()
            next_row = next_column = 0
    return book


def _attribute(element: Element, name: str, default: Any = 0) -> Any:
    """Return an attribute, which may be written with or without its namespace."""
    return element.get(SS + name, element.get(name, default))


def _position(element: Element, next_free: int) -> int:
    """Return where a row, column or cell is, counting from 0. Without an `Index`, it follows the one before."""
    position = int(_attribute(element, "Index", next_free + 1)) - 1
    if position < next_free:
        raise ValueError("Cells overlap.")
    return position


def _read_row(row_element: Element, grid: Grid, row: int) -> None:
    next_column = 0
    for cell in row_element.iterfind(f"{SS}Cell"):
        column = _position(cell, next_column)
        next_column = column + 1 + int(_attribute(cell, "MergeAcross"))
        if rows_below := int(_attribute(cell, "MergeDown")):
            grid.merged.append(MergedCell(first_row=row, column=column, last_row=row + rows_below))
        data = cell.find(f"{SS}Data")
        if data is not None:
            grid.put(row, column, _cell_value(_attribute(data, "Type"), "".join(data.itertext())))
        elif formula := _attribute(cell, "Formula"):
            grid.put(row, column, Uncomputed(formula))


def _cell_value(data_type: str, text: str) -> Any:
    """Return the value of a cell. Text that does not fit its type stays text, for the importer to judge."""
    if data_type == "Error":
        return Uncomputed(text)
    if data_type == "Boolean":
        return text == "1"
    try:
        if data_type == "Number":
            return float(text)
        if data_type == "DateTime":
            return _date_or_time(datetime.fromisoformat(text))
    except ValueError:
        return text
    return text


def _date_or_time(value: datetime) -> date | time:
    if value.year < FIRST_YEAR_OF_DATES:
        return value.time()
    return value if value.hour or value.minute or value.second else value.date()
