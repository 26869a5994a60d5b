"""Each plot, from the analysis that it shows."""

from collections.abc import Sequence

import numpy as np

from app.plots import bootstrap as histograms
from app.plots import (
    closures,
    curves,
    fault_trees,
    few_failures,
    maintenance,
    overview,
    timelines,
    tree_drawing,
    trends,
)
from app.plots.canvas import Chart, Heading
from app.plots.tree_layout import DEFAULT_DEPTH
from app.services.chart_cache import cached_chart
from app.services.closures import INCOMPLETE, ClosureAnswer
from app.services.fault_trees import (
    ComparisonAnswer,
    FaultTree,
    OutlookAnswer,
    SensitivityAnswer,
    TreeAnalysisAnswer,
    TreeAnswer,
)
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
from app.services.overview import Assessments
from app.services.pooling import PooledAnswer, PooledItem, SetsAnswer
from app.services.repeats import HeterogeneityAnswer, RepairAnswer
from app.services.trends import Subject
from app.stats.bootstrap.hypothesis_tests import RESAMPLING_WARNING
from app.stats.estimation.fitting import fit
from app.stats.estimation.models import ALL_MODELS, EXPONENTIAL, MODELS
from app.stats.exposure.positions import Exposure
from app.stats.exposure.records import Records, moment_text
from app.stats.lifetime_data import Imputation
from app.stats.pooling.pooled import Share
from app.stats.results import AnalysisError
from app.stats.trends.trend import TrendSettings, examine, gap_data
from app.text import counted, nearest_name_hint, rough

Fitted = TypeCode | BareLifetimes


def _watched(records: Records, exposure: Exposure, failures: int, demo: bool) -> Heading:
    window = f"{moment_text(exposure.start)} to {moment_text(exposure.end)}"
    data = f"{counted(failures, 'failure')} in {counted(exposure.components, 'component')}, {window}"
    return Heading(records.code, records.description, data, demo)


def _of(subject: Fitted) -> Heading:
    if isinstance(subject, BareLifetimes):
        data = f"{counted(subject.data.failures, 'failure')} in {counted(subject.data.counts.total, 'lifetime')}"
        return Heading(data=data, in_hours=False)
    return _watched(subject.records, subject.lifetimes.exposure, subject.data.failures, subject.demo)


@cached_chart
def lifetimes(subject: TypeCode) -> Chart:
    return timelines.timelines(_of(subject), subject.lifetimes)


@cached_chart
def probability(subject: Fitted, model: str) -> Chart:
    return curves.probability(_of(subject), subject.data, subject.fit(model), subject.confidence)


@cached_chart
def cumulative_hazard(subject: Fitted, models: Sequence[str]) -> Chart:
    return curves.cumulative_hazard(_of(subject), subject.data, list(map(subject.fit, models)), subject.confidence)


@cached_chart
def hazard(subject: Fitted, models: Sequence[str]) -> Chart:
    return curves.hazard(_of(subject), subject.data, list(map(subject.fit, models)), subject.confidence)


@cached_chart
def survival(subject: Fitted, models: Sequence[str]) -> Chart:
    return curves.survival(_of(subject), subject.data, list(map(subject.fit, models)), subject.confidence)


@cached_chart
def bootstrap(
    subject: Fitted, simulation: Simulation, models: Sequence[str], method: FitMethod, impute: Imputation
) -> Chart:
    tester, panels, nothing = subject.tester(simulation, method), [], np.zeros(0)
    if method == "simulated":
        test, draws = tester.constant_rate(with_distances=False), tester.draws.get(EXPONENTIAL.name)
        panels.append(
            histograms.Histogram("Constant rate", "Likelihood ratio", test, draws.ratio if draws else nothing)
        )
    for name in models:
        test, title = tester.goodness_of_fit(name, impute), f"{ALL_MODELS[name].title} fit"
        panels.append(histograms.Histogram(title, "KS distance", test, tester.simulated_distances(name)))
    chart = histograms.histograms(_of(subject), panels)
    chart.notes += [RESAMPLING_WARNING.message] * (method == "resampling")
    return chart


def _fitted(answer: Assessments) -> list[overview.Row]:
    return [
        overview.Row(
            one.type_code, one.failures or 0, one.verdict, shape, one.aic_difference.value, one.standing == "doubtful"
        )
        for one in answer.items
        if one.verdict and one.aic_difference and (shape := one.estimate("weibull", "shape"))
    ]


