"""The answers to the five questions."""

from dataclasses import dataclass, field
from typing import Literal

from app.stats.results import Estimate

# The answers that are no finding. With `no_sign` the question was tested; with `cannot_tell` it could not be.
NO_FINDING = ("no_sign", "cannot_tell")
# With fewer failures no question has any power.
MIN_FAILURES = 4


@dataclass(frozen=True, kw_only=True)
class RepeatsFinding:
    """Does an object fail again soon?

    `share` of the failures are followed by another of the same object within `span_days`, beyond what chance gives.
    """

    answer: Literal["fails_again_soon", "no_sign", "cannot_tell"]
    p_value: float | None = None
    explanation: str
    span_days: float | None = None
    share: float | None = None


@dataclass(frozen=True, kw_only=True)
class SinceRepairFinding:
    """Does an object wear out between repairs? `shape` is the Weibull shape that makes its gaps as even as they are."""

    answer: Literal["wears_out", "no_sign", "cannot_tell"]
    p_value: float | None = None
    explanation: str
    shape: Estimate | None = None


@dataclass(frozen=True, kw_only=True)
class AgeFinding:
    """Do older components fail more than younger ones on the same dates?

    `ratio` is the rate of those that are older than the average on a date, over that of the others.
    """

    answer: Literal["older_fail_more", "younger_fail_more", "no_sign", "cannot_tell"]
    p_value: float | None = None
    explanation: str
    ratio: Estimate | None = None


@dataclass(frozen=True, kw_only=True)
class YearsFinding:
    """Is the rate now what it was? `ratio` is the rate at the window's end over that at its start."""

    answer: Literal["rising", "falling", "fell_then_rose", "rose_then_fell", "no_sign", "cannot_tell"]
    p_value: float | None = None
    explanation: str
    ratio: Estimate | None = None


@dataclass(frozen=True)
class FailingObject:
    """An object with more failures than are `expected` from its time in service and its age."""

    object: str
    type_code: str
    failures: int
    expected: float


@dataclass(frozen=True, kw_only=True)
class ObjectsFinding:
    """Do some objects fail more than their age explains? `objects` has the worst first."""

    answer: Literal["differ", "no_sign", "cannot_tell"]
    p_value: float | None = None
    explanation: str
    objects: list[FailingObject] = field(default_factory=list)


AnyFinding = RepeatsFinding | SinceRepairFinding | AgeFinding | YearsFinding | ObjectsFinding


@dataclass(frozen=True, kw_only=True)
class DiagnosisFindings:
    """The five answers. If objects fail again soon, the other questions count each such run as one failure."""

    repeats: RepeatsFinding
    since_repair: SinceRepairFinding
    age: AgeFinding
    years: YearsFinding
    objects: ObjectsFinding

    def by_name(self) -> dict[str, AnyFinding]:
        return {
            "repeats": self.repeats,
            "since_repair": self.since_repair,
            "age": self.age,
            "years": self.years,
            "objects": self.objects,
        }

    @property
    def show_wear_out(self) -> bool:
        """Whether a comparison at the same dates shows wear-out."""
        return self.age.answer == "older_fail_more" or self.since_repair.answer == "wears_out"


@dataclass(frozen=True)
class Levels:
    """`significance` is the p-value at or below which there is a finding. `confidence` is that of the bounds."""

    significance: float
    confidence: float
