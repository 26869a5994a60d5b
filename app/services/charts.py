"""The chart behind each plot route: an analysis or its answer goes in, and `app.plots` draws it under a heading.

Those of levees and stations are in `document_charts`.
"""

from collections.abc import Sequence

import numpy as np

from app.plots import bootstrap as histograms
from app.plots import (
    closures,
    curves,
    fault_trees,
    few_failures,
    forecasts,
    maintenance,
    overview,
    paper,
    timelines,
    tree_drawing,
    trends,
)
from app.plots.canvas import Chart, Heading
from app.plots.tree_layout import DEFAULT_DEPTH
from app.services.chart_cache import cached_chart
from app.services.closures import DEMO_INCOMPLETE_WARNING, ClosureAnswer
from app.services.fault_trees import FaultTree, OutlookAnswer, TreeAnalysisAnswer, TreeAnswer
from app.services.lifetime_answers import TypeCodeAnswer
from app.services.lifetime_data import BareLifetimes
from app.services.lifetime_sets import (
    BareAnswer,
    BareComparison,
    BareHeterogeneity,
    BarePooled,
    BareRegression,
    BareRepairs,
)
from app.services.lifetimes import FitMethod, Simulation, TypeCode
from app.services.maintenance import ComparisonAnswer, SensitivityAnswer
from app.services.overview import Assessments
from app.services.pooling import PooledAnswer, PooledItem, SetsAnswer
from app.services.repeats import HeterogeneityAnswer, RepairAnswer
from app.services.trends import TrendSubject
from app.stats.bootstrap.hypothesis_tests import RESAMPLING_WARNING, Tester
from app.stats.estimation.fitting import Fit, fit
from app.stats.estimation.models import ALL_MODELS, EXPONENTIAL, MODELS
from app.stats.exposure.exposure import Exposure
from app.stats.exposure.records import Records, datetime_text
from app.stats.lifetime_data import Imputation
from app.stats.pooling.pooled import Share
from app.stats.results import AnalysisError
from app.stats.trends.finding import TrendSettings, examine
from app.stats.trends.gaps import gap_data
from app.text import counted, nearest_name_hint, rough

# Lifetimes that can be fitted: those of a stored type-code, or those that came with the request.
LifetimeSubject = TypeCode | BareLifetimes

# Limits on how much of an unknown gate's name is shown, and how much is compared with the known names.
_MAX_GATE_NAME_SHOWN = 60
_MAX_GATE_NAME_COMPARED = 200


# Lifetimes


def _window_heading(records: Records, exposure: Exposure, failures: int, demo: bool) -> Heading:
    window = f"{datetime_text(exposure.start)} to {datetime_text(exposure.end)}"
    data = f"{counted(failures, 'failure')} in {counted(exposure.components, 'component')}, {window}"
    return Heading(code=records.code, description=records.description, data=data, demo=demo)


def _lifetimes_heading(subject: LifetimeSubject) -> Heading:
    if isinstance(subject, BareLifetimes):
        data = f"{counted(subject.data.failures, 'failure')} in {counted(subject.data.counts.total, 'lifetime')}"
        return Heading(data=data, in_hours=False)
    return _window_heading(subject.records, subject.lifetimes.exposure, subject.data.failures, subject.demo)


def _fits(subject: LifetimeSubject, models: Sequence[str]) -> list[Fit]:
    return [subject.fit(model) for model in models]


@cached_chart
def lifetimes(subject: TypeCode) -> Chart:
    """Draw what happened to each object that failed, in calendar time."""
    return timelines.timelines(_lifetimes_heading(subject), subject.lifetimes)


@cached_chart
def forecast(subject: TypeCode, horizon: float, seed: int) -> Chart:
    """Draw the failures per period, the fitted rate, the back-test and the forecast."""
    forecaster = subject.forecaster(seed, subject.findings(seed))
    return forecasts.forecast(
        _lifetimes_heading(subject), forecaster, subject.forecast(horizon, seed), subject.confidence
    )


@cached_chart
def probability(subject: LifetimeSubject, model: str) -> Chart:
    """Draw the probability plot of one model."""
    return paper.probability(_lifetimes_heading(subject), subject.data, subject.fit(model), subject.confidence)


