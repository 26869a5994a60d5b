"""Availability, downtime and yearly cost of each strategy."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from app.stats.fault_trees.definition import Logic
from app.stats.fault_trees.rates import LiveRates, point_rates
from app.stats.fault_trees.solved import SolvedTree
from app.stats.maintenance.study import Repair, Study, Task
from app.stats.results import HOURS_PER_YEAR, AnalysisError, Array, Notice, finite
from app.text import percent, rough
from app.warning_codes import WarningCode

# With more kinds of event, ranking each costs more than the comparison itself.
MOST_RANKED = 200


@dataclass(frozen=True)
class FunctionResult:
    """`downtime_hours` is unplanned, over the whole horizon. `importance` is Fussell-Vesely, from the cut sets."""

    availability: float
    unavailability: float
    downtime_hours: float
    importance: dict[str, float]


@dataclass(frozen=True)
class RepairCost:
    item: str
    failures_per_year: float
    cost: float
    share: float | None


@dataclass(frozen=True)
class TaskCost:
    """`cost` is the equivalent annual cost."""

    name: str
    times: int
    present_value: float
    cost: float
    share: float | None
    planned_hours: float
    planned_hours_share: float | None


@dataclass(frozen=True, kw_only=True)
class StrategyResult:
    """Costs are per year. `saving` is the share of the dearest strategy's total that this one saves."""

    functions: dict[str, FunctionResult]
    planned_hours: float
    repair_cost: float
    maintenance_cost: float
    total_cost: float
    repair_share: float | None
    maintenance_share: float | None
    saving: float | None
    repairs: list[RepairCost]
    tasks: list[TaskCost]


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """`most_available` has the highest mean availability over the functions."""

    explanation: str
    cheapest: str
    most_available: str
    most_available_by_function: dict[str, str]
    horizon_years: float
    discount_rate: float
    annuity_factor: float
    strategies: dict[str, StrategyResult]
    warnings: list[Notice]


def _share(part: float, whole: float) -> float | None:
    return finite(part / whole) if whole else None


def annuity_factor(study: Study) -> float:
    rate, years = study.discount_rate, study.horizon_years
    return rate / -math.expm1(-years * math.log1p(rate)) if rate > 1e-15 else 1 / years


def _times(task: Task, study: Study) -> int:
    # The margin keeps 0.3 / 0.1 from losing the task that falls in the last year.
    return math.floor(study.horizon_years / task.interval_years + 1e-9)


def _present_value(task: Task, study: Study) -> float:
    step, times = -task.interval_years * math.log1p(study.discount_rate), _times(task, study)
    discounted = math.exp(step) * math.expm1(times * step) / math.expm1(step) if study.discount_rate > 1e-15 else times
    return task.units * task.cost * abs(discounted)


class Evaluator:
    """Solves each tree once, for all strategies and all values of a varied input."""

    def __init__(self, study: Study, live: LiveRates) -> None:
        self._logic, self._live = study, live
        self._trees: dict[str, SolvedTree] = {}

    def tree(self, top: str) -> SolvedTree:
        if top not in self._trees:
            self._trees[top] = SolvedTree(self._logic, top, with_cut_sets=True)
        return self._trees[top]

    def rates(self, logic: Logic) -> dict[str, Array]:
        return point_rates(logic, self._live)

    def failures_per_year(self, repair: Repair, logic: Logic, rates: Mapping[str, Array]) -> float:
        def rate_of(name: str) -> float:
            return float(rates.get(name, logic.events[name].rate or 0.0))

        if repair.item in logic.events:
            return HOURS_PER_YEAR * repair.units * rate_of(repair.item)
        tree = self.tree(repair.item)
        if not tree.coherent:
            raise AnalysisError(
                f"Repair item '{repair.item}' has `not` or `xor` gates, so it has no failure frequency."
            )
        down = tree.event_probabilities(logic, rates)
        slopes = tree.in_detail(down)[2]
        frequency = sum(
            slopes[index] * node.share * rate_of(node.source) * (1 - float(down[node.name][0]))
            for index, node in tree.events.items()
        )
        return HOURS_PER_YEAR * repair.units * frequency

    def total_cost(self, study: Study, strategy: str) -> float:
        logic = study.under(strategy)
        rates = self.rates(logic)
        repairs = sum(self.failures_per_year(repair, logic, rates) * repair.cost for repair in study.repairs)
        return repairs + annuity_factor(study) * sum(
            _present_value(one, study) for one in study.strategies[strategy].tasks
        )

    def function(self, top: str, study: Study, logic: Logic, rates: Mapping[str, Array]) -> FunctionResult:
        tree = self.tree(top)
        probabilities = tree.event_probabilities(logic, rates)
        down = float(tree.probability(probabilities)[0])
        weights = {name: float(value[0]) for name, value in probabilities.items()}
        importance = {}
        if tree.has_cut_sets and len(weights) <= MOST_RANKED and (whole := tree.cut_set_sum(weights)):
            groups = {name: {name} for name in weights} | {
                repair.item: {node.name for node in self.tree(repair.item).events.values()}
                for repair in study.repairs
                if repair.item in study.gates
            }
            for name, events in groups.items():
                rest = tree.cut_set_sum({key: 0.0 if key in events else weight for key, weight in weights.items()})
                importance[name] = finite(1 - rest / whole) or 0.0
        ranked = dict(sorted(importance.items(), key=lambda pair: -pair[1]))
        return FunctionResult(1 - down, down, down * HOURS_PER_YEAR * study.horizon_years, ranked)


