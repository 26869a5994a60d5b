"""One cell or JSON value as the value of a field. A `ValueError` says what is wrong with it."""

import dataclasses
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cache, partial
from typing import Any

from pydantic import TypeAdapter, ValidationError

from app.errors import shown
from app.files.cells.dates import FIRST_YEAR, LAST_YEAR, DateTimeReader
from app.files.cells.json_errors import first_error
from app.files.cells.numbers import NumberReader
from app.files.formats.error_texts import ERROR_TEXT
from app.files.formats.sheets import EXACT_NUMBER_LIMIT, Uncomputed
from app.kinds.codes import loose_key, match_key
from app.kinds.fields import MAX_CODE_LENGTH, MAX_TEXT_LENGTH, Field
from app.warning_codes import WarningCode

# Access and Visual Basic write -1 for true.
YES = "yes y ja j oui o true t waar wahr vrai 1 1.0 -1 -1.0 x ✓"
NO = "no n nee neen nein non false f onwaar falsch faux 0 0.0"
BOOLEANS = dict.fromkeys(YES.split(), True) | dict.fromkeys(NO.split(), False)
# Words that a column may have in place of yes and no, for whether a failure showed at once. They are loose keys.
OBSERVABLE_WORDS = "merkbaar m waarneembaar observable evident detectable erkennbar decelable décelable"
HIDDEN_WORDS = "nm onmerkbaar verborgen hidden latent unobservable verdeckt versteckt cache caché cachée"
OBSERVABILITY = {
    **dict.fromkeys(OBSERVABLE_WORDS.split(), True),
    **dict.fromkeys(HIDDEN_WORDS.split(), False),
    **{negation + word: False for negation in ("niet", "not", "non", "nicht") for word in OBSERVABLE_WORDS.split()},
}
# Only this many characters are compared with those words, which bounds the work on a very long cell.
MAX_WORD_LENGTH = 50
MAX_CODES_IN_LIST = 1000

# NUL, lone surrogates and Unicode's non-characters.
UNSTORABLE = re.compile(r"[\x00\ud800-\udfff\ufdd0-\ufdef\ufffe\uffff]")
CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
# White space, with the zero-width characters that `str.strip` leaves.
BLANK_CHARACTERS = " \t\n\u200b\u2060\ufeff"
# What is left of a long number after Excel has saved it as CSV.
ROUNDED_BY_EXCEL = re.compile(r"[0-9][.,][0-9]+E\+[0-9]{2}")
ONLY_A_PLACEHOLDER = "is required, and this only stands for an empty cell"


def tidy(text: str) -> str:
    """Return the text without blanks around it, and with ordinary spaces and line ends."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.isascii():
        return text.strip()
    text = text.replace("\N{NO-BREAK SPACE}", " ").replace("\N{NARROW NO-BREAK SPACE}", " ")
    while (stripped := text.strip().strip(BLANK_CHARACTERS)) != text:
        text = stripped
    return text


@cache
def adapter_of(shape: Any) -> TypeAdapter[Any]:
    """Return pydantic's validator for a type. It is cached, as making one is slow."""
    return TypeAdapter(shape)