@cached_chart
def cumulative_hazard(subject: LifetimeSubject, models: Sequence[str]) -> Chart:
    heading = _lifetimes_heading(subject)
    return curves.cumulative_hazard(heading, subject.data, _fits(subject, models), subject.confidence)


@cached_chart
def hazard(subject: LifetimeSubject, models: Sequence[str]) -> Chart:
    return curves.hazard(_lifetimes_heading(subject), subject.data, _fits(subject, models), subject.confidence)


@cached_chart
def survival(subject: LifetimeSubject, models: Sequence[str]) -> Chart:
    return curves.survival(_lifetimes_heading(subject), subject.data, _fits(subject, models), subject.confidence)


@cached_chart
def bootstrap(
    subject: LifetimeSubject, simulation: Simulation, models: Sequence[str], method: FitMethod, impute: Imputation
) -> Chart:
    """Draw a histogram of the replicates of each test: the constant rate's if simulated, and each model's fit."""
    tester = subject.tester(simulation, method)
    panels = []
    if method == "simulated":
        panels.append(_constant_rate_histogram(tester))
    for model in models:
        panels.append(_goodness_of_fit_histogram(tester, model, impute))
    chart = histograms.histograms(_lifetimes_heading(subject), panels)
    if method == "resampling":
        chart.notes.append(RESAMPLING_WARNING.message)
    return chart


def _constant_rate_histogram(tester: Tester) -> histograms.Histogram:
    test = tester.constant_rate(with_distances=False)
    # The test leaves its replicates with the tester, unless it needed none.
    replicates = tester.draws.get(EXPONENTIAL.name)
    ratios = replicates.ratio if replicates else np.zeros(0)
    return histograms.Histogram(title="Constant rate", statistic="Likelihood ratio", test=test, simulated=ratios)


def _goodness_of_fit_histogram(tester: Tester, model: str, impute: Imputation) -> histograms.Histogram:
    test = tester.goodness_of_fit(model, impute)
    return histograms.Histogram(
        title=f"{ALL_MODELS[model].title} fit",
        statistic="KS distance",
        test=test,
        simulated=tester.simulated_distances(model),
    )


# All type-codes


def _rows_with_weibull_fit(answer: Assessments) -> list[overview.Row]:
    rows = []
    for item in answer.items:
        if not item.verdict or not item.aic_difference:
            continue
        shape = item.shape
        if shape is None:
            continue
        row = overview.Row(
            code=item.type_code,
            failures=item.failures or 0,
            verdict=item.verdict,
            shape=shape,
            aic_difference=item.aic_difference.value,
            doubtful=item.standing == "doubtful",
        )
        rows.append(row)
    return rows


@cached_chart
def shapes(answer: Assessments) -> Chart:
    """Draw the Weibull shape of each type-code, with its confidence limits."""
    rows = _rows_with_weibull_fit(answer)
    return overview.shapes(Heading(demo=answer.demo_data), rows, answer.total, answer.settings["confidence"])


@cached_chart
def aic_differences(answer: Assessments) -> Chart:
    """Draw for each type-code the difference in AIC between the exponential and the Weibull."""
    return overview.aic_differences(Heading(demo=answer.demo_data), _rows_with_weibull_fit(answer), answer.total)


# Failures in calendar time


def _trend_heading(subject: TrendSubject) -> Heading:
    return _window_heading(subject.records, subject.exposure, len(subject.events.records), subject.demo)


@cached_chart
def trend(subject: TrendSubject, settings: TrendSettings) -> Chart:
    """Draw the cumulative number of failures against the calendar, with the fitted trend."""
    window = (subject.exposure.start, subject.exposure.end)
    result = subject.trend(settings)
    return trends.cumulative_failures(_trend_heading(subject), subject.events, result, window, settings.confidence)


@cached_chart
def gaps(subject: TrendSubject, settings: TrendSettings) -> Chart:
    """Draw the quantiles of the gaps between failures against those of the distribution that fits them best."""
    shares = subject.events.shares(settings.seed)
    gap_fits = examine(subject.events, shares, settings).gap_fits
    best_model = next((model for model, gap_fit in gap_fits.items() if gap_fit.rank == 1), None)
    data = gap_data(subject.events, shares) if best_model else None
    best_fit = fit(MODELS[best_model], data) if best_model and data else None
    text_if_no_fit = "No distribution is fitted to the gaps: they are too few, show a trend, or depend on each other."
    return trends.gap_quantiles(_trend_heading(subject), data, best_fit, text_if_no_fit)


