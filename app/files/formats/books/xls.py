"""What Calamine does not tell of an xls workbook: error cells, hidden rows and columns, and how it counts dates."""

import io

import xlrd

from app.files.formats.books.grid import Book
from app.files.formats.sheets import Uncomputed


def add_layout(data: bytes, grids: Book) -> None:
    workbook = xlrd.open_workbook(
        file_contents=data,
        logfile=io.StringIO(),
        formatting_info=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
    )
    for sheet in workbook.sheets():
        grid = grids[sheet.name]
        grid.dates_from_1904 = bool(workbook.datemode)
        grid.hidden_rows = {row for row, layout in sheet.rowinfo_map.items() if layout.hidden}
        grid.hidden_columns = {column for column, layout in sheet.colinfo_map.items() if layout.hidden}
        for row in range(sheet.nrows):
            for column, cell_type in enumerate(sheet.row_types(row)):
                if cell_type == xlrd.XL_CELL_ERROR:
                    error_text = xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#")
                    grid.put(row, column, Uncomputed(error_text))
