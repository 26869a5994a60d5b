"""Dates and times, as people and spreadsheets write them."""

import re
import unicodedata
from calendar import monthrange
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from typing import Literal
from zoneinfo import ZoneInfo

DateOrder = Literal["day_first", "month_first"]
FIRST_YEAR, LAST_YEAR = 1800, 2200
NEVER = date(9999, 12, 31)
EXCEL_ZERO, EXCEL_ZERO_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)
# Lower numbers would be dates before 1927, and are far more likely a year or a slip. Higher ones, after 2100,
# are more likely a date without its dashes.
EXCEL_SERIALS = (10_000, 73_050)

MONTH_NAMES = (
    "jan january januari januar janner janv janvier|feb febr february februari februar fev fevr fevrier|"
    "mar march mrt maa maart marz maerz mrz mars|apr april avr avril|may mei mai|jun june juni juin|"
    "jul july juli juil juill juillet|aug august augustus aou aout|sep sept september septembre|"
    "oct okt october oktober octobre|nov november novembre|dec december dez dezember decembre"
)
MONTHS = {name: number for number, names in enumerate(MONTH_NAMES.split("|"), start=1) for name in names.split()}
WEEKDAY = re.compile(
    r"^(?:[a-z]+(?:day|dag|tag|di)|mittwoch|dimanche|mon|tue|wed|thu|fri|sat|sun|ma|di|wo|do|vr|za|zo|mo|mi|fr|sa|so"
    r"|lun|mar(?=\.? \d+ [a-z]{3})|mer|jeu|ven|sam|dim|le)\.?,?\s+(?:den )?"
)
ZONES = {"z": "+00:00", "utc": "+00:00", "gmt": "+00:00", "bst": "+01:00"}
ZONES |= dict.fromkeys(["cet", "met", "mez"], "+01:00") | dict.fromkeys(["cest", "mest", "mesz"], "+02:00")
UNBROKEN_STAMP = re.compile(r"^((?:19|20)\d{6})[t ]?(\d\d)(\d\d)(\d\d)?(z?)$", re.ASCII)
YEAR_AFTER_CLOCK = re.compile(r"^([a-z]{3} \d\d?) (\d\d:\d\d:\d\d(?: [a-z]{3,4})?) (\d{4})$", re.ASCII)
YEAR_OR_MONTH = re.compile(r"(?:(\d\d?|[a-z]{3,9})[-/. ]+)?(\d{4})(?:\.0|[-/](\d\d?))?", re.ASCII)
ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:[.,]\d+)?)?(?:Z|[+-]\d\d(?::?\d\d)?)?)?", re.ASCII)
YEAR_LAST = re.compile(r"(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)", re.ASCII)
YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d))(?!\d)", re.ASCII)
DAY_AND_NAME = re.compile(r"(\d\d?)(?:st|nd|rd|th|er|e)?[-/. ]*([a-z]{3,9})[-/., ]*(\d{4}|\d\d)(?![\d:])", re.ASCII)
NAME_AND_DAY = re.compile(r"([a-z]{3,9})[-/. ]*(\d\d?)(?:st|nd|rd|th)?[-/., ]+(\d{4})(?!\d)", re.ASCII)
SERIAL = re.compile(r"[1-9]\d{4,5}(?:[.,]\d+)?", re.ASCII)
CLOCK = re.compile(
    r"(\d\d?)(?:(?:[:.uh]| h )(\d\d)(?:[:.](\d\d)([.,]\d+)?)?)? ?(?:([ap])\.? ?m\.?|uur|uhr|u|h)?"
    rf" ?(?:(?:utc|gmt)(?=[+-]))?({'|'.join(ZONES)}|[+-]\d\d(?::?\d\d)?)?",
    re.ASCII,
)
BEFORE_CLOCK = re.compile(r"^(?:[t:-]|,? *(?:om |um |at |a |- )?)")


def _plain(text: str) -> str:
    if not text.isascii():
        text = "".join(one for one in unicodedata.normalize("NFD", text) if not unicodedata.combining(one))
    return WEEKDAY.sub("", " ".join(text.lower().split()))


