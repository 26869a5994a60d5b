"""The whole trend analysis of one set of events."""

from dataclasses import dataclass, replace

import numpy as np

from app.stats.bootstrap.hypothesis_tests import affordable_replicates
from app.stats.defaults import DEFAULT_SEED
from app.stats.estimation.fit_summaries import ModelFit, describe_fits
from app.stats.estimation.fitting import fit
from app.stats.estimation.models import MODELS
from app.stats.estimation.nonparametric import Point
from app.stats.lifetime_data import LifetimeData
from app.stats.results import Array, Notice, Verdict, finite
from app.stats.trends.change_point import ChangePoint, change_point
from app.stats.trends.events import Cleaning, Events
from app.stats.trends.intensity import Intensity, IntensityFit, log_linear, power_law
from app.stats.trends.mean_cumulative import mean_cumulative_function
from app.stats.trends.patterns import Cluster, RepeatOffender, clusters, repeat_offenders
from app.stats.trends.trend_tests import (
    FEWEST_FAILURES,
    Direction,
    Process,
    TrendTests,
    classify,
    gaps_of,
    laplace,
    military_handbook,
)
from app.text import counted, rough, some_of
from app.warning_codes import WarningCode

GAP_MODELS = ("exponential", "weibull", "gamma", "lognormal")
DEFAULT_HORIZON_SHARE = 0.2


@dataclass(frozen=True)
class TrendSettings:
    confidence: float = 0.95
    significance: float = 0.05
    horizon: float | None = None
    replicates: int | None = None
    seed: int = DEFAULT_SEED


@dataclass(frozen=True)
class Autocorrelation:
    """Of the gaps between failures. Beyond `limit` either way they depend on each other."""

    lag_1: float
    lag_2: float
    limit: float
    dependent: bool


@dataclass(frozen=True, kw_only=True)
class Finding:
    """`rate` is the average per position. `gap_fits` is filled where the gaps may be taken as independent."""

    process: Process
    direction: Direction | None
    failures: int
    rate: float | None
    tests: TrendTests
    models: dict[str, IntensityFit]
    best_model: str | None
    horizon: float
    autocorrelation: Autocorrelation | None
    gap_fits: dict[str, ModelFit]


@dataclass(frozen=True, kw_only=True)
class Trend(Finding):
    explanation: str
    change_point: ChangePoint | None
    repeat_offenders: list[RepeatOffender]
    clusters: list[Cluster]
    cleaning: Cleaning
    mean_cumulative_function: list[Point]
    warnings: list[Notice]


def intensities(events: Events, horizon: float) -> dict[str, Intensity]:
    if len(events.failures) < FEWEST_FAILURES:
        unfitted = Intensity(IntensityFit("not_estimable", f"A model needs {FEWEST_FAILURES} failures."))
        return {"power_law": unfitted, "log_linear": unfitted}
    return {"power_law": power_law(events, horizon), "log_linear": log_linear(events, horizon)}


def gap_data(events: Events, shares: Array) -> LifetimeData:
    """The gaps between the failures of all positions together; the last one is still open."""
    span = events.time_at_share(1.0)
    rows = [(gap, gap, 0.0, 1.0) for gap in (gaps_of(shares) * span).tolist() if gap > 0]
    return LifetimeData.from_rows([*rows, (float(1 - shares[-1]) * span, None, 0.0, 1.0)])


def examine(events: Events, shares: Array, settings: TrendSettings) -> Finding:
    tests, process, direction = classify(events, shares, settings.significance)
    horizon = settings.horizon or DEFAULT_HORIZON_SHARE * events.end
    models = {name: curve.fit for name, curve in intensities(events, horizon).items()}
    errors = {name: model.mse for name, model in models.items() if model.mse is not None}
    correlation = None if process == "insufficient_data" else _autocorrelation(gaps_of(shares))
    gap_fits = {}
    if process in ("HPP", "RP") and not (correlation and correlation.dependent):
        gaps = gap_data(events, shares)
        gap_fits = describe_fits((fit(MODELS[name], gaps) for name in GAP_MODELS), gaps, settings.confidence)
    exposure = float(events.exposure_until(events.end))
    return Finding(
        process=process,
        direction=direction,
        failures=shares.size,
        rate=finite(shares.size / exposure) if exposure else None,
        tests=tests,
        models=models,
        best_model=min(errors, key=errors.__getitem__, default=None),
        horizon=horizon,
        autocorrelation=correlation,
        gap_fits=gap_fits,
    )


def find_change(events: Events, shares: Array, settings: TrendSettings) -> ChangePoint | None:
    replicates = affordable_replicates(settings.replicates, shares.size)
    return change_point(events, shares, replicates, settings.seed, settings.significance) if replicates else None


