"""How the comparison moves with one input, and where two strategies cost the same."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge, Le, Len
from scipy import optimize

from app.stats.fault_trees.definition import Input, Name
from app.stats.fault_trees.rates import LiveRates
from app.stats.maintenance.comparison import Evaluator
from app.stats.maintenance.study import Study
from app.stats.results import HOURS_PER_YEAR, AnalysisError, Notice
from app.text import rough
from app.warning_codes import WarningCode

Varied = Literal[
    "rate", "life_years", "mttr", "repair_cost", "task_cost", "task_interval_years", "discount_rate", "horizon_years"
]
RANGES: dict[str, tuple[float, float]] = {
    "rate": (0, 1e6),
    "life_years": (1e-4, 1e12),
    "task_interval_years": (1e-4, 1e4),
    "horizon_years": (1e-4, 1e4),
    "discount_rate": (0, 1),
}


@dataclass(frozen=True, kw_only=True)
class Variation(Input):
    """`name` is the event, repair item or task. `strategy` limits a rate, life or task to one strategy.

    A life sets the rate to 1 / (8760 × life).
    """

    input: Varied
    name: Name | None = None
    strategy: Name | None = None
    low: Annotated[float, Ge(0), Le(1e12)]
    high: Annotated[float, Ge(0), Le(1e12)]
    points: Annotated[int, Ge(2), Le(200)] = 41

    @property
    def label(self) -> str:
        of, under = f" of {self.name}" if self.name else "", f" under {self.strategy}" if self.strategy else ""
        return self.input.replace("_years", " in years").replace("_", " ") + of + under


@dataclass(frozen=True, kw_only=True)
class SensitivityStudy(Study):
    """`between` names the two strategies to break even; by default the first two."""

    vary: Variation
    between: Annotated[list[Name], Len(2, 2)] | None = None


@dataclass(frozen=True)
class CostPoint:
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


def _changed(study: Study, vary: Variation, value: float) -> Study:
    name = vary.name
    if vary.input == "discount_rate":
        return replace(study, discount_rate=value)
    if vary.input == "horizon_years":
        return replace(study, horizon_years=value)
    if vary.input == "mttr":
        return replace(
            study, events={key: replace(one, mttr=value) if key == name else one for key, one in study.events.items()}
        )
    if vary.input == "repair_cost":
        return replace(study, repairs=[replace(one, cost=value) if one.item == name else one for one in study.repairs])
    strategies = dict(study.strategies)
    for key in [vary.strategy] if vary.strategy else list(strategies):
        strategy = strategies[key]
        if vary.input in ("rate", "life_years"):
            rate = value if vary.input == "rate" else 1 / (HOURS_PER_YEAR * value)
            strategies[key] = replace(strategy, rates={**strategy.rates, str(name): rate})
        else:
            changed = [
                replace(task, cost=value) if vary.input == "task_cost" else replace(task, interval_years=value)
                for task in strategy.tasks
            ]
            tasks = [new if old.name == name else old for old, new in zip(strategy.tasks, changed, strict=True)]
            strategies[key] = replace(strategy, tasks=tasks)
    return replace(study, strategies=strategies)


def _check(study: SensitivityStudy, between: list[str]) -> None:
    vary = study.vary
    if len(set(between)) < 2 or any(name not in study.strategies for name in (*between, vary.strategy or between[0])):
        raise AnalysisError(
            "A break-even needs two different strategies; `between` and `strategy` must name known ones."
        )
    least, most = RANGES.get(vary.input, (0, 1e12))
    if not least <= vary.low < vary.high <= most:
        raise AnalysisError(f"`low` must be below `high`, and for {vary.input} both from {least:g} to {most:g}.")
    chosen = [one for key, one in study.strategies.items() if vary.strategy in (None, key)]
    tasks = [task.name for strategy in chosen for task in strategy.tasks]
    rated = [name for name, event in study.events.items() if event.needs_rate]
    names: dict[str, list[str]] = {
        "rate": rated,
        "life_years": rated,
        "task_cost": tasks,
        "task_interval_years": tasks,
        "mttr": [name for name, event in study.events.items() if event.mttr is not None],
        "repair_cost": [repair.item for repair in study.repairs],
    }
    if vary.name not in names.get(vary.input, [None]):
        raise AnalysisError(f"There is no {vary.label} to vary; check `name`.")
    if vary.strategy and vary.input not in ("rate", "life_years", "task_cost", "task_interval_years"):
        raise AnalysisError(f"The {vary.input} is the same under every strategy; leave `strategy` out.")


def sensitivity(study: SensitivityStudy, live: LiveRates) -> Sensitivity:
    between, vary = study.between or list(study.strategies)[:2], study.vary
    _check(study, between)
    evaluator = Evaluator(study, live)

    def costs(value: float) -> dict[str, float]:
        changed = _changed(study, vary, value)
        return {name: evaluator.total_cost(changed, name) for name in study.strategies}

    def gap(totals: dict[str, float]) -> float:
        return totals[between[0]] - totals[between[1]]

    spacing = np.geomspace if vary.high >= 100 * vary.low > 0 else np.linspace
    points = [CostPoint(value, costs(value)) for value in spacing(vary.low, vary.high, vary.points).tolist()]
    unequal = [point for point in points if gap(point.total_cost)]
    roots = [
        float(
            optimize.brentq(
                lambda value: gap(costs(value)), left.value, right.value, xtol=1e-12 * right.value + 1e-300, disp=False
            )
        )
        for left, right in pairwise(unequal)
        if (gap(left.total_cost) > 0) != (gap(right.total_cost) > 0)
    ]
    warnings = []
    if roots and vary.input in ("task_interval_years", "horizon_years"):
        message = "Costs jump where a task enters or leaves the horizon, so a break-even may lie on such a jump."
        warnings.append(Notice(WarningCode.COSTS_JUMP, message))
    explanation = "The two strategies cost the same over the whole range."
    if unequal:
        cheaper, other = between[::-1] if gap(unequal[0].total_cost) > 0 else between
        explanation = f"'{cheaper}' is cheaper over the whole range of the {vary.label}."
        if roots:
            explanation = (
                f"'{cheaper}' is cheaper while the {vary.label} is below {rough(roots[0], 4)}; then '{other}' is."
            )
    return Sensitivity(
        explanation=explanation,
        varied=vary.label,
        between=between,
        break_even=roots[0] if roots else None,
        break_evens=roots,
        points=points,
        warnings=warnings,
    )
