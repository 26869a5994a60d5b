"""The rivals, each declared once. Those that name a definite cause come first."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from app.stats.exposure.lifetimes import Lifetimes
from app.stats.exposure.records import HOURS_PER_DAY
from app.stats.exposure.repeat_reports import REPEAT_DAYS
from app.stats.results import VERDICTS_OF_CHANGE
from app.stats.verdict.rivals import readings
from app.stats.verdict.rivals.standing import Rival
from app.text import p_text, span_text


@dataclass(frozen=True)
class RivalDefinition:
    """A rival, with the three parts of its message.

    Attributes:
        verdicts: The verdicts that it could imitate.
        cause: What may be going on.
        test: How the records are read to allow for it.
        remedy: What would settle it.
        reading: Gives the lifetimes as it reads them, or None where it does not apply.
    """

    code: str
    verdicts: tuple[str, ...]
    cause: str
    test: str
    remedy: str
    reading: Callable[[Lifetimes], Lifetimes | None] | None = None

    def rival(self, p: float, significance: float) -> Rival:
        """Return the rival, given the p-value of the evidence that is left under it."""
        if p <= significance:
            return Rival(self.code, p, explains=False, message=f"The verdict also holds {self.test} ({p_text(p)}).")
        finding = f"{self.test.capitalize()}, the records fit a constant rate ({p_text(p)})"
        return Rival(self.code, p, explains=True, message=f"{self.cause}. {finding}. {self.remedy}")


def repeat_reports_within(days: float) -> RivalDefinition:
    return RivalDefinition(
        "repeat_reports",
        ("decreasing",),
        "One fault may have been reported more than once",
        f"with reports of one object within {span_text(days * HOURS_PER_DAY)} counted once and later gaps set aside",
        "Read the repeats that data quality lists. If they are follow-ups, set `repeat_days`; if not, repairs fail.",
        partial(readings.repeats_merged, days=days),
    )


REPEAT_REPORTS = repeat_reports_within(REPEAT_DAYS)
COMMON_CAUSE = RivalDefinition(
    "common_cause",
    VERDICTS_OF_CHANGE,
    "Objects may have failed together from one cause",
    "with failures that came together counted once",
    "Look for a common cause behind the failures that share a day or a test, and give those a type-code of their own.",
    readings.clusters_once,
)
REPORTING_CHANGED = RivalDefinition(
    "reporting_changed",
    VERDICTS_OF_CHANGE,
    "Reporting may have changed over the years",
    "against the pace of all other malfunctions",
    "If everything changes alike, the records cannot tell a changing rate from changed reporting. Find out since when"
    " reporting has been steady, and give that as `start`.",
)
UNLIKE_OBJECTS = RivalDefinition(
    "unlike_objects",
    VERDICTS_OF_CHANGE,
    "Some objects may simply fail more than others, or the number of components may be wrong",
    "with a constant rate of its own for each object",
    "Check the number of components, and give objects of another make or duty a type-code of their own. If the number"
    " is right and you know the objects to be alike, rule this out with a review.",
)
TOGETHER = RivalDefinition(
    "several_together",
    VERDICTS_OF_CHANGE,
    "No single flaw in the records explains it, but several together may",
    "allowing for all of them at once",
    "Rule out the other `rivals` one by one, beginning with the highest p.",
)
RIVALS = (
    RivalDefinition(
        "late_log_start",
        VERDICTS_OF_CHANGE,
        "The log may have begun long after the window's start, which comes from service dates",
        "from the first malfunction of any kind on",
        "Give the day on which the log began as `start`, or store it in a population.",
        readings.from_the_first_record,
    ),
    RivalDefinition(
        "early_log_end",
        ("decreasing",),
        "The log may have stopped long before today, where the window ends",
        "up to the last malfunction of any kind",
        "Give the last day that the log covers as `end`, or store it in the population.",
        readings.until_the_last_record,
    ),
    RivalDefinition(
        "unknown_ages",
        VERDICTS_OF_CHANGE,
        "The components without an installation date count as new, and may be as old as the others",
        "with the same ages for them",
        "Store the population's `installed`, or `in_service_from` for every object.",
        readings.with_like_ages,
    ),
    RivalDefinition(
        "found_by_test",
        VERDICTS_OF_CHANGE,
        "Hidden failures that were reported just after a test may have been found by it",
        "with them dated before that test",
        "Give them the test before it as `last_test_at`.",
        readings.found_by_the_test_before,
    ),
    RivalDefinition(
        "before_the_start",
        ("decreasing",),
        "The first failures may date from before the window, or have set its start",
        "without them",
        "Store the last test before the window, and give the day on which the log really began as `start`.",
        readings.without_the_backlog,
    ),
    REPEAT_REPORTS,
    RivalDefinition(
        "dates_without_times",
        ("increasing",),
        "Dates without a time cannot show a second failure on one day",
        "leaving out the rest of each such day",
        "Import the times of day too, or set `repeat_days` to 0.5.",
        readings.by_whole_days,
    ),
    RivalDefinition(
        "unlogged_repairs",
        ("increasing",),
        "Objects may have stood still for a while after each failure",
        "leaving out the first weeks or months after each failure",
        "Give the malfunctions their `restored_at`.",
        readings.without_short_gaps,
    ),
    COMMON_CAUSE,
    REPORTING_CHANGED,
    UNLIKE_OBJECTS,
)

# These follow from a check of the records or from the diagnosis, and have no test of their own.
TYPING_CHANGED = RivalDefinition(
    "typing_changed",
    VERDICTS_OF_CHANGE,
    "The share of the malfunctions that got a type-code has changed over the years",
    test="",
    remedy="Give the other malfunctions their type-codes, or limit the window to the years that have them.",
)
CODE_RENAMED = RivalDefinition(
    "code_renamed",
    VERDICTS_OF_CHANGE,
    "The failure mode may have been renamed",
    test="",
    remedy="If they are one failure mode, merge them: give the malfunctions of the one the type-code of the other.",
)
DIAGNOSIS_DISAGREES = RivalDefinition(
    "diagnosis_disagrees",
    VERDICTS_OF_CHANGE,
    "One Weibull shape mixes several effects",
    test="",
    remedy="Go by the diagnosis.",
)
# No records can test this one. It leaves the standing alone, and decides whether a firm rise counts as wear-out.
CONDITIONS_CHANGED = RivalDefinition(
    "conditions_changed",
    ("increasing",),
    "Use, loads or design may have changed over the years",
    test="",
    remedy="Rule this out with a review if you know that they have not.",
)
CAUSES = {
    rival.code: f"{rival.cause}."
    for rival in (*RIVALS, TOGETHER, TYPING_CHANGED, CODE_RENAMED, DIAGNOSIS_DISAGREES, CONDITIONS_CHANGED)
}
