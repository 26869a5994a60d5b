"""The whole trend analysis of one set of events. This is the entry point of the package."""

from dataclasses import dataclass

from app.stats.estimation.nonparametric import Point
from app.stats.results import Notice, Verdict
from app.stats.trends.change_point import ChangePoint, find_change
from app.stats.trends.cleaning import Cleaning
from app.stats.trends.common_cause import Cluster, find_clusters
from app.stats.trends.events import Events
from app.stats.trends.finding import Finding, TrendSettings, examine
from app.stats.trends.mean_cumulative import mean_cumulative_function
from app.stats.trends.notices import about_finding, about_patterns, calendar_trend_notice, explain
from app.stats.trends.repeat_offenders import RepeatOffender, find_repeat_offenders
from app.stats.trends.trend_tests import MIN_FAILURES, laplace, military_handbook, strongest_evidence


@dataclass(frozen=True, kw_only=True)
class Trend(Finding):
    explanation: str
    change_point: ChangePoint | None
    repeat_offenders: list[RepeatOffender]
    clusters: list[Cluster]
    cleaning: Cleaning
    mean_cumulative_function: list[Point]
    warnings: list[Notice]


def analyse_trend(events: Events, settings: TrendSettings) -> Trend:
    shares = events.shares(settings.seed)
    finding = examine(events, shares, settings)
    offenders = find_repeat_offenders(events, settings.significance)
    clusters = find_clusters(events, settings.significance)
    return Trend(
        **vars(finding),
        explanation=explain(finding),
        change_point=find_change(events, shares, settings),
        repeat_offenders=offenders,
        clusters=clusters,
        cleaning=events.cleaning,
        mean_cumulative_function=mean_cumulative_function(events, settings.confidence),
        warnings=[*events.warnings, *about_finding(events, finding), *about_patterns(offenders, clusters)],
    )


def doubts_about_lifetimes(events: Events, verdict: Verdict, significance: float) -> list[Notice]:
    """Warn of what calendar time shows against a verdict's assumptions: alike, independent and repaired as new."""
    doubts = about_patterns(find_repeat_offenders(events, significance), find_clusters(events, significance))
    if len(events.failures) < MIN_FAILURES:
        return doubts
    handbook_test, handbook_direction = military_handbook(events)
    p_value, direction = strongest_evidence(laplace(events), handbook_test, handbook_direction)
    # Two tests share the one chance of a false alarm (Bonferroni).
    if 2 * p_value <= significance:
        doubts.append(calendar_trend_notice(direction, verdict))
    return doubts
