"""How headers and sheet names are compared: by a key that ignores case, accents, spaces and punctuation."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from app.files.formats.sheets import cell_text, column_letters
from app.kinds.codes import loose_key
from app.kinds.fields import Kind

# Only this many characters of a header count, which bounds the work on a very long cell.
MAX_HEADER_LENGTH = 300
ACCENTS = re.compile(r"[\u0300-\u036f]")
# The end of a header that says how to fill in the column, such as (j/n) or (dd-mm-yyyy).
ANSWER_HINT = re.compile(r"\((?:j/n|ja/nee|y/n|yes/no|[dmyjhus/:. -]{5,})\)\s*$", re.IGNORECASE)


def header_key(header: object) -> str:
    """Return the form in which a header is compared: "Détecté le (dd-mm-yyyy)" gives "detectele"."""
    text = ANSWER_HINT.sub("", str(header)[:MAX_HEADER_LENGTH]).replace("&", "and")
    with_separate_accents = unicodedata.normalize("NFKD", text)
    return loose_key(ACCENTS.sub("", with_separate_accents))


def listed_keys(headers: str) -> set[str]:
    """Return the keys of a comma-separated list of headers, which is how `app/kinds` declares them."""
    return set(map(header_key, headers.split(",")))


def is_name_of_kind(name: str, kind: Kind) -> bool:
    """Return whether the name of a file or sheet is one of the names of `kind`."""
    kind_names = [kind.name, kind.singular, *kind.sheet_names.split(",")]
    return header_key(name) in [header_key(kind_name) for kind_name in kind_names if kind_name]


def distinct_names(row: Sequence[object]) -> list[str]:
    """Return a name for each column of a header row, by which the caller can choose that column.

    A second Description is "Description (2)", and a third column without a header is "column C".
    """
    times_seen: Counter[str] = Counter()
    names = []
    for column, header in enumerate(map(cell_text, row)):
        name = header if header_key(header) else f"{header} column {column_letters(column)}".strip()
        key = header_key(name)
        times_seen[key] += 1
        names.append(name if times_seen[key] == 1 else f"{name} ({times_seen[key]})")
    return names
