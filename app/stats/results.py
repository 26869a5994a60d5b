"""The small shapes that every analysis shares."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

HOURS_PER_YEAR = 8760.0


@dataclass(frozen=True)
class Estimate:
    """A value with its bounds. A bound that does not exist is null."""

    value: float
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class OpenEstimate:
    """Where the likeliest value may lie beyond every number, as a lifetime does without failures. It is null then."""

    value: float | None
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class Notice:
    """A warning: a stable code for programs and a sentence for people."""

    code: str
    message: str


@dataclass(frozen=True)
class TestResult:
    """A statistical test. Without a p-value, `reason` says why."""

    method: str
    statistic: float | None
    p_value: float | None
    replicates: int | None = None
    reason: str | None = None


class AnalysisError(ValueError):
    """The data or the settings do not allow this analysis; the message says what to change."""


def finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def some_of(names: Sequence[str], shown: int = 5) -> str:
    """A list short enough for a message."""
    rest = f" and {len(names) - shown:,} more" if len(names) > shown else ""
    return ", ".join(names[:shown]) + rest


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def percent(share: float) -> str:
    return f"{share * 100:.6g}%"


def rough(value: float, digits: int = 3) -> str:
    """A number for a sentence or a page: a few digits, and an exponent only where it helps."""
    if value == 0:
        return "0"
    rounded = float(f"{value:.{digits}g}")
    if not 1e-3 <= abs(rounded) < 1e7:
        mantissa, _, exponent = f"{value:.{digits - 1}e}".partition("e")
        return f"{mantissa}e{int(exponent)}" if exponent else mantissa
    return f"{rounded:,.0f}" if abs(rounded) >= 10 ** (digits - 1) else f"{rounded:g}"


def p_text(p: float) -> str:
    return f"p = {rough(p, 2)}" if p > 1e-15 else "p < 1e-15"


def one_in(probability: float | None) -> float | None:
    return finite(1 / probability) if probability else None
