"""How spreadsheets write an error in a cell, in English, Dutch, German and French."""

import re

# A lookup that found nothing, in lower case.
NOT_FOUND = frozenset({"#n/a", "#n/b", "#nv"})
# Every other error. A row of # is a value that was too wide for its column, and Err:5xx is LibreOffice's form.
ERROR_TEXT = re.compile(
    r"#(?:REF!|VERW!|BEZUG!|VALUE!|WAARDE!|WERT!|VALEUR!|NAME\?|NAAM\?|NOM\?|DIV/0!|DEEL/0!|NUM!|GETAL!|ZAHL!|NOMBRE!"
    r"|NULL!|LEEG!|SPILL!|CALC!|#{3,})|Err:5\d\d"
)


def is_error_text(text: str) -> bool:
    return text.lower() in NOT_FOUND or bool(ERROR_TEXT.fullmatch(text))
