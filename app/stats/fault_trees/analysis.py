"""The analysis of a tree: its top probability, what drives it, and how sure it is."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from app.stats.defaults import DEFAULT_SEED
from app.stats.fault_trees.averaging import TimeAverage
from app.stats.fault_trees.cut_set_listing import CutSet, CutSetGroup, list_cut_sets
from app.stats.fault_trees.definition import RateSource, Tree
from app.stats.fault_trees.importance import Importance, rank_events
from app.stats.fault_trees.rates import LiveRates, live_events, point_rates
from app.stats.fault_trees.solved import SolvedTree
from app.stats.fault_trees.uncertainty import Uncertainty, draw_rates, propagate
from app.stats.results import AnalysisError, Array, Notice, one_in
from app.text import rough, some_of
from app.warning_codes import WarningCode

DEFAULT_CUT_SETS = 10
DEFAULT_DRAWS = 2000
# Relative differences between the average over time and `probability`. Up to the first, it is the error of the
# integration and the two are reported as equal. Above the second, the reader is warned.
MEAN_ROUNDING = 1e-9
MEAN_MAY_DIFFER = 0.01


@dataclass(frozen=True)
class TreeSettings:
    """How many `cut_sets` to list and how many `draws` to take for the uncertainty. With 0, that part is left out."""

    cut_sets: int = DEFAULT_CUT_SETS
    draws: int = DEFAULT_DRAWS
    confidence: float = 0.95
    seed: int = DEFAULT_SEED


@dataclass(frozen=True)
class EventRate:
    """The `rate` per hour that an event took from the records."""

    type_code: str
    rate_source: RateSource
    rate: float


@dataclass(frozen=True, kw_only=True)
class TreeAnalysis:
    """`gates` has each gate's probability. `cut_set_count` is null where the cut sets were not worked out.

    The requirement is held against `mean_probability`, the average over time.
    """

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
    mean_probability: float = 0.0
    mean_uncertainty: Uncertainty | None = None
    cut_set_groups: list[CutSetGroup] = field(default_factory=list)


def analyse_tree(tree: Tree, live: LiveRates, required: float | None, settings: TreeSettings) -> TreeAnalysis:
    """Analyse a tree that has passed its `check`. `required` is the highest top probability allowed, if any."""
    top = tree.find_top()
    rates = point_rates(tree, live)
    solved = SolvedTree(tree, top)
    single_case = solved.event_probabilities(tree, rates)
    event_probabilities = {name: float(values[0]) for name, values in single_case.items()}
    detail = solved.in_detail(single_case)
    average = TimeAverage(tree, solved, rates)
    mean = _mean_probability(detail.probability, average)
    cut_sets = list_cut_sets(solved, event_probabilities, settings.cut_sets)
    warnings = [
        *_about_unused_definitions(tree, solved),
        *_about_mean(detail.probability, mean, average),
        *_about_missing_gates(tree, solved, detail.gates),
        *cut_sets.warnings,
    ]

    uncertainty = None
    mean_uncertainty = None
    try:
        if settings.draws and (drawn := draw_rates(tree, live, settings.draws, settings.seed)):
            uncertainty, mean_uncertainty = propagate(average, drawn, settings.draws, settings.confidence, required)
    except AnalysisError as error:
        warnings.append(Notice(WarningCode.NO_UNCERTAINTY, f"The uncertainty is left out. {error}"))

    return TreeAnalysis(
        top=top,
        probability=detail.probability,
        mean_probability=mean,
        one_in=one_in(detail.probability),
        required_probability=required,
        meets_requirement=None if required is None else mean <= required,
        uncertainty=uncertainty,
        mean_uncertainty=mean_uncertainty,
        rates=_event_rates(tree, live, rates),
        gates=detail.gates,
        importance=rank_events(solved, event_probabilities, detail),
        cut_sets=cut_sets.likeliest,
        cut_set_groups=cut_sets.groups,
        cut_set_count=cut_sets.count,
        warnings=warnings,
    )


def _mean_probability(probability: float, average: TimeAverage) -> float:
    if average.varies and abs(average.value - probability) > MEAN_ROUNDING * probability:
        return average.value
    return probability


def _event_rates(tree: Tree, live: LiveRates, rates: Mapping[str, Array]) -> dict[str, EventRate]:
    event_rates = {}
    for name, (event, source) in live_events(tree, live).items():
        default_source: RateSource = "weibull" if event.shape else "updated"
        event_rates[name] = EventRate(
            type_code=source.code, rate_source=event.rate_source or default_source, rate=float(rates[name])
        )
    return event_rates


def _about_unused_definitions(tree: Tree, solved: SolvedTree) -> list[Notice]:
    used = {node.name for node in solved.nodes}
    unused = [name for name in (*tree.gates, *tree.events) if name not in used]
    if not unused:
        return []
    return [Notice(WarningCode.UNUSED_DEFINITIONS, f"These do not lead to the top: {some_of(unused)}.")]


def _about_mean(probability: float, mean: float, average: TimeAverage) -> list[Notice]:
    notices = []
    if abs(mean - probability) > MEAN_MAY_DIFFER * probability:
        message = (
            f"Averaged over time the top has probability {rough(mean)}, and `probability` is {rough(probability)}: that"
            " takes each event by itself, and not when it is tested. Use `mean_probability`."
        )
        notices.append(Notice(WarningCode.MEAN_DIFFERS, message))
    if not average.exact:
        message = (
            "The tests have no short common period, or the tree is large, so `mean_probability` may be a percent off."
        )
        notices.append(Notice(WarningCode.MEAN_APPROXIMATE, message))
    return notices


def _about_missing_gates(tree: Tree, solved: SolvedTree, gate_probabilities: Mapping[str, float]) -> list[Notice]:
    used_gates = {node.name for node in solved.nodes if node.name in tree.gates}
    missing = sorted(used_gates - gate_probabilities.keys())
    if not missing:
        return []
    message = (
        f"The tree had to be simplified, so `gates` lacks {some_of(missing)}. Give one as `top` for its probability."
    )
    return [Notice(WarningCode.GATES_LEFT_OUT, message)]
