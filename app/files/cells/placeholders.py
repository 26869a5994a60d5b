"""What people and systems write in a cell that has no value."""

import re
from datetime import date, time

LISTED = (
    "n.v.t., n.v.t, nvt, niet van toepassing, onbekend, geen, n.b., nb, (leeg), n/a, na, n.a., n.a, <na>, null, (null),"
    " <null>, \\n, none, nan, nat, nil, unknown, not applicable, not available, not assigned, (blank), (empty), (leer),"
    " unbekannt, keine, k.a., nicht zugeordnet, (vide), inconnu, inconnue, aucun, n/d, s/o, sans objet"
)
WORDS = frozenset(LISTED.split(", "))
SIGNS = "-–—?./_#"
# A lookup that found nothing, as a spreadsheet writes it to a text file in each language.
NOT_FOUND = frozenset({"#n/a", "#n/b", "#nv"})
ERROR_TEXT = re.compile(
    r"#(?:REF!|VERW!|BEZUG!|VALUE!|WAARDE!|WERT!|VALEUR!|NAME\?|NAAM\?|NOM\?|DIV/0!|DEEL/0!|NUM!|GETAL!|ZAHL!|NOMBRE!"
    r"|NULL!|LEEG!|SPILL!|CALC!|#{3,})|Err:5\d\d"
)
# Zeros, and the first day that Excel, SQL Server and .NET can hold.
NO_DATE = re.compile(
    r"[0 .:/-]+|(?:(?:1900|1753|0001)[-/.]?0?1[-/.]?0?[01]|0?[01][-/.]0?[01][-/.](?:1900|1753|0001)"
    r"|1899[-/.]12[-/.]3[01]|(?:3[01][-/.]12|12[-/.]3[01])[-/.]1899)(?:[ T](?:[0:.]+|12:00(?::00)? AM))?"
)
FIRST_DAYS = {(1899, 12, 30), (1899, 12, 31), (1900, 1, 1), (1904, 1, 1)}
LONGEST = 24


def is_placeholder(cell: object) -> bool:
    if not isinstance(cell, str) or len(cell) > LONGEST:
        return False
    text = cell.strip().lower()
    return text in WORDS or text in NOT_FOUND or (0 < len(text) <= 3 and not text.strip(SIGNS))


def is_no_date(cell: object) -> bool:
    if isinstance(cell, str):
        # Nearly every real date is turned away by the first test, which matters at a million rows.
        return not cell.startswith("20") and (bool(NO_DATE.fullmatch(cell.strip())) or is_placeholder(cell))
    if isinstance(cell, date):
        return (cell.year, cell.month, cell.day) in FIRST_DAYS
    return cell == time.min or (cell == 0 and cell is not False)


def is_error_text(text: str) -> bool:
    return text.lower() in NOT_FOUND or bool(ERROR_TEXT.fullmatch(text))