def order_evidence(texts: Iterable[str]) -> dict[DateOrder | None, str]:
    """An example of each order that the dates prove; under None, one that reads both ways."""
    examples: dict[DateOrder | None, str] = {}
    for text in texts:
        if text[4:5] == "-" and text[:4].isdigit():
            continue
        if match := YEAR_LAST.match(text) or YEAR_LAST.match(_plain(text)):
            first, second = int(match[1]), int(match[3])
            if first != second and min(first, second) <= 12 and max(first, second) <= 31:
                examples.setdefault("day_first" if first > 12 else "month_first" if second > 12 else None, text)
    return examples


class MomentReader:
    """Without a date order, only ISO 8601 is read. A `date` stands for a date written without a time."""

    def __init__(self, zone: ZoneInfo, order: DateOrder | None = None, day_zero: datetime = EXCEL_ZERO) -> None:
        self.zone, self.order, self.day_zero = zone, order, day_zero
        self.saw_short_year = self.saw_repeated_hour = False
        # The lowest and the highest plain number that was read as a date.
        self.serials: tuple[float, float] | None = None

    def year_or_month(self, cell: object, *, last_day: bool) -> date | None:
        """In a file, a cell that gives no more than that is the first or last day of it."""
        match = YEAR_OR_MONTH.fullmatch(_plain(str(cell))) if self.order else None
        if not match or not FIRST_YEAR <= int(match[2]) <= LAST_YEAR:
            return None
        year, named = int(match[2]), match[1] or match[3] or ("12" if last_day else "1")
        month = int(named) if named.isdigit() else MONTHS.get(named, 0)
        if not 1 <= month <= 12:
            return None
        return date(year, month, monthrange(year, month)[1] if last_day else 1)

    def from_serial(self, serial: float) -> date:
        moment = self.day_zero + timedelta(seconds=round(serial * 86400))
        return moment if serial % 1 else moment.date()

    def read(self, cell: object) -> date:
        try:
            value = self._read(cell)
            if value.year == NEVER.year:
                return NEVER
            if not FIRST_YEAR <= value.year <= LAST_YEAR:
                raise OverflowError
            return self._local(value) if isinstance(value, datetime) else value
        except OverflowError:
            raise ValueError(f"must lie in the years {FIRST_YEAR} to {LAST_YEAR}") from None

    def join(self, day: date, cell: object) -> datetime:
        """A date with the time of day from another column."""
        since_midnight, offset = _time_of_day(cell)
        midnight = datetime(day.year, day.month, day.day)
        joined = self._local(datetime.fromisoformat((midnight + since_midnight).isoformat() + offset))
        if isinstance(day, datetime) and day not in (midnight, joined):
            raise ValueError("differs from the time in the date's own column")
        return joined

    def _local(self, moment: datetime) -> datetime:
        if moment.tzinfo is not None:
            moment = moment.astimezone(self.zone).replace(tzinfo=None)
            self.saw_repeated_hour |= bool(moment.fold)
        if moment.microsecond:
            moment = (moment + timedelta(microseconds=500_000)).replace(microsecond=0, fold=moment.fold)
        return moment

    def set_back_by(self, first: datetime, second: datetime) -> timedelta | None:
        """How far the clock was set back between two moments, if that makes the second seem the earlier."""
        if not (second < first and second.fold and not first.fold):
            return None
        summer, winter = (self.zone.utcoffset(second.replace(fold=fold)) or timedelta() for fold in (0, 1))
        return summer - winter if self.zone.utcoffset(first) == summer and first <= second + summer - winter else None

    def _read(self, cell: object) -> date:
        if isinstance(cell, date):
            return cell
        if isinstance(cell, str):
            if ISO.fullmatch(cell) and cell[11:13] != "24":
                try:
                    return date.fromisoformat(cell) if len(cell) == 10 else datetime.fromisoformat(cell)
                except ValueError:
                    raise ValueError("is not a date and time that exists") from None
            return self._written(_plain(cell))
        if isinstance(cell, int | float) and self.order and not isinstance(cell, bool):
            return self._written(str(int(cell)) if cell % 1 == 0 else repr(cell))
        raise ValueError("must be a date such as 2011-09-03 or 2011-09-03T01:30")

    def _written(self, text: str) -> date:
        if self.order and SERIAL.fullmatch(text):
            serial = float(text.replace(",", "."))
            if not EXCEL_SERIALS[0] <= serial <= EXCEL_SERIALS[1]:
                raise ValueError("is no date, nor an Excel serial number of one; write it like 2011-09-03")
            least, most = self.serials or (serial, serial)
            self.serials = min(least, serial), max(most, serial)
            return self.from_serial(serial)
        if self.order and len(text) > 11:
            text = UNBROKEN_STAMP.sub(lambda at: f"{at[1]} {at[2]}:{at[3]}:{at[4] or '00'}{at[5]}", text)
            text = YEAR_AFTER_CLOCK.sub(r"\1 \3 \2", text)
        year, month, day, rest = self._calendar_part(text)
        if len(year) == 2:
            self.saw_short_year = True
            year = ("20" if 2000 + int(year) <= date.today().year + 10 else "19") + year
        try:
            found = date(int(year), int(month), int(day))
        except ValueError:
            raise ValueError("is not a date that exists") from None
        return self.join(found, BEFORE_CLOCK.sub("", rest)) if rest else found

    def _calendar_part(self, text: str) -> tuple[str, str | int, str, str]:
        if match := YEAR_FIRST.match(text):
            return match[1], match[2] or match[4], match[3] or match[5], text[match.end() :]
        if self.order is None:
            raise ValueError("must be an ISO date such as 2011-09-03 or 2011-09-03T01:30")
        if match := YEAR_LAST.match(text):
            day, month = (match[1], match[3]) if self.order == "day_first" else (match[3], match[1])
            return match[4], month, day, text[match.end() :]
        if (match := DAY_AND_NAME.match(text)) and match[2] in MONTHS:
            return match[3], MONTHS[match[2]], match[1], text[match.end() :]
        if (match := NAME_AND_DAY.match(text)) and match[1] in MONTHS:
            return match[3], MONTHS[match[1]], match[2], text[match.end() :]
        raise ValueError("is not a date; write it like 2011-09-03 01:30, 3-9-2011 or 3 September 2011")


