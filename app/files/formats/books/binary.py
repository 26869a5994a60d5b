"""Reads xlsx, xls and ods. Calamine gives the cells; a second reader for each form adds what Calamine leaves out."""

import io
import zipfile

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from app.files.formats.books import ods, xls, xlsx
from app.files.formats.books.grid import Book, Grid, MergedCell, check_cell_count
from app.stats.results import Notice
from app.warning_codes import WarningCode

# Both xlsx and ods are zip archives.
ZIP_SIGNATURE = b"PK\x03\x04"
XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
LAYOUT_UNKNOWN = Notice(
    WarningCode.LAYOUT_NOT_READ,
    "In this workbook error cells look empty, and hidden rows cannot be told apart. Save it as xlsx to be sure.",
)


def read(data: bytes) -> Book:
    book = _read_cells(data)
    if not _add_layout(data, book):
        for grid in book.values():
            grid.warnings.append(LAYOUT_UNKNOWN)
    return book


def _read_cells(data: bytes) -> Book:
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    book: Book = {}
    cell_count = 0
    for metadata in workbook.sheets_metadata:
        sheet = workbook.get_sheet_by_name(metadata.name)
        last_row, last_column = sheet.end or (0, 0)
        cell_count += (last_row + 1) * (last_column + 1)
        check_cell_count(cell_count)
        book[metadata.name] = Grid(
            rows=[list(row) for row in sheet.to_python(skip_empty_area=False)] if sheet.end else [],
            hidden=metadata.visible != SheetVisibleEnum.Visible,
            merged=[
                MergedCell(first_row=top, column=left, last_row=bottom)
                for (top, left), (bottom, _) in sheet.merged_cell_ranges or ()
            ],
        )
    return book


def _add_layout(data: bytes, book: Book) -> bool:
    """Add the layout and the error cells to the grids, and return whether they could be read."""
    if data.startswith(XLS_SIGNATURE):
        try:
            xls.add_layout(data, book)
        except MemoryError:
            raise
        except Exception:  # xlrd is stricter than Calamine, and the cells are usable without it.
            return False
        return True
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "xl/workbook.xml" in archive.namelist():
        xlsx.add_layout(archive, book)
        return True
    if "content.xml" in archive.namelist():
        ods.add_layout(archive, book)
        return True
    return False
