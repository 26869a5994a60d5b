"""When two codes are the same. The keys and ids made here are stored, so they must not change."""

import hashlib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

# White space, the soft hyphen, zero-width characters and the byte order mark, which come along with pasted text.
INVISIBLE = re.compile(r"[\s\u00ad\u200b-\u200f\u2060\ufeff]+")
PUNCTUATION = re.compile(r"[\W_]+")
RECORD_ID_BYTES = 12


def match_key(code: str) -> str:
    """Return the code without letter case and spaces. Two codes with one match key are the same record."""
    if code.isascii():
        return "".join(code.split()).lower()
    return unicodedata.normalize("NFC", INVISIBLE.sub("", code).casefold())


def loose_key(code: str) -> str:
    """Return the match key without punctuation, to find an object whose code was typed without it."""
    return PUNCTUATION.sub("", match_key(code))


@dataclass(frozen=True)
class _Breaks:
    """Where a code has punctuation, each place counted in the letters and digits before it."""

    all: set[int]
    between_digits: set[int]


def _breaks_of(code: str) -> _Breaks:
    parts = [part for part in PUNCTUATION.split(match_key(code)) if part]
    breaks = _Breaks(all=set(), between_digits=set())
    place = 0
    for before, after in pairwise(parts):
        place += len(before)
        breaks.all.add(place)
        if before[-1].isdigit() and after[0].isdigit():
            breaks.between_digits.add(place)
    return breaks


def differ_only_in_punctuation(code: str, other: str) -> bool:
    """Return whether two codes with the same loose key name the same thing.

    Punctuation may be dropped, but not moved within a number: K111 is K1-11, and K1-11 is not K11-1.
    """
    own = _breaks_of(code)
    others = _breaks_of(other)
    was_dropped = own.all <= others.all or others.all <= own.all
    return was_dropped or own.between_digits == others.between_digits


def record_id(parts: Sequence[str | datetime | None]) -> str:
    """Return the id of a record whose key has several `parts`. It is the same on every server."""
    text = "\n".join(part.isoformat() if isinstance(part, datetime) else match_key(part or "") for part in parts)
    return hashlib.blake2b(text.encode(), digest_size=RECORD_ID_BYTES).hexdigest()
