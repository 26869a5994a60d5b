"""The top probability of a tree, what drives it, and how sure it is."""

import math
import zlib
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from app.cancellation import checkpoint
from app.stats.defaults import DEFAULT_SEED
from app.stats.fault_trees.averaging import FEW_MOMENTS, TimeAverage
from app.stats.fault_trees.cut_sets import Budget, heaviest_forms
from app.stats.fault_trees.definition import RateSource, Tree
from app.stats.fault_trees.expressions import evaluate
from app.stats.fault_trees.minimal_sets import TooManySetsError
from app.stats.fault_trees.rates import LiveRates, live_events, point_rates
from app.stats.fault_trees.solved import SolvedTree
from app.stats.fault_trees.solver import add_cut_sets
from app.stats.results import AnalysisError, Array, Estimate, Notice, finite, one_in
from app.text import rough, some_of
from app.warning_codes import WarningCode

DEFAULT_CUT_SETS, DEFAULT_DRAWS = 10, 2000
CUT_SET_STEPS, MOST_GROUPS, MEAN_MAY_DIFFER, MOST_DRAWN_NUMBERS = 600_000, 20, 0.01, 1_000_000_000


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
class CutSetGroup:
    """`count` cut sets, each with `probability`, in which so many copies of each of the `events` fail."""

    events: dict[str, int]
    count: float
    probability: float
    total: float


@dataclass(frozen=True)
class EventRate:
    type_code: str
    rate_source: RateSource
    rate: float


@dataclass(frozen=True)
class Uncertainty(Estimate):
    """The top probability over draws of the type-codes' rates and of what is `drawn`; `value` is its mean."""

    median: float
    draws: int
    probability_requirement_met: float | None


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
    top, rates = tree.find_top(), point_rates(tree, live)
    solved = SolvedTree(tree, top)
    probabilities = solved.event_probabilities(tree, rates)
    probability, gates, slopes = solved.in_detail(probabilities)
    weights = {name: float(value[0]) for name, value in probabilities.items()}
    average = TimeAverage(tree, solved, rates)
    mean = average.value if average.varies and abs(average.value - probability) > 1e-9 * probability else probability
    sets = _CutSets(solved, weights, settings.cut_sets)
    warnings = (
        _unused(tree, solved) + _about_mean(probability, mean, average) + _lacking(tree, solved, gates) + sets.warnings
    )
    uncertainty = of_mean = None
    try:
        uncertainty, of_mean = _uncertainty(tree, average, live, required, settings)
    except AnalysisError as error:
        warnings.append(Notice(WarningCode.NO_UNCERTAINTY, f"The uncertainty is left out. {error}"))
    return TreeAnalysis(
        top=top,
        probability=probability,
        mean_probability=mean,
        one_in=one_in(probability),
        required_probability=required,
        meets_requirement=None if required is None else mean <= required,
        uncertainty=uncertainty,
        mean_uncertainty=of_mean,
        rates={
            name: EventRate(
                source.code, event.rate_source or ("weibull" if event.shape else "updated"), float(rates[name])
            )
            for name, (event, source) in live_events(tree, live).items()
        },
        gates=gates,
        importance=_importance(solved, weights, probability, slopes),
        cut_sets=sets.likeliest,
        cut_set_groups=sets.groups,
        cut_set_count=sets.count,
        warnings=warnings,
    )


