"""A time of day, as people and spreadsheets write it."""

import re
from datetime import date, datetime, time, timedelta

SECONDS_PER_DAY = 86_400
UTC_OFFSET_BY_ZONE = {
    **dict.fromkeys(["z", "utc", "gmt"], "+00:00"),
    **dict.fromkeys(["bst", "cet", "met", "mez"], "+01:00"),
    **dict.fromkeys(["cest", "mest", "mesz"], "+02:00"),
}
# In lower case: "13:05", "1.05 pm", "13u05", "13 h 05", "13:05:30.5 cet", "13:05 utc+2".
CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:(?:[:.uh]| h )(?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?P<fraction>[.,]\d+)?)?)?"
    r" ?(?:(?P<am_or_pm>[ap])\.? ?m\.?|uur|uhr|u|h)?"
    rf" ?(?:(?:utc|gmt)(?=[+-]))?(?P<zone>{'|'.join(UTC_OFFSET_BY_ZONE)}|[+-]\d\d(?::?\d\d)?)?",
    re.ASCII,
)
# "0130" and "013000"
UNPUNCTUATED_LENGTHS = (4, 6)
# A spreadsheet's time as a share of a day. The text "0.25" is left out: typed, it is twenty-five past midnight.
SHARE_OF_DAY = re.compile(r"0|0,[0-9]+|0\.([0-9]|[0-9]{3,})")

# The time since midnight, and its UTC offset as in ISO 8601: "+01:00", or empty for a local time.
TimeOfDay = tuple[timedelta, str]


def is_time_of_day(cell: object) -> bool:
    """Return whether a cell is clearly a time without a date. As text, it needs a colon."""
    if isinstance(cell, str):
        return ":" in cell and bool(CLOCK.fullmatch(cell.strip().lower()))
    return isinstance(cell, time | timedelta)


def read_time_of_day(cell: object) -> TimeOfDay:
    """Return the time from 00:00 up to and including 24:00 that a cell gives, or raise a ValueError."""
    if isinstance(cell, datetime):
        cell = cell.time()
    if isinstance(cell, time):
        return datetime.combine(date.min, cell) - datetime.min, ""
    if isinstance(cell, timedelta) and timedelta(0) <= cell <= timedelta(days=1):
        return cell, ""

    text = " ".join(str(cell).lower().split())
    if isinstance(cell, str) and len(text) in UNPUNCTUATED_LENGTHS and text.isdigit():
        text = ":".join(text[start : start + 2] for start in range(0, len(text), 2))
    if (isinstance(cell, int | float) and 0 <= cell < 1) or SHARE_OF_DAY.fullmatch(text):
        return timedelta(seconds=round(float(text.replace(",", ".")) * SECONDS_PER_DAY)), ""
    if isinstance(cell, str) and (time_of_day := _read_clock(text)):
        return time_of_day
    raise ValueError("has no valid time of day; write it like 01:30, 13:30:00 or 1:30 PM")


def _read_clock(text: str) -> TimeOfDay | None:
    match = CLOCK.fullmatch(text)
    # An hour alone could be any number.
    if not match or not (match["minute"] or match["am_or_pm"]):
        return None
    hour = int(match["hour"])
    minute = int(match["minute"] or 0)
    second = int(match["second"] or 0)
    if minute >= 60 or second >= 60 or (hour, minute, second) > (24, 0, 0):
        return None
    if match["am_or_pm"]:
        if hour > 12:
            return None
        # 12 am is midnight, and 12 pm is noon.
        hour %= 12
        if match["am_or_pm"] == "p":
            hour += 12
    fraction = float((match["fraction"] or "0").replace(",", "."))
    zone = match["zone"] or ""
    since_midnight = timedelta(hours=hour, minutes=minute, seconds=second + fraction)
    return since_midnight, UTC_OFFSET_BY_ZONE.get(zone, zone)
