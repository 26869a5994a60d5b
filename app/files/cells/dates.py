"""Dates, with or without a time, as people and spreadsheets write them in English, Dutch, German and French.

A value that was written without a time stays a `date`, because it means 00:00 in a start and the whole day in an end.
`as_datetime` and `as_period_end` settle that.
"""

import re
import unicodedata
from calendar import monthrange
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from typing import Literal
from zoneinfo import ZoneInfo

from app.files.cells.times_of_day import SECONDS_PER_DAY, read_time_of_day

DateOrder = Literal["day_first", "month_first"]
MONTHS_PER_YEAR = 12
MAX_DAYS_PER_MONTH = 31
HALF_A_SECOND = timedelta(milliseconds=500)

# A year outside this range is a slip.
FIRST_YEAR = 1800
LAST_YEAR = 2200
OUTSIDE_YEARS = f"must lie in the years {FIRST_YEAR} to {LAST_YEAR}"
# Systems write a date in the year 9999 for "no end yet". Any such date is read as this one.
NEVER = date(9999, 12, 31)
# A year of two digits is in this century, unless that puts it further ahead than this.
MAX_YEARS_AHEAD = 10

# A spreadsheet's serial number counts days from one of these.
EXCEL_ZERO = datetime(1899, 12, 30)
EXCEL_ZERO_1904 = datetime(1904, 1, 1)
# A lower number would be a date before 1927, and is far more likely a year or a slip.
MIN_EXCEL_SERIAL = 10_000
# A higher one, after 2100, is more likely a date without its dashes.
MAX_EXCEL_SERIAL = 73_050
EXCEL_SERIALS = (MIN_EXCEL_SERIAL, MAX_EXCEL_SERIAL)

MONTH_NAMES = (
    "jan january januari januar janner janv janvier|feb febr february februari februar fev fevr fevrier|"
    "mar march mrt maa maart marz maerz mrz mars|apr april avr avril|may mei mai|jun june juni juin|"
    "jul july juli juil juill juillet|aug august augustus aou aout|sep sept september septembre|"
    "oct okt october oktober octobre|nov november novembre|dec december dez dezember decembre"
)
MONTHS = {name: number for number, names in enumerate(MONTH_NAMES.split("|"), start=1) for name in names.split()}

# "2011-09-03", "2011-09-03T01:30:00+02:00"
ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:[.,]\d+)?)?(?:Z|[+-]\d\d(?::?\d\d)?)?)?", re.ASCII)
ISO_DATE_LENGTH = len("2011-09-03")
ISO_HOUR = slice(len("2011-09-03T"), len("2011-09-03T01"))

# The patterns below are for text in lower case, without accents.
# "saturday, ", "za ". The French "mar" is Tuesday only if a day and a month follow; otherwise it is March.
WEEKDAY = re.compile(
    r"^(?:[a-z]+(?:day|dag|tag|di)|mittwoch|dimanche|mon|tue|wed|thu|fri|sat|sun|ma|di|wo|do|vr|za|zo|mo|mi|fr|sa|so"
    r"|lun|mar(?=\.? \d+ [a-z]{3})|mer|jeu|ven|sam|dim|le)\.?,?\s+(?:den )?"
)
# "201109030130", "20110903t013000z"
UNBROKEN_STAMP = re.compile(
    r"^(?P<date>(?:19|20)\d{6})[t ]?(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)?(?P<zone>z?)$", re.ASCII
)
MIN_STAMP_LENGTH = len("201109030130")
# "sep 3 01:30:00 cest 2011"
YEAR_AFTER_CLOCK = re.compile(
    r"^(?P<day>[a-z]{3} \d\d?) (?P<clock>\d\d:\d\d:\d\d(?: [a-z]{3,4})?) (?P<year>\d{4})$", re.ASCII
)
# "2011", "2011.0", "sep 2011", "9-2011", "2011-09"
YEAR_OR_MONTH = re.compile(
    r"(?:(?P<month_before>\d\d?|[a-z]{3,9})[-/. ]+)?(?P<year>\d{4})(?:\.0|[-/](?P<month_after>\d\d?))?", re.ASCII
)
# "3-9-2011", "9/3/11"
YEAR_LAST = re.compile(r"(?P<first>\d\d?)([-/. ]) ?(?P<second>\d\d?)\2 ?(?P<year>\d{4}|\d\d)(?!\d)", re.ASCII)
# "2011/9/3", "20110903"
YEAR_FIRST = re.compile(
    r"(?P<year>\d{4})(?:[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)|(?P<mm>\d\d)(?P<dd>\d\d))(?!\d)", re.ASCII
)
# "3rd september 2011", "03-sep-11"
DAY_AND_NAME = re.compile(
    r"(?P<day>\d\d?)(?:st|nd|rd|th|er|e)?[-/. ]*(?P<month>[a-z]{3,9})[-/., ]*(?P<year>\d{4}|\d\d)(?![\d:])", re.ASCII
)
# "september 3rd, 2011"
NAME_AND_DAY = re.compile(
    r"(?P<month>[a-z]{3,9})[-/. ]*(?P<day>\d\d?)(?:st|nd|rd|th)?[-/., ]+(?P<year>\d{4})(?!\d)", re.ASCII
)
# "40789.0625"
SERIAL = re.compile(r"[1-9]\d{4,5}(?:[.,]\d+)?", re.ASCII)
# What stands between a date and its time: "t", ", ", " at ".
BEFORE_CLOCK = re.compile(r"^(?:[t:-]|,? *(?:om |um |at |a |- )?)")


