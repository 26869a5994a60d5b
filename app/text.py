"""Numbers and lists as they read in messages and on pages."""

from collections.abc import Collection, Sequence
from typing import Protocol

from rapidfuzz import fuzz, process

# Outside this range a number is easier to read with an exponent.
MIN_PLAIN_NUMBER = 1e-3
MAX_PLAIN_NUMBER = 1e7
# Below this, the digits of a p-value are rounding noise.
MIN_SHOWN_P_VALUE = 1e-15
HOURS_PER_DAY = 24
DAYS_PER_YEAR = 365
# A longer time is easier to read in years.
MAX_DAYS_SHOWN = 500


class Bounded(Protocol):
    """An estimate with confidence bounds. A bound that does not exist is None."""

    @property
    def lower(self) -> float | None: ...

    @property
    def upper(self) -> float | None: ...


def some_of(names: Sequence[str], shown: int = 5) -> str:
    """Join the first `shown` names, and count the rest: "a, b and 3 more"."""
    rest = f" and {len(names) - shown:,} more" if len(names) > shown else ""
    return ", ".join(names[:shown]) + rest


def counted(number: int, noun: str) -> str:
    """Return the number with its noun in the singular or plural: "1 failure", "1,200 failures"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def percent(share: float) -> str:
    return f"{share * 100:.6g}%"


def rough(value: float, digits: int = 3) -> str:
    """Round to `digits` significant digits, with an exponent only where it helps: "1,230", "0.0123", "1.23e-5"."""
    if value == 0:
        return "0"
    rounded = float(f"{value:.{digits}g}")
    if not MIN_PLAIN_NUMBER <= abs(rounded) < MAX_PLAIN_NUMBER:
        mantissa, _, exponent = f"{value:.{digits - 1}e}".partition("e")
        return f"{mantissa}e{int(exponent)}" if exponent else mantissa
    is_whole = abs(rounded) >= 10 ** (digits - 1)
    return f"{rounded:,.0f}" if is_whole else f"{rounded:g}"


def p_text(p: float) -> str:
    return f"p = {rough(p, 2)}" if p > MIN_SHOWN_P_VALUE else f"p < {MIN_SHOWN_P_VALUE:g}"


def range_text(estimate: Bounded, digits: int = 3) -> str:
    """Word an estimate's bounds, of which either or both may be missing: "0.4 to 2.5", "up to 2.5"."""
    lower = _bound_text(estimate.lower, digits)
    upper = _bound_text(estimate.upper, digits)
    if lower and upper:
        return f"{lower} to {upper}"
    if lower:
        return f"{lower} or more"
    if upper:
        return f"up to {upper}"
    return "any value"


def _bound_text(bound: float | None, digits: int) -> str | None:
    if bound is None:
        return None
    # For a Weibull shape it matters on which side of 1 a bound lies, so a bound that rounds to 1 gets another digit.
    if rough(bound, digits) == "1":
        digits += 1
    return rough(bound, digits)


def nearest_name_hint(name: str, known: Collection[str]) -> str:
    """Return the end of a message about an unknown name, which suggests the most similar known one."""
    best = process.extractOne(name, list(known), scorer=fuzz.ratio, processor=str.lower)
    return f"; the nearest known one is '{best[0]}'" if best else ""


def whole_percent(share: float, at_most: float = 1.0) -> str:
    """Return a share as a whole percentage, of at least 1%."""
    return f"{max(round(100 * min(share, at_most)), 1)}%"


def span_text(hours: float) -> str:
    """Return a length of time in the unit that suits it: "3 hours", "14 days", "1.5 years"."""
    if hours < HOURS_PER_DAY:
        return counted(max(round(hours), 1), "hour")
    days = hours / HOURS_PER_DAY
    if days < MAX_DAYS_SHOWN:
        return counted(round(days), "day")
    return f"{rough(days / DAYS_PER_YEAR, 2)} years"
