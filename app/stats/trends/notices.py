"""The explanation of a trend, and the warnings that go with it."""

from collections.abc import Sequence

from app.stats.results import Notice, Verdict
from app.stats.trends.common_cause import Cluster
from app.stats.trends.events import Events
from app.stats.trends.finding import STATIONARY_PROCESSES, Finding
from app.stats.trends.repeat_offenders import RepeatOffender
from app.stats.trends.trend_tests import MIN_FAILURES, Direction
from app.text import counted, rough, some_of
from app.warning_codes import WarningCode


def explain(finding: Finding) -> str:
    """Return the finding in one sentence."""
    failures = counted(finding.failures, "failure")
    if finding.process == "insufficient_data":
        if finding.failures >= MIN_FAILURES:
            return str(finding.tests.laplace.reason)
        return f"With {failures} no trend can be tested; that takes {MIN_FAILURES}."

    laplace_p = rough(finding.tests.laplace.p_value or 0, digits=2)
    handbook_p = rough(finding.tests.military_handbook.p_value or 0, digits=2)
    p_values = f"Laplace p = {laplace_p}, Handbook p = {handbook_p}"
    if finding.process == "HPP":
        return f"The {failures} show no trend in calendar time ({p_values})."
    change = f"{_more_or_less(finding.direction)} often as time passes ({failures}; {p_values})"
    if finding.process == "NHPP":
        return f"Failures come {change}, and the gaps between them confirm it."
    return f"Failures seem to come {change}, but the gaps between them do not confirm it."


def about_finding(events: Events, finding: Finding) -> list[Notice]:
    notices = []
    if finding.process == "RP":
        message = "The Mann-Kendall test is weak: about half of all worsening histories of 20 failures come out as RP."
        notices.append(Notice(WarningCode.RENEWAL_PROCESS_UNCERTAIN, message))
    if finding.process in STATIONARY_PROCESSES and finding.autocorrelation and finding.autocorrelation.dependent:
        message = "Gaps between failures depend on the gaps before them, so no distribution is fitted to them."
        notices.append(Notice(WarningCode.DEPENDENT_GAPS, message))
    if any(event.hidden and event.earliest < event.time for event in events.failures):
        message = "Hidden failures count as spread over the time since their last good test, not at their detection."
        notices.append(Notice(WarningCode.HIDDEN_FAILURES_SPREAD, message))
    cleaning = events.cleaning
    any_left_out = cleaning.outside_window or cleaning.duplicates or cleaning.merged_within_an_hour or cleaning.repeats
    # Times that were sent along have warnings of their own for this.
    if any_left_out and not events.warnings:
        left_out = counted(cleaning.records - finding.failures, "record")
        notices.append(Notice(WarningCode.RECORDS_CLEANED, f"{left_out} outside the window or merged; see `cleaning`."))
    return notices


def about_patterns(offenders: Sequence[RepeatOffender], clusters: Sequence[Cluster]) -> list[Notice]:
    notices = []
    if offenders:
        names = some_of([f"{offender.object} ({offender.failures} times)" for offender in offenders])
        message = f"Some objects fail far more often than the rest, which imitates a falling hazard: {names}."
        notices.append(Notice(WarningCode.REPEAT_OFFENDERS, message))
    if clusters:
        message = (
            f"Objects failed together more often than chance explains ({counted(len(clusters), 'cluster')}, such as"
            f" {some_of(clusters[0].objects)}). A common cause makes failures dependent and bounds too narrow."
        )
        notices.append(Notice(WarningCode.COMMON_CAUSE, message))
    return notices


def calendar_trend_notice(direction: Direction, verdict: Verdict) -> Notice:
    """Say what a trend in calendar time means beside this verdict on the lifetimes."""
    matching_verdict = "increasing" if direction == "worsening" else "decreasing"
    if verdict == matching_verdict:
        meaning = "Age may be the cause, but so may a change in use, maintenance or reporting"
    else:
        meaning = "The lifetimes do not explain this, so repairs may not be as good as new, or conditions changed"
    message = f"Failures come {_more_or_less(direction)} often as the years pass. {meaning}; see `trend`."
    return Notice(WarningCode.CALENDAR_TREND, message)


def _more_or_less(direction: Direction | None) -> str:
    return "more" if direction == "worsening" else "less"
