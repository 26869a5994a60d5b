"""Recognises the rows below a header that are no records: titles, totals, footers, hints and repeated headers."""

import re
from collections.abc import Sequence

from app.errors import RefusalError
from app.files.formats.sheets import Row, cell_text
from app.files.importer.header_detection import (
    DIGITS,
    LOOKS_NUMERIC,
    Header,
    filled_texts,
    has_dates_or_numbers,
    looks_dated,
)
from app.files.importer.header_keys import header_key
from app.files.importer.header_matching import ColumnMapping, HeaderMatcher

# The words are English, Dutch, German and French.
TOTAL_WORDS = (
    r"(?:(?:grand|sub|eind|sous)[- ]?)?(?:totaa?l|totalen?|totals|totaux)(?: g[ée]n[ée]ral)?"
    r"|(?:zwischen|gesamt|end)?summe|(?:gesamt|teil)?ergebnis|(?:ins)?gesamt|somm?e?|sum|aantal|anzahl|count|nombre"
    r"|gemiddelde|average"
)
COUNTED_NOUNS = (
    r"records?|rows?|items?|entries|results?|regels?|rijen|object(?:en|s)?|storing(?:en)?|melding(?:en)?|jobs?|orders?"
    r"|zeilen|eintr[aä]ge|datens[aä]tze|meldungen|lignes?|enregistrements?|number|aantal|count|failures"
)
FOOTER = re.compile(
    # "Total", "Total: 12", "Total of 2019"
    rf"\W*(?:(?:{TOTAL_WORDS})(?:\W*$|\s*[:=(]|\s+\d|\s+(?:of|van|voor|for|de|der|{COUNTED_NOUNS})\b)"
    # "Number of records", "12 rows"
    rf"|(?:number of|nombre de|\d[\d.,]*) (?:{COUNTED_NOUNS})\b"
    # "Page 2"
    r"|(?:page|pagina|blad|blz|seite)\W+\d"
    # "Printed on 1-1-2012"
    r"|(?:afgedrukt|geprint|gegenereerd|ge[eë]xporteerd|printed|generated|exported|gedruckt|erstellt"
    r"|imprim[ée]|[ée]dit[ée])\b"
    # "End of the report"
    r"|(?:end of|einde?|ende de[rs]|fin d[eu]) ?(?:van )?(?:het |de |the |la )?(?:report|list|rapport|lijst|bericht))"
    # A rule, or stars alone
    r"|[-=_*]{3,}$|\*+$",
    re.IGNORECASE,
)
# "P-001 Total"
SUBTOTAL = re.compile(rf".+\s(?:{TOTAL_WORDS})$", re.IGNORECASE)
# A cell that says how to fill in its column, such as "(hours)", "dd-mm-yyyy" or "y/n".
HINT = re.compile(r"[(\[].*[)\]]|[dmyjhus/:. -]{5,}|j/n|y/n|ja/nee|yes/no", re.IGNORECASE)
MIN_WORDS_IN_REMARK = 4


class NonDataRows:
    """Tells which rows of one sheet are no records. In doubt a row is a record, so that a fault in it is reported.

    `head` has the first rows of the sheet, and `found` is the mapping of the `header`'s columns.
    """

    def __init__(self, head: Sequence[Row], header: Header, found: ColumnMapping, matcher: HeaderMatcher) -> None:
        self.matcher = matcher
        self.used_columns = list(found.targets.values())
        self.date_column = found.targets.get(matcher.kind.time_field or "")
        self.object_column = found.targets.get("object")
        self.header_score = header.score
        self.header_row_keys = [list(map(header_key, filled_texts(row))) for row in head[header.first : header.end]]
        # A report repeats its title on every page, with another page number.
        self.titles = {_text_without_digits(row) for row in head[: header.first]} - {""}

    def suspect_indexes(self, rows: Sequence[Row]) -> list[int]:
        """Return the indexes of the rows that need the slower `is_non_data`. A row that has its date does not."""
        column = self.date_column
        if column is None:
            return list(range(len(rows)))
        # A title stands in the first column, and may itself look like a date.
        may_be_title = column == 0 and bool(self.titles)
        return [
            index
            for index, row in enumerate(rows)
            if not looks_dated(row[column]) or (may_be_title and _text_without_digits(row) in self.titles)
        ]

    def is_non_data(self, row: Row, row_number: int, below_header: bool) -> bool:
        """Return whether a row is no record. `below_header` says that no record has come before it."""
        texts = filled_texts(row)
        has_nothing_to_read = not any(cell_text(row[column]) for column in self.used_columns)
        if has_nothing_to_read or not "".join(texts).strip("-–`"):
            return True
        if self._is_repeated_header(texts, row_number):
            return True
        if self.titles and _text_without_digits(row) in self.titles:
            return True
        if below_header and (all(map(HINT.fullmatch, texts)) or self._is_second_header(texts)):
            return True
        if self.date_column is None:
            # Without dates to go by, the whole row must read as a footer.
            return bool(FOOTER.match(texts[0])) and all(map(_may_stand_in_footer, texts[1:]))
        return self._is_total_or_remark(row, texts)

    def _is_total_or_remark(self, row: Row, texts: list[str]) -> bool:
        """Judge a row that lacks the date which the records of this sheet have."""
        label = next((text for text in texts if not LOOKS_NUMERIC.fullmatch(text) or set(text) == {"*"}), "")
        if FOOTER.match(label) or SUBTOTAL.match(label):
            # If the row names an object as well, it is a record whose date is missing.
            object_text = "" if self.object_column is None else cell_text(row[self.object_column])
            return object_text == label or _may_stand_in_footer(object_text)
        stands_alone_in_first_column = len(texts) == 1 and bool(cell_text(row[0]))
        reads_as_remark = len(texts[0].split()) >= MIN_WORDS_IN_REMARK or ": " in texts[0]
        return stands_alone_in_first_column and reads_as_remark

    def _is_second_header(self, texts: list[str]) -> bool:
        """Return whether the row names the fields again, as in another language."""
        return (
            self.header_score > 1 and self.matcher.score(texts) >= self.header_score and not has_dates_or_numbers(texts)
        )

    def _is_repeated_header(self, texts: list[str], row_number: int) -> bool:
        """Return whether the row is the header once more. Refuse the same headers in another order."""
        first_key = header_key(texts[0])
        if not any(first_key in header_keys for header_keys in self.header_row_keys):
            return False
        keys = list(map(header_key, texts))
        if keys in self.header_row_keys:
            return True
        if len(keys) > 1 and sorted(keys) in map(sorted, self.header_row_keys):
            raise RefusalError(
                f"Row {row_number:,} is a header with the columns in another order. Import each table by itself."
            )
        return False


def _text_without_digits(row: Row) -> str:
    return DIGITS.sub("", " ".join(filled_texts(row)))


def _may_stand_in_footer(text: str) -> bool:
    return bool(LOOKS_NUMERIC.fullmatch(text) or FOOTER.match(text)) or looks_dated(text)