def _strategy(evaluator: Evaluator, study: Study, name: str, dearest: float) -> StrategyResult:
    logic, tasks, factor = study.under(name), study.strategies[name].tasks, annuity_factor(study)
    rates = evaluator.rates(logic)
    failures = [(repair, evaluator.failures_per_year(repair, logic, rates)) for repair in study.repairs]
    work = [(one, _present_value(one, study), _times(one, study) * one.outages * one.outage_hours) for one in tasks]
    repair_cost = sum(repair.cost * count for repair, count in failures)
    task_value, planned = sum(value for _, value, _ in work), sum(hours for _, _, hours in work)
    total = repair_cost + factor * task_value
    return StrategyResult(
        functions={key: evaluator.function(top, study, logic, rates) for key, top in study.functions.items()},
        planned_hours=planned,
        repair_cost=repair_cost,
        maintenance_cost=factor * task_value,
        total_cost=total,
        repair_share=_share(repair_cost, total),
        maintenance_share=_share(factor * task_value, total),
        saving=_share(dearest - total, dearest),
        repairs=[
            RepairCost(one.item, count, one.cost * count, _share(one.cost * count, repair_cost))
            for one, count in failures
        ],
        tasks=[
            TaskCost(
                one.name,
                _times(one, study),
                value,
                value * factor,
                _share(value, task_value),
                hours,
                _share(hours, planned),
            )
            for one, value, hours in work
        ],
    )


def compare(study: Study, live: LiveRates) -> Comparison:
    evaluator = Evaluator(study, live)
    dearest = max(evaluator.total_cost(study, name) for name in study.strategies)
    results = {name: _strategy(evaluator, study, name, dearest) for name in study.strategies}
    cheapest = min(results, key=lambda name: results[name].total_cost)
    down = {
        name: {key: one.unavailability for key, one in result.functions.items()} for name, result in results.items()
    }
    most_available = min(results, key=lambda name: sum(down[name].values()))
    saving = percent(round(results[cheapest].saving or 0, 3))
    return Comparison(
        explanation=(
            f"'{cheapest}' is the cheapest, at {rough(results[cheapest].total_cost, 4)} a year ({saving} below the"
            f" dearest), and '{most_available}' the most available, not counting planned downtime."
        ),
        cheapest=cheapest,
        most_available=most_available,
        most_available_by_function={key: min((down[name][key], name) for name in down)[1] for key in study.functions},
        horizon_years=study.horizon_years,
        discount_rate=study.discount_rate,
        annuity_factor=annuity_factor(study),
        strategies=results,
        warnings=_downtime_warnings(results),
    )


def _downtime_warnings(results: Mapping[str, StrategyResult]) -> list[Notice]:
    """Each strategy is held against the one with the least planned downtime."""
    base_name = min(results, key=lambda name: results[name].planned_hours)
    base, warnings = results[base_name], []
    for name, result in results.items():
        added = result.planned_hours - base.planned_hours
        for function, outcome in result.functions.items():
            avoided = base.functions[function].downtime_hours - outcome.downtime_hours
            if added > max(avoided, 0):
                message = (
                    f"'{name}' plans {rough(added)} more hours of downtime than '{base_name}', and avoids only"
                    f" {rough(max(avoided, 0))} unplanned hours for '{function}'."
                )
                warnings.append(Notice(WarningCode.PLANNED_DOWNTIME_EXCEEDS_AVOIDED, message))
    return warnings