def analyse_trend(events: Events, settings: TrendSettings) -> Trend:
    shares = events.shares(settings.seed)
    finding = examine(events, shares, settings)
    offenders, together = repeat_offenders(events, settings.significance), clusters(events, settings.significance)
    return Trend(
        **vars(finding),
        explanation=_explain(finding),
        change_point=find_change(events, shares, settings),
        repeat_offenders=offenders,
        clusters=together,
        cleaning=events.cleaning,
        mean_cumulative_function=mean_cumulative_function(events, settings.confidence),
        warnings=[*events.warnings, *_cautions(events, finding), *_pattern_warnings(offenders, together)],
    )


def doubts_about_lifetimes(events: Events, verdict: Verdict, significance: float) -> list[Notice]:
    """What in calendar time undercuts a verdict that rests on identical components, repaired as good as new."""
    doubts = _pattern_warnings(repeat_offenders(events, significance), clusters(events, significance))
    if len(events.failures) < FEWEST_FAILURES:
        return doubts
    by_laplace, (by_handbook, direction) = laplace(events), military_handbook(events)
    if (by_laplace.p_value or 0) <= (by_handbook.p_value or 0):
        direction = "worsening" if (by_laplace.statistic or 0) > 0 else "improving"
    # Two tests share the one chance of a false alarm.
    if 2 * min(by_laplace.p_value or 0, by_handbook.p_value or 0) <= significance:
        explained = verdict == ("increasing" if direction == "worsening" else "decreasing")
        meaning = (
            "Age may be the cause, but so may a change in use, maintenance or reporting"
            if explained
            else "The lifetimes do not explain this, so repairs may not be as good as new, or conditions changed"
        )
        often = "more" if direction == "worsening" else "less"
        doubts.append(
            Notice(
                WarningCode.CALENDAR_TREND, f"Failures come {often} often as the years pass. {meaning}; see `trend`."
            )
        )
    return doubts


def _autocorrelation(gaps: Array) -> Autocorrelation | None:
    centred = gaps - gaps.mean()
    if np.abs(centred).max() < 1e-12:
        return None
    first, second = (float(centred[:-lag] @ centred[lag:] / (centred @ centred)) for lag in (1, 2))
    limit = 1.96 / gaps.size**0.5
    return Autocorrelation(first, second, limit, max(abs(first), abs(second)) > limit)


def _pattern_warnings(offenders: list[RepeatOffender], together: list[Cluster]) -> list[Notice]:
    warnings = []
    if offenders:
        names = some_of([f"{one.object} ({one.failures} times)" for one in offenders])
        message = f"Some objects fail far more often than the rest, which imitates a falling hazard: {names}."
        warnings.append(Notice(WarningCode.REPEAT_OFFENDERS, message))
    if together:
        message = (
            f"Objects failed together more often than chance explains ({counted(len(together), 'cluster')}, such as"
            f" {some_of(together[0].objects)}). A common cause makes failures dependent and bounds too narrow."
        )
        warnings.append(Notice(WarningCode.COMMON_CAUSE, message))
    return warnings


def _cautions(events: Events, finding: Finding) -> list[Notice]:
    cleaning, cautions = events.cleaning, []
    if finding.process == "RP":
        message = "The Mann-Kendall test is weak: about half of all worsening histories of 20 failures come out as RP."
        cautions.append(Notice(WarningCode.RENEWAL_PROCESS_UNCERTAIN, message))
    if finding.process in ("HPP", "RP") and finding.autocorrelation and finding.autocorrelation.dependent:
        message = "Gaps between failures depend on the gaps before them, so no distribution is fitted to them."
        cautions.append(Notice(WarningCode.DEPENDENT_GAPS, message))
    if any(event.hidden and event.earliest < event.time for event in events.failures):
        message = "Hidden failures count as spread over the time since their last good test, not at their detection."
        cautions.append(Notice(WarningCode.HIDDEN_FAILURES_SPREAD, message))
    if not events.warnings and replace(cleaning, repairs_cut_short=0) != Cleaning(cleaning.records):
        left_out = counted(cleaning.records - finding.failures, "record")
        cautions.append(
            Notice(WarningCode.RECORDS_CLEANED, f"{left_out} outside the window or merged; see `cleaning`.")
        )
    return cautions


def _explain(finding: Finding) -> str:
    seen = counted(finding.failures, "failure")
    if finding.process == "insufficient_data" and finding.failures >= FEWEST_FAILURES:
        return str(finding.tests.laplace.reason)
    if finding.process == "insufficient_data":
        return f"With {seen} no trend can be tested; that takes {FEWEST_FAILURES}."
    by_laplace, by_handbook, _ = (rough(test.p_value or 0, 2) for test in vars(finding.tests).values())
    p = f"Laplace p = {by_laplace}, Handbook p = {by_handbook}"
    if finding.process == "HPP":
        return f"The {seen} show no trend in calendar time ({p})."
    change = f"{'more' if finding.direction == 'worsening' else 'less'} often as time passes ({seen}; {p})"
    if finding.process == "NHPP":
        return f"Failures come {change}, and the gaps between them confirm it."
    return f"Failures seem to come {change}, but the gaps between them do not confirm it."
