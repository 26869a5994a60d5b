"""How the cost of each strategy moves with one input, and where two strategies cost the same."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Le, Len
from scipy import optimize

from app.stats.fault_trees.definition import MAX_RATE
from app.stats.fault_trees.rates import LiveRates
from app.stats.inputs import Input, Name
from app.stats.maintenance.evaluation import Evaluator
from app.stats.maintenance.study import MAX_YEARS, MIN_YEARS, Strategy, Study
from app.stats.results import HOURS_PER_YEAR, AnalysisError, Notice
from app.text import rough
from app.warning_codes import WarningCode

Varied = Literal[
    "rate", "life_years", "mttr", "repair_cost", "task_cost", "task_interval_years", "discount_rate", "horizon_years"
]
# The inputs that belong to a strategy. The others belong to the study as a whole.
STRATEGY_INPUTS = ("rate", "life_years", "task_cost", "task_interval_years")
# An input may go from 0 to MAX_VALUE, unless the study itself accepts less.
MAX_VALUE = 1e12
RANGES: dict[str, tuple[float, float]] = {
    "rate": (0, MAX_RATE),
    "life_years": (MIN_YEARS, MAX_VALUE),
    "task_interval_years": (MIN_YEARS, MAX_YEARS),
    "horizon_years": (MIN_YEARS, MAX_YEARS),
    "discount_rate": (0, 1),
}
# When `high` is this many times `low` or more, even steps would skip the low end, so the points are spaced by ratio.
LOG_SPACING_RATIO = 100
# A break-even is found to this share of its value. The floor is there because the root finder refuses a tolerance of 0.
ROOT_TOLERANCE = 1e-12
ROOT_TOLERANCE_FLOOR = 1e-300


@dataclass(frozen=True, kw_only=True)
class Variation(Input):
    """`name` is the event, repair item or task. `strategy` limits a rate, life or task to one strategy.

    A life sets the rate to 1 / (8760 × life).
    """

    input: Varied
    name: Name | None = None
    strategy: Name | None = None
    low: Annotated[float, Ge(0), Le(MAX_VALUE)]
    high: Annotated[float, Ge(0), Le(MAX_VALUE)]
    points: Annotated[int, Ge(2), Le(200)] = 41

    @property
    def label(self) -> str:
        """The varied input in words, such as "life in years of cylinder under corrective"."""
        label = self.input.replace("_years", " in years").replace("_", " ")
        if self.name:
            label += f" of {self.name}"
        if self.strategy:
            label += f" under {self.strategy}"
        return label


@dataclass(frozen=True, kw_only=True)
class SensitivityStudy(Study):
    """`between` names the two strategies to break even; by default the first two."""

    vary: Variation
    between: Annotated[list[Name], Len(2, 2)] | None = None


@dataclass(frozen=True)
class CostPoint:
    """Each strategy's cost per year when the varied input has this `value`."""

    value: float
    total_cost: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class Sensitivity:
    """`break_even` is the lowest value in the range at which the cheaper of the two strategies changes."""

    explanation: str
    varied: str
    between: list[str]
    break_even: float | None
    break_evens: list[float]
    points: list[CostPoint]
    warnings: list[Notice]


def sensitivity(study: SensitivityStudy, live: LiveRates) -> Sensitivity:
    """Cost the strategies over the range, and find a break-even between any two points where the cheaper changes."""
    vary = study.vary
    between = study.between or list(study.strategies)[:2]
    _check_variation(study, between)
    first, second = between
    evaluator = Evaluator(study, live)

    def point_at(value: float) -> CostPoint:
        varied = _study_with(study, vary, value)
        return CostPoint(value, {name: evaluator.total_cost(varied, name) for name in study.strategies})

    def cost_gap(point: CostPoint) -> float:
        return point.total_cost[first] - point.total_cost[second]

    points = [point_at(value) for value in _values_to_try(vary)]
    unequal_points = [point for point in points if cost_gap(point) != 0]
    break_evens = [
        _root_between(lambda value: cost_gap(point_at(value)), left.value, right.value)
        for left, right in pairwise(unequal_points)
        if (cost_gap(left) > 0) != (cost_gap(right) > 0)
    ]

    if not unequal_points:
        explanation = "The two strategies cost the same over the whole range."
    elif cost_gap(unequal_points[0]) > 0:
        explanation = _explain(vary, break_evens, cheaper_at_first=second, other=first)
    else:
        explanation = _explain(vary, break_evens, cheaper_at_first=first, other=second)
    warnings = []
    if break_evens and vary.input in ("task_interval_years", "horizon_years"):
        message = "Costs jump where a task enters or leaves the horizon, so a break-even may lie on such a jump."
        warnings.append(Notice(WarningCode.COSTS_JUMP, message))
    return Sensitivity(
        explanation=explanation,
        varied=vary.label,
        between=between,
        break_even=break_evens[0] if break_evens else None,
        break_evens=break_evens,
        points=points,
        warnings=warnings,
    )


