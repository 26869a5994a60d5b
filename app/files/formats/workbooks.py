"""Workbooks of any form. They are opened in another process, as a small file can ask for any amount of memory."""

import io
import sys
import zipfile
from collections.abc import Callable
from typing import Any

from app.errors import RefusalError, TooLargeError
from app.files.formats.books import binary, web_page, xml_2003
from app.files.formats.books.grid import TOO_MANY_CELLS, Book
from app.files.formats.sheets import Sheet
from app.isolation import run_isolated

# Limits on reading one workbook.
MAX_UNPACKED_BYTES = 600_000_000
MAX_MEMORY_BYTES = 2_000_000_000
MAX_SECONDS = 120
BYTES_PER_MB = 10**6
# The root element of markup is looked for in this many first characters.
ROOT_TAG_CHARACTERS = 4000

# The first bytes of the files that `read_workbook` reads.
SIGNATURES = (binary.ZIP_SIGNATURE, binary.XLS_SIGNATURE)
DAMAGED = "The file is damaged, protected by a password, or not an xlsx, xls or ods workbook."
CellRows = list[list[Any]]


def read_workbook(data: bytes) -> list[Sheet]:
    """Return the sheets of an xlsx, xls or ods file."""
    if data.startswith(binary.ZIP_SIGNATURE):
        _check_unpacked_size(data)
    return _read_in_other_process(binary.read, data)


def read_markup(text: str) -> list[Sheet]:
    """Return the sheets of an HTML page, or of the XML of Excel 2003."""
    start = text[:ROOT_TAG_CHARACTERS]
    # A page that Excel saved may mention the namespace too.
    if xml_2003.NAMESPACE in start and "<html" not in start.lower():
        return _read_in_other_process(xml_2003.read, text)
    return _read_in_other_process(web_page.read, text)


def read_web_archive(data: bytes) -> list[Sheet]:
    """Return the sheets of an MHTML file."""
    return _read_in_other_process(web_page.read_archive, data)


def read_grids(data: bytes) -> dict[str, CellRows]:
    """Return the cells of each sheet of an xlsx, xls or ods file. It runs in this process, with no limit on memory."""
    return {name: grid.rows for name, grid in _read_or_refuse(binary.read, data).items()}


def _check_unpacked_size(data: bytes) -> None:
    try:
        unpacked_bytes = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise RefusalError(DAMAGED) from None
    if unpacked_bytes > MAX_UNPACKED_BYTES:
        raise TooLargeError(
            f"The workbook unpacks to {unpacked_bytes // BYTES_PER_MB:,} MB;"
            f" the limit is {MAX_UNPACKED_BYTES // BYTES_PER_MB} MB. Save large tables as CSV."
        )


def _read_in_other_process(read: Callable[[Any], Book], content: bytes | str) -> list[Sheet]:
    try:
        book = run_isolated(_read_with_memory_limit, read, content, seconds=MAX_SECONDS)
    except TimeoutError:
        raise TooLargeError(
            f"Reading the workbook passed the limit of {MAX_SECONDS} seconds. Save it as CSV."
        ) from None
    except MemoryError:
        raise TooLargeError(TOO_MANY_CELLS) from None
    return [grid.as_sheet(name or None) for name, grid in book.items()]


def _read_with_memory_limit(read: Callable[[Any], Book], content: bytes | str) -> Book:
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
    return _read_or_refuse(read, content)


def _read_or_refuse(read: Callable[[Any], Book], content: bytes | str) -> Book:
    try:
        return read(content)
    except (RefusalError, MemoryError):
        raise
    except BaseException:  # A panic of Calamine, which is written in Rust, is no Exception.
        raise RefusalError(DAMAGED) from None
