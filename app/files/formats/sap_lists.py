"""A list as SAP saves it "unconverted": columns of a fixed width between bars, with rules of dashes.

-------------------------
|Notification|Equipment |
|-----------------------|
|10000001    |P-001     |
"""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from app.files.formats.sheets import ROWS_ABOVE_HEADER, Sheet

RULE = re.compile(r"[-|+=: ]*-{3}[-|+=: ]*")
# A line with fewer bars has a single cell, such as a title, and does not show where the columns are.
MIN_BARS_IN_TABLE = 3


def is_sap_list(head: Sequence[str]) -> bool:
    """Return whether the first lines of a file have a line between bars with a rule below it."""
    lines = [line.strip() for line in head[:ROWS_ABOVE_HEADER]]
    return any(RULE.fullmatch(below) and line.startswith("|") and line.endswith("|") for line, below in pairwise(lines))


def read_sap_list(lines: Callable[[], Iterator[str]], expected_rows: int) -> Sheet:
    return Sheet(name=None, rows=_rows(lines()), delimiter="|", expected_rows=expected_rows)


def _rows(lines: Iterator[str]) -> Iterator[list[str]]:
    """Yield a row for each line. Cells are cut at the header's bars, so that a bar in someone's text stays text."""
    column_bars: list[int] = []
    follows_rule = False
    for line in map(str.strip, lines):
        if RULE.fullmatch(line):
            follows_rule = True
            yield []
        elif not line.startswith("|"):
            yield [line]
        else:
            bars = [match.start() for match in re.finditer(r"\|", line)]
            is_aligned = (
                len(column_bars) >= MIN_BARS_IN_TABLE
                and len(line) == column_bars[-1] + 1
                and set(column_bars) <= set(bars)
            )
            begins_new_table = not column_bars or (follows_rule and not is_aligned)
            if begins_new_table:
                column_bars = bars
                is_aligned = line.endswith("|")
            if is_aligned:
                cells = [line[left + 1 : right] for left, right in pairwise(column_bars)]
            else:
                cells = line[1:].removesuffix("|").split("|")
            follows_rule = False
            yield [cell.strip() for cell in cells]