def _values_to_try(vary: Variation) -> list[float]:
    is_wide = vary.low > 0 and vary.high >= LOG_SPACING_RATIO * vary.low
    spacing = np.geomspace if is_wide else np.linspace
    values: list[float] = spacing(vary.low, vary.high, vary.points).tolist()
    return values


def _root_between(function: Callable[[float], float], low: float, high: float) -> float:
    tolerance = ROOT_TOLERANCE * high + ROOT_TOLERANCE_FLOOR
    return float(optimize.brentq(function, low, high, xtol=tolerance, disp=False))


def _explain(vary: Variation, break_evens: list[float], cheaper_at_first: str, other: str) -> str:
    if not break_evens:
        return f"'{cheaper_at_first}' is cheaper over the whole range of the {vary.label}."
    lowest = rough(break_evens[0], 4)
    return f"'{cheaper_at_first}' is cheaper while the {vary.label} is below {lowest}; then '{other}' is."


def _study_with(study: Study, vary: Variation, value: float) -> Study:
    """Return the study with the varied input at `value`."""
    if vary.input == "discount_rate":
        return replace(study, discount_rate=value)
    if vary.input == "horizon_years":
        return replace(study, horizon_years=value)
    assert vary.name is not None
    if vary.input == "mttr":
        return replace(study, events=study.events | {vary.name: replace(study.events[vary.name], mttr=value)})
    if vary.input == "repair_cost":
        repairs = [replace(repair, cost=value) if repair.item == vary.name else repair for repair in study.repairs]
        return replace(study, repairs=repairs)
    varied_strategies = {
        name: _strategy_with(strategy, vary.input, vary.name, value)
        for name, strategy in _strategies_to_vary(study, vary).items()
    }
    return replace(study, strategies=study.strategies | varied_strategies)


def _strategy_with(strategy: Strategy, varied: Varied, name: str, value: float) -> Strategy:
    if varied == "rate":
        return replace(strategy, rates=strategy.rates | {name: value})
    if varied == "life_years":
        return replace(strategy, rates=strategy.rates | {name: 1 / (HOURS_PER_YEAR * value)})
    if varied == "task_cost":
        tasks = [replace(task, cost=value) if task.name == name else task for task in strategy.tasks]
    else:
        tasks = [replace(task, interval_years=value) if task.name == name else task for task in strategy.tasks]
    return replace(strategy, tasks=tasks)


def _strategies_to_vary(study: Study, vary: Variation) -> dict[str, Strategy]:
    if vary.strategy:
        return {vary.strategy: study.strategies[vary.strategy]}
    return study.strategies


def _check_variation(study: SensitivityStudy, between: list[str]) -> None:
    vary = study.vary
    named = [*between, vary.strategy] if vary.strategy else between
    if len(set(between)) < 2 or any(name not in study.strategies for name in named):
        raise AnalysisError(
            "A break-even needs two different strategies; `between` and `strategy` must name known ones."
        )
    lowest, highest = RANGES.get(vary.input, (0, MAX_VALUE))
    if not lowest <= vary.low < vary.high <= highest:
        raise AnalysisError(f"`low` must be below `high`, and for {vary.input} both from {lowest:g} to {highest:g}.")
    if vary.name not in _valid_names(study, vary):
        raise AnalysisError(f"There is no {vary.label} to vary; check `name`.")
    if vary.strategy and vary.input not in STRATEGY_INPUTS:
        raise AnalysisError(f"The {vary.input} is the same under every strategy; leave `strategy` out.")


def _valid_names(study: Study, vary: Variation) -> Sequence[str | None]:
    if vary.input in ("rate", "life_years"):
        return [name for name, event in study.events.items() if event.needs_rate]
    if vary.input in ("task_cost", "task_interval_years"):
        return [task.name for strategy in _strategies_to_vary(study, vary).values() for task in strategy.tasks]
    if vary.input == "mttr":
        return [name for name, event in study.events.items() if event.mttr is not None]
    if vary.input == "repair_cost":
        return [repair.item for repair in study.repairs]
    # The discount rate and the horizon take no name.
    return [None]
