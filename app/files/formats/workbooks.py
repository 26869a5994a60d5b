"""Workbooks of any form. They are opened in another process, as a small file can ask for any amount of memory."""

import io
import sys
import zipfile
from collections.abc import Callable
from typing import Any

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from app.errors import RefusalError, TooLargeError
from app.files.formats.books import grid as grids
from app.files.formats.books import ods, web_page, xls, xlsx, xml_2003
from app.files.formats.books.grid import MOST_CELLS, TOO_MANY_CELLS, check_cells
from app.files.formats.sheets import Sheet
from app.isolation import run_isolated
from app.stats.results import Notice
from app.warning_codes import WarningCode

__all__ = ["MOST_CELLS", "SIGNATURES", "TOO_MANY_CELLS", "read_grids", "read_markup", "read_workbook"]

MOST_UNPACKED_BYTES, MOST_MEMORY, MOST_SECONDS = 600_000_000, 2_000_000_000, 120
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
DAMAGED = "The file is damaged, protected by a password, or not an xlsx, xls or ods workbook."
LAYOUT_UNKNOWN = Notice(
    WarningCode.LAYOUT_NOT_READ,
    "In this workbook error cells look empty, and hidden rows cannot be told apart. Save it as xlsx to be sure.",
)
Grid = list[list[Any]]
Book = dict[str, grids.Grid]


def read_workbook(data: bytes) -> list[Sheet]:
    if data.startswith(SIGNATURES[0]):
        try:
            unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        except (zipfile.BadZipFile, NotImplementedError, ValueError):
            raise RefusalError(DAMAGED) from None
        if unpacked > MOST_UNPACKED_BYTES:
            raise TooLargeError(
                f"The workbook unpacks to {unpacked // 10**6:,} MB; the limit is {MOST_UNPACKED_BYTES // 10**6} MB."
                " Save large tables as CSV."
            )
    return _isolated(_read_binary, data)


def read_markup(text: str) -> list[Sheet]:
    """HTML, or the XML of Excel 2003."""
    if xml_2003.NAMESPACE in text[:4000] and "<html" not in text[:4000].lower():
        return _isolated(xml_2003.read, text)
    return _isolated(web_page.read, text)


def read_web_archive(data: bytes) -> list[Sheet]:
    return _isolated(web_page.read_archive, data)


def read_grids(data: bytes) -> dict[str, Grid]:
    """The cells alone, in this process."""
    return {name: grid.rows for name, grid in _guarded(_read_binary, data).items()}


def _isolated(read: Callable[[Any], Book], content: bytes | str) -> list[Sheet]:
    try:
        book = run_isolated(_within_memory, read, content, seconds=MOST_SECONDS)
    except TimeoutError:
        raise TooLargeError(
            f"Reading the workbook passed the limit of {MOST_SECONDS} seconds. Save it as CSV."
        ) from None
    except MemoryError:
        raise TooLargeError(TOO_MANY_CELLS) from None
    return [grid.as_sheet(name or None) for name, grid in book.items()]


def _within_memory(read: Callable[[Any], Book], content: bytes | str) -> Book:
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
    return _guarded(read, content)


def _guarded(read: Callable[[Any], Book], content: bytes | str) -> Book:
    try:
        return read(content)
    except (RefusalError, MemoryError):
        raise
    except BaseException:  # a panic of the Rust reader is no Exception
        raise RefusalError(DAMAGED) from None


def _read_binary(data: bytes) -> Book:
    book: Book = {}
    workbook, cells = CalamineWorkbook.from_filelike(io.BytesIO(data)), 0
    for about in workbook.sheets_metadata:
        sheet = workbook.get_sheet_by_name(about.name)
        last_row, last_column = sheet.end or (0, 0)
        cells += (last_row + 1) * (last_column + 1)
        check_cells(cells)
        book[about.name] = grids.Grid(
            [list(row) for row in sheet.to_python(skip_empty_area=False)] if sheet.end else [],
            hidden=about.visible != SheetVisibleEnum.Visible,
            merged=[(first, column, last) for (first, column), (last, _) in sheet.merged_cell_ranges or ()],
        )
    if not _complete(data, book):
        for grid in book.values():
            grid.warnings.append(LAYOUT_UNKNOWN)
    return book


def _complete(data: bytes, book: Book) -> bool:
    """Returns whether the layout could be read."""
    if data.startswith(SIGNATURES[1]):
        try:
            xls.complete(data, book)
        except MemoryError:
            raise
        except Exception:  # this second reader is the stricter one, and the cells are already there
            return False
        return True
    archive = zipfile.ZipFile(io.BytesIO(data))
    for part, reader in (("xl/workbook.xml", xlsx), ("content.xml", ods)):
        if part in archive.namelist():
            reader.complete(archive, book)
            return True
    return False
