"""Codes that are probably one code typed twice. Neighbours in a numbered series are not."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import Literal

from rapidfuzz.distance import OSA

from app.kinds.fields import loose_key, match_key, same_but_for_punctuation

Pair = tuple[str, str]
DIGITS, LEADING_ZEROS = re.compile(r"[0-9]+"), re.compile(r"(?<![0-9])0+(?=[0-9])")
CONFUSED = str.maketrans("oil", "011")
LETTERS_OR_DIGITS = re.compile(r"[0-9]+|[^\W\d_]+")
SHORTEST_STEM, SERIES = 4, 3


def lookalikes(codes: Sequence[str]) -> dict[Literal["truncation", "respelling"], list[Pair]]:
    """Pairs of the odd code and the one that it resembles."""
    keys = {code: loose_key(code) for code in codes}
    by_key = {key: code for code, key in reversed(keys.items())}
    respelt = {frozenset(pair): pair for pair in (*_read_alike(keys), *_slips(by_key))}
    truncated = [pair for pair in _truncations(by_key) if frozenset(pair) not in respelt]
    return {"truncation": truncated, "respelling": list(respelt.values())}


def _read_alike(keys: dict[str, str]) -> Iterator[Pair]:
    """The same but for punctuation, leading zeros, or O for 0 and I for 1."""
    confused: dict[str, str] = {}
    unpadded: dict[tuple[str, ...], str] = {}
    for code, key in keys.items():
        first = confused.setdefault(key.translate(CONFUSED), code)
        if first != code and key and same_but_for_punctuation(code, first):
            yield code, first
        # Each number stays a part of its own: R01+11 is not R11+01.
        parts = LETTERS_OR_DIGITS.findall(LEADING_ZEROS.sub("", match_key(code)))
        form = tuple("".join(run) if letters else "-".join(run) for letters, run in groupby(parts, str.isalpha))
        if (first := unpadded.setdefault(form, code)) != code and form:
            yield code, first


def _shortened(pattern: str) -> set[str]:
    """Two patterns that are one slip apart have one of these in common."""
    return {pattern, *(pattern[:at] + pattern[at + 1 :] for at in range(len(pattern)))}


def _slips(by_key: dict[str, str]) -> Iterator[Pair]:
    """Two letters swapped; or one letter off, in a pattern that no other code has, from a common one."""
    patterns = defaultdict(list)
    for key in by_key:
        patterns[DIGITS.sub("#", key)].append(key)
    common = defaultdict(list)
    for pattern in (pattern for pattern, keys in patterns.items() if len(keys) >= SERIES):
        for form in _shortened(pattern):
            common[form].append(pattern)
    for pattern, (key, *others) in patterns.items():
        if others or len(key) <= SHORTEST_STEM:
            continue
        swapped = (key[:at] + b + a + key[at + 2 :] for at, (a, b) in enumerate(pairwise(key)) if (a + b).isalpha())
        near = sorted({usual for form in _shortened(pattern) & common.keys() for usual in common[form]})
        numbers = DIGITS.findall(key)
        mended = (
            usual.replace("#", "{}").format(*numbers)
            for usual in near
            if usual.count("#") == len(numbers) and OSA.distance(pattern, usual) == 1
        )
        for twin in (*swapped, *mended):
            if twin != key and twin in by_key and not twin.startswith(key):
                yield by_key[key], by_key[twin]


def _truncations(by_key: dict[str, str]) -> Iterator[Pair]:
    def series(key: str) -> tuple[str, int]:
        return key.rstrip("0123456789"), len(key)

    keys = sorted(by_key)
    siblings = Counter(map(series, keys))
    for short, long, beyond in zip(keys, keys[1:], [*keys[2:], ""], strict=False):
        if len(short) < SHORTEST_STEM or not long.startswith(short):
            continue
        in_number = (short[-1] + long[len(short)]).isdigit()
        # PUMP-1 beside PUMP-10 is ordinary if PUMP-2 and PUMP-3 exist, and so is a code with several parts under it.
        if siblings[series(short)] < SERIES if in_number else not beyond.startswith(short):
            yield by_key[short], by_key[long]
