"""Availability, downtime and yearly cost of each strategy, and which of them is best."""

from collections.abc import Mapping
from dataclasses import dataclass

from app.stats.fault_trees.rates import LiveRates
from app.stats.maintenance.discounting import annuity_factor, present_value, times_done
from app.stats.maintenance.evaluation import Evaluator, FunctionResult
from app.stats.maintenance.study import Study, Task
from app.stats.results import Notice, finite
from app.text import percent, rough
from app.warning_codes import WarningCode


@dataclass(frozen=True)
class RepairCost:
    """`cost` is per year, and `share` is its part of the cost of all repairs."""

    item: str
    failures_per_year: float
    cost: float
    share: float | None


@dataclass(frozen=True)
class TaskCost:
    """`cost` is the equivalent annual cost. `times` and `planned_hours` are over the whole horizon."""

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


def compare(study: Study, live: LiveRates) -> Comparison:
    """Compare the strategies of a study that has passed its `check`."""
    evaluator = Evaluator(study, live)
    highest_cost = max(evaluator.total_cost(study, name) for name in study.strategies)
    results = {name: _strategy_result(evaluator, study, name, highest_cost) for name in study.strategies}
    cheapest = min(results, key=lambda name: results[name].total_cost)
    most_available = min(results, key=lambda name: _summed_unavailability(results[name]))
    saving = percent(round(results[cheapest].saving or 0, 3))
    return Comparison(
        explanation=(
            f"'{cheapest}' is the cheapest, at {rough(results[cheapest].total_cost, 4)} a year ({saving} below the"
            f" dearest), and '{most_available}' the most available, not counting planned downtime."
        ),
        cheapest=cheapest,
        most_available=most_available,
        most_available_by_function={function: _most_available_for(function, results) for function in study.functions},
        horizon_years=study.horizon_years,
        discount_rate=study.discount_rate,
        annuity_factor=annuity_factor(study),
        strategies=results,
        warnings=_downtime_warnings(results),
    )


def _strategy_result(evaluator: Evaluator, study: Study, strategy: str, highest_cost: float) -> StrategyResult:
    logic = study.logic_under(strategy)
    rates = evaluator.rates(logic)
    repairs = _repair_costs(study, [evaluator.failures_per_year(repair, logic, rates) for repair in study.repairs])
    tasks = _task_costs(study, study.strategies[strategy].tasks)
    repair_cost = sum(repair.cost for repair in repairs)
    maintenance_cost = annuity_factor(study) * sum(task.present_value for task in tasks)
    total_cost = repair_cost + maintenance_cost
    return StrategyResult(
        functions={name: evaluator.function_result(top, study, logic, rates) for name, top in study.functions.items()},
        planned_hours=sum(task.planned_hours for task in tasks),
        repair_cost=repair_cost,
        maintenance_cost=maintenance_cost,
        total_cost=total_cost,
        repair_share=_share(repair_cost, total_cost),
        maintenance_share=_share(maintenance_cost, total_cost),
        saving=_share(highest_cost - total_cost, highest_cost),
        repairs=repairs,
        tasks=tasks,
    )


def _repair_costs(study: Study, failures_per_year: list[float]) -> list[RepairCost]:
    """`failures_per_year` has a value for each of the study's repairs."""
    costs = [repair.cost * failures for repair, failures in zip(study.repairs, failures_per_year, strict=True)]
    total = sum(costs)
    return [
        RepairCost(item=repair.item, failures_per_year=failures, cost=cost, share=_share(cost, total))
        for repair, failures, cost in zip(study.repairs, failures_per_year, costs, strict=True)
    ]


def _task_costs(study: Study, tasks: list[Task]) -> list[TaskCost]:
    values = [present_value(task, study) for task in tasks]
    planned_hours = [times_done(task, study) * task.outages * task.outage_hours for task in tasks]
    total_value = sum(values)
    total_hours = sum(planned_hours)
    return [
        TaskCost(
            name=task.name,
            times=times_done(task, study),
            present_value=value,
            cost=value * annuity_factor(study),
            share=_share(value, total_value),
            planned_hours=hours,
            planned_hours_share=_share(hours, total_hours),
        )
        for task, value, hours in zip(tasks, values, planned_hours, strict=True)
    ]


def _share(part: float, whole: float) -> float | None:
    return finite(part / whole) if whole else None


def _summed_unavailability(result: StrategyResult) -> float:
    return sum(function.unavailability for function in result.functions.values())


def _most_available_for(function: str, results: Mapping[str, StrategyResult]) -> str:
    """A tie goes to the first name in the alphabet."""
    return min(results, key=lambda name: (results[name].functions[function].unavailability, name))


def _downtime_warnings(results: Mapping[str, StrategyResult]) -> list[Notice]:
    """Warn of a strategy that plans more downtime than it avoids, compared with the one that plans least."""
    baseline_name = min(results, key=lambda name: results[name].planned_hours)
    baseline = results[baseline_name]
    warnings = []
    for name, result in results.items():
        hours_added = result.planned_hours - baseline.planned_hours
        for function, outcome in result.functions.items():
            hours_avoided = max(baseline.functions[function].downtime_hours - outcome.downtime_hours, 0)
            if hours_added > hours_avoided:
                message = (
                    f"'{name}' plans {rough(hours_added)} more hours of downtime than '{baseline_name}', and avoids"
                    f" only {rough(hours_avoided)} unplanned hours for '{function}'."
                )
                warnings.append(Notice(WarningCode.PLANNED_DOWNTIME_EXCEEDS_AVOIDED, message))
    return warnings