@dataclass
class ValueReader:
    """Parses the cells of one file or request, and keeps track of what it had to assume.

    Attributes:
        moments: Reads dates and times.
        numbers: Reads numbers.
        notes: By warning code, a message about something that was assumed.
        placeholders: As its keys, the texts that were read as empty, in the order in which they were met.
    """

    moments: DateTimeReader
    numbers: NumberReader = dataclasses.field(default_factory=NumberReader)
    notes: dict[str, str] = dataclasses.field(default_factory=dict)
    placeholders: dict[str, None] = dataclasses.field(default_factory=dict)

    def parser_for(
        self, field: Field, is_placeholder: Callable[[object], bool] | None = None
    ) -> Callable[[object], Any]:
        """Return the function that parses a cell of this field.

        A cell that is empty, or for which `is_placeholder` holds, is a fault in a required field. In any other field
        it gives None, or for a list of codes an empty tuple.
        """
        parse_filled_cell = self._parser_for_type(field)

        def parse_cell(cell: object) -> Any:
            if isinstance(cell, str):
                cell = tidy(cell) or None
            elif isinstance(cell, Uncomputed):
                raise ValueError(_uncomputed_message(cell))
            if cell is None:
                if field.required:
                    raise ValueError("is required")
            elif is_placeholder and is_placeholder(cell):
                if field.required:
                    raise ValueError(ONLY_A_PLACEHOLDER)
                self.placeholders[str(cell)] = None
            else:
                return parse_filled_cell(cell)
            return () if field.type == "codes" else None

        return parse_cell

    def _parser_for_type(self, field: Field) -> Callable[[object], Any]:
        parse_time = partial(self._parse_rough_time, field) if field.rough else self.moments.read
        parsers: dict[str, Callable[[object], Any]] = {
            "code": self._parse_code,
            "codes": self._parse_codes,
            "text": _parse_text,
            "moment": parse_time,
            "period_end": parse_time,
            "year": self._parse_year,
            "boolean": _parse_boolean,
            "choice": partial(_parse_choice, field),
            "count": lambda cell: _within_bounds(field, self.numbers.whole(cell)),
            "number": lambda cell: _within_bounds(field, self.numbers.real(cell)),
            "probability": self.numbers.probability,
            "json": partial(_parse_json, field),
        }
        return parsers[field.type]

    def _parse_rough_time(self, field: Field, cell: object) -> date:
        """Parse a time that may be given as a year or a month alone."""
        day = self.moments.year_or_month(cell, last_day=field.type == "period_end")
        if day is None:
            return self.moments.read(cell)
        message = f"A year or month alone is read as its first day, or in an end as its last: {field.name} is {day}."
        self.notes.setdefault(WarningCode.DAY_ASSUMED, message)
        return day

    def _parse_code(self, cell: object) -> str:
        if not isinstance(cell, str | int | float) or isinstance(cell, bool):
            message = "must be text or a number"
            if isinstance(cell, date):
                message += "; the spreadsheet has turned it into a date, so format its column as text"
            raise ValueError(message)
        code = _parse_text(cell)
        if len(code) > MAX_CODE_LENGTH:
            raise ValueError(f"is longer than the limit of {MAX_CODE_LENGTH} characters")
        if not code.isprintable() and (CONTROL.search(code) or not match_key(code)):
            raise ValueError("holds a tab, a line break or another control character")
        # Only the reader of a file has a date order, and only a file can have been damaged by a spreadsheet.
        if self.moments.order:
            if "E+" in code and ROUNDED_BY_EXCEL.fullmatch(code):
                raise ValueError("has been rounded by a spreadsheet; format its column as text and export it again")
            if code[:1] == "#" and ERROR_TEXT.fullmatch(code):
                raise ValueError(_uncomputed_message(Uncomputed(code)))
        return code

    def _parse_codes(self, cell: object) -> tuple[str, ...]:
        """Parse a JSON list of codes, a text such as `A|B`, or a single number."""
        parts: list[Any]
        if isinstance(cell, list):
            parts = cell
        elif isinstance(cell, str):
            parts = cell.split("|")
        else:
            parts = [cell]
        if len(parts) > MAX_CODES_IN_LIST:
            raise ValueError(f"lists more than the limit of {MAX_CODES_IN_LIST:,} codes")
        tidy_parts = (tidy(part) if isinstance(part, str) else part for part in parts)
        return tuple(self._parse_code(part) for part in tidy_parts if part != "")

    def _parse_year(self, cell: object) -> int:
        try:
            year = self.numbers.whole(cell)
        except ValueError:
            year = self.moments.read(cell).year
            self.notes[WarningCode.YEAR_ONLY] = "Of a date in `commissioned`, only the year is kept."
        if not FIRST_YEAR <= year <= LAST_YEAR:
            raise ValueError(f"must be a year from {FIRST_YEAR} to {LAST_YEAR}")
        return year


def _uncomputed_message(cell: Uncomputed) -> str:
    if cell.text.startswith("="):
        return "is a formula without a value; a code that begins with = needs a text cell"
    return f"is the spreadsheet error {shown(cell)}; mend its formula, or type the value"


def _parse_text(cell: object) -> str:
    if isinstance(cell, list | dict):
        raise ValueError("must be text")
    if isinstance(cell, float):
        # Written with `not`, so that NaN is refused too.
        if not abs(cell) < EXACT_NUMBER_LIMIT:
            raise ValueError("is not a number that is exact; give it as text")
        if cell.is_integer():
            cell = int(cell)
    text = str(cell)
    if len(text) > MAX_TEXT_LENGTH:
        raise ValueError(f"is longer than the limit of {MAX_TEXT_LENGTH:,} characters")
    if not text.isprintable() and UNSTORABLE.search(text):
        raise ValueError("holds a NUL or another character that is not valid Unicode text")
    return text


def _parse_boolean(cell: object) -> bool:
    value = BOOLEANS.get(str(cell).lower())
    if value is None and isinstance(cell, str):
        value = OBSERVABILITY.get(loose_key(cell[:MAX_WORD_LENGTH]))
    if value is None:
        raise ValueError("must be true or false (also yes/no, ja/nee, ja/nein, oui/non, j/n, 1/0, observable/hidden)")
    return value


def _parse_choice(field: Field, cell: object) -> str:
    for choice, synonyms in field.choices.items():
        if isinstance(cell, str) and loose_key(cell) in map(loose_key, [choice, *synonyms.split(",")]):
            return choice
    raise ValueError(f"must be one of {', '.join(field.choices)}")


def _within_bounds(field: Field, number: float) -> float:
    lowest, highest = field.bounds
    if not lowest <= number <= highest:
        raise ValueError(f"must be from {lowest:,} to {highest:,}")
    return number


def _parse_json(field: Field, cell: object) -> Any:
    """Check a nested value against the field's `shape`, and return it in the form in which it is stored."""
    adapter = adapter_of(field.shape)
    try:
        value = adapter.validate_python(cell)
    except ValidationError as error:
        raise ValueError(first_error(error.errors())) from None
    # PostgreSQL cannot store a NUL.
    if b"\\u0000" in adapter.dump_json(value):
        raise ValueError("holds a NUL character")
    return adapter.dump_python(value, mode="json", exclude_defaults=True)
