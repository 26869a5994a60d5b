"""Numbers with either decimal mark, and with or without marks between the thousands."""

import math
import re
from collections.abc import Iterable

PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?", re.ASCII)
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
ONE_IN = re.compile(r"1 ?(?::|/|in|op|per) ?(.+)")


def _plain(text: str) -> str:
    text = " ".join(text.lower().replace("−", "-").split())
    # SAP puts the sign last.
    return f"-{text[:-1].rstrip()}" if text[-1:] == "-" and text[:1].isdigit() else text


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The mark that the numbers themselves show, if they agree."""
    marks: set[str] = set()
    for text in map(_plain, texts):
        if EITHER_WAY.fullmatch(text):
            continue
        if grouped := GROUPED.fullmatch(text):
            marks.update({",": ".", ".": ","}.get(grouped[1], ""))
        elif PLAIN.fullmatch(text):
            marks.update(mark for mark in ".," if mark in text)
    return marks.pop() if len(marks) == 1 else None


def thousands_mark(texts: Iterable[str], whole: bool) -> str | None:
    """The mark in 1.250, if the other numbers of its column show that it is no decimal mark."""
    plain = list(map(_plain, texts))
    unclear = [text for text in plain if EITHER_WAY.fullmatch(text)]
    bare = [text for text in plain if text.isdigit() and text != "0"]
    marks = {text[-4] for text in unclear}
    if len(marks) != 1 or decimal_mark(plain) in marks or any(len(text) > 3 for text in bare):
        return None
    if whole:
        shown = bool(bare) or not all(text.endswith("000") for text in unclear)
    else:
        # Whoever writes 850 without decimals does not write 1.250 with three.
        shown = bool(bare) and (any(text.endswith("0") for text in unclear) or min(map(len, bare)) == 3)
    return marks.pop() if shown else None


class NumberReader:
    """`mark` is the decimal mark that the file's numbers show; `likely` the one that its delimiter suggests, if any.

    `thousands` is the mark between the thousands in the column that is being read, where that column shows it.
    """

    def __init__(self, mark: str | None = None, likely: str | None = ".") -> None:
        self.mark, self.likely = mark, likely
        self.thousands: str | None = None
        self.guess: tuple[str, float] | None = None

    def real(self, cell: object, whole: bool = False) -> float:
        if isinstance(cell, bool) or not isinstance(cell, int | float | str):
            raise ValueError("must be a number")
        try:
            value = self._written(_plain(cell), whole) if isinstance(cell, str) else float(cell)
        except OverflowError:
            value = math.inf
        if not math.isfinite(value):
            raise ValueError("must be a finite number")
        return value + 0.0

    def whole(self, cell: object) -> int:
        value = self.real(cell, whole=True)
        if value % 1:
            raise ValueError("must be a whole number")
        return int(value)

    def probability(self, cell: object) -> float:
        text = _plain(cell) if isinstance(cell, str) else ""
        if match := ONE_IN.fullmatch(text):
            value = 1 / max(self.real(match[1], whole=True), 1e-9)
        elif text.endswith("%"):
            value = self.real(text[:-1]) / 100
        elif isinstance(cell, int | float | str):
            value = self.real(cell)
        else:
            raise ValueError("must be a probability; Excel takes 1:200 for a time, so write 0.005 or '1 in 200'")
        if not 1e-12 <= value < 1:
            raise ValueError("must be a probability from 1e-12 to below 1, such as 0.005 or 1:200")
        return value

    def _either_way(self, text: str, whole: bool) -> float:
        mark = text[-4]
        if whole and (mark == self.thousands or not text.endswith("000")):
            return float(text.replace(mark, ""))
        if self.mark and not (whole and self.likely not in (mark, None)):
            thousands = mark != self.mark
        else:
            thousands = mark != self.likely if whole else mark == self.thousands
        if whole and not (thousands or self.mark):
            raise ValueError("could be read in two ways; write it without a point or comma")
        value = float(text.replace(mark, "" if thousands else "."))
        if thousands or whole or mark != (self.mark or self.likely):
            self.guess = text, value
        return value

    def _written(self, text: str, whole: bool) -> float:
        if EITHER_WAY.fullmatch(text):
            return self._either_way(text, whole)
        if grouped := GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        if not PLAIN.fullmatch(text):
            raise ValueError("must be a number")
        return float(text.replace(",", "."))
