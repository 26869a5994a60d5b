"""How numbers, dates and names read on a page. `FILTERS` has the names by which templates use these."""

import re
from collections.abc import Callable, Sized
from datetime import date, datetime
from urllib.parse import quote

from markupsafe import Markup, escape

from app.stats.exposure.records import datetime_text
from app.text import Bounded, counted, p_text, percent, range_text, rough

# Stands for a value that is missing.
NOTHING = "–"
# Below this, one over the probability can overflow.
MIN_INVERTIBLE_PROBABILITY = 1e-300
# Above this, three digits could round a share up to 100%, which would read as certainty.
MAX_ROUNDED_SHARE = 0.999


def significant_digits(value: float | None, digits: int = 3) -> str:
    return NOTHING if value is None else rough(value, digits)


def fixed_decimals(value: float | None, decimals: int) -> str:
    return NOTHING if value is None else f"{value:.{decimals}f}"


def whole_number(value: float | None) -> str:
    return NOTHING if value is None else f"{value:,.0f}"


def one_in(probability: float | None) -> str:
    """Word 0.005 as "1 in 200"."""
    if probability and probability > MIN_INVERTIBLE_PROBABILITY:
        return f"1 in {rough(1 / probability)}"
    return NOTHING


def share_text(share: float | None) -> str:
    """Word a share of 1 as a percentage with three significant digits."""
    if share is None:
        return NOTHING
    if MAX_ROUNDED_SHARE < share < 1:
        return f"> {percent(MAX_ROUNDED_SHARE)}"
    return f"{rough(100 * share)}%"


def predicted_failures(interval: Bounded) -> str:
    lower = round(interval.lower or 0)
    if interval.upper is None:
        return f"{lower:,} or more failures"
    upper = round(interval.upper)
    return counted(upper, "failure") if lower == upper else f"{lower:,} to {upper:,} failures"


def how_many(items: Sized, noun: str) -> str:
    return counted(len(items), noun)


def date_text(value: date | None) -> str:
    return datetime_text(value) if isinstance(value, datetime) else str(value or NOTHING)


def field_label(name: str) -> str:
    return name.replace("_", " ").replace("type code", "type-code").capitalize()


def path_segment(code: str) -> str:
    """Quote a code for use in an address.

    A browser takes a code of only dots for a folder, so that one gets a space, which codes ignore.
    """
    return quote(code if code.strip(".") else f"{code} ", safe="")


def message_html(message: object) -> Markup:
    """Escape a message, and set the names that it has between backticks as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(message))))


FILTERS: dict[str, Callable[..., str]] = {
    "number": significant_digits,
    "decimals": fixed_decimals,
    "whole": whole_number,
    "one_in": one_in,
    "share": share_text,
    "percent": percent,
    "p_value": p_text,
    "bounds": range_text,
    "predicted": predicted_failures,
    "counted": counted,
    "how_many": how_many,
    "when": date_text,
    "label": field_label,
    "segment": path_segment,
    "sentence": message_html,
}
