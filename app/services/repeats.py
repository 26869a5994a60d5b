"""What the repeated failures of a type-code's objects say."""

from dataclasses import dataclass

from app.services.cache import cached
from app.services.lifetime_answers import TypeCodeAnswer
from app.services.lifetimes import TypeCode
from app.stats.exposure.notices import about_unknown_ages
from app.stats.repeats.frailty import Heterogeneity, heterogeneity
from app.stats.repeats.histories import Histories
from app.stats.repeats.kijima import RepairQuality, repair_quality
from app.stats.results import HOURS_PER_YEAR, Notice
from app.stats.verdict.rivals.readings import repeats_merged
from app.warning_codes import WarningCode

REPAIR_HORIZON = 10 * HOURS_PER_YEAR
QUICK_REPEATS = Notice(
    WarningCode.POSSIBLE_REPEATS,
    "Some objects were reported again within weeks. If those are follow-up reports, they imitate bad objects and poor"
    " repairs: try `repeat_days`.",
)


@dataclass(frozen=True, kw_only=True)
class HeterogeneityAnswer(TypeCodeAnswer, Heterogeneity):
    """A gamma frailty per object. Times are in hours and rates per hour."""


@dataclass(frozen=True, kw_only=True)
class RepairAnswer(TypeCodeAnswer, RepairQuality):
    """Kijima's first model: q is 0 if a repair makes a component new, and 1 if it leaves it as old as it was."""


def _doubts(subject: TypeCode) -> list[Notice]:
    return subject.judgement.doubts + ([QUICK_REPEATS] if repeats_merged(subject.lifetimes) else [])


@cached
def unlike_objects(subject: TypeCode, significance: float) -> HeterogeneityAnswer:
    found = heterogeneity(Histories.of(subject.lifetimes), subject.confidence, significance)
    return subject.answer(HeterogeneityAnswer, {"significance": significance}, found, warnings=_doubts(subject))


@cached
def repairs(subject: TypeCode, horizon: float, significance: float) -> RepairAnswer:
    found = repair_quality(Histories.of(subject.lifetimes), horizon, subject.confidence, significance)
    warnings = _doubts(subject) + about_unknown_ages(subject.lifetimes.exposure)
    return subject.answer(RepairAnswer, {"horizon": horizon, "significance": significance}, found, warnings=warnings)
