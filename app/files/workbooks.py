"""xlsx, xls and ods. They are opened in another process, as a small file can ask for any amount of memory."""

import html
import io
import re
import sys
import zipfile
from typing import Any

from python_calamine import CalamineWorkbook

from app.errors import RefusalError, TooLargeError
from app.files.sheets import Sheet, Uncomputed, column_letters
from app.isolation import run_isolated

MOST_UNPACKED_BYTES, MOST_CELLS, MOST_MEMORY, MOST_SECONDS = 600_000_000, 12_000_000, 2_000_000_000, 120
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
DAMAGED = "The file is damaged, protected by a password, or not an xlsx, xls or ods workbook."
TOO_MANY_CELLS = (
    f"The workbook passes the limit of {MOST_CELLS:,} cells, counting the empty ones between them."
    " Clear stray cells far from the table, or save it as CSV."
)

ERROR_OR_FORMULA = re.compile(rb"<c ([^>]*)>\s*(?:<f\b[^>]*?(?:/>|>([^<]*)</f>)|(?=<v>#))\s*(?:<v>([^<]*)</v>)?")
Grid = list[list[Any]]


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
    try:
        grids = run_isolated(read_grids, data, seconds=MOST_SECONDS)
    except TimeoutError:
        raise TooLargeError(
            f"Reading the workbook passed the limit of {MOST_SECONDS} seconds. Save it as CSV."
        ) from None
    except MemoryError:
        raise TooLargeError(TOO_MANY_CELLS) from None
    return [Sheet(name, iter(grid), expected_rows=len(grid)) for name, grid in grids.items()]


def read_grids(data: bytes) -> dict[str, Grid]:
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
    grids, cells = {}, 0
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name in book.sheet_names:
            sheet = book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            cells += (last_row + 1) * (last_column + 1)
            if cells > MOST_CELLS:
                raise TooLargeError(TOO_MANY_CELLS)
            grids[name] = [list(row) for row in sheet.to_python(skip_empty_area=False)] if sheet.end else []
        if data.startswith(SIGNATURES[0]):
            _mark_uncomputed(zipfile.ZipFile(io.BytesIO(data)), grids)
    except (RefusalError, MemoryError):
        raise
    except BaseException:  # a panic of the Rust reader is no Exception
        raise RefusalError(DAMAGED) from None
    return grids


def _attribute(tag: bytes, name: str) -> str:
    found = re.search(rf'(?:^|[\s:]){name}="([^"]*)"'.encode(), tag)
    return html.unescape(found[1].decode()) if found else ""


def _mark_uncomputed(archive: zipfile.ZipFile, grids: dict[str, Grid]) -> None:
    """The reader gives errors, and formulas that were never worked out, as empty cells or zeros."""
    if "xl/workbook.xml" not in archive.namelist():
        return
    links = re.findall(rb"<Relationship [^>]*>", archive.read("xl/_rels/workbook.xml.rels"))
    paths = {_attribute(link, "Id"): _attribute(link, "Target").removeprefix("/").removeprefix("xl/") for link in links}
    workbook = archive.read("xl/workbook.xml")
    never_calculated = b"fullCalcOnLoad" in workbook
    columns = {column_letters(index): index for index in range(16_384)}
    for tag in re.findall(rb"<sheet [^>]*>", workbook):
        grid = grids.get(_attribute(tag, "name"), [])
        for cell in ERROR_OR_FORMULA.finditer(archive.read("xl/" + paths[_attribute(tag, "id")])):
            kind, place = _attribute(cell[1], "t"), re.fullmatch(r"([A-Z]+)([0-9]+)", _attribute(cell[1], "r"))
            unset = (not cell[3] and kind != "str") or (cell[3] == b"0" and never_calculated)
            if place and (kind == "e" or unset) and int(place[2]) <= len(grid):
                row, column = grid[int(place[2]) - 1], columns[place[1]]
                row += [""] * (column + 1 - len(row))
                row[column] = Uncomputed(html.unescape((b"=" + cell[2] if cell[2] else cell[3] or b"=").decode()))