# Closures


def _barrier_heading(answer: ClosureAnswer) -> Heading:
    data = f"{counted(answer.failures, 'failure')} in {counted(answer.closures, 'closure')}"
    # The demo's closures are real, so they get a note of their own and not the label of simulated data.
    if answer.demo_data:
        data += f". {DEMO_INCOMPLETE_WARNING.message}"
    return Heading(code=answer.barrier, description=answer.name, data=data)


@cached_chart
def closure_bounds(answer: ClosureAnswer) -> Chart:
    """Draw the bounds on the probability of failing to close, for all closures and by their type."""
    return closures.bounds(_barrier_heading(answer), answer, answer.by_type)


@cached_chart
def closure_posterior(answer: ClosureAnswer) -> Chart:
    return closures.posterior(_barrier_heading(answer), answer, answer.settings["confidence"])


# Fault trees and maintenance studies


def _tree_heading(answer: TreeAnswer, data: str = "") -> Heading:
    return Heading(code=answer.code, description=answer.description, data=data, demo=answer.demo_data)


@cached_chart
def outlook(answer: OutlookAnswer) -> Chart:
    """Draw a fault tree's top probability in the coming years."""
    return fault_trees.outlook(_tree_heading(answer), answer)


@cached_chart
def importance(answer: TreeAnalysisAnswer) -> Chart:
    """Draw the importance of a fault tree's basic events."""
    return fault_trees.importance(_tree_heading(answer, f"Top probability {rough(answer.probability)}"), answer)


@cached_chart
def tree(source: FaultTree, answer: TreeAnalysisAnswer, gate: str | None = None, depth: int = DEFAULT_DEPTH) -> Chart:
    """Draw the fault tree itself, `depth` levels down from `gate` or else from the top."""
    if gate and gate not in source.tree.gates:
        hint = nearest_name_hint(gate[:_MAX_GATE_NAME_COMPARED], source.tree.gates)
        raise AnalysisError(f"There is no gate '{gate[:_MAX_GATE_NAME_SHOWN]}'{hint}.")
    return tree_drawing.drawing(_tree_heading(answer), source.tree, answer, gate or answer.top, depth)


def comparison(answer: ComparisonAnswer) -> Chart:
    """Draw the comparison of maintenance strategies."""
    return maintenance.comparison(Heading(demo=answer.demo_data), answer)


def sensitivity(answer: SensitivityAnswer) -> Chart:
    """Draw the costs of maintenance strategies against the input that is varied."""
    return maintenance.sensitivity(Heading(demo=answer.demo_data), answer)


# Pooling, regression and repeated failures


def _answer_heading(answer: TypeCodeAnswer | BareAnswer) -> Heading:
    failures = counted(answer.counts.exact + answer.counts.interval, "failure")
    if isinstance(answer, BareAnswer):
        return Heading(data=f"{failures} in {counted(answer.counts.total, 'lifetime')}", in_hours=False)
    data = f"{failures} in {counted(answer.components, 'component')}"
    return Heading(code=answer.type_code, description=answer.description, data=data, demo=answer.demo_data)


@cached_chart
def pooled(answer: PooledAnswer | BarePooled) -> Chart:
    """Draw the shared Weibull shape beside the own shape of each type-code or set."""
    named_items: list[tuple[str, Share]] = [
        (item.type_code if isinstance(item, PooledItem) else item.name, item) for item in answer.items
    ]
    return few_failures.pooled(Heading(demo=answer.demo_data), answer, named_items, answer.settings["confidence"])


@cached_chart
def hazard_ratios(answer: SetsAnswer | BareComparison | BareRegression) -> Chart:
    return few_failures.hazard_ratios(_answer_heading(answer), answer, answer.settings["confidence"])


@cached_chart
def heterogeneity(answer: HeterogeneityAnswer | BareHeterogeneity) -> Chart:
    """Draw how much the objects differ in their failure rates."""
    return few_failures.heterogeneity(_answer_heading(answer), answer, answer.settings["confidence"])


@cached_chart
def repair_profile(answer: RepairAnswer | BareRepairs) -> Chart:
    """Draw the profile likelihood of Kijima's repair quality q."""
    return few_failures.repair_profile(_answer_heading(answer), answer, answer.settings["confidence"])