def _time_of_day(cell: object) -> tuple[timedelta, str]:
    """Also its UTC offset, if it has one."""
    if isinstance(cell, datetime):
        cell = cell.time()
    if isinstance(cell, time):
        return datetime.combine(date.min, cell) - datetime.min, ""
    if isinstance(cell, timedelta) and timedelta(0) <= cell <= timedelta(days=1):
        return cell, ""
    text = " ".join(str(cell).lower().split())
    if isinstance(cell, str) and len(text) in (4, 6) and text.isdigit():
        text = ":".join(text[at : at + 2] for at in range(0, len(text), 2))
    # As a share of a day, 0.25 is 06:00; typed as text, 0.25 is twenty-five past midnight.
    if (isinstance(cell, int | float) and 0 <= cell < 1) or re.fullmatch(r"0|0,[0-9]+|0\.([0-9]|[0-9]{3,})", text):
        return timedelta(seconds=round(float(text.replace(",", ".")) * 86400)), ""
    match = CLOCK.fullmatch(text) if isinstance(cell, str) else None
    if match and (match[2] or match[5]):
        hour, minute, second = (int(part or 0) for part in match.group(1, 2, 3))
        valid = minute < 60 and second < 60 and (hour <= 12 if match[5] else (hour, minute, second) <= (24, 0, 0))
        if valid:
            hour = hour % 12 + 12 * (match[5] == "p") if match[5] else hour
            fraction = float((match[4] or "0").replace(",", "."))
            offset = ZONES.get(match[6], match[6] or "")
            return timedelta(hours=hour, minutes=minute, seconds=second + fraction), offset
    raise ValueError("has no valid time of day; write it like 01:30, 13:30:00 or 1:30 PM")


def is_time_of_day(cell: object) -> bool:
    """A time without a date."""
    return isinstance(cell, time | timedelta) or (
        isinstance(cell, str) and ":" in cell and bool(CLOCK.fullmatch(cell.strip().lower()))
    )


def as_moment(value: date) -> datetime:
    if value == NEVER:
        raise ValueError(f"must lie in the years {FIRST_YEAR} to {LAST_YEAR}")
    return value if isinstance(value, datetime) else datetime(value.year, value.month, value.day)


def as_period_end(value: date) -> datetime:
    """A bare date takes in its whole day."""
    return as_moment(value) if isinstance(value, datetime) or value == NEVER else datetime.combine(value, time.max)


def as_written(moment: datetime) -> date:
    """A stored time in the form that reads back as the same time."""
    return moment.date() if moment.microsecond else moment
