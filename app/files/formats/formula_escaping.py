"""Keeps a spreadsheet from running exported text, such as the code =R31+11, as a formula; and undoes that on import."""

import re

# Text that already has apostrophes before the sign gets one more, so that removing one always gives the original.
STARTS_FORMULA = re.compile(r"'*[=+\-@]")
# Other programs write ="007" to keep a spreadsheet from dropping the zeros.
TEXT_FORMULA = re.compile(r'="([^"]*)"')


def escape_formula(text: str) -> str:
    """Put an apostrophe before text that begins like a formula."""
    return "'" + text if STARTS_FORMULA.match(text) else text


def without_apostrophe(text: str) -> str:
    """Undo `escape_formula`."""
    return text[1:] if text[:1] == "'" and STARTS_FORMULA.match(text) else text


def unescape_formula(text: str) -> str:
    """Return the text that a CSV cell stands for: `'=A` gives `=A`, and `="007"` gives `007`."""
    if text[:1] == "'":
        return without_apostrophe(text)
    if text[:2] == '="' and (match := TEXT_FORMULA.fullmatch(text)):
        return match[1]
    return text
