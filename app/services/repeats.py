"""Repeated failures of a type-code's objects: whether some objects are worse, and how good the repairs are."""

from dataclasses import dataclass

from app.services.cache import cached
from app.services.lifetime_answers import TypeCodeAnswer
from app.services.lifetimes import TypeCode
from app.stats.exposure.notices import about_unknown_ages
from app.stats.planning.repair_quality import RepairQuality, repair_quality
from app.stats.repeats.frailty import Heterogeneity, heterogeneity
from app.stats.repeats.histories import Histories
from app.stats.results import HOURS_PER_YEAR, Notice
from app.stats.verdict.rivals.readings import repeats_merged
from app.warning_codes import WarningCode

# How far ahead the failures are forecast by default, in hours.
REPAIR_HORIZON = 10 * HOURS_PER_YEAR
POSSIBLE_REPEATS_WARNING = Notice(
    WarningCode.POSSIBLE_REPEATS,
    "Some objects were reported again within weeks. If those are follow-up reports, they imitate bad objects and poor"
    " repairs: try `repeat_days`.",
)


@dataclass(frozen=True, kw_only=True)
class HeterogeneityAnswer(TypeCodeAnswer, Heterogeneity):
    """Whether the objects differ in their failure rates, by a gamma frailty for each object.

    Times are in hours and rates per hour.
    """


@dataclass(frozen=True, kw_only=True)
class RepairAnswer(TypeCodeAnswer, RepairQuality):
    """Kijima's first model: q is 0 if a repair makes a component new, and 1 if it leaves it as old as it was."""


@cached
def assess_heterogeneity(subject: TypeCode, significance: float) -> HeterogeneityAnswer:
    """Test whether some objects fail more often than others."""
    result = heterogeneity(Histories.of(subject.lifetimes), subject.confidence, significance)
    return subject.answer(HeterogeneityAnswer, {"significance": significance}, result, warnings=_warnings(subject))


@cached
def assess_repair_quality(subject: TypeCode, horizon: float, significance: float) -> RepairAnswer:
    """Estimate how far a repair renews a component, and forecast the failures in `horizon` hours."""
    result = repair_quality(Histories.of(subject.lifetimes), horizon, subject.confidence, significance)
    warnings = _warnings(subject) + about_unknown_ages(subject.lifetimes.exposure)
    return subject.answer(RepairAnswer, {"horizon": horizon, "significance": significance}, result, warnings=warnings)


def _warnings(subject: TypeCode) -> list[Notice]:
    """Return the warnings of the verdict's rivals, and one if some reports may be follow-ups of others."""
    warnings = list(subject.judgement.doubts)
    has_reports_to_merge = repeats_merged(subject.lifetimes) is not None
    if has_reports_to_merge:
        warnings.append(POSSIBLE_REPEATS_WARNING)
    return warnings