def _normalise(text: str) -> str:
    """Return the text in lower case, with single spaces, and without accents or a leading weekday."""
    if not text.isascii():
        decomposed = unicodedata.normalize("NFD", text)
        text = "".join(character for character in decomposed if not unicodedata.combining(character))
    return WEEKDAY.sub("", " ".join(text.lower().split()))


def order_evidence(texts: Iterable[str]) -> dict[DateOrder | None, str]:
    """Return the first date that proves each order, such as 13-9-2011; under None, the first that reads both ways."""
    examples: dict[DateOrder | None, str] = {}
    for text in texts:
        # ISO dates prove nothing, and are skipped first for speed.
        if text[4:5] == "-" and text[:4].isdigit():
            continue
        match = YEAR_LAST.match(text) or YEAR_LAST.match(_normalise(text))
        if not match:
            continue
        first = int(match["first"])
        second = int(match["second"])
        if first == second or min(first, second) > MONTHS_PER_YEAR or max(first, second) > MAX_DAYS_PER_MONTH:
            continue
        if first > MONTHS_PER_YEAR:
            examples.setdefault("day_first", text)
        elif second > MONTHS_PER_YEAR:
            examples.setdefault("month_first", text)
        else:
            examples.setdefault(None, text)
    return examples


class DateTimeReader:
    """Reads cells as wall-clock times of the site, to the second. A ValueError says what is wrong with a cell.

    Attributes:
        zone: The site's time zone, to which a time with a UTC offset is converted.
        order: How 3-9-2011 is read. Without it, as for a JSON request, the year must come first.
        day_zero: The day from which serial numbers count.
        saw_short_year: A year of two digits was read.
        saw_repeated_hour: A converted time fell in the second pass of the hour that repeats when summer time ends.
        serials: The lowest and the highest plain number that was read as a date.
    """

    def __init__(self, zone: ZoneInfo, order: DateOrder | None = None, day_zero: datetime = EXCEL_ZERO) -> None:
        self.zone = zone
        self.order = order
        self.day_zero = day_zero
        self.saw_short_year = False
        self.saw_repeated_hour = False
        self.serials: tuple[float, float] | None = None

    def read(self, cell: object) -> date:
        """Return a datetime, or a date if the cell has no time of day."""
        try:
            value = self._read_cell(cell)
            if value.year == NEVER.year:
                return NEVER
            if not FIRST_YEAR <= value.year <= LAST_YEAR:
                raise ValueError(OUTSIDE_YEARS)
            return self._to_wall_clock(value) if isinstance(value, datetime) else value
        except OverflowError:
            raise ValueError(OUTSIDE_YEARS) from None

    def year_or_month(self, cell: object, *, last_day: bool) -> date | None:
        """Return the first or last day of a year or month that stands alone in a file, and None for any other cell."""
        match = YEAR_OR_MONTH.fullmatch(_normalise(str(cell))) if self.order else None
        if not match:
            return None
        year = int(match["year"])
        month_text = match["month_before"] or match["month_after"]
        if not month_text:
            month = MONTHS_PER_YEAR if last_day else 1
        elif month_text.isdigit():
            month = int(month_text)
        else:
            month = MONTHS.get(month_text, 0)
        if not (FIRST_YEAR <= year <= LAST_YEAR and 1 <= month <= MONTHS_PER_YEAR):
            return None
        _, days_in_month = monthrange(year, month)
        return date(year, month, days_in_month if last_day else 1)

    def from_serial(self, serial: float) -> date:
        """Return the date that is `serial` days after day zero. A fraction gives it a time of day."""
        value = self.day_zero + timedelta(seconds=round(serial * SECONDS_PER_DAY))
        return value if serial % 1 else value.date()

    def join(self, day: date, cell: object) -> datetime:
        """Return `day` with the time of day in `cell`. If `day` has a time already, the two must agree."""
        since_midnight, utc_offset = read_time_of_day(cell)
        midnight = datetime(day.year, day.month, day.day)
        iso_text = (midnight + since_midnight).isoformat() + utc_offset
        joined = self._to_wall_clock(datetime.fromisoformat(iso_text))
        if isinstance(day, datetime) and day not in (midnight, joined):
            raise ValueError("differs from the time in the date's own column")
        return joined

    def set_back_by(self, first: datetime, second: datetime) -> timedelta | None:
        """Return how far the clock was set back between two times, if only that makes the second seem the earlier."""
        # `fold` is 1 in the second pass of the repeated hour.
        if not (second < first and second.fold and not first.fold):
            return None
        summer_offset = self.zone.utcoffset(second.replace(fold=0)) or timedelta()
        winter_offset = self.zone.utcoffset(second.replace(fold=1)) or timedelta()
        shift = summer_offset - winter_offset
        return shift if self.zone.utcoffset(first) == summer_offset and first <= second + shift else None

    def _to_wall_clock(self, value: datetime) -> datetime:
        """Return the time at the site, without a zone, rounded to the second."""
        if value.tzinfo is not None:
            value = value.astimezone(self.zone).replace(tzinfo=None)
            self.saw_repeated_hour |= bool(value.fold)
        if value.microsecond:
            value = (value + HALF_A_SECOND).replace(microsecond=0, fold=value.fold)
        return value

    def _read_cell(self, cell: object) -> date:
        if isinstance(cell, date):
            return cell
        if isinstance(cell, str):
            # Python's own parser is the quickest, but does not know the hour 24.
            if ISO.fullmatch(cell) and cell[ISO_HOUR] != "24":
                try:
                    return date.fromisoformat(cell) if len(cell) == ISO_DATE_LENGTH else datetime.fromisoformat(cell)
                except ValueError:
                    raise ValueError("is not a date and time that exists") from None
            return self._read_text(_normalise(cell))
        if isinstance(cell, int | float) and self.order and not isinstance(cell, bool):
            return self._read_text(str(int(cell)) if cell % 1 == 0 else repr(cell))
        raise ValueError("must be a date such as 2011-09-03 or 2011-09-03T01:30")

    def _read_text(self, text: str) -> date:
        if self.order and SERIAL.fullmatch(text):
            return self._read_serial(float(text.replace(",", ".")))
        if self.order and len(text) >= MIN_STAMP_LENGTH:
            text = UNBROKEN_STAMP.sub(_punctuate_stamp, text)
            text = YEAR_AFTER_CLOCK.sub(r"\g<day> \g<year> \g<clock>", text)
        day, rest = self._read_leading_date(text)
        return self.join(day, BEFORE_CLOCK.sub("", rest)) if rest else day

    def _read_serial(self, serial: float) -> date:
        if not MIN_EXCEL_SERIAL <= serial <= MAX_EXCEL_SERIAL:
            raise ValueError("is no date, nor an Excel serial number of one; write it like 2011-09-03")
        lowest, highest = self.serials or (serial, serial)
        self.serials = (min(lowest, serial), max(highest, serial))
        return self.from_serial(serial)

    def _read_leading_date(self, text: str) -> tuple[date, str]:
        """Return the date with which the text begins, and the text after it."""
        if match := YEAR_FIRST.match(text):
            month = int(match["month"] or match["mm"])
            day = int(match["day"] or match["dd"])
        elif self.order is None:
            raise ValueError("must be an ISO date such as 2011-09-03 or 2011-09-03T01:30")
        elif match := YEAR_LAST.match(text):
            is_day_first = self.order == "day_first"
            month = int(match["second" if is_day_first else "first"])
            day = int(match["first" if is_day_first else "second"])
        elif match := _match_with_month_name(text):
            month = MONTHS[match["month"]]
            day = int(match["day"])
        else:
            raise ValueError("is not a date; write it like 2011-09-03 01:30, 3-9-2011 or 3 September 2011")

        year = int(match["year"])
        if len(match["year"]) == 2:
            self.saw_short_year = True
            year += 2000 if 2000 + year <= date.today().year + MAX_YEARS_AHEAD else 1900
        try:
            return date(year, month, day), text[match.end() :]
        except ValueError:
            raise ValueError("is not a date that exists") from None


def _punctuate_stamp(stamp: re.Match[str]) -> str:
    return f"{stamp['date']} {stamp['hour']}:{stamp['minute']}:{stamp['second'] or '00'}{stamp['zone']}"


def _match_with_month_name(text: str) -> re.Match[str] | None:
    for pattern in (DAY_AND_NAME, NAME_AND_DAY):
        match = pattern.match(text)
        if match and match["month"] in MONTHS:
            return match
    return None


def as_datetime(value: date) -> datetime:
    """Return the value as a datetime. A date alone is the start of its day."""
    if value == NEVER:
        raise ValueError(OUTSIDE_YEARS)
    return value if isinstance(value, datetime) else datetime(value.year, value.month, value.day)


def as_period_end(value: date) -> datetime:
    """Return the value as a datetime. A date alone is the last microsecond of its day, so that the whole day counts."""
    if isinstance(value, datetime) or value == NEVER:
        return as_datetime(value)
    return datetime.combine(value, time.max)


def as_written(moment: datetime) -> date:
    """Return a stored time in the form that reads back as the same time. Only `as_period_end` gives microseconds."""
    return moment.date() if moment.microsecond else moment
