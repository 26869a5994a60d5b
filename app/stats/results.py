"""The small shapes that every analysis shares."""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, Literal

from numpy.typing import NDArray
from pydantic import WithJsonSchema

Array = NDArray[Any]
# The site's times have no offset, which the schema format `date-time` would promise.
SiteTime = Annotated[datetime, WithJsonSchema({"type": "string", "description": "Wall-clock time of the site."})]

Verdict = Literal["increasing", "decreasing", "consistent_with_constant", "insufficient_data"]
VERDICTS_OF_CHANGE = ("increasing", "decreasing")

# A year of 365 days, as in the risk models.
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
    """Return the value as a plain float, or None in place of NaN and infinity, which JSON cannot hold."""
    return float(value) if value is not None and math.isfinite(value) else None


def one_in(probability: float | None) -> float | None:
    """Return the n of "1 in n" for a probability, or None for zero."""
    return finite(1 / probability) if probability else None
