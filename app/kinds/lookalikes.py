"""Codes that are probably one code typed in two ways. Neighbours in a numbered series are not."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import Literal

from rapidfuzz.distance import OSA

from app.kinds.codes import differ_only_in_punctuation, loose_key, match_key

# The odd code, and the code that it resembles.
Pair = tuple[str, str]

DIGITS = re.compile(r"[0-9]+")
LEADING_ZEROS = re.compile(r"(?<![0-9])0+(?=[0-9])")
LETTERS_OR_DIGITS = re.compile(r"[0-9]+|[^\W\d_]+")
LETTERS_AS_DIGITS = str.maketrans("oil", "011")
# Stands for a number in a code's pattern: that of pump12 is pump#.
ANY_NUMBER = "#"
# Shorter codes resemble each other by chance.
MIN_STEM_LENGTH = 4
# This many codes that differ only in their numbers are a series.
MIN_SERIES_SIZE = 3


def lookalikes(codes: Sequence[str]) -> dict[Literal["truncation", "respelling"], list[Pair]]:
    """Return the pairs of codes of which one seems to be the other cut short, or spelt differently."""
    key_by_code = {code: loose_key(code) for code in codes}
    # Reversed, so that the first of several codes with one key wins.
    code_by_key = {key: code for code, key in reversed(key_by_code.items())}
    respelt = {frozenset(pair): pair for pair in (*_read_alike(key_by_code), *_typing_errors(code_by_key))}
    truncated = [pair for pair in _truncations(code_by_key) if frozenset(pair) not in respelt]
    return {"truncation": truncated, "respelling": list(respelt.values())}


def _read_alike(key_by_code: dict[str, str]) -> Iterator[Pair]:
    """Yield codes that differ only in punctuation, leading zeros, or O for 0 and I or l for 1."""
    first_by_look: dict[str, str] = {}
    first_by_parts: dict[tuple[str, ...], str] = {}
    for code, key in key_by_code.items():
        first = first_by_look.setdefault(key.translate(LETTERS_AS_DIGITS), code)
        if first != code and key and differ_only_in_punctuation(code, first):
            yield code, first
        parts = _parts_without_leading_zeros(code)
        first = first_by_parts.setdefault(parts, code)
        if first != code and parts:
            yield code, first


def _parts_without_leading_zeros(code: str) -> tuple[str, ...]:
    """Return the code's runs of letters and of numbers. Numbers stay apart, so that R01+11 is not R11+01."""
    pieces = LETTERS_OR_DIGITS.findall(LEADING_ZEROS.sub("", match_key(code)))
    return tuple("".join(run) if are_letters else "-".join(run) for are_letters, run in groupby(pieces, str.isalpha))


def _typing_errors(code_by_key: dict[str, str]) -> Iterator[Pair]:
    """Yield codes with a pattern of their own that have two letters swapped, or are one letter off from a series."""
    keys_by_pattern = defaultdict(list)
    for key in code_by_key:
        keys_by_pattern[DIGITS.sub(ANY_NUMBER, key)].append(key)
    series_by_deletion = defaultdict(list)
    for pattern, keys in keys_by_pattern.items():
        if len(keys) >= MIN_SERIES_SIZE:
            for deletion in _deletions(pattern):
                series_by_deletion[deletion].append(pattern)

    for pattern, keys in keys_by_pattern.items():
        key = keys[0]
        if len(keys) > 1 or len(key) <= MIN_STEM_LENGTH:
            continue
        near_series = {series for deletion in _deletions(pattern) for series in series_by_deletion.get(deletion, ())}
        for intended in (*_with_letters_swapped(key), *_as_member_of(key, pattern, sorted(near_series))):
            # A key that starts with this one is reported as a truncation.
            if intended in code_by_key and not intended.startswith(key):
                yield code_by_key[key], code_by_key[intended]


def _deletions(pattern: str) -> set[str]:
    """Return the pattern, whole and less each character in turn. Patterns one typing error apart share one of these."""
    return {pattern, *(pattern[:place] + pattern[place + 1 :] for place in range(len(pattern)))}


def _with_letters_swapped(key: str) -> Iterator[str]:
    for place, (left, right) in enumerate(pairwise(key)):
        if left.isalpha() and right.isalpha():
            yield key[:place] + right + left + key[place + 2 :]


def _as_member_of(key: str, pattern: str, series_patterns: Sequence[str]) -> Iterator[str]:
    """Yield the key's numbers written into each series' pattern that is one typing error from its own."""
    numbers = DIGITS.findall(key)
    for series in series_patterns:
        if series.count(ANY_NUMBER) == len(numbers) and OSA.distance(pattern, series) == 1:
            yield series.replace(ANY_NUMBER, "{}").format(*numbers)


def _truncations(code_by_key: dict[str, str]) -> Iterator[Pair]:
    """Yield codes that are the start of another code. In sorted order, that other code comes next."""

    def series_of(key: str) -> tuple[str, int]:
        return key.rstrip("0123456789"), len(key)

    keys = sorted(code_by_key)
    series_sizes = Counter(map(series_of, keys))
    for short, long, after_long in zip(keys, keys[1:], [*keys[2:], ""], strict=False):
        if len(short) < MIN_STEM_LENGTH or not long.startswith(short):
            continue
        is_cut_within_number = short[-1].isdigit() and long[len(short)].isdigit()
        if is_cut_within_number:
            # PUMP-1 beside PUMP-10 is ordinary if PUMP-2 and PUMP-3 exist.
            is_ordinary = series_sizes[series_of(short)] >= MIN_SERIES_SIZE
        else:
            # So is a code with several parts under it.
            is_ordinary = after_long.startswith(short)
        if not is_ordinary:
            yield code_by_key[short], code_by_key[long]
