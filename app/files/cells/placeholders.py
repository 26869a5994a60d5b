"""What people and systems write in a cell that has no value."""

import re
from datetime import date, time

from app.files.formats.error_texts import NOT_FOUND

PLACEHOLDER_LIST = (
    "n.v.t., n.v.t, nvt, niet van toepassing, onbekend, geen, n.b., nb, (leeg), n/a, na, n.a., n.a, <na>, null, (null),"
    " <null>, \\n, none, nan, nat, nil, unknown, not applicable, not available, not assigned, (blank), (empty), (leer),"
    " unbekannt, keine, k.a., nicht zugeordnet, (vide), inconnu, inconnue, aucun, n/d, s/o, sans objet"
)
PLACEHOLDER_WORDS = frozenset(PLACEHOLDER_LIST.split(", "))
# A longer cell is none of those words, even with spaces around it, and need not be looked up.
MAX_PLACEHOLDER_LENGTH = 24
# A few of these alone, such as "-" or "???", are a placeholder too.
PLACEHOLDER_SIGNS = "-–—?./_#"
MAX_SIGNS = 3

# Zeros, and the first day that Excel (1899 or 1900), SQL Server (1753) and .NET (0001) can hold, at midnight.
NO_DATE = re.compile(
    r"[0 .:/-]+|(?:(?:1900|1753|0001)[-/.]?0?1[-/.]?0?[01]|0?[01][-/.]0?[01][-/.](?:1900|1753|0001)"
    r"|1899[-/.]12[-/.]3[01]|(?:3[01][-/.]12|12[-/.]3[01])[-/.]1899)(?:[ T](?:[0:.]+|12:00(?::00)? AM))?"
)
# What a workbook's date cell with the value 0 or 1 is read as: year, month and day.
FIRST_DAYS = {(1899, 12, 30), (1899, 12, 31), (1900, 1, 1), (1904, 1, 1)}


def is_placeholder(cell: object) -> bool:
    if not isinstance(cell, str) or len(cell) > MAX_PLACEHOLDER_LENGTH:
        return False
    text = cell.strip().lower()
    if text in PLACEHOLDER_WORDS or text in NOT_FOUND:
        return True
    return 0 < len(text) <= MAX_SIGNS and not text.strip(PLACEHOLDER_SIGNS)


def is_no_date(cell: object) -> bool:
    """Return whether a cell in a date column stands for no date: a placeholder, a zero, or a system's first day."""
    if isinstance(cell, str):
        # Most real dates are settled by the first test, which matters at a million rows.
        return not cell.startswith("20") and (bool(NO_DATE.fullmatch(cell.strip())) or is_placeholder(cell))
    if isinstance(cell, date):
        return (cell.year, cell.month, cell.day) in FIRST_DAYS
    return cell == time.min or (cell == 0 and cell is not False)
