"""The top probability of a tree, what drives it, and how sure it is."""

import zlib
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from app.stats.fault_trees.definition import RateSource, Tree
from app.stats.fault_trees.rates import LiveRates, live_events, point_rates
from app.stats.fault_trees.solved import SolvedTree
from app.stats.results import AnalysisError, Array, Estimate, Notice, finite, one_in, some_of
from app.stats.significance import DEFAULT_SEED

DEFAULT_CUT_SETS, DEFAULT_DRAWS = 10, 2000


@dataclass(frozen=True)
class TreeSettings:
    cut_sets: int = DEFAULT_CUT_SETS
    draws: int = DEFAULT_DRAWS
    confidence: float = 0.95
    seed: int = DEFAULT_SEED


@dataclass(frozen=True)
class Importance:
    """The measures are those of the event's most important copy. A worth without end is null."""

    event: str
    copies: int
    probability: float
    birnbaum: float
    fussell_vesely: float | None
    risk_achievement_worth: float | None
    risk_reduction_worth: float | None
    fussell_vesely_all_copies: float | None


@dataclass(frozen=True)
class CutSet:
    events: list[str]
    probability: float


@dataclass(frozen=True)
class EventRate:
    type_code: str
    rate_source: RateSource
    rate: float


@dataclass(frozen=True)
class Uncertainty(Estimate):
    """The top probability over draws of the type-codes' rates from their posteriors; `value` is its mean."""

    median: float
    draws: int
    probability_requirement_met: float | None


@dataclass(frozen=True, kw_only=True)
class TreeAnalysis:
    """`gates` has each gate's probability. `cut_set_count` is null where the cut sets were not worked out."""

    top: str
    probability: float
    one_in: float | None
    required_probability: float | None
    meets_requirement: bool | None
    uncertainty: Uncertainty | None
    rates: dict[str, EventRate]
    gates: dict[str, float]
    importance: list[Importance]
    cut_sets: list[CutSet]
    cut_set_count: float | None
    warnings: list[Notice]


def analyse_tree(tree: Tree, live: LiveRates, required: float | None, settings: TreeSettings) -> TreeAnalysis:
    top, rates = tree.find_top(), point_rates(tree, live)
    solved = SolvedTree(tree, top, with_cut_sets=settings.cut_sets > 0)
    probabilities = solved.event_probabilities(tree, rates)
    probability, gates, slopes = solved.in_detail(probabilities)
    weights = {name: float(value[0]) for name, value in probabilities.items()}
    warnings, cut_sets, cut_set_count = _unused(tree, solved), [], None
    if solved.has_cut_sets:
        cut_set_count = finite(solved.cut_set_sum(dict.fromkeys(weights, 1.0)))
        for weight, events in solved.likeliest_cut_sets(weights, settings.cut_sets):
            cut_sets.append(CutSet(sorted(solved.nodes[event].label for event in events), weight))
    elif settings.cut_sets:
        cause = "are too many to work out" if solved.coherent else "do not describe a tree with `not` or `xor` gates"
        warnings.append(Notice("no_cut_sets", f"Minimal cut sets {cause}. The probability is exact all the same."))
    uncertainty = None
    try:
        uncertainty = _uncertainty(tree, solved, live, required, settings)
    except AnalysisError as error:
        warnings.append(Notice("no_uncertainty", f"The uncertainty is left out. {error}"))
    return TreeAnalysis(
        top=top,
        probability=probability,
        one_in=one_in(probability),
        required_probability=required,
        meets_requirement=None if required is None else probability <= required,
        uncertainty=uncertainty,
        rates={
            name: EventRate(
                source.code, event.rate_source or ("weibull" if event.shape else "updated"), float(rates[name])
            )
            for name, (event, source) in live_events(tree, live).items()
        },
        gates=gates,
        importance=_importance(solved, weights, probability, slopes),
        cut_sets=cut_sets,
        cut_set_count=cut_set_count,
        warnings=warnings,
    )


def _unused(tree: Tree, solved: SolvedTree) -> list[Notice]:
    used = {node.name for node in solved.nodes}
    unused = [name for name in (*tree.gates, *tree.events) if name not in used]
    return [Notice("unused_definitions", f"These do not lead to the top: {some_of(unused)}.")] if unused else []


def _importance(
    solved: SolvedTree, weights: Mapping[str, float], top: float, slopes: Mapping[int, float]
) -> list[Importance]:
    by_name = defaultdict(list)
    for index, node in solved.events.items():
        by_name[node.name].append(slopes[index])
    copied = [name for name, values in by_name.items() if len(values) > 1]
    without: dict[str, float] = {}
    if copied and top:
        cases = {name: np.where(np.array(copied) == name, 0.0, weight) for name, weight in weights.items()}
        without = dict(zip(copied, solved.probability(cases, len(copied)).tolist(), strict=True))
    measures = []
    for name, values in by_name.items():
        weight, birnbaum = weights[name], max(values, key=abs)
        share = finite(weight * birnbaum / top) if top else None
        measures.append(
            Importance(
                name,
                len(values),
                weight,
                birnbaum,
                share,
                finite(max(1 + (1 - weight) * birnbaum / top, 0.0)) if top else None,
                1 / (1 - share) if share is not None and share < 1 - 1e-12 else None,
                finite(1 - without[name] / top) if name in without else share,
            )
        )
    return sorted(measures, key=lambda one: (-(one.fussell_vesely_all_copies or 0), -one.birnbaum, one.event))


def _uncertainty(
    tree: Tree, solved: SolvedTree, live: LiveRates, required: float | None, settings: TreeSettings
) -> Uncertainty | None:
    events, draws = live_events(tree, live), settings.draws
    if not events or not draws:
        return None
    rates: dict[str, Array] = {}
    for name, (event, source) in events.items():
        # Seeded by type-code, so that all its events and copies share one draw.
        random = np.random.default_rng([settings.seed, zlib.crc32(source.code.encode())])
        rates[name] = random.gamma(source.posterior.shape, 1 / source.posterior.hours, draws)
        if event.follows_weibull:
            rates[name] *= source.rate_for(event) / source.level_of(event)
    tops = solved.probability(solved.event_probabilities(tree, rates, draws), draws)
    tail = (1 - settings.confidence) / 2
    lower, median, upper = np.quantile(tops, [tail, 0.5, 1 - tail]).tolist()
    met = None if required is None else float(np.mean(tops <= required))
    return Uncertainty(float(tops.mean()), lower, upper, median, draws, met)
