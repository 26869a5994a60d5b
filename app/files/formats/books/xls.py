"""What the cell reader does not tell of an xls workbook: errors, hidden rows and columns, and its calendar."""

import io

import xlrd

from app.files.formats.books.grid import Grid
from app.files.formats.sheets import Uncomputed


def complete(data: bytes, grids: dict[str, Grid]) -> None:
    book = xlrd.open_workbook(
        file_contents=data,
        logfile=io.StringIO(),
        formatting_info=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
    )
    for sheet in book.sheets():
        grid = grids[sheet.name]
        grid.dates_from_1904 = bool(book.datemode)
        grid.hidden_rows = {row for row, layout in sheet.rowinfo_map.items() if layout.hidden}
        grid.hidden_columns = {column for column, layout in sheet.colinfo_map.items() if layout.hidden}
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    grid.put(row, column, Uncomputed(xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#")))
