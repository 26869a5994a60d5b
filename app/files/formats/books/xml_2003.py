"""The XML spreadsheet of Excel 2003, which Maximo and others save as .xls."""

import io
from datetime import datetime
from typing import Any
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from app.files.formats.books.grid import Grid
from app.files.formats.sheets import Uncomputed

NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"
SS, EXCEL = f"{{{NAMESPACE}}}", "{urn:schemas-microsoft-com:office:excel}"
MOST_COLUMNS = 16_384


def _get(element: Element, name: str, default: Any = 0) -> Any:
    return element.get(SS + name, element.get(name, default))


def _place(element: Element, following: int) -> int:
    index = int(_get(element, "Index", following + 1)) - 1
    if index < following:
        raise ValueError("Cells overlap.")
    return index


def read(text: str) -> dict[str, Grid]:
    grids: dict[str, Grid] = {}
    grid, row, column, from_1904 = Grid(), 0, 0, False
    for _, element in iterparse(io.StringIO(text.lstrip())):
        if element.tag == f"{SS}Row":
            first = _place(element, row)
            row = first + 1 + int(_get(element, "Span"))
            if _get(element, "Hidden") == "1":
                grid.hidden_rows.add(first)
            _read_row(element, grid, first)
            element.clear()
        elif element.tag == f"{SS}Column":
            first = _place(element, column)
            column = first + 1 + int(_get(element, "Span"))
            if _get(element, "Hidden") == "1":
                grid.hidden_columns.update(range(first, min(column, MOST_COLUMNS)))
        elif element.tag == f"{EXCEL}Date1904":
            from_1904 = True
        elif element.tag == f"{SS}Worksheet":
            grid.hidden = "Hidden" in element.findtext(f"{EXCEL}WorksheetOptions/{EXCEL}Visible", "")
            grid.dates_from_1904 = from_1904
            name = _get(element, "Name", "")
            grids[name if name and name not in grids else f"Sheet{len(grids) + 1}"] = grid
            grid, row, column = Grid(), 0, 0
    return grids


def _read_row(cells: Element, grid: Grid, row: int) -> None:
    following = 0
    for cell in cells.iterfind(f"{SS}Cell"):
        column = _place(cell, following)
        following = column + 1 + int(_get(cell, "MergeAcross"))
        if below := int(_get(cell, "MergeDown")):
            grid.merged.append((row, column, row + below))
        if (data := cell.find(f"{SS}Data")) is not None:
            grid.put(row, column, _value(_get(data, "Type"), "".join(data.itertext())))
        elif formula := _get(cell, "Formula"):
            grid.put(row, column, Uncomputed(formula))


def _value(kind: str, text: str) -> Any:
    try:
        if kind == "Number":
            return float(text)
        if kind == "DateTime":
            moment = datetime.fromisoformat(text)
            if moment.year < 1900:
                return moment.time()
            return moment if moment.hour or moment.minute or moment.second else moment.date()
    except ValueError:
        return text
    return Uncomputed(text) if kind == "Error" else text == "1" if kind == "Boolean" else text
