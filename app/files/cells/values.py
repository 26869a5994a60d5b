"""One cell or JSON value as the value of a field. A `ValueError` says what is wrong with it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import cache, partial
from typing import Any

from pydantic import TypeAdapter, ValidationError

from app.errors import shown
from app.files.cells.dates import FIRST_YEAR, LAST_YEAR, MomentReader
from app.files.cells.json_errors import first_error
from app.files.cells.numbers import NumberReader
from app.files.cells.placeholders import ERROR_TEXT
from app.files.formats.sheets import Uncomputed
from app.kinds.fields import LONGEST_CODE, LONGEST_TEXT, Field, loose_key, match_key
from app.warning_codes import WarningCode

YES = "yes y ja j oui o true t waar wahr vrai 1 1.0 -1 -1.0 x ✓"
NO = "no n nee neen nein non false f onwaar falsch faux 0 0.0"
BOOLEANS = dict.fromkeys(YES.split(), True) | dict.fromkeys(NO.split(), False)
SEEN = "merkbaar m waarneembaar observable evident detectable erkennbar decelable décelable"
UNSEEN = "nm onmerkbaar verborgen hidden latent unobservable verdeckt versteckt cache caché cachée"
OBSERVABILITY = dict.fromkeys(SEEN.split(), True) | dict.fromkeys(UNSEEN.split(), False)
OBSERVABILITY |= {denial + word: False for denial in ("niet", "not", "non", "nicht") for word in SEEN.split()}
UNSTORABLE = re.compile(r"[\x00\ud800-\udfff\ufdd0-\ufdef\ufffe\uffff]")
CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
EDGES = " \t\n\u200b\u2060\ufeff"
# What is left of a long number after Excel has saved it as CSV.
ROUNDED_BY_EXCEL = re.compile(r"[0-9][.,][0-9]+E\+[0-9]{2}")
LARGEST_EXACT_NUMBER = 1e15
ONLY_A_PLACEHOLDER = "is required, and this only stands for an empty cell"


def tidy(text: str) -> str:
    """Without spaces around it, and with one kind of space and of line end."""
    if text.isascii():
        return (text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text).strip()
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").replace("\u202f", " ")
    while (stripped := text.strip().strip(EDGES)) != text:
        text = stripped
    return text


@cache
def adapter_of(shape: Any) -> TypeAdapter[Any]:
    return TypeAdapter(shape)


@dataclass
class ValueReader:
    """`notes` gathers, by warning code, what had to be assumed; `placeholders` what was read as empty."""

    moments: MomentReader
    numbers: NumberReader = field(default_factory=NumberReader)
    notes: dict[str, str] = field(default_factory=dict)
    placeholders: dict[str, None] = field(default_factory=dict)

    def parser(self, of: Field, stands_for_nothing: Callable[[object], bool] | None = None) -> Callable[[object], Any]:
        parsers: dict[str, Callable[[object], Any]] = {
            "code": partial(self._code, of),
            "codes": partial(self._codes, of),
            "text": _text,
            "moment": partial(self._rough_time, of) if of.rough else self.moments.read,
            "period_end": partial(self._rough_time, of) if of.rough else self.moments.read,
            "year": self._year,
            "boolean": _boolean,
            "choice": partial(_choice, of),
            "count": lambda cell: _within(of, self.numbers.whole(cell)),
            "number": lambda cell: _within(of, self.numbers.real(cell)),
            "probability": self.numbers.probability,
            "json": partial(_json, of),
        }
        parse = parsers[of.type]

        def parse_cell(cell: object) -> Any:
            if isinstance(cell, str):
                cell = tidy(cell) or None
            elif isinstance(cell, Uncomputed):
                raise ValueError(_uncomputed(cell))
            if cell is not None and stands_for_nothing and stands_for_nothing(cell):
                if of.required:
                    raise ValueError(ONLY_A_PLACEHOLDER)
                self.placeholders[str(cell)] = None
            elif cell is not None:
                return parse(cell)
            if of.required:
                raise ValueError("is required")
            return () if of.type == "codes" else None

        return parse_cell

    def _rough_time(self, of: Field, cell: object) -> date:
        ends = of.type == "period_end"
        if (day := self.moments.year_or_month(cell, last_day=ends)) is None:
            return self.moments.read(cell)
        message = f"A year or month alone is read as its first day, or in an end as its last: {of.name} is {day}."
        self.notes.setdefault(WarningCode.DAY_ASSUMED, message)
        return day

    def _code(self, of: Field, cell: object) -> str:
        if not isinstance(cell, str | int | float) or isinstance(cell, bool):
            dated = "; the spreadsheet has turned it into a date, so format its column as text"
            raise ValueError("must be text or a number" + dated * isinstance(cell, date))
        code = _text(cell)
        if len(code) > LONGEST_CODE:
            raise ValueError(f"is longer than the limit of {LONGEST_CODE} characters")
        if not code.isprintable() and (CONTROL.search(code) or not match_key(code)):
            raise ValueError("holds a tab, a line break or another control character")
        if self.moments.order and "E+" in code and ROUNDED_BY_EXCEL.fullmatch(code):
            raise ValueError("has been rounded by a spreadsheet; format its column as text and export it again")
        if self.moments.order and code[:1] == "#" and ERROR_TEXT.fullmatch(code):
            raise ValueError(_uncomputed(Uncomputed(code)))
        return code

    def _codes(self, of: Field, cell: object) -> tuple[str, ...]:
        parts = cell if isinstance(cell, list) else cell.split("|") if isinstance(cell, str) else [cell]
        if len(parts) > 1000:
            raise ValueError("lists more than the limit of 1,000 codes")
        cleaned = (tidy(part) if isinstance(part, str) else part for part in parts)
        return tuple(self._code(of, part) for part in cleaned if part != "")

    def _year(self, cell: object) -> int:
        try:
            year = self.numbers.whole(cell)
        except ValueError:
            year = self.moments.read(cell).year
            self.notes[WarningCode.YEAR_ONLY] = "Of a date in `commissioned`, only the year is kept."
        if not FIRST_YEAR <= year <= LAST_YEAR:
            raise ValueError(f"must be a year from {FIRST_YEAR} to {LAST_YEAR}")
        return year


def _uncomputed(cell: Uncomputed) -> str:
    if cell.text.startswith("="):
        return "is a formula without a value; a code that begins with = needs a text cell"
    return f"is the spreadsheet error {shown(cell)}; mend its formula, or type the value"


def _text(cell: object) -> str:
    if isinstance(cell, list | dict):
        raise ValueError("must be text")
    if isinstance(cell, float):
        if not abs(cell) < LARGEST_EXACT_NUMBER:
            raise ValueError("is not a number that is exact; give it as text")
        cell = cell if cell % 1 else int(cell)
    text = str(cell)
    if len(text) > LONGEST_TEXT:
        raise ValueError(f"is longer than the limit of {LONGEST_TEXT:,} characters")
    if not text.isprintable() and UNSTORABLE.search(text):
        raise ValueError("holds a NUL or another character that is not valid Unicode text")
    return text


def _boolean(cell: object) -> bool:
    value = BOOLEANS.get(
        str(cell).lower(), OBSERVABILITY.get(loose_key(str(cell)[:50]) if isinstance(cell, str) else "")
    )
    if value is None:
        raise ValueError("must be true or false (also yes/no, ja/nee, ja/nein, oui/non, j/n, 1/0, observable/hidden)")
    return value


def _choice(of: Field, cell: object) -> str:
    for choice, others in of.choices.items():
        if isinstance(cell, str) and loose_key(cell) in map(loose_key, [choice, *others.split(",")]):
            return choice
    raise ValueError(f"must be one of {', '.join(of.choices)}")


def _within(of: Field, number: float) -> float:
    least, most = of.bounds
    if not least <= number <= most:
        raise ValueError(f"must be from {least:,} to {most:,}")
    return number


def _json(of: Field, cell: object) -> Any:
    adapter = adapter_of(of.shape)
    try:
        value = adapter.validate_python(cell)
    except ValidationError as error:
        raise ValueError(first_error(error.errors())) from None
    if b"\\u0000" in adapter.dump_json(value):
        raise ValueError("holds a NUL character")
    return adapter.dump_python(value, mode="json", exclude_defaults=True)
