"""A list as SAP saves it "unconverted": columns of a fixed width between bars, with rules of dashes."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from app.files.formats.sheets import ROWS_ABOVE_HEADER, Sheet

RULE = re.compile(r"[-|+=: ]*-{3}[-|+=: ]*")


def is_list(head: Sequence[str]) -> bool:
    lines = [line.strip() for line in head[:ROWS_ABOVE_HEADER]]
    return any(RULE.fullmatch(rule) and line[:1] == line[-1:] == "|" for line, rule in pairwise(lines))


def read_list(lines: Callable[[], Iterator[str]], expected_rows: int) -> Sheet:
    return Sheet(None, _rows(lines()), delimiter="|", expected_rows=expected_rows)


def _rows(lines: Iterator[str]) -> Iterator[list[str]]:
    bars: list[int] = []
    ruled = False
    for line in map(str.strip, lines):
        if RULE.fullmatch(line):
            ruled = True
            yield []
        elif not line.startswith("|"):
            yield [line]
        else:
            own = [match.start() for match in re.finditer(r"\|", line)]
            fits = len(bars) > 2 and len(line) == bars[-1] + 1 and set(bars) <= set(own)
            if not bars or (ruled and not fits):
                bars, fits = own, line.endswith("|")
            # A bar in someone's text stands at another place than those between the columns.
            cells = [line[a + 1 : b] for a, b in pairwise(bars)] if fits else line[1:].removesuffix("|").split("|")
            ruled = False
            yield [cell.strip() for cell in cells]
