"""Where a sheet's header is, and which of its other lines are no records: titles, totals and repeated headers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import zip_longest

from app.errors import RefusalError
from app.files.cells.values import tidy
from app.files.formats.sheets import ROWS_ABOVE_HEADER, cell_text
from app.files.importer.column_mapping import Columns, HeaderMatcher, header_key

Row = Sequence[object]
LOOKS_DATED = re.compile(r"\s*(?:\d{1,4}[-/.]\d\d?[-/.]\d|\d{5}|(?:\w+\W+){0,2}\d\d?\w{0,2}\W+(?:\w+\W+)?\d\d)")
NUMBER, DIGITS = re.compile(r"[-+€$*\s]*[\d.,' ]*[-%]?"), re.compile(r"\d+")
SUM = (
    r"(?:(?:grand|sub|eind|sous)[- ]?)?(?:totaa?l|totalen?|totals|totaux)(?: g[ée]n[ée]ral)?"
    r"|(?:zwischen|gesamt|end)?summe|(?:gesamt|teil)?ergebnis|(?:ins)?gesamt|somm?e?|sum|aantal|anzahl|count|nombre"
    r"|gemiddelde|average"
)
COUNTED = (
    r"records?|rows?|items?|entries|results?|regels?|rijen|object(?:en|s)?|storing(?:en)?|melding(?:en)?|jobs?|orders?"
    r"|zeilen|eintr[aä]ge|datens[aä]tze|meldungen|lignes?|enregistrements?|number|aantal|count|failures"
)
FOOTER = re.compile(
    rf"\W*(?:(?:{SUM})(?:\W*$|\s*[:=(]|\s+\d|\s+(?:of|van|voor|for|de|der|{COUNTED})\b)"
    rf"|(?:number of|nombre de|\d[\d.,]*) (?:{COUNTED})\b"
    r"|(?:page|pagina|blad|blz|seite)\W+\d"
    r"|(?:afgedrukt|geprint|gegenereerd|ge[eë]xporteerd|printed|generated|exported|gedruckt|erstellt|imprim[ée]|[ée]dit[ée])\b"
    r"|(?:end of|einde?|ende de[rs]|fin d[eu]) ?(?:van )?(?:het |de |the |la )?(?:report|list|rapport|lijst|bericht))"
    r"|[-=_*]{3,}$|\*+$",
    re.IGNORECASE,
)
SUBTOTAL = re.compile(rf".+\s(?:{SUM})$", re.IGNORECASE)
HINT = re.compile(r"[(\[].*[)\]]|[dmyjhus/:. -]{5,}|j/n|y/n|ja/nee|yes/no", re.IGNORECASE)
WORDS_IN_A_REMARK = 4


def is_blank(row: Row) -> bool:
    return not any(not isinstance(cell, str) or tidy(cell) for cell in row)


def looks_dated(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(LOOKS_DATED.match(cell))
    return isinstance(cell, date) or (isinstance(cell, int | float) and cell >= 10_000)


def _texts(row: Row) -> list[str]:
    return [text for text in map(cell_text, row) if text]


def _has_values(row: Row) -> bool:
    return any(looks_dated(text) or (NUMBER.fullmatch(text) and DIGITS.search(text)) for text in _texts(row[:1000]))


@dataclass(frozen=True)
class Header:
    """It fills the lines from `first` up to `end` of its sheet, counting from 0."""

    cells: list[object]
    first: int
    end: int
    score: int


def find_header(head: Sequence[Row], matcher: HeaderMatcher) -> Header:
    """The line, or pair of lines, that names the most fields; if none does, the first of the fullest."""
    head = head[:ROWS_ABOVE_HEADER]
    scores = [score if score > 1 or not _has_values(row) else 0 for row in head for score in [matcher.score(row)]]
    at = scores.index(max(scores))
    if not scores[at]:
        sizes = [len(_texts(row)) for row in head]
        at = next(index for index, size in enumerate(sizes) if size > max(sizes) / 2 or not max(sizes))
    best = Header(list(head[at]), at, at + 1, scores[at])
    for first in (at - 1, at):
        if 0 <= first < len(head) - 1 and _texts(head[first]) and not _has_values([*head[first], *head[first + 1]]):
            joined = _joined(head[first], head[first + 1], matcher)
            has_gaps = len(_texts(head[first])) < len(_texts(joined))
            if has_gaps and (score := matcher.score(joined)) > best.score:
                best = Header(joined, first, first + 2, score)
    return best


def _joined(upper: Row, lower: Row, matcher: HeaderMatcher) -> list[object]:
    """A heading such as Repair stands over the columns Date and Time after it."""
    cells: list[object] = []
    heading = ""
    for above, below in zip_longest(map(cell_text, upper), map(cell_text, lower), fillvalue=""):
        if not below or below == above:
            cells.append(above)
            heading = ""
            continue
        heading = above or heading
        forms = [f"{heading} {below}".strip(), f"{below} {heading}".strip(), below, above]
        cells.append(next(filter(matcher.knows, forms), forms[0]))
    return cells


def _without_numbers(row: Row) -> str:
    return DIGITS.sub("", " ".join(_texts(row)))


class Furniture:
    """Tells the lines that are no records. In doubt a line is a record, so that a fault in it is reported."""

    def __init__(self, head: Sequence[Row], header: Header, found: Columns, matcher: HeaderMatcher) -> None:
        kind, self.matcher, self.used = matcher.kind, matcher, list(found.targets.values())
        self.headers = [list(map(header_key, _texts(row))) for row in head[header.first : header.end]]
        self.titles = {_without_numbers(row) for row in head[: header.first]} - {""}
        self.date_column = found.targets.get(kind.time_field or "")
        self.object_column = found.targets.get("object")
        self.score = header.score

    def suspects(self, rows: Sequence[Row]) -> list[int]:
        """A quick first look, which nearly every record passes."""
        if (column := self.date_column) is None:
            return list(range(len(rows)))
        return [
            place
            for place, row in enumerate(rows)
            if not looks_dated(row[column]) or (column == 0 and self.titles and _without_numbers(row) in self.titles)
        ]

    def holds(self, row: Row, number: int, below_header: bool) -> bool:
        texts = _texts(row)
        if not any(cell_text(row[index]) for index in self.used) or not "".join(texts).strip("-–`"):
            return True
        if self._is_header(texts, number) or (self.titles and _without_numbers(row) in self.titles):
            return True
        if below_header and (all(map(HINT.fullmatch, texts)) or self._names_fields(texts)):
            return True
        if self.date_column is None:
            return bool(FOOTER.match(texts[0])) and all(
                NUMBER.fullmatch(text) or FOOTER.match(text) or looks_dated(text) for text in texts[1:]
            )
        label = next((text for text in texts if not NUMBER.fullmatch(text) or set(text) == {"*"}), "")
        own = "" if self.object_column is None else cell_text(row[self.object_column])
        if FOOTER.match(label) or SUBTOTAL.match(label):
            return own == label or bool(NUMBER.fullmatch(own) or FOOTER.match(own)) or looks_dated(own)
        is_remark = len(texts[0].split()) >= WORDS_IN_A_REMARK or ": " in texts[0]
        return len(texts) == 1 and is_remark and bool(cell_text(row[0]))

    def _names_fields(self, texts: list[str]) -> bool:
        return self.score > 1 and self.matcher.score(texts) >= self.score and not _has_values(texts)

    def _is_header(self, texts: list[str], number: int) -> bool:
        first = header_key(texts[0])
        if not any(first in header for header in self.headers):
            return False
        keys = list(map(header_key, texts))
        if keys not in self.headers and len(keys) > 1 and sorted(keys) in map(sorted, self.headers):
            raise RefusalError(
                f"Row {number:,} is a header with the columns in another order. Import each table by itself."
            )
        return keys in self.headers
