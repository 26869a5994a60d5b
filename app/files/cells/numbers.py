"""Numbers with either decimal mark, and with or without marks between the thousands.

Most numbers show which mark is which. One such as 1.250 or 1,250 is *ambiguous*: it is read by what the rest of its
column, the rest of its file and the file's delimiter show.
"""

import math
import re
from collections.abc import Iterable

# "12", "1,5", "2.5e-06"
PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?", re.ASCII)
# "1,250,000", "1.250,5", "1 250"
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[., '’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
# "1.250", "12,000"
AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}", re.ASCII)
# "1:200", "1 in 200"
ONE_IN = re.compile(r"1 ?(?::|/|in|op|per) ?(.+)")
OTHER_MARK = {",": ".", ".": ","}
DIGITS_PER_GROUP = 3
MIN_PROBABILITY = 1e-12
# Keeps "1 in 0" from dividing by zero. The result is then refused for being above 1.
MIN_DENOMINATOR = 1e-9


def _normalise(text: str) -> str:
    """Return the text in lower case, with single spaces, and with an ordinary minus sign in front."""
    text = " ".join(text.lower().replace("−", "-").split())
    # SAP puts the sign last.
    return f"-{text[:-1].rstrip()}" if text[-1:] == "-" and text[:1].isdigit() else text


def decimal_mark(texts: Iterable[str]) -> str | None:
    """Return the decimal mark that the numbers show, or None if they show neither or both."""
    marks: set[str] = set()
    for text in map(_normalise, texts):
        if AMBIGUOUS.fullmatch(text):
            continue
        if grouped := GROUPED.fullmatch(text):
            if grouped["mark"] in OTHER_MARK:
                marks.add(OTHER_MARK[grouped["mark"]])
        elif PLAIN.fullmatch(text):
            marks.update(mark for mark in ".," if mark in text)
    return marks.pop() if len(marks) == 1 else None


def thousands_mark(texts: Iterable[str], whole: bool) -> str | None:
    """Return the mark in a column's ambiguous numbers, if the column shows that it stands between thousands.

    `whole` says that the column holds whole numbers.
    """
    numbers = list(map(_normalise, texts))
    ambiguous = list(filter(None, map(AMBIGUOUS.fullmatch, numbers)))
    marks = {match["mark"] for match in ambiguous}
    if len(marks) != 1 or decimal_mark(numbers) in marks:
        return None
    unmarked_lengths = [len(text) for text in numbers if text.isdigit() and text != "0"]
    # Whoever writes 1250 does not mark thousands.
    if any(length > DIGITS_PER_GROUP for length in unmarked_lengths):
        return None

    if whole:
        # Only a column with nothing but numbers such as 2.000 could hold whole numbers with three decimals.
        marks_thousands = bool(unmarked_lengths) or not all(match.string.endswith("000") for match in ambiguous)
    elif unmarked_lengths:
        # Whoever writes 85 without decimals does not write 1.250 with a final zero; and beside 850, 1.253 is no 1.
        has_final_zero = any(match.string.endswith("0") for match in ambiguous)
        marks_thousands = has_final_zero or min(unmarked_lengths) == DIGITS_PER_GROUP
    else:
        marks_thousands = False
    return marks.pop() if marks_thousands else None


class NumberReader:
    """Reads cells as numbers. A ValueError says what is wrong with a cell.

    Attributes:
        mark: The decimal mark that the file's numbers show, if they do.
        likely: The decimal mark that the file's delimiter suggests, if any.
        thousands: The mark between the thousands in the column that is being read, if that column shows it.
        guess: The last ambiguous number that deserves a warning, and the value that it was given.
    """

    def __init__(self, mark: str | None = None, likely: str | None = ".") -> None:
        self.mark = mark
        self.likely = likely
        self.thousands: str | None = None
        self.guess: tuple[str, float] | None = None

    def real(self, cell: object, whole: bool = False) -> float:
        """Return a finite number. `whole` says that a whole one is expected, which helps with an ambiguous number."""
        if isinstance(cell, bool) or not isinstance(cell, int | float | str):
            raise ValueError("must be a number")
        try:
            value = self._read_text(_normalise(cell), whole) if isinstance(cell, str) else float(cell)
        except OverflowError:
            value = math.inf
        if not math.isfinite(value):
            raise ValueError("must be a finite number")
        # Adding zero turns -0.0 into 0.0.
        return value + 0.0

    def whole(self, cell: object) -> int:
        value = self.real(cell, whole=True)
        if value % 1:
            raise ValueError("must be a whole number")
        return int(value)

    def probability(self, cell: object) -> float:
        """Return a probability that is written as 0.005, 0.5% or 1:200."""
        text = _normalise(cell) if isinstance(cell, str) else ""
        if match := ONE_IN.fullmatch(text):
            value = 1 / max(self.real(match[1], whole=True), MIN_DENOMINATOR)
        elif text.endswith("%"):
            value = self.real(text.removesuffix("%")) / 100
        elif isinstance(cell, int | float | str):
            value = self.real(cell)
        else:
            raise ValueError("must be a probability; Excel takes 1:200 for a time, so write 0.005 or '1 in 200'")
        if not MIN_PROBABILITY <= value < 1:
            raise ValueError(f"must be a probability from {MIN_PROBABILITY} to below 1, such as 0.005 or 1:200")
        return value

    def _read_text(self, text: str, whole: bool) -> float:
        if ambiguous := AMBIGUOUS.fullmatch(text):
            read = self._read_ambiguous_whole if whole else self._read_ambiguous_real
            return read(text, ambiguous["mark"])
        if grouped := GROUPED.fullmatch(text):
            text = text.replace(grouped["mark"], "")
        if not PLAIN.fullmatch(text):
            raise ValueError("must be a number")
        return float(text.replace(",", "."))

    def _read_ambiguous_real(self, text: str, mark: str) -> float:
        """Go by the file's decimal mark, or else by the column's thousands mark. Without either, it has decimals."""
        marks_thousands = mark != self.mark if self.mark else mark == self.thousands
        value = float(text.replace(mark, "" if marks_thousands else "."))
        if marks_thousands or mark != (self.mark or self.likely):
            self.guess = (text, value)
        return value

    def _read_ambiguous_whole(self, text: str, mark: str) -> float:
        """As a whole number, 1.250 can only be 1250. Only one such as 2.000 is in doubt."""
        if mark == self.thousands or not text.endswith("000"):
            return float(text.replace(mark, ""))
        delimiter_suggests_thousands = self.likely not in (mark, None)
        if self.mark and not delimiter_suggests_thousands:
            marks_thousands = mark != self.mark
        elif mark != self.likely:
            marks_thousands = True
        else:
            raise ValueError("could be read in two ways; write it without a point or comma")
        value = float(text.replace(mark, "" if marks_thousands else "."))
        self.guess = (text, value)
        return value