@cached_chart
def shapes(answer: Assessments) -> Chart:
    return overview.shapes(Heading(demo=answer.demo_data), _fitted(answer), answer.total, answer.settings["confidence"])


@cached_chart
def aic_differences(answer: Assessments) -> Chart:
    return overview.aic_differences(Heading(demo=answer.demo_data), _fitted(answer), answer.total)


def _of_events(subject: Subject) -> Heading:
    return _watched(subject.records, subject.exposure, len(subject.events.records), subject.demo)


@cached_chart
def trend(subject: Subject, settings: TrendSettings) -> Chart:
    window, result = (subject.exposure.start, subject.exposure.end), subject.trend(settings)
    return trends.cumulative_failures(_of_events(subject), subject.events, result, window, settings.confidence)


@cached_chart
def gaps(subject: Subject, settings: TrendSettings) -> Chart:
    shares = subject.events.shares(settings.seed)
    fits = examine(subject.events, shares, settings).gap_fits
    best = next((name for name, one in fits.items() if one.rank == 1), None)
    data = gap_data(subject.events, shares) if best else None
    why_not = "No distribution is fitted to the gaps: they are too few, show a trend, or depend on each other."
    return trends.gap_quantiles(_of_events(subject), data, fit(MODELS[best], data) if best and data else None, why_not)


def _of_barrier(answer: ClosureAnswer) -> Heading:
    data = f"{counted(answer.failures, 'failure')} in {counted(answer.closures, 'closure')}"
    return Heading(answer.barrier, answer.name, f"{data}. {INCOMPLETE.message}" if answer.demo_data else data)


@cached_chart
def closure_bounds(answer: ClosureAnswer) -> Chart:
    return closures.bounds(_of_barrier(answer), answer, answer.by_type)


@cached_chart
def closure_posterior(answer: ClosureAnswer) -> Chart:
    return closures.posterior(_of_barrier(answer), answer, answer.settings["confidence"])


def _of_tree(answer: TreeAnswer, data: str = "") -> Heading:
    return Heading(answer.code, answer.description, data, answer.demo_data)


@cached_chart
def outlook(answer: OutlookAnswer) -> Chart:
    return fault_trees.outlook(_of_tree(answer), answer)


@cached_chart
def importance(answer: TreeAnalysisAnswer) -> Chart:
    return fault_trees.importance(_of_tree(answer, f"Top probability {rough(answer.probability)}"), answer)


@cached_chart
def tree(source: FaultTree, answer: TreeAnalysisAnswer, gate: str | None = None, depth: int = DEFAULT_DEPTH) -> Chart:
    if gate and gate not in source.tree.gates:
        raise AnalysisError(f"There is no gate '{gate[:60]}'{nearest_name_hint(gate[:200], source.tree.gates)}.")
    return tree_drawing.drawing(_of_tree(answer), source.tree, answer, gate or answer.top, depth)


def comparison(answer: ComparisonAnswer) -> Chart:
    return maintenance.comparison(Heading(demo=answer.demo_data), answer)


def sensitivity(answer: SensitivityAnswer) -> Chart:
    return maintenance.sensitivity(Heading(demo=answer.demo_data), answer)


def _of_answer(answer: TypeCodeAnswer | BareAnswer) -> Heading:
    failures = counted(answer.counts.exact + answer.counts.interval, "failure")
    if isinstance(answer, BareAnswer):
        return Heading(data=f"{failures} in {counted(answer.counts.total, 'lifetime')}", in_hours=False)
    data = f"{failures} in {counted(answer.components, 'component')}"
    return Heading(answer.type_code, answer.description, data, answer.demo_data)


@cached_chart
def pooled(answer: PooledAnswer | BarePooled) -> Chart:
    items: list[tuple[str, Share]] = [
        (one.type_code if isinstance(one, PooledItem) else one.name, one) for one in answer.items
    ]
    return few_failures.pooled(Heading(demo=answer.demo_data), answer, items, answer.settings["confidence"])


@cached_chart
def hazard_ratios(answer: SetsAnswer | BareComparison | BareRegression) -> Chart:
    return few_failures.hazard_ratios(_of_answer(answer), answer, answer.settings["confidence"])


@cached_chart
def unlike_objects(answer: HeterogeneityAnswer | BareHeterogeneity) -> Chart:
    return few_failures.unlike_objects(_of_answer(answer), answer, answer.settings["confidence"])


@cached_chart
def repair_profile(answer: RepairAnswer | BareRepairs) -> Chart:
    return few_failures.repair_profile(_of_answer(answer), answer, answer.settings["confidence"])