class _CutSets:
    """What the budgets allow. None of it can cost the probability."""

    def __init__(self, solved: SolvedTree, weights: Mapping[str, float], most: int) -> None:
        self.likeliest, self.groups, self.warnings = list[CutSet](), list[CutSetGroup](), list[Notice]()
        self.count: float | None = None
        if not most:
            return
        if not solved.coherent:
            self._lack(WarningCode.NO_CUT_SETS, "Minimal cut sets do not describe a tree with `not` or `xor` gates.")
            return
        solved.modules = add_cut_sets(solved.modules, CUT_SET_STEPS)
        try:
            for weight, events in solved.likeliest_cut_sets(weights, most):
                self.likeliest.append(CutSet(sorted(solved.nodes[event].label for event in events), weight))
        except TooManySetsError:
            self._lack(WarningCode.NO_CUT_SETS, "The search for minimal cut sets ran out of its budget.")
            return
        if solved.has_cut_sets:
            self.count = finite(solved.cut_set_sum(dict.fromkeys(weights, 1.0)))
        else:
            self._lack(
                WarningCode.NO_CUT_SET_COUNT,
                "The budget for cut sets was enough to find the likeliest, but not to count all.",
            )
        names = {index: node.name for index, node in solved.events.items()}
        if len(set(names.values())) == len(names):
            self.groups = [
                CutSetGroup(dict.fromkeys(one.events, 1), 1, one.probability, one.probability)
                for one in self.likeliest[:MOST_GROUPS]
            ]
        elif self.count:
            try:
                for form, count in heaviest_forms(
                    solved.modules, names, weights, min(most, MOST_GROUPS), Budget(CUT_SET_STEPS)
                ).items():
                    each = math.prod(weights[name] for name in form)
                    self.groups.append(CutSetGroup(dict(Counter(form)), count, each, count * each))
            except TooManySetsError:
                self._lack(
                    WarningCode.NO_CUT_SET_GROUPS,
                    "The budget for cut sets was not enough to count those that are alike.",
                )

    def _lack(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code, f"{message} The probability is exact all the same."))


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


def _lacking(tree: Tree, solved: SolvedTree, gates: Mapping[str, float]) -> list[Notice]:
    lacking = sorted({node.name for node in solved.nodes if node.name in tree.gates} - gates.keys())
    message = (
        f"The tree had to be simplified, so `gates` lacks {some_of(lacking)}. Give one as `top` for its probability."
    )
    return [Notice(WarningCode.GATES_LEFT_OUT, message)] if lacking else []


def _unused(tree: Tree, solved: SolvedTree) -> list[Notice]:
    used = {node.name for node in solved.nodes}
    unused = [name for name in (*tree.gates, *tree.events) if name not in used]
    return (
        [Notice(WarningCode.UNUSED_DEFINITIONS, f"These do not lead to the top: {some_of(unused)}.")] if unused else []
    )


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
    tree: Tree, average: TimeAverage, live: LiveRates, required: float | None, settings: TreeSettings
) -> tuple[Uncertainty | None, Uncertainty | None]:
    """Of `probability`, and of `mean_probability`."""
    solved, draws = average.solved, settings.draws
    rates = _drawn(tree, live, settings) if draws else {}
    if not rates:
        return None, None
    if solved.size * draws * (FEW_MOMENTS if average.varies else 1) > MOST_DRAWN_NUMBERS:
        raise AnalysisError(f"{draws:,} draws of so large a tree pass the limit on work. Ask for fewer `draws`.")
    tops = solved.probability(solved.event_probabilities(tree, rates, draws), draws)
    means, tail = average.of(rates, draws, roughly=True) if average.varies else tops, (1 - settings.confidence) / 2
    met = None if required is None else float(np.mean(means <= required))
    first, second = (
        Uncertainty(float(own.mean()), lower, upper, median, draws, met)
        for own in (tops, means)
        for lower, upper, median in [np.quantile(own, [tail, 1 - tail, 0.5]).tolist()]
    )
    return first, second


def _drawn(tree: Tree, live: LiveRates, settings: TreeSettings) -> dict[str, Array]:
    rates: dict[str, Array] = {}
    for name, (event, source) in live_events(tree, live).items():
        # Seeded by type-code, so that all its events and copies share one draw.
        random = np.random.default_rng([settings.seed, zlib.crc32(source.code.encode())])
        rates[name] = random.gamma(source.posterior.shape, 1 / source.posterior.hours, settings.draws)
        if event.follows_weibull:
            rates[name] *= source.rate_for(event) / source.level_of(event)
    uncertain = {name: event.drawn for name, event in tree.events.items() if event.drawn}
    if len(uncertain) * settings.draws > MOST_DRAWN_NUMBERS // 50:
        raise AnalysisError(
            f"{settings.draws:,} draws of {len(uncertain):,} events pass the limit on work. Ask for fewer `draws`."
        )
    for name, expression in uncertain.items():
        checkpoint()
        values = evaluate(expression, name, settings.seed, settings.draws)
        if np.isnan(values).any():
            raise AnalysisError(f"Some draws of '{name}' are not a number.")
        rates[name] = values.clip(0, 1e6 if tree.events[name].needs_rate else 1)
    return rates
